//! A spectrum analyser for a modulated carrier: every frequency at one moment, through a Gaussian filter.

use std::f64::consts::{LN_2, PI};

use fearless_simd::{f32x8, prelude::*};

use super::fft::{Complex8, Fft, Row};
use super::vector::{LANES, load};

/// A Gaussian window with a sum of 1. As a filter it has this `width` between its points at -3 dB,
/// in cycles per sample.
pub fn gaussian(length: usize, width: f64) -> Vec<f64> {
    let deviation = LN_2.sqrt() / (PI * width);
    let weight =
        |n: usize| (-0.5 * ((n as f64 - (length - 1) as f64 / 2.0) / deviation).powi(2)).exp();
    let sum: f64 = (0..length).map(weight).sum();
    (0..length).map(|n| weight(n) / sum).collect()
}

/// It looks at `LENGTH` samples, and gives `ROWS` vectors of bins.
pub struct Sweep<const LENGTH: usize, const ROWS: usize> {
    fft: Fft,
    window: [f32; LENGTH],
    work: [Row; ROWS],
}

impl<const LENGTH: usize, const ROWS: usize> Sweep<LENGTH, ROWS> {
    /// `width` is as for [`gaussian`].
    pub fn new(width: f64) -> Self {
        let window = gaussian(LENGTH, width);
        Self {
            fft: Fft::new(ROWS * LANES),
            window: std::array::from_fn(|n| window[n] as f32),
            work: [Row::default(); _],
        }
    }

    /// Hands `take` the powers at the start of I and Q, in which a steady carrier reads 1, with the
    /// number of their row. The bins run up from no offset, and the negative offsets come last.
    #[inline(always)]
    pub fn read<S: Simd>(
        &mut self,
        simd: S,
        [i, q]: [&[f32]; 2],
        mut take: impl FnMut(usize, f32x8<S>),
    ) {
        let (i, q) = (&i[..LENGTH], &q[..LENGTH]);
        let zero = f32x8::splat(simd, 0.0);
        self.fft.transform(
            simd,
            &mut self.work,
            #[inline(always)]
            |row| match row * LANES {
                at if at < LENGTH => Complex8 {
                    re: load(simd, i, at),
                    im: load(simd, q, at),
                }
                .scaled(load(simd, &self.window, at)),
                _ => Complex8 { re: zero, im: zero },
            },
            #[inline(always)]
            |row, bins| take(row, bins.power()),
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::{Vectors, vector::vectorised};

    #[test]
    fn a_steady_offset_reads_1_and_half_the_power_at_half_the_width() {
        let [i, q] = [f64::cos, f64::sin].map(|part| {
            (0..96)
                .map(|n| part(f64::from(n) * -20.0 * PI / 128.0) as f32)
                .collect::<Vec<_>>()
        });
        let mut sweep = Sweep::<96, 16>::new(4.0 / 128.0);
        let mut powers = [0.0; 128];
        vectorised!(Vectors::detect(), simd => sweep.read(simd, [&i, &q], |row, bins| {
            bins.store_slice(&mut powers[row * LANES..][..LANES]);
        }));
        assert!((powers[118] - 1.0).abs() < 2e-4 && (powers[120] - 0.5).abs() < 1e-3);
    }
}
