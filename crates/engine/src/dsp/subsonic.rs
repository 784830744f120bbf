//! A second-order section far below the audio band, for blocking DC and undoing AC coupling.

use std::f64::consts::{SQRT_2, TAU};

use super::{BLOCK, Block};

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
        self.steer(self.integral, seconds);
    }

    /// Advances by a block of samples that last `seconds` each. For the middle of each it gives the
    /// integral over time of the input less its DC, which stays bounded.
    ///
    /// The DC is held for the block, so that a sample waits for only one addition.
    #[inline(always)]
    pub fn integrate(&mut self, samples: &Block, seconds: f64) -> Block {
        let mut integrals = [0.0; BLOCK];
        let mut sum = 0.0;
        for (integral, &x) in integrals.iter_mut().zip(samples) {
            let rise = (f64::from(x) - self.mean) * seconds;
            let middle = self.integral + rise / 2.0;
            self.integral += rise;
            sum += middle;
            *integral = middle as f32;
        }
        self.steer(sum / BLOCK as f64, seconds * BLOCK as f64);
        integrals
    }

    #[inline(always)]
    fn steer(&mut self, integral: f64, seconds: f64) {
        self.mean += (OMEGA * OMEGA * integral - SQRT_2 * OMEGA * self.mean) * seconds;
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
}
