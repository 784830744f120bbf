//! The input's loudness, hop by hop, for the AGC and the meters.

use fearless_simd::Simd;

use super::signal::{AUDIO_RATE_HZ, AUDIO_STOP_HZ, FRAMES};
use crate::dsp::design::Kaiser;
use crate::dsp::loudness::{KWeighting, pairs};
use crate::dsp::vector::interleave;
use crate::dsp::{BLOCK, Fir, History};

const HALF: usize = 12;

pub struct Detector {
    history: History,
    /// Stops the input resampler's images, which the 15 kHz filter has yet to remove.
    low_pass: Fir<HALF, 2>,
    weighting: KWeighting,
}

impl Detector {
    pub fn new() -> Self {
        let half = Kaiser::for_attenuation(50.0)
            .half_low_pass(2 * HALF - 1, AUDIO_STOP_HZ / AUDIO_RATE_HZ);
        Self {
            history: History::new(BLOCK + 4 * HALF),
            low_pass: Fir::symmetric(&half),
            weighting: KWeighting::new(AUDIO_RATE_HZ / 2.0),
        }
    }

    /// The K-weighted powers of mid and of side, which add up to that of left and right.
    #[inline(always)]
    pub fn powers<S: Simd>(&mut self, simd: S, [left, right]: &[[f32; FRAMES]; 2]) -> [f32; 2] {
        let mut sum = *left;
        let mut difference = *left;
        for ((sum, difference), right) in sum.iter_mut().zip(&mut difference).zip(right) {
            (*sum, *difference) = (*sum + right, *difference - right);
        }
        interleave(simd, &sum, &difference, self.history.extend(BLOCK));
        let frames = self.low_pass.apply(simd, &self.history, 0);
        let [sum, difference] = self.weighting.powers(pairs(&frames, [0, 1]));
        [sum / 2.0, difference / 2.0]
    }
}
