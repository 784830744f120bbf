//! Linear-phase filters, a block at a time.

use fearless_simd::Simd;

use super::mirrored::mirrored_filter;
use super::{BLOCK, Block, History};

/// The taps of a filter that is symmetric or antisymmetric about its centre.
///
/// It has `HALF` distinct taps, and works on `CHANNELS` interleaved channels. The signal lives in
/// a [`History`], so that several filters can share one.
#[derive(Clone, Debug)]
pub struct Fir<const HALF: usize, const CHANNELS: usize = 1, const ODD: bool = false> {
    half: [f32; HALF],
    span: usize,
}

impl<const HALF: usize, const CHANNELS: usize> Fir<HALF, CHANNELS> {
    /// A filter of odd length from its taps up to the centre.
    pub fn symmetric(half: &[f64]) -> Self {
        let mut filter = Self::new(half, 2 * HALF - 2);
        // Folding reads the centre sample twice.
        filter.half[HALF - 1] /= 2.0;
        filter
    }
}

impl<const HALF: usize, const CHANNELS: usize> Fir<HALF, CHANNELS, true> {
    /// The filter Σ `weights[k]` · (x[n + k + 1] - x[n - k - 1]).
    pub fn antisymmetric(weights: &[f64]) -> Self {
        let mut filter = Self::new(weights, 2 * HALF);
        filter.half.reverse();
        filter
    }
}

impl<const HALF: usize, const CHANNELS: usize, const ODD: bool> Fir<HALF, CHANNELS, ODD> {
    /// A filter of even length from its first half, which is negated if it is `ODD`. Its output
    /// falls between two samples.
    pub fn between_samples(half: &[f64]) -> Self {
        Self::new(half, 2 * HALF - 1)
    }

    fn new(half: &[f64], frames: usize) -> Self {
        assert_eq!(half.len(), HALF);
        Self {
            half: std::array::from_fn(|tap| half[tap] as f32),
            span: frames * CHANNELS,
        }
    }

    /// Filters the newest block of `history`, as if the filter came after a delay of `delay`.
    #[inline(always)]
    pub fn apply<S: Simd>(&self, simd: S, history: &History, delay: usize) -> Block {
        let window = &history.newest(BLOCK + self.span + delay)[..BLOCK + self.span];
        mirrored_filter::<S, HALF, CHANNELS, ODD>(simd, window, &self.half)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::{Vectors, vector::vectorised};

    fn impulse_response<const HALF: usize, const CHANNELS: usize, const ODD: bool>(
        filter: Fir<HALF, CHANNELS, ODD>,
        length: usize,
    ) -> Vec<f32> {
        let [vector, portable] = [Vectors::detect(), Vectors::portable()].map(|vectors| {
            let mut history = History::new(256);
            let mut response = Vec::new();
            for block in 0..8 {
                history.push(&std::array::from_fn::<f32, BLOCK, _>(|i| {
                    f32::from(block + i == 0)
                }));
                response.extend(vectorised!(vectors, simd => filter.apply(simd, &history, 0)));
            }
            response[..length].to_vec()
        });
        assert_eq!(vector, portable);
        vector
    }

    #[test]
    fn an_impulse_gives_the_mirrored_taps() {
        assert_eq!(
            impulse_response(Fir::<3>::symmetric(&[1.0, 2.0, 3.0]), 6),
            [1.0, 2.0, 3.0, 2.0, 1.0, 0.0]
        );
        assert_eq!(
            impulse_response(Fir::<2>::between_samples(&[1.0, 2.0]), 5),
            [1.0, 2.0, 2.0, 1.0, 0.0]
        );
        assert_eq!(
            impulse_response(Fir::<2, 1, true>::antisymmetric(&[2.0, 1.0]), 6),
            [1.0, 2.0, 0.0, -2.0, -1.0, 0.0]
        );
        let long = impulse_response(
            Fir::<41, 2>::symmetric(&(1..=41).map(f64::from).collect::<Vec<_>>()),
            164,
        );
        assert!(
            long.into_iter().eq((1..=41u8)
                .chain((0..=40).rev())
                .flat_map(|tap| [tap.into(), 0.0]))
        );
    }
}
