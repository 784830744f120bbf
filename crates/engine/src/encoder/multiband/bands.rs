//! The five bands, and their powers. The bands are only listened to, so their filters need not add up.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use fearless_simd::{f32x8, prelude::*};

use crate::dsp::vector::{LANES, flush, load};
use crate::dsp::{Biquad, Block, StateSpace};
use crate::encoder::signal::AUDIO_RATE_HZ;

pub const BANDS: usize = 5;
pub const BAND_NAMES: [&str; BANDS] = ["Bass", "Low middle", "Middle", "Presence", "Brilliance"];
pub const BAND_EDGES_HZ: [f64; BANDS + 1] = [30.0, 100.0, 400.0, 1600.0, 6200.0, 15_000.0];

/// A value for each band, and then spare lanes that fill a vector.
pub type Bands = [f32; LANES];

pub const fn bands([a, b, c, d, e]: [f32; BANDS]) -> Bands {
    [a, b, c, d, e, 0.0, 0.0, 0.0]
}

/// What ITU-R BS.1770's weighting does to the power of programme in each band.
pub const K_WEIGHTS: Bands = bands([0.5, 0.83, 1.07, 2.0, 2.2]);

const SECTIONS: usize = 3;

/// The top band listens to every other frame. The others listen to the sum of two of those.
pub struct BandFilters {
    /// The lower four bands of left, and of right, side by side: b₀, b₁, b₂, -a₁ and -a₂ of each section.
    coefficients: [[[f32; LANES]; 5]; SECTIONS],
    states: [[[f32; LANES]; 2]; SECTIONS],
    top: StateSpace<4>,
    /// The sums of squares so far, of the lower bands and of the top one.
    sums: [[f32; LANES]; 2],
}

impl BandFilters {
    pub fn new() -> Self {
        let section = |hz: f64, q, mix| Biquad::bilinear(4.0 * hz / AUDIO_RATE_HZ, q, mix);
        let [low_pass, high_pass] = [[1.0, 0.0, 0.0], [0.0, 0.0, 1.0]];
        // A Butterworth filter of the fourth order.
        let steep = |hz, mix| [1.0, 3.0].map(|n| section(hz, 0.5 / (n * PI / 8.0).cos(), mix));
        // Programme falls with frequency, so a band's steep side faces its louder neighbour.
        let filters = [0, 1, 2, 3].map(|band| {
            let [low, high] = [BAND_EDGES_HZ[band], BAND_EDGES_HZ[band + 1]];
            let ([first, second], third) = match band {
                0 => (
                    steep(high, low_pass),
                    section(low, FRAC_1_SQRT_2, high_pass),
                ),
                _ => (
                    steep(low, high_pass),
                    section(high, FRAC_1_SQRT_2, low_pass),
                ),
            };
            [first, second, third].map(|it| it.coefficients())
        });
        let lanes = |section: usize, n: usize| {
            std::array::from_fn(|lane| filters[lane % 4][section][n] as f32)
        };
        Self {
            coefficients: std::array::from_fn(|section| std::array::from_fn(|n| lanes(section, n))),
            states: Default::default(),
            // At twice the rate, its corner is half as many cycles a sample.
            top: StateSpace::new(&steep(BAND_EDGES_HZ[4] / 2.0, high_pass)),
            sums: Default::default(),
        }
    }

    /// Takes a hop that holds nothing near 19 kHz or above.
    #[inline(always)]
    pub fn listen<S: Simd>(&mut self, simd: S, frames: &Block) {
        let mut states = [[f32x8::splat(simd, 0.0); 2]; SECTIONS];
        for (state, kept) in states
            .as_flattened_mut()
            .iter_mut()
            .zip(self.states.as_flattened())
        {
            *state = load(simd, kept, 0);
        }
        let mut sum = load(simd, &self.sums[0], 0);
        for &[left, right, _, _, next_left, next_right, _, _] in frames.as_chunks().0 {
            let (left, right) = (left + next_left, right + next_right);
            let mut x =
                f32x8::from_slice(simd, &[left, left, left, left, right, right, right, right]);
            for ([b0, b1, b2, a1, a2], [near, far]) in self.coefficients.iter().zip(&mut states) {
                let y = x.mul_add(load(simd, b0, 0), *near);
                *near = y.mul_add(load(simd, a1, 0), x.mul_add(load(simd, b1, 0), *far));
                *far = y.mul_add(load(simd, a2, 0), x * load(simd, b2, 0));
                x = y;
            }
            sum = x.mul_add(x, sum);
        }
        for (state, kept) in states
            .as_flattened()
            .iter()
            .zip(self.states.as_flattened_mut())
        {
            flush(*state).store_slice(kept);
        }
        sum.store_slice(&mut self.sums[0]);
        let [left, right] = self.top.process(simd, frames, [0, 1]);
        (left.mul_add(left, right.mul_add(right, load(simd, &self.sums[1], 0))))
            .store_slice(&mut self.sums[1]);
    }

    /// The power in each band over the `hops` since the last call, left and right together.
    #[inline(always)]
    pub fn take_powers(&mut self, hops: usize) -> Bands {
        let [low, top] = std::mem::take(&mut self.sums);
        // There are half as many of the lower bands' samples, and each is a sum of two.
        let lower = |band: usize| (low[band] + low[band + 4]) / 2.0;
        let sums = [lower(0), lower(1), lower(2), lower(3), top.iter().sum()];
        bands(sums).map(|sum| sum * (1.0 / (hops * LANES) as f32))
    }
}
