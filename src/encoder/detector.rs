//! The input's loudness, hop by hop, for the AGC and the meters.

use fearless_simd::prelude::*;

use super::signal::{AUDIO_RATE_HZ, AUDIO_STOP_HZ};
use crate::dsp::design::Kaiser;
use crate::dsp::loudness::KWeighting;
use crate::dsp::vector::LANES;
use crate::dsp::{BATCH, Block, Fir, History, StateSpace};

const TAPS: usize = 24;

pub struct Detector {
    history: History,
    /// Stops the input resampler's images, which the 15 kHz filter has yet to remove.
    low_pass: Fir<TAPS, 2>,
    weighting: StateSpace<4>,
}

impl Detector {
    pub fn new() -> Self {
        let half = Kaiser::for_attenuation(50.0).half_low_pass(TAPS, AUDIO_STOP_HZ / AUDIO_RATE_HZ);
        Self {
            history: History::for_batches(2 * TAPS),
            low_pass: Fir::new(&half),
            weighting: StateSpace::new(&KWeighting::sections(AUDIO_RATE_HZ / 2.0)),
        }
    }

    /// Room for the next `count` hops of frames.
    #[inline(always)]
    pub fn extend(&mut self, count: usize) -> &mut [Block] {
        self.history.extend_blocks(count)
    }

    /// Those hops again.
    #[inline(always)]
    pub fn newest(&self, count: usize) -> &[Block] {
        self.history.blocks(count, 0)
    }

    /// The K-weighted power of each: that of left and right, and the side's part of it. `work` has
    /// a block for each.
    #[inline(always)]
    pub fn powers<S: Simd>(&mut self, simd: S, work: &mut [Block]) -> [[f32; 2]; BATCH] {
        let pasts = self.history.pasts(work.len());
        for (filtered, past) in work.iter_mut().zip(pasts) {
            *filtered = self.low_pass.apply(simd, past, 0);
        }
        let mut powers = [[0.0; 2]; BATCH];
        for (powers, frames) in powers.iter_mut().zip(work) {
            let [left, right] = self.weighting.process(simd, frames, [0, 1]);
            let all = left.mul_add(left, right * right).reduce_sum();
            let side = ((left - right) * (left - right)).reduce_sum() / 2.0;
            *powers = [all / LANES as f32, side / LANES as f32];
        }
        powers
    }
}
