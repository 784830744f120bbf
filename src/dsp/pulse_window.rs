//! A sliding window on a signal, from which pulses are subtracted around its peaks.
//!
//! ```text
//! oldest | tail: pulses reach here | zone: peaks get pulses | not yet arrived: pulses reach here
//! ```

use super::History;

/// It is `LEN` samples long, and the newest to arrive end at `ARRIVED`.
pub struct PulseWindow<const LEN: usize, const ARRIVED: usize>(History);

impl<const LEN: usize, const ARRIVED: usize> PulseWindow<LEN, ARRIVED> {
    pub fn new() -> Self {
        Self(History::new(LEN))
    }

    /// Moves on, and adds the `new` samples to what earlier pulses have left in their place.
    #[inline(always)]
    pub fn slide<const N: usize>(&mut self, new: &[f32; N]) {
        self.0.extend(N).fill(0.0);
        for (sample, new) in self.samples_mut()[ARRIVED - N..ARRIVED].iter_mut().zip(new) {
            *sample += new;
        }
    }

    #[inline(always)]
    pub fn samples(&self) -> &[f32; LEN] {
        &self.0.newest(LEN).as_chunks().0[0]
    }

    #[inline(always)]
    pub fn samples_mut(&mut self) -> &mut [f32; LEN] {
        &mut self.0.newest_mut(LEN).as_chunks_mut().0[0]
    }
}
