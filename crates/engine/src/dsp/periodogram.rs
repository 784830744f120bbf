//! The power spectra of a windowed stretch of two signals, from one transform.

use std::f64::consts::FRAC_PI_2;

use fearless_simd::{f32x8, prelude::*};

use super::fft::{Complex8, Fft};
use super::vector::{LANES, load};
use super::{BATCH, Block, History};

/// The recent past of two of the four channels that blocks interleave.
pub struct ChannelPair([History; 2]);

impl ChannelPair {
    /// It keeps so many `frames` ahead of a batch.
    pub fn new(frames: usize) -> Self {
        Self([(); 2].map(|()| History::with_room(frames, frames + BATCH * LANES)))
    }

    /// Takes the `channels`, which must be constants.
    #[inline(always)]
    pub fn push<S: Simd>(&mut self, simd: S, blocks: &[Block], channels: [usize; 2]) {
        let [first, second] = &mut self.0;
        let first = first
            .extend(blocks.len() * LANES)
            .as_chunks_mut::<LANES>()
            .0;
        let second = second
            .extend(blocks.len() * LANES)
            .as_chunks_mut::<LANES>()
            .0;
        for ((x, first), second) in blocks.iter().zip(first).zip(second) {
            let early = load(simd, x, 0).deinterleave(load(simd, x, LANES));
            let late = load(simd, x, 2 * LANES).deinterleave(load(simd, x, 3 * LANES));
            let (even, odd) = (early.0.deinterleave(late.0), early.1.deinterleave(late.1));
            let all = [even.0, odd.0, even.1, odd.1];
            all[channels[0]].store_slice(first);
            all[channels[1]].store_slice(second);
        }
    }

    /// So many `frames`, up to the block that lies `blocks_back` before the newest.
    #[inline(always)]
    pub fn newest(&self, frames: usize, blocks_back: usize) -> [&[f32]; 2] {
        let count = frames + blocks_back * LANES;
        [
            &self.0[0].newest(count)[..frames],
            &self.0[1].newest(count)[..frames],
        ]
    }
}

/// It looks at `SIZE` frames.
pub struct Periodogram<const SIZE: usize> {
    fft: Fft<SIZE>,
    /// The real and the imaginary parts of the bins, with the first again at the end.
    bins: [Vec<f32>; 2],
}

impl<const SIZE: usize> Periodogram<SIZE> {
    /// The window is a sine to the given `power`, which falls for the last `fall` samples. A short
    /// fall lets it see the newest samples sooner.
    pub fn new(fall: usize, power: i32) -> Self {
        // Parting the two spectra doubles them, so the window is halved.
        let slope = |length: usize| {
            let angle = move |n: usize| FRAC_PI_2 * (n as f64 + 0.5) / length as f64;
            (0..length).map(move |n| angle(n).sin().powi(power) / 2.0)
        };
        let window: Vec<f64> = slope(SIZE - fall).chain(slope(fall).rev()).collect();
        Self {
            fft: Fft::new(&window),
            bins: [(); 2].map(|()| vec![0.0; SIZE + 1]),
        }
    }

    /// The lowest bins of the two `signals` together.
    #[inline(always)]
    pub fn summed_powers<S: Simd, const BINS: usize>(
        &mut self,
        simd: S,
        signals: [&[f32]; 2],
        sums: &mut [f32; BINS],
    ) {
        let powers = &mut self.bins[0][..=SIZE];
        self.fft.transform(
            simd,
            signals,
            #[inline(always)]
            |row, bins| {
                bins.power()
                    .store_slice(&mut powers[row * LANES..][..LANES])
            },
        );
        powers[SIZE] = powers[0];
        for at in (0..BINS).step_by(LANES) {
            let mirrored = load(simd, powers, SIZE + 1 - LANES - at).reverse();
            ((load(simd, powers, at) + mirrored) * 2.0).store_slice(&mut sums[at..][..LANES]);
        }
    }

    /// The lowest bins of each of the two `signals`.
    #[inline(always)]
    pub fn powers<S: Simd, const BINS: usize>(
        &mut self,
        simd: S,
        signals: [&[f32]; 2],
    ) -> [[f32; BINS]; 2] {
        let [re, im] = &mut self.bins;
        let (re, im) = (&mut re[..=SIZE], &mut im[..=SIZE]);
        self.fft.transform(
            simd,
            signals,
            #[inline(always)]
            |row, bins| bins.store_parts([re, im], row * LANES),
        );
        (re[SIZE], im[SIZE]) = (re[0], im[0]);

        // A real signal's spectrum is its own mirror image, and an imaginary one's is the negative of it.
        let mut powers = [[0.0; BINS]; 2];
        for at in (0..BINS).step_by(LANES) {
            let own = Complex8 {
                re: load(simd, re, at),
                im: load(simd, im, at),
            };
            let from = SIZE + 1 - LANES - at;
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
        let mut periodogram = Periodogram::<64>::new(32, 2);
        let mut pair = ChannelPair::new(64);
        let mut sums = [0.0; 16];
        let powers: [[f32; 16]; 2] = vectorised!(Vectors::detect(), simd => {
            pair.push(simd, samples.as_chunks().0, [1, 3]);
            periodogram.summed_powers(simd, pair.newest(64, 0), &mut sums);
            periodogram.powers(simd, pair.newest(64, 0))
        });
        assert!((sums.iter().zip(powers[1])).all(|(sum, power)| (sum - power).abs() < 1e-3));
        // The two share a transform, so each gets the other's rounding.
        assert!(powers[0].iter().all(|power| *power < 1e-10));
        assert!((powers[1][8] - 256.0).abs() < 0.01 && powers[1][11] < 1e-6);
    }
}
