//! Feeds the meters while the editor is open.
//!
//! It has its own thread, so that a hidden or slow window misses no peak.

use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use crate::device::State;
use crate::metering::Source;
use crate::plugin::Session;
use crate::receiver::{Column, Modulation};
use crate::threads::{Worker, lock};

const INTERVAL: Duration = Duration::from_millis(10);
/// With no hop for this long, readings are no longer shown as current.
const STALE: Duration = Duration::from_secs(1);

pub struct Meters {
    pub modulation: Modulation,
    /// In dBr, and the seconds that it covers.
    pub power: Option<(f32, f32)>,
    source: Source,
    interrupted: bool,
    last_hop: Option<Instant>,
    running: bool,
}

impl Meters {
    pub fn new() -> Self {
        Self {
            modulation: Modulation::new(),
            power: None,
            source: Source::Bus,
            interrupted: true,
            last_hop: None,
            running: false,
        }
    }

    /// The current readings, if an encoder is running.
    pub fn now(&self) -> Option<Column> {
        self.running.then(|| self.modulation.now())
    }

    /// Takes in what is on air: the direct output when there is one, otherwise the bus.
    pub fn update(&mut self, session: &Session) {
        let on_air = matches!(session.direct.status().state, State::OnAir);
        let (source, other) = if on_air {
            (Source::Direct, Source::Bus)
        } else {
            (Source::Bus, Source::Direct)
        };
        self.interrupted |= std::mem::replace(&mut self.source, source) != source;
        session.taps.drain(other, |_, _| {});
        let now = Instant::now();
        session.taps.drain(source, |hop, after_gap| {
            self.modulation
                .push(hop, std::mem::take(&mut self.interrupted) || after_gap);
            self.last_hop = Some(now);
        });
        self.running = self.last_hop.is_some_and(|at| now - at < STALE);
        self.power = session.taps.power(source);
    }
}

/// Stops when dropped.
pub struct Metering {
    meters: Arc<Mutex<Meters>>,
    _worker: Worker,
}

impl Metering {
    pub fn start(session: Arc<Session>) -> Self {
        let meters = Arc::new(Mutex::new(Meters::new()));
        let fed = meters.clone();
        let worker = Worker::start("mpx152-meters", move |shift| {
            // Whatever the last window left in the queues is old.
            for source in [Source::Bus, Source::Direct] {
                session.taps.drain(source, |_, _| {});
            }
            session.taps.watch(true);
            while shift.lasts(INTERVAL) {
                lock(&fed).update(&session);
            }
            session.taps.watch(false);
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
