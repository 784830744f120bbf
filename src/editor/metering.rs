//! The meters and the alarms, while the editor is open.

use std::time::{Duration, Instant};

use common::alarms::{Alarms, Condition, InputMonitor, Kind, RecentEvents, Signal, SilenceRule};
use common::device::State;
use common::metering::TapPoint;
use common::threads::lock;
use engine::receiver::{Column, Modulation, PeakWatch, Plots};
use engine::settings::{Output, Settings, TestSignal};

use crate::plugin::Session;

/// -80 dB. Under it the input and the audio on air move no meter that can be seen.
const SILENCE: f32 = 1e-4;
/// How long the meters take to fall after the audio has stopped.
const FALL: Duration = Duration::from_secs(2);
/// With no hop for this long, readings are no longer shown as current.
const STALE: Duration = Duration::from_secs(1);

/// What may be wrong with no transmitter too, since it is wrong with what comes in.
const ABOUT_INPUT: [Kind; 8] = [
    Kind::SourceLost,
    Kind::Composite,
    Kind::Cancelled,
    Kind::DeadLeft,
    Kind::DeadRight,
    Kind::Inverted,
    Kind::Overruns,
    Kind::Rds,
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Air {
    /// Nothing is meant to reach a transmitter.
    Preview,
    On,
    Fault,
}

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
    last_audio: Option<Instant>,
    /// The settings, the carriers' level, whether the window is seen and what it shows, and since when.
    steady: Option<(Settings, i32, bool, Plots)>,
    changed_at: Instant,
    pub is_running: bool,
    is_bypassed: bool,
    /// Whether a device is chosen, or the bus is set to carry the composite.
    has_transmitter: bool,
    has_device: bool,
    /// Whether the composite is leaving, on the bus or through a device.
    is_on_air: bool,
    pub is_visible: bool,
    /// The plots that the page shows.
    pub plots: Plots,
    /// What the RDS page has refused.
    pub refused_rds: Vec<String>,
}

impl Meters {
    /// Takes over the count of overs, until [`Meters::close`].
    pub fn open(session: &Session) -> Self {
        let mut modulation = Modulation::new();
        let (peaks, source) = session.lend_holds();
        modulation.watch.peaks = peaks;
        Self {
            modulation,
            power: None,
            alarms: Alarms::default(),
            input: InputMonitor::new(SilenceRule::ATTENDED),
            overruns: RecentEvents::default(),
            opened_at: Instant::now(),
            source,
            last_hop: None,
            last_audio: None,
            steady: None,
            changed_at: Instant::now(),
            is_running: false,
            is_bypassed: false,
            has_transmitter: false,
            has_device: false,
            is_on_air: false,
            is_visible: true,
            plots: Plots::default(),
            refused_rds: Vec::new(),
        }
    }

    pub fn close(&mut self, session: &Session) {
        session.return_holds(
            std::mem::replace(&mut self.modulation.watch.peaks, PeakWatch::new()),
            self.source,
        );
    }

    /// The current readings, if an encoder is running and its signal is not bypassed.
    pub fn now(&self) -> Option<Column> {
        (self.is_running && !self.is_bypassed).then(|| self.modulation.now())
    }

    /// The peaks of left and right at the input, which Bypass does not change.
    pub fn input_peaks(&self) -> Option<[f32; 2]> {
        (self.is_running).then(|| self.modulation.now().meters.input_peaks)
    }

    /// Whether a change may reach a transmitter, now or once a fault or Bypass has passed.
    pub fn may_be_on_air(&self) -> bool {
        self.has_transmitter && (self.last_hop.is_some() || self.has_device)
    }

    pub fn air(&self) -> Air {
        if !self.has_transmitter {
            Air::Preview
        } else if self.is_on_air && self.alarms.worst_fault().is_none() {
            Air::On
        } else {
            Air::Fault
        }
    }

    pub fn has_audio(&self) -> bool {
        self.last_audio.is_some_and(|at| at.elapsed() < FALL)
    }

    /// Whether the plots may differ from one frame to the next.
    pub fn is_moving(&self) -> bool {
        self.has_audio() || self.is_visible && self.changed_at.elapsed() < FALL
    }

    /// All that still moves with no audio, as coarsely as it needs redrawing.
    pub fn idle_readings(&self) -> [i32; 6] {
        let Some(now) = self.now() else {
            return [-1; _];
        };
        let (dbr, seconds) = self.power.unwrap_or_default();
        // The history scrolls until it is full, and then until the last audio has left it.
        let since = self.last_audio.unwrap_or(self.opened_at).elapsed();
        let scrolled_s = since.as_secs_f32().min(Modulation::HISTORY_SECONDS + 1.0);
        let carriers = now.pilot + now.rds + now.meters.sidechain_peak;
        [
            200.0 * carriers,
            10.0 * dbr,
            seconds,
            scrolled_s,
            10.0 * now.meters.agc_db,
            10.0 * now.meters.power_db(),
        ]
        .map(|it| it.round() as i32)
    }

