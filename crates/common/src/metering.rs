//! The way from an audio thread to the meters.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use atomic_float::AtomicF32;
use engine::dsp::{BATCH, BLOCK, Block};
use engine::encoder::signal::{HOP_SECONDS, RATE_HZ};
use engine::encoder::{Hop, Probe};
use engine::receiver::PowerWindow;
use rtrb::{Consumer, Producer, RingBuffer};

use crate::threads::lock;

/// Half a second, which outlasts the largest blocks that hosts process at once.
const QUEUED_HOPS: usize = (0.5 / HOP_SECONDS) as usize;

/// Which encoder a tap listens to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TapPoint {
    Bus,
    Direct,
}

/// Hops that were queued together.
#[derive(Clone, Copy)]
struct Queued {
    hops: usize,
    /// Whether any were lost before them.
    after_gap: bool,
}

#[derive(Default)]
struct Outlet {
    queues: Mutex<Option<(Consumer<Hop>, Consumer<Queued>)>>,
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
        let (hops, hops_out) = RingBuffer::new(QUEUED_HOPS);
        let (batches, batches_out) = RingBuffer::new(QUEUED_HOPS);
        let outlet = &self.outlets[source as usize];
        *lock(&outlet.queues) = Some((hops_out, batches_out));
        outlet.power_seconds.store(0.0, Relaxed);
        Tap {
            taps: self.clone(),
            source,
            hops,
            batches,
            after_gap: true,
            power: PowerWindow::new(RATE_HZ),
        }
    }

    /// Empties a source's queue a batch at a time, telling with each whether hops were lost before it.
    pub fn drain(&self, source: TapPoint, mut each: impl FnMut(&[Hop], bool)) {
        let Some((hops, batches)) = &mut *lock(&self.outlets[source as usize].queues) else {
            return;
        };
        // A batch leaves both queues before it is measured, so that a panic cannot put them out of step.
        let mut room = [Hop::EMPTY; BATCH];
        for batch in (0..batches.slots()).map_while(|_| batches.pop().ok()) {
            let (taken, _) = hops.pop_partial_slice(&mut room[..batch.hops]);
            each(taken, batch.after_gap);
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
    hops: Producer<Hop>,
    batches: Producer<Queued>,
    after_gap: bool,
    power: PowerWindow,
}

impl Probe for Tap {
    fn hops(&mut self, hops: &[Hop], _removed: &[Block]) {
        if (self.power).add(Hop::energy(hops).into(), hops.len() * BLOCK) {
            let outlet = &self.taps.outlets[self.source as usize];
            outlet
                .power_dbr
                .store(self.power.dbr().unwrap_or_default() as f32, Relaxed);
            outlet
                .power_seconds
                .store(self.power.seconds() as f32, Relaxed);
        }
        let batch = Queued {
            hops: hops.len(),
            after_gap: self.after_gap,
        };
        // There is room for as many batches as hops.
        self.after_gap =
            self.hops.push_entire_slice(hops).is_err() || self.batches.push(batch).is_err();
    }
}
