//! The stereo-linked look-ahead gain, which every limiter mode uses.
//!
//! It is the classic limiter's gain on the mix. In the other modes it guards against overload, and
//! carries the masked limiter's slow gain.

use super::hop::Hop;
use super::signal::per_hop;
use crate::dsp::vector::{larger, smaller};
use crate::dsp::{BLOCK, Block, GainWindow, History, Past, combine};
use crate::settings::{Clipper, Settings, db_to_gain};

pub const LOOK_AHEAD_HOPS: usize = 4;
/// The stage's delay in composite samples.
pub const DELAY: usize = LOOK_AHEAD_HOPS * BLOCK;

/// With the limiter off, gain still takes what lies deeper than this over the clean clipper's
/// threshold. Its pulses are pure only in proportion to their size.
const OVERLOAD_DB: f32 = 6.0;
/// The same ahead of the masked limiter, until its slow gain has caught up. A drum can be 18 dB over.
const MASKED_OVERLOAD_DB: f32 = 20.0;

/// A gain that falls at once, waits, and then rises smoothly.
pub struct FastGain {
    pub gain: f32,
    waiting: u32,
    hold_hops: u32,
    release: f32,
}

impl FastGain {
    pub fn new(hold_seconds: f64, release_seconds: f64) -> Self {
        Self {
            gain: 1.0,
            waiting: 0,
            hold_hops: (1.0 / per_hop(hold_seconds)) as u32,
            release: per_hop(release_seconds),
        }
    }

    #[inline(always)]
    pub fn follow(&mut self, limit: f32) -> f32 {
        // A peak that comes close renews the hold, or the gain would ripple with a bass note.
        if limit < self.gain * 1.01 && limit < 1.0 {
            self.waiting = self.hold_hops;
        }
        if self.waiting > 0 {
            self.waiting -= 1;
        } else {
            // Aiming past unity ends the release in a finite time, exactly on it.
            self.gain += self.release * (1.01 - self.gain);
        }
        self.gain = smaller(self.gain, smaller(limit, 1.0));
        self.gain
    }
}

/// What the classic limiter asks for one hop.
pub struct TrebleCut {
    /// What to subtract from the delayed hop, and the gain on the treble that it comes to.
    pub cut: Block,
    pub treble_gain: f32,
    /// The newest hop's peak with that gain, and the most gain that the mix may have.
    pub peak: f32,
    pub max_gain: f32,
}

pub struct LookAheadGain {
    /// How far peaks may pass the room, as a factor.
    depth: f32,
    envelope: FastGain,
    window: GainWindow,
    delay: History,
}

impl LookAheadGain {
    pub fn new() -> Self {
        Self {
            depth: f32::MAX,
            envelope: FastGain::new(0.021, 0.06),
            window: GainWindow::new(LOOK_AHEAD_HOPS, 2),
            delay: History::for_batches(DELAY),
        }
    }

    pub fn set(&mut self, settings: &Settings) {
        self.depth = match settings.clipper {
            _ if settings.masks() => db_to_gain(MASKED_OVERLOAD_DB),
            _ if settings.limiter => db_to_gain(settings.clip_depth),
            Clipper::Clean => db_to_gain(OVERLOAD_DB),
            _ => f32::MAX,
        };
    }

    /// The highest peak that would not lower the gain any further.
    #[inline(always)]
    pub fn max_peak(&self, room: f32) -> f32 {
        room * self.depth / self.envelope.gain
    }

    /// Room for the next hops of frames.
    #[inline(always)]
    pub fn input(&mut self, count: usize) -> &mut [Block] {
        self.delay.extend_blocks(count)
    }

    /// The hop that came in `hops_back` before the newest.
    #[inline(always)]
    pub fn incoming(&self, hops_back: usize) -> Past<'_> {
        self.delay.past().earlier(hops_back)
    }

    /// The newest `count` hops as they came in, behind a delay. At [`DELAY`] they are what the stage
    /// would have given with no limiting.
    #[inline(always)]
    pub fn delayed(&self, count: usize, delay: usize) -> &[Block] {
        self.delay.blocks(count, delay)
    }

    /// Whether hops with no more than this `peak` would pass as they are, and change nothing here.
    #[inline(always)]
    pub fn passes(&self, peak: f32, room: f32) -> bool {
        let is_at_rest = self.envelope.gain == 1.0 && self.envelope.waiting == 0;
        is_at_rest && self.window.rests_at(1.0) && peak <= room * self.depth
    }

    /// Gives the hop that leaves as the one `hops_back` before the newest comes in with its `peak`, and
    /// tells `hop` of the gains. `room` is what audio may reach. The gain is no more than `slow_gain`.
    #[inline(always)]
    pub fn process(
        &mut self,
        (hops_back, hop): (usize, &mut Hop),
        peak: f32,
        room: f32,
        slow_gain: f32,
        classic: Option<&TrebleCut>,
    ) -> Block {
        let mut delayed = self.delay.block(DELAY + hops_back * BLOCK);
        let (peak, max_gain, treble_gain) = match classic {
            Some(it) => {
                delayed = combine(&delayed, &it.cut, |x, cut| x - cut);
                (it.peak, it.max_gain, it.treble_gain)
            }
            None => (peak, 1.0, 1.0),
        };
        let limit = smaller(room * self.depth / larger(peak, 1e-9), max_gain);
        let mix_gain = smaller(self.envelope.follow(limit), slow_gain);
        if mix_gain < 1.0 || !self.window.rests_at(1.0) {
            delayed = combine(&delayed, &self.window.next(mix_gain), |x, gain| x * gain);
        }
        (hop.mix_gain, hop.treble_gain) = (mix_gain, treble_gain);
        delayed
    }
}
