//! A second-order section far below the audio band, for blocking DC and undoing AC coupling.

use std::f64::consts::{SQRT_2, TAU};

/// The corner. Its effect falls with the square of frequency and has no first-order phase term,
/// so at 30 Hz it is 0.003 dB and 0.001°: bass keeps its shape.
const CORNER_HZ: f64 = 0.5;
const OMEGA: f64 = TAU * CORNER_HZ;

#[derive(Clone, Copy, Debug, Default)]
pub struct Subsonic {
    integral: f64,
    mean: f64,
}

impl Subsonic {
    /// Advances by `seconds` with `x` at the input.
    #[inline(always)]
    pub fn step(&mut self, x: f64, seconds: f64) {
        self.integral += (x - self.mean) * seconds;
        self.mean += (OMEGA * OMEGA * self.integral - SQRT_2 * OMEGA * self.mean) * seconds;
    }

    /// Ends the decay after silence before it reaches the slow denormal range.
    #[inline(always)]
    pub fn settle(&mut self) {
        if self.integral.abs() + self.mean.abs() < 1e-12 {
            *self = Self::default();
        }
    }

    /// The input's DC: a Butterworth low-pass.
    #[inline(always)]
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// The integral over time of the input less its DC, which stays bounded.
    #[inline(always)]
    pub fn integral(&self) -> f64 {
        self.integral
    }
}
