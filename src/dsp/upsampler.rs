//! A sliding window on a signal at twice its rate, in which peaks are found and pulses subtracted.
//!
//! ```text
//! oldest | tail: pulses reach here | zone: peaks get pulses | not yet arrived: pulses reach here
//! ```

use fearless_simd::Simd;

use super::design::Kaiser;
use super::peaks::BLOCK_2X;
use super::vector::interleave;
use super::{Fir, History, Past};

/// Input samples that the upsampler reads to either side, and so its delay.
pub const UPSAMPLER_REACH: usize = 12;

/// It is `LEN` samples long, and the newest block to arrive ends at `ARRIVED`.
pub struct OversampledWindow<const LEN: usize, const ARRIVED: usize> {
    window: History,
}

/// Takes a signal to twice its rate.
pub struct Upsampler(Fir<{ 2 * UPSAMPLER_REACH }>);

impl Upsampler {
    pub fn new() -> Self {
        let half = Kaiser::for_attenuation(84.0).half_low_pass(2 * UPSAMPLER_REACH, 0.5);
        Self(Fir::new(&half))
    }

    #[inline(always)]
    pub fn apply<S: Simd>(&self, simd: S, past: Past) -> [f32; BLOCK_2X] {
        let between = self.0.apply(simd, past, 0);
        let mut oversampled = [0.0; BLOCK_2X];
        let on = past.block(UPSAMPLER_REACH);
        interleave(simd, on, &between, &mut oversampled);
        oversampled
    }
}

impl<const LEN: usize, const ARRIVED: usize> OversampledWindow<LEN, ARRIVED> {
    pub fn new() -> Self {
        Self {
            window: History::new(LEN),
        }
    }

    /// Moves on by a block, and adds the new one to what earlier pulses have left in its place.
    #[inline(always)]
    pub fn slide(&mut self, block: &[f32; BLOCK_2X]) {
        self.window.extend(BLOCK_2X).fill(0.0);
        let place = &mut self.samples_mut()[ARRIVED - BLOCK_2X..ARRIVED];
        for (sample, arrived) in place.iter_mut().zip(block) {
            *sample += arrived;
        }
    }

    #[inline(always)]
    pub fn samples(&self) -> &[f32] {
        self.window.newest(LEN)
    }

    #[inline(always)]
    pub fn samples_mut(&mut self) -> &mut [f32] {
        self.window.newest_mut(LEN)
    }
}
