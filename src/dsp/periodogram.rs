//! The power spectrum of a windowed stretch of signal.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use realfft::num_complex::Complex;
use realfft::{RealFftPlanner, RealToComplex};

pub struct Periodogram {
    transform: Arc<dyn RealToComplex<f32>>,
    window: Vec<f32>,
    samples: Vec<f32>,
    spectrum: Vec<Complex<f32>>,
    scratch: Vec<Complex<f32>>,
}

impl Periodogram {
    /// The window is a sine to the given `power`, which rises for `rise` samples and falls for
    /// `fall`. A short fall lets it see the newest samples sooner.
    pub fn new(rise: usize, fall: usize, power: i32) -> Self {
        let slope = |n: usize, length: usize| {
            let angle = FRAC_PI_2 * (n as f64 + 0.5) / length as f64;
            angle.sin().powi(power) as f32
        };
        let transform = RealFftPlanner::new().plan_fft_forward(rise + fall);
        Self {
            window: ((0..rise).map(|n| slope(n, rise)))
                .chain((0..fall).rev().map(|n| slope(n, fall)))
                .collect(),
            samples: transform.make_input_vec(),
            spectrum: transform.make_output_vec(),
            scratch: transform.make_scratch_vec(),
            transform,
        }
    }

    /// Adds to `powers` the lowest bins of one channel of `frames`.
    #[inline(always)]
    pub fn add<const CHANNELS: usize>(
        &mut self,
        frames: &[[f32; CHANNELS]],
        channel: usize,
        powers: &mut [f32],
    ) {
        for ((sample, frame), weight) in self.samples.iter_mut().zip(frames).zip(&self.window) {
            *sample = frame[channel] * weight;
        }
        // It fails only for buffers of another length than it made itself.
        let _ = (self.transform).process_with_scratch(
            &mut self.samples,
            &mut self.spectrum,
            &mut self.scratch,
        );
        for (power, bin) in powers.iter_mut().zip(&self.spectrum) {
            *power += bin.norm_sqr();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tone_shows_in_its_own_bin_and_channel() {
        let frames: Vec<_> = (0..64)
            .map(|n| [0.0, (std::f32::consts::TAU * 8.0 * n as f32 / 64.0).sin()])
            .collect();
        let mut periodogram = Periodogram::new(32, 32, 2);
        let mut powers = [[0.0; 16]; 2];
        for (channel, powers) in powers.iter_mut().enumerate() {
            periodogram.add(&frames, channel, powers);
        }
        assert_eq!(powers[0], [0.0; 16]);
        assert!((powers[1][8] - 256.0).abs() < 0.01 && powers[1][11] < 1e-6);
    }
}
