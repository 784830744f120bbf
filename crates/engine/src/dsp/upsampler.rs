//! Takes a signal to twice its rate, at which its peaks can be found.

use fearless_simd::Simd;

use super::design::Kaiser;
use super::peaks::BLOCK_2X;
use super::vector::{apart, interleave};
use super::{Fir, Past};

/// Input samples that peak control's upsampler reads to either side, and so its delay.
pub const UPSAMPLER_REACH: usize = 12;

/// It delays by half of its `TAPS`.
pub struct Upsampler<const TAPS: usize = { 2 * UPSAMPLER_REACH }>(Fir<TAPS>);

impl Upsampler {
    /// The one for peak control.
    pub fn new() -> Self {
        Self::for_attenuation(84.0)
    }
}

impl<const TAPS: usize> Upsampler<TAPS> {
    pub fn for_attenuation(db: f64) -> Self {
        let half = Kaiser::for_attenuation(db).half_low_pass(TAPS, 0.5);
        Self(Fir::new(&half))
    }

    /// Fills `oversampled` from as many blocks, the last of which is `past`'s own.
    pub fn apply<S: Simd>(&self, simd: S, past: Past, oversampled: &mut [[f32; BLOCK_2X]]) {
        apart!(simd, {
            for (back, oversampled) in (0..oversampled.len()).rev().zip(oversampled) {
                let past = past.earlier(back);
                let between = self.0.apply(simd, past, 0);
                interleave(simd, past.block(TAPS / 2), &between, oversampled);
            }
        });
    }
}
