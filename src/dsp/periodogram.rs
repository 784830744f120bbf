//! The power spectra of a windowed stretch of two signals, from one transform.

use std::f64::consts::FRAC_PI_2;

use fearless_simd::{f32x8, prelude::*};

use super::fft::{Complex8, Fft, Row};
use super::vector::{LANES, load};

/// It looks at `ROWS` vectors of frames.
pub struct Periodogram<const ROWS: usize> {
    fft: Fft,
    window: Vec<f32>,
    work: Box<[Row; ROWS]>,
    /// The real and the imaginary parts of the bins, with the first again at the end.
    bins: [Vec<f32>; 2],
}

impl<const ROWS: usize> Periodogram<ROWS> {
    /// The window is a sine to the given `power`, which rises for `rise` samples and falls for
    /// `fall`. Zeros follow. A short fall lets it see the newest samples sooner.
    pub fn new(rise: usize, fall: usize, power: i32) -> Self {
        // Parting the two spectra doubles them, so the window is halved.
        let slope = |n: usize, length: usize| {
            let angle = FRAC_PI_2 * (n as f64 + 0.5) / length as f64;
            angle.sin().powi(power) as f32 / 2.0
        };
        Self {
            fft: Fft::new(ROWS * LANES),
            window: ((0..rise).map(|n| slope(n, rise)))
                .chain((0..fall).rev().map(|n| slope(n, fall)))
                .chain((rise + fall..ROWS * LANES).map(|_| 0.0))
                .collect(),
            work: Box::new([Row::default(); _]),
            bins: [(); 2].map(|()| vec![0.0; ROWS * LANES + 1]),
        }
    }

    /// The lowest bins of two of the four channels that `samples` interleaves.
    #[inline(always)]
    pub fn powers<S: Simd, const BINS: usize>(
        &mut self,
        simd: S,
        samples: &[f32],
        channels: [usize; 2],
    ) -> [[f32; BINS]; 2] {
        let frames = &samples.as_chunks::<{ 4 * LANES }>().0[..ROWS];
        let weights = &self.window.as_chunks::<LANES>().0[..ROWS];
        let size = ROWS * LANES;
        let [re, im] = &mut self.bins;
        let (re, im) = (&mut re[..=size], &mut im[..=size]);
        self.fft.transform(
            simd,
            &mut self.work[..],
            #[inline(always)]
            |row| {
                let x = &frames[row];
                let early = load(simd, x, 0).deinterleave(load(simd, x, LANES));
                let late = load(simd, x, 2 * LANES).deinterleave(load(simd, x, 3 * LANES));
                let even = early.0.deinterleave(late.0);
                let odd = early.1.deinterleave(late.1);
                let all = [even.0, odd.0, even.1, odd.1];
                let pair = Complex8 {
                    re: all[channels[0]],
                    im: all[channels[1]],
                };
                pair.scaled(load(simd, &weights[row], 0))
            },
            #[inline(always)]
            |row, bins| bins.store_parts([re, im], row * LANES),
        );
        (re[size], im[size]) = (re[0], im[0]);

        // A real signal's spectrum is its own mirror image, and an imaginary one's is the negative of it.
        let mut powers = [[0.0; BINS]; 2];
        for at in (0..BINS).step_by(LANES) {
            let own = Complex8 {
                re: load(simd, re, at),
                im: load(simd, im, at),
            };
            let from = size + 1 - LANES - at;
            let mirrored: Complex8<S> = Complex8 {
                re: f32x8::reverse(load(simd, re, from)),
                im: -f32x8::reverse(load(simd, im, from)),
            };
            (own + mirrored)
                .power()
                .store_slice(&mut powers[0][at..][..LANES]);
            (own - mirrored)
                .power()
                .store_slice(&mut powers[1][at..][..LANES]);
        }
        powers
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::{Vectors, vector::vectorised};

    #[test]
    fn a_tone_shows_in_its_own_bin_and_channel() {
        let tone = |n: u8| (std::f32::consts::TAU * f32::from(n % 8) / 8.0).sin();
        let samples: Vec<f32> = (0..64).flat_map(|n| [1.0, 0.0, 1.0, tone(n)]).collect();
        let mut periodogram = Periodogram::<8>::new(32, 32, 2);
        let powers: [[f32; 16]; 2] =
            vectorised!(Vectors::detect(), simd => periodogram.powers(simd, &samples, [1, 3]));
        // The two share a transform, so each gets the other's rounding.
        assert!(powers[0].iter().all(|power| *power < 1e-10));
        assert!((powers[1][8] - 256.0).abs() < 0.01 && powers[1][11] < 1e-6);
    }
}
