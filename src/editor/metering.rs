//! Feeds the meters and the alarms while the editor is open.
//!
//! It has its own thread, so that a hidden or slow window misses no peak.

use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use crate::alarms::{Alarms, Condition, InputMonitor, Kind, RecentEvents, Signal, SilenceRule};
use crate::device::State;
use crate::metering::TapPoint;
use crate::plugin::Session;
use crate::receiver::{Column, LiveCarrier, Modulation, PeakWatch};
use crate::settings::Settings;
use crate::threads::{Worker, lock};

const INTERVAL: Duration = Duration::from_millis(10);
/// With no hop for this long, readings are no longer shown as current.
const STALE: Duration = Duration::from_secs(1);

pub struct Meters {
    pub modulation: Modulation,
    /// In dBr, and the seconds that it covers.
    pub power: Option<(f32, f32)>,
    pub alarms: Alarms,
    input: InputMonitor,
    overruns: RecentEvents,
    opened_at: Instant,
    source: TapPoint,
    last_hop: Option<Instant>,
    running: bool,
}

impl Meters {
    /// Takes over the count of overs, until [`Meters::close`].
    pub fn open(session: &Session) -> Self {
        let mut modulation = Modulation::new();
        let (peaks, source) = session.lend_holds();
        (modulation.peaks, modulation.carrier) = (peaks, Some(LiveCarrier::new()));
        Self {
            modulation,
            power: None,
            alarms: Alarms::default(),
            input: InputMonitor::new(SilenceRule::ATTENDED),
            overruns: RecentEvents::default(),
            opened_at: Instant::now(),
            source,
            last_hop: None,
            running: false,
        }
    }

    pub fn close(&mut self, session: &Session) {
        session.return_holds(
            std::mem::replace(&mut self.modulation.peaks, PeakWatch::new()),
            self.source,
        );
    }

    /// The current readings, if an encoder is running.
    pub fn now(&self) -> Option<Column> {
        self.running.then(|| self.modulation.now())
    }

    /// Clears every hold, and the alarms that tell only of the past.
    pub fn reset(&mut self) {
        self.modulation.reset_holds();
        self.alarms = Alarms::default();
    }

    /// Takes in what is on air.
    pub fn update(&mut self, session: &Session, settings: &Settings, is_bypassed: bool) {
        let now = Instant::now();
        session.drain_on_air(&mut self.source, |hop, after_gap| {
            self.modulation.push(hop, after_gap);
            self.input.push(hop);
            self.last_hop = Some(now);
        });
        self.running = self.last_hop.is_some_and(|at| now - at < STALE);
        self.power = session.taps.power(self.source);
        let now_s = (now - self.opened_at).as_secs_f64();
        let found = self.conditions(session, settings, is_bypassed, now_s);
        self.alarms.update(now_s, found);
    }

    fn conditions(
        &mut self,
        session: &Session,
        settings: &Settings,
        is_bypassed: bool,
        now_s: f64,
    ) -> Vec<Condition> {
        let station = session.params.station.get();
        let device = session.direct.status();
        let signal = Signal {
            settings,
            modulation: &self.modulation,
            power: self.power,
            is_rds_alone: station.is_on() && station.is_alone(),
        };
        let mut found = device.conditions(signal.has_programme());
        if self.running {
            found.extend(signal.conditions());
            if signal.has_programme() {
                found.extend(self.input.conditions(settings.mode));
            }
        }
        if let Some(input) = &*lock(&session.input) {
            let lost = (input.fault.as_ref()).map(|fault| format!("the input is lost: {fault}"));
            self.overruns.update(now_s, input.overruns);
            found.extend(lost.map(|cause| Kind::SourceLost.because(cause)));
            found.extend(self.overruns.overruns());
        }
        if is_bypassed && device.state == State::Off {
            found.push(Kind::Bypassed.because("the bus has no composite and no pilot"));
        }
        // These include the overs that came while the editor was closed.
        let overs = self.modulation.peaks.overs;
        found.extend(
            (overs > 0)
                .then(|| Kind::Overs.because(format!("overs since the last reset: {overs}"))),
        );
        found.extend(
            session
                .rds()
                .problems
                .first()
                .map(|it| Kind::Rds.because(it)),
        );
        found
    }
}

/// Stops when dropped.
pub struct Metering {
    meters: Arc<Mutex<Meters>>,
    _worker: Worker,
}

impl Metering {
    pub fn start(session: Arc<Session>) -> Self {
        let meters = Arc::new(Mutex::new(Meters::open(&session)));
        let fed = meters.clone();
        let worker = Worker::start("mpx152-meters", move |token| {
            while token.sleep(INTERVAL) {
                let params = &session.params;
                lock(&fed).update(&session, &params.settings(), params.bypass.value());
            }
            lock(&fed).close(&session);
        });
        Self {
            meters,
            _worker: worker,
        }
    }

    pub fn meters(&self) -> MutexGuard<'_, Meters> {
        lock(&self.meters)
    }
}
