//! The stereo-linked look-ahead gain, which every limiter mode uses.
//!
//! It is the classic limiter's gain on the mix. In the other modes it guards against overload, and
//! carries the masked limiter's slow gain.

mod classic;
mod fast_gain;
mod sustain;

use classic::Classic;
use fast_gain::FastGain;
use fearless_simd::Simd;

use super::band_limit::BandLimit;
use super::masked::Masked;
use super::stage::{Context, Stage};
use crate::dsp::vector::{apart, larger, peak, smaller};
use crate::dsp::{BLOCK, Block, GainWindow, History, combine};
use crate::settings::{Clipper, Settings, db_to_gain};

const LOOK_AHEAD_HOPS: usize = 4;
const LOOK_AHEAD: usize = LOOK_AHEAD_HOPS * BLOCK;

/// With the limiter off, gain still takes what lies deeper than this over the clean clipper's
/// threshold. Its pulses are pure only in proportion to their size.
const OVERLOAD_DB: f32 = 6.0;
/// The same ahead of the masked limiter, until its slow gain has caught up. A drum can be 18 dB over.
const MASKED_OVERLOAD_DB: f32 = 20.0;

pub struct LookAheadGain {
    /// How far peaks may pass the room, as a factor.
    depth: f32,
    classic: Classic,
    envelope: FastGain,
    window: GainWindow,
    delay: History,
}

impl LookAheadGain {
    pub fn new() -> Self {
        Self {
            depth: f32::MAX,
            classic: Classic::new(),
            envelope: FastGain::new(0.021, 0.06),
            window: GainWindow::new(LOOK_AHEAD_HOPS, 2),
            delay: History::for_batches(LOOK_AHEAD),
        }
    }

    /// The newest `count` hops as they would have left with no limiting.
    #[inline(always)]
    pub fn unlimited(&self, count: usize) -> &[Block] {
        self.delay.blocks(count, LOOK_AHEAD)
    }

    #[inline(always)]
    fn is_at_rest(&self) -> bool {
        self.classic.is_at_rest() && self.envelope.is_at_rest() && self.window.rests_at(1.0)
    }
}

impl Stage<(&BandLimit, &mut Masked)> for LookAheadGain {
    const DELAY: usize = LOOK_AHEAD;

    fn set(&mut self, settings: &Settings, jump: bool) {
        self.classic.set(settings, jump);
        self.depth = match settings.clipper {
            _ if settings.masks() => db_to_gain(MASKED_OVERLOAD_DB),
            _ if settings.limiter => db_to_gain(settings.clip_depth),
            Clipper::Clean => db_to_gain(OVERLOAD_DB),
            _ => f32::MAX,
        };
    }

    #[inline(always)]
    fn process<S: Simd>(
        &mut self,
        simd: S,
        audio: &mut [Block],
        batch: &mut Context,
        (band_limit, masked): (&BandLimit, &mut Masked),
    ) {
        let (count, room) = (audio.len(), batch.headroom(0).room());
        masked.listen(simd, audio);
        // Most batches need no gain, and only pass through the delay.
        let passes = self.is_at_rest()
            && masked.is_slow_gain_at_rest()
            && peak(simd, audio.as_flattened()) <= room * self.depth;
        self.delay.pass(audio, LOOK_AHEAD);
        let hops = audio.iter_mut().zip(&mut *batch.meters);
        for (hops_back, (leaving, meters)) in (0..count).rev().zip(hops) {
            let incoming = self.delay.past().earlier(hops_back);
            let slow_gain = masked.slow_gain(simd, incoming, room);
            if passes {
                continue;
            }
            let full = incoming.block(0);
            let (mut peak, mut max_gain) = (peak(simd, full), 1.0);
            if !self.classic.is_at_rest() {
                let fast_room = room * self.depth / self.envelope.gain;
                let treble = apart!(simd, {
                    let low = match self.classic.splits() {
                        true => band_limit.low_band(simd, hops_back),
                        false => *full,
                    };
                    self.classic.process(simd, full, &low, room, fast_room)
                });
                *leaving = combine(leaving, &treble.cut, |x, cut| x - cut);
                (peak, max_gain) = (treble.peak, treble.max_gain);
                meters.treble_gain = treble.treble_gain;
            }
            let limit = smaller(room * self.depth / larger(peak, 1e-9), max_gain);
            let mix_gain = smaller(self.envelope.follow(limit), slow_gain);
            if mix_gain < 1.0 || !self.window.rests_at(1.0) {
                *leaving = combine(leaving, &self.window.next(mix_gain), |x, gain| x * gain);
            }
            meters.mix_gain = mix_gain;
        }
    }
}
