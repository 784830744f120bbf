//! Discounts deep bass in what the AGC hears, so that a bass line cannot duck the rest of the mix.

use std::f64::consts::FRAC_1_SQRT_2;

use super::parameters::FRAME_SECONDS;
use crate::dsp::Biquad;
use crate::dsp::loudness::bass_weight;

const CORNER_HZ: f64 = 130.0;
const AVERAGE_SECONDS: f32 = 0.2;

pub struct BassDiscount {
    low_pass: Biquad,
    state: [f64; 2],
    /// The mean powers of the bass and of the whole.
    powers: [f32; 2],
}

impl BassDiscount {
    pub fn new() -> Self {
        let corner = CORNER_HZ * f64::from(FRAME_SECONDS);
        Self {
            low_pass: Biquad::bilinear(corner, FRAC_1_SQRT_2, [1.0, 0.0, 0.0]),
            state: [0.0; _],
            powers: [0.0; _],
        }
    }

    /// Takes a frame's mean of L+R and its power, both K-weighted, and gives the weight for that power.
    pub fn weight(&mut self, mid: f32, power: f32) -> f32 {
        // The floors keep silence out of the denormal range.
        let bass = self.low_pass.step(f64::from(mid) + 1e-10, &mut self.state) as f32;
        for (mean, power) in self
            .powers
            .iter_mut()
            .zip([bass * bass / 2.0, power + 1e-15])
        {
            *mean += (power - *mean) * (FRAME_SECONDS / AVERAGE_SECONDS);
        }
        let [bass, whole] = self.powers;
        bass_weight(bass / whole)
    }
}