    /// Clears every hold, and the alarms that tell only of the past.
    pub fn reset(&mut self) {
        self.modulation.reset_holds();
        self.alarms = Alarms::default();
    }

    /// Takes in what is on air.
    pub fn update(&mut self, session: &Session, settings: &Settings, is_bypassed: bool) {
        let now = Instant::now();
        // Without audio the plots stand still, once they have caught up with the last change.
        let steady = Some((
            *settings,
            self.idle_readings()[0],
            self.is_visible,
            self.plots,
        ));
        let before = std::mem::replace(&mut self.steady, steady);
        if before != steady {
            self.changed_at = now;
        }
        // What the carrier did before the mask took hold of it is no alarm.
        let is_masked = |it: &Settings| it.rf_mask && it.test_signal == TestSignal::Off;
        if before.is_some_and(|(before, ..)| is_masked(settings) && !is_masked(&before)) {
            self.modulation.carrier.forget_recent();
        }
        let is_shown = self.is_moving() && self.is_visible;
        self.modulation.plots = if is_shown {
            self.plots
        } else {
            Plots::default()
        };
        // The mask's alarm needs the carrier, shown or not.
        self.modulation.plots.carrier |= settings.rf_mask && self.is_moving();
        session.drain_on_air(&mut self.source, |hops, after_gap| {
            self.modulation.push(hops, after_gap);
            self.input.push(hops);
            self.last_hop = Some(now);
            let mut samples =
                (hops.iter()).flat_map(|hop| hop.meters.input_peaks.iter().chain(&hop.audio));
            if samples.any(|sample| sample.abs() > SILENCE) {
                self.last_audio = Some(now);
            }
        });
        self.is_running = self.last_hop.is_some_and(|at| now - at < STALE);
        let is_direct = self.source == TapPoint::Direct;
        self.is_bypassed = is_bypassed && !is_direct;
        let has_composite = session.bus().is_some_and(|bus| bus.carries_composite());
        let is_on_bus =
            has_composite && settings.output == Output::Composite && !settings.stereo_output;
        self.is_on_air = self.is_running && (is_direct || is_on_bus && !is_bypassed);
        self.has_device = session.device().is_some();
        let has_transmitter = is_on_bus || self.has_device;
        if std::mem::replace(&mut self.has_transmitter, has_transmitter) != has_transmitter {
            self.alarms = Alarms::default();
        }
        self.power = session.taps.power(self.source);
        self.judge(session, settings, (now - self.opened_at).as_secs_f64());
    }

    fn judge(&mut self, session: &Session, settings: &Settings, now_s: f64) {
        let station = session.params.station.get();
        let device = session.direct.status();
        let signal = Signal {
            settings,
            modulation: &self.modulation,
            power: self.power,
            is_rds_alone: station.is_on() && station.is_alone(),
        };
        let mut found = device.conditions(signal.has_programme());
        if self.is_running {
            found.extend(
                signal
                    .conditions()
                    .into_iter()
                    .filter(|_| !self.is_bypassed),
            );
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
        if self.is_bypassed && device.state == State::Off {
            found.push(Kind::Bypassed.because("the bus has no composite and no pilot"));
        }
        // These include the overs that came while the editor was closed.
        let overs = self.modulation.watch.peaks.overs;
        found.extend(
            (overs > 0)
                .then(|| Kind::Overs.because(format!("overs since the last reset: {overs}"))),
        );
        let refused = self.refused_rds.first().map(|it| Kind::Rds.because(it));
        found.extend(refused.map(|it| it.advising("Correct it on the RDS page.")));
        found.extend(session.rds().problems);
        found.retain(|it| self.has_transmitter || ABOUT_INPUT.contains(&it.kind));
        // In a DAW with no transmitter, the input is a mix and has no cables.
        let is_a_mix = !self.has_transmitter && lock(&session.input).is_none();
        for Condition { kind, advice, .. } in found.iter_mut().filter(|_| is_a_mix) {
            *advice = match kind {
                Kind::DeadLeft | Kind::DeadRight => "Check the panning and the routing.",
                Kind::Inverted | Kind::Cancelled => "Check each side's polarity, and any widener.",
                _ => advice,
            };
        }
        self.alarms.update(now_s, found);
        (self.alarms).advise(&signal, "The settings now prevent it, so press Reset.");
    }
}
