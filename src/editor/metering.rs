//! Feeds the meters while the editor is open.
//!
//! It has its own thread, so that a hidden or slow window misses no peak.

use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use crate::metering::Source;
use crate::plugin::Session;
use crate::receiver::{Column, Modulation, PeakWatch};
use crate::threads::{Worker, lock};

const INTERVAL: Duration = Duration::from_millis(10);
/// With no hop for this long, readings are no longer shown as current.
const STALE: Duration = Duration::from_secs(1);

pub struct Meters {
    pub modulation: Modulation,
    /// In dBr, and the seconds that it covers.
    pub power: Option<(f32, f32)>,
    source: Source,
    last_hop: Option<Instant>,
    running: bool,
}

impl Meters {
    /// Takes over the count of overs, until [`Meters::close`].
    pub fn open(session: &Session) -> Self {
        let (mut modulation, (peaks, source)) = (Modulation::new(), session.lend_holds());
        modulation.peaks = peaks;
        Self {
            modulation,
            power: None,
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

    /// Takes in what is on air.
    pub fn update(&mut self, session: &Session) {
        let now = Instant::now();
        session.drain_on_air(&mut self.source, |hop, after_gap| {
            self.modulation.push(hop, after_gap);
            self.last_hop = Some(now);
        });
        self.running = self.last_hop.is_some_and(|at| now - at < STALE);
        self.power = session.taps.power(self.source);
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
        let worker = Worker::start("mpx152-meters", move |shift| {
            while shift.lasts(INTERVAL) {
                lock(&fed).update(&session);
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
