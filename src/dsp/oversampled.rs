//! A sliding window on a signal at twice its rate, in which peaks are found and pulses subtracted.
//!
//! ```text
//! oldest | tail: pulses reach here | zone: peaks get pulses | not yet arrived: pulses reach here
//! ```

use fearless_simd::Simd;

use super::design::Kaiser;
use super::peaks::BLOCK_2X;
use super::vector::interleave;
use super::{BLOCK, Block, Fir, History};

/// Input samples that the upsampler reads to either side, and so its delay.
pub const UPSAMPLER_REACH: usize = 12;

/// It is `LEN` samples long, and the newest block to arrive ends at `ARRIVED`.
pub struct OversampledWindow<const LEN: usize, const ARRIVED: usize> {
    upsampler: Fir<UPSAMPLER_REACH>,
    input: History,
    window: History,
}

impl<const LEN: usize, const ARRIVED: usize> OversampledWindow<LEN, ARRIVED> {
    /// [`Self::input`] will be asked for no more than `max_delay`.
    pub fn new(max_delay: usize) -> Self {
        let half = Kaiser::for_attenuation(84.0).half_low_pass(2 * UPSAMPLER_REACH, 0.5);
        Self {
            upsampler: Fir::between_samples(&half),
            input: History::new(BLOCK + max_delay.max(2 * UPSAMPLER_REACH)),
            window: History::new(LEN),
        }
    }

    /// Takes a block, and gives it at twice the rate for [`Self::slide`].
    #[inline(always)]
    pub fn upsample<S: Simd>(&mut self, simd: S, block: &Block) -> [f32; BLOCK_2X] {
        let on = self.input.delay(block, UPSAMPLER_REACH);
        let between = self.upsampler.apply(simd, &self.input, 0);
        let mut oversampled = [0.0; BLOCK_2X];
        interleave(simd, &on, &between, &mut oversampled);
        oversampled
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

    /// The newest block as it came in, behind a delay.
    #[inline(always)]
    pub fn input(&self, delay: usize) -> Block {
        self.input.block(delay)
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
