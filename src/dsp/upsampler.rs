//! Takes a signal to twice its rate, at which its peaks can be found.

use fearless_simd::Simd;

use super::design::Kaiser;
use super::peaks::BLOCK_2X;
use super::vector::{apart, interleave};
use super::{Fir, Past};

/// Input samples that the upsampler reads to either side, and so its delay.
pub const UPSAMPLER_REACH: usize = 12;

pub struct Upsampler(Fir<{ 2 * UPSAMPLER_REACH }>);

impl Upsampler {
    pub fn new() -> Self {
        let half = Kaiser::for_attenuation(84.0).half_low_pass(2 * UPSAMPLER_REACH, 0.5);
        Self(Fir::new(&half))
    }

    /// Fills `oversampled` from as many blocks, the last of which is `past`'s own.
    pub fn apply<S: Simd>(&self, simd: S, past: Past, oversampled: &mut [[f32; BLOCK_2X]]) {
        apart!(simd, {
            for (back, oversampled) in (0..oversampled.len()).rev().zip(oversampled) {
                let past = past.earlier(back);
                let between = self.0.apply(simd, past, 0);
                interleave(simd, past.block(UPSAMPLER_REACH), &between, oversampled);
            }
        });
    }
}
