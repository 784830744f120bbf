//! The way from an audio thread to the meters.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use atomic_float::AtomicF32;
use rtrb::{Consumer, Producer, RingBuffer};

use crate::dsp::BLOCK;
use crate::encoder::signal::{HOP_SECONDS, RATE_HZ};
use crate::encoder::{Hop, Probe};
use crate::receiver::PowerWindow;
use crate::threads::lock;

/// Half a second, which outlasts the largest blocks that hosts process at once.
const QUEUED_HOPS: usize = (0.5 / HOP_SECONDS) as usize;

/// Which encoder a tap listens to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TapPoint {
    Bus,
    Direct,
}

#[derive(Default)]
struct Outlet {
    /// Each hop, and whether any were lost before it.
    hops: Mutex<Option<Consumer<(Hop, bool)>>>,
    power_dbr: AtomicF32,
    power_seconds: AtomicF32,
}

/// The meters' end of every tap.
#[derive(Default)]
pub struct Taps {
    outlets: [Outlet; 2],
}

impl Taps {
    /// A tap for a new encoder, in place of that source's last.
    pub fn tap(self: &Arc<Self>, source: TapPoint) -> Tap {
        let (producer, consumer) = RingBuffer::new(QUEUED_HOPS);
        let outlet = &self.outlets[source as usize];
        *lock(&outlet.hops) = Some(consumer);
        outlet.power_seconds.store(0.0, Relaxed);
        Tap {
            taps: self.clone(),
            source,
            hops: producer,
            after_gap: true,
            power: PowerWindow::new(RATE_HZ),
        }
    }

    /// Empties a source's queue, telling with each hop whether any were lost before it.
    pub fn drain(&self, source: TapPoint, mut each: impl FnMut(&Hop, bool)) {
        if let Some(hops) = &mut *lock(&self.outlets[source as usize].hops) {
            for _ in 0..hops.slots() {
                if let Ok((hop, after_gap)) = hops.pop() {
                    each(&hop, after_gap);
                }
            }
        }
    }

    /// The multiplex power in dBr and the seconds that it covers.
    pub fn power(&self, source: TapPoint) -> Option<(f32, f32)> {
        let outlet = &self.outlets[source as usize];
        Some((
            outlet.power_dbr.load(Relaxed),
            outlet.power_seconds.load(Relaxed),
        ))
        .filter(|power| power.1 > 0.0)
    }
}

/// The audio thread's end. It never waits: a full queue loses hops and says so.
pub struct Tap {
    taps: Arc<Taps>,
    source: TapPoint,
    hops: Producer<(Hop, bool)>,
    after_gap: bool,
    power: PowerWindow,
}

impl Probe for Tap {
    fn hop(&mut self, hop: &Hop) {
        if self.power.add(hop.energy().into(), BLOCK) {
            let outlet = &self.taps.outlets[self.source as usize];
            outlet
                .power_dbr
                .store(self.power.dbr().unwrap_or_default() as f32, Relaxed);
            outlet
                .power_seconds
                .store(self.power.seconds() as f32, Relaxed);
        }
        self.after_gap = self.hops.push((*hop, self.after_gap)).is_err();
    }
}
