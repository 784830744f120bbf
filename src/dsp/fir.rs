//! Linear-phase filters, a block at a time.

use fearless_simd::Simd;

use super::vector::mirrored_filter;
use super::{BLOCK, Block, History};

/// The taps of a filter that is symmetric or antisymmetric about its centre.
///
/// The signal lives in a [`History`], so that several filters can share one.
#[derive(Clone, Debug)]
pub struct Fir {
    half: Vec<f32>,
    channels: usize,
    span: usize,
    antisymmetric: bool,
}

impl Fir {
    /// A filter of odd length from its taps up to the centre, for interleaved `channels`.
    pub fn symmetric(half: &[f64], channels: usize) -> Self {
        let mut filter = Self::new(half, channels, 2 * half.len() - 2, false);
        // Folding reads the centre sample twice.
        filter.half[half.len() - 1] /= 2.0;
        filter
    }

    /// A filter of even length from its first half. Its output falls between two samples.
    pub fn between_samples(half: &[f64], channels: usize) -> Self {
        Self::new(half, channels, 2 * half.len() - 1, false)
    }

    /// The filter Σ `weights[k]` · (x[n + k + 1] - x[n - k - 1]).
    pub fn antisymmetric(weights: &[f64], channels: usize) -> Self {
        let half: Vec<f64> = weights.iter().rev().copied().collect();
        Self::new(&half, channels, 2 * half.len(), true)
    }

    fn new(half: &[f64], channels: usize, frames: usize, antisymmetric: bool) -> Self {
        Self {
            half: half.iter().map(|&tap| tap as f32).collect(),
            channels,
            span: frames * channels,
            antisymmetric,
        }
    }

    /// Filters the newest block of `history`, as if the filter came after a delay of `delay`.
    #[inline(always)]
    pub fn apply<S: Simd>(&self, simd: S, history: &History, delay: usize) -> Block {
        let window = &history.newest(BLOCK + self.span + delay)[..BLOCK + self.span];
        if self.antisymmetric {
            mirrored_filter::<S, true>(simd, window, &self.half, self.channels)
        } else {
            mirrored_filter::<S, false>(simd, window, &self.half, self.channels)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::{Vectors, vector::vectorised};

    #[test]
    fn an_impulse_gives_the_mirrored_taps() {
        let mut history = History::new(64);
        history.push(&std::array::from_fn::<f32, BLOCK, _>(|i| f32::from(i == 0)));
        let cases = [
            (
                Fir::symmetric(&[1.0, 2.0, 3.0], 1),
                [1.0, 2.0, 3.0, 2.0, 1.0, 0.0],
            ),
            (
                Fir::between_samples(&[1.0, 2.0], 1),
                [1.0, 2.0, 2.0, 1.0, 0.0, 0.0],
            ),
            (
                Fir::antisymmetric(&[2.0, 1.0], 1),
                [1.0, 2.0, 0.0, -2.0, -1.0, 0.0],
            ),
            (
                Fir::symmetric(&[1.0, 2.0], 2),
                [1.0, 0.0, 2.0, 0.0, 1.0, 0.0],
            ),
        ];
        for vectors in [Vectors::detect(), Vectors::portable()] {
            for (filter, expected) in &cases {
                assert_eq!(
                    vectorised!(vectors, simd => filter.apply(simd, &history, 0))[..6],
                    *expected
                );
            }
        }
    }
}
