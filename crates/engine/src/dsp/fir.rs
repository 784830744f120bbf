//! Linear-phase filters, a block at a time.

use std::cmp::Ordering;

use fearless_simd::Simd;

use super::mirrored::mirrored_filter;
use super::{BLOCK, Block, Past};

/// A filter of `TAPS` taps that is symmetric about its centre, or antisymmetric if it is `ODD`.
///
/// It works on `CHANNELS` interleaved channels. The signal lives in a [`History`](super::History), so
/// that several filters can share one. With an even number of taps, its output falls between two samples.
#[derive(Clone, Debug)]
pub struct Fir<const TAPS: usize, const CHANNELS: usize = 1, const ODD: bool = false> {
    /// The newest sample's weight comes first.
    taps: [f32; TAPS],
}

impl<const TAPS: usize, const CHANNELS: usize> Fir<TAPS, CHANNELS, true> {
    /// The filter Σ `weights[k]` · (x[n + k + 1] - x[n - k - 1]).
    pub fn antisymmetric(weights: &[f64]) -> Self {
        let half: Vec<f64> = weights.iter().rev().copied().chain([0.0]).collect();
        Self::new(&half)
    }
}

impl<const TAPS: usize, const CHANNELS: usize, const ODD: bool> Fir<TAPS, CHANNELS, ODD> {
    /// Samples before a block that the filter reads.
    const SPAN: usize = (TAPS - 1) * CHANNELS;

    /// A filter from its taps up to the centre.
    pub fn new(half: &[f64]) -> Self {
        assert_eq!(half.len(), TAPS.div_ceil(2));
        let sign = if ODD { -1.0 } else { 1.0 };
        let tap = |n: usize| match (2 * n + 1).cmp(&TAPS) {
            Ordering::Less => half[n],
            // Folding reads the centre sample twice.
            Ordering::Equal => half[n] / 2.0,
            Ordering::Greater => sign * half[TAPS - 1 - n],
        };
        Self {
            taps: std::array::from_fn(|n| tap(n) as f32),
        }
    }

    /// Filters a block, as if the filter came after a delay of `delay`.
    #[inline(always)]
    pub fn apply<S: Simd>(&self, simd: S, past: Past, delay: usize) -> Block {
        let window = &past.newest(BLOCK + Self::SPAN + delay)[..BLOCK + Self::SPAN];
        mirrored_filter::<S, TAPS, CHANNELS, ODD>(simd, window, &self.taps)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::{History, Vectors, vector::vectorised};

    fn impulse_response<const TAPS: usize, const CHANNELS: usize, const ODD: bool>(
        filter: Fir<TAPS, CHANNELS, ODD>,
        length: usize,
    ) -> Vec<f32> {
        let [vector, portable] = [Vectors::detect(), Vectors::portable()].map(|vectors| {
            let mut history = History::new(256);
            let mut response = Vec::new();
            for block in 0..8 {
                history.push(&std::array::from_fn::<f32, BLOCK, _>(|i| {
                    f32::from(block + i == 0)
                }));
                response
                    .extend(vectorised!(vectors, simd => filter.apply(simd, history.past(), 0)));
            }
            response[..length].to_vec()
        });
        assert_eq!(vector, portable);
        vector
    }

    #[test]
    fn an_impulse_gives_the_mirrored_taps() {
        assert_eq!(
            impulse_response(Fir::<5>::new(&[1.0, 2.0, 3.0]), 6),
            [1.0, 2.0, 3.0, 2.0, 1.0, 0.0]
        );
        assert_eq!(
            impulse_response(Fir::<4>::new(&[1.0, 2.0]), 5),
            [1.0, 2.0, 2.0, 1.0, 0.0]
        );
        assert_eq!(
            impulse_response(Fir::<5, 1, true>::antisymmetric(&[2.0, 1.0]), 6),
            [1.0, 2.0, 0.0, -2.0, -1.0, 0.0]
        );
        // These are whole vectors long, so that taps are taken from both halves.
        let ramp: Vec<f64> = (1..=12).map(f64::from).collect();
        let rising = (1..=12u8).map(f32::from);
        assert!(
            (impulse_response(Fir::<24, 1, true>::new(&ramp), 24).into_iter())
                .eq(rising.clone().chain(rising.clone().rev().map(|tap| -tap)))
        );
        assert!(
            (impulse_response(Fir::<24, 2>::new(&ramp), 48).into_iter()).eq(rising
                .clone()
                .chain(rising.rev())
                .flat_map(|tap| [tap, 0.0]))
        );
        let long = impulse_response(
            Fir::<81, 2>::new(&(1..=41).map(f64::from).collect::<Vec<_>>()),
            164,
        );
        assert!(
            long.into_iter().eq((1..=41u8)
                .chain((0..=40).rev())
                .flat_map(|tap| [tap.into(), 0.0]))
        );
    }
}
