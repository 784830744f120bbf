//! The way from the device's thread to the listeners' encoders.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use common::metering::Tap;
use common::threads::lock;
use engine::dsp::Block;
use engine::encoder::signal::HOP_SECONDS;
use engine::encoder::{Hop, Probe};
use engine::settings::Preemphasis;
use rtrb::{Consumer, Producer, RingBuffer};

/// How long the encoders' thread may be held up before audio is lost: 2 s.
const QUEUED_HOPS: usize = (2.0 / HOP_SECONDS) as usize;

/// A hop of the multiplexed audio on air, with full scale at 100 % or at a higher threshold.
pub type AirHop = (Block, Preemphasis);

pub struct Rings {
    pub stereo: Consumer<Block>,
    pub air: Consumer<AirHop>,
}

/// What both ends share. The device's thread touches only the atomics.
#[derive(Default)]
pub struct Outlet {
    pub wants_stereo: AtomicBool,
    pub wants_air: AtomicBool,
    pub has_overrun: AtomicBool,
    /// Those of the newest encoder.
    pub rings: Mutex<Option<Rings>>,
}

/// The probe of the encoder on air. It never waits.
pub struct StreamTap {
    meters: Tap,
    outlet: Arc<Outlet>,
    stereo: Producer<Block>,
    air: Producer<AirHop>,
}

impl StreamTap {
    /// It passes every hop on to `meters`.
    pub fn new(outlet: Arc<Outlet>, meters: Tap) -> Self {
        let (stereo, air) = (RingBuffer::new(QUEUED_HOPS), RingBuffer::new(QUEUED_HOPS));
        *lock(&outlet.rings) = Some(Rings {
            stereo: stereo.1,
            air: air.1,
        });
        Self {
            meters,
            outlet,
            stereo: stereo.0,
            air: air.0,
        }
    }
}

impl Probe for StreamTap {
    fn hops(&mut self, hops: &[Hop], removed: &[Block]) {
        self.meters.hops(hops, removed);
        if self.outlet.wants_air.load(Relaxed) {
            for hop in hops {
                let gain = hop.meters.threshold.max(1.0).recip();
                let audio = hop.audio.map(|x| gain * x);
                if self.air.push((audio, hop.preemphasis)).is_err() {
                    self.outlet.has_overrun.store(true, Relaxed);
                }
            }
        }
    }

    fn may_want_stereo(&self) -> bool {
        true
    }

    fn wants_stereo(&self) -> bool {
        self.outlet.wants_stereo.load(Relaxed)
    }

    fn stereo(&mut self, _: usize, frames: &[Block]) {
        if !frames.is_empty() && self.stereo.push_entire_slice(frames).is_err() {
            self.outlet.has_overrun.store(true, Relaxed);
        }
    }
}
