//! Frequency modulation: from a signal to the I and Q of a carrier of constant size.

use std::f32::consts::PI;

use rustfft::num_complex::Complex32;

/// Samples after which whole turns are dropped, so that single precision holds the phase.
const RUN: usize = 64;

/// The carrier at a phase given in turns. It is right to -90 dB, and a loop of it uses vectors.
#[inline(always)]
pub fn carrier(turns: f32) -> Complex32 {
    // Adding this rounds to a whole number, on any processor.
    const WHOLE: f32 = 12_582_912.0;
    let half = PI * (turns - ((turns + WHOLE) - WHOLE));
    let x = half * half;
    let sin = half
        * (1.0 - x * (1.0 / 6.0 - x * (1.0 / 120.0 - x * (1.0 / 5040.0 - x * (1.0 / 362_880.0)))));
    let cos = 1.0
        - x * (0.5
            - x * (1.0 / 24.0
                - x * (1.0 / 720.0 - x * (1.0 / 40_320.0 - x * (1.0 / 3_628_800.0)))));
    Complex32::new(cos * cos - sin * sin, 2.0 * sin * cos)
}

/// Its phase is the integral of the waveform between the samples, two samples late.
pub struct FmModulator {
    /// The turns in one sample at an input of 1.
    turns_per_sample: f64,
    turns: f64,
    /// The last four inputs, and then the new ones.
    inputs: Vec<f32>,
}

impl FmModulator {
    /// An input of 1 moves the carrier by `deviation_hz`.
    pub fn new(deviation_hz: f64, rate_hz: f64) -> Self {
        Self {
            turns_per_sample: deviation_hz / rate_hz,
            turns: 0.0,
            inputs: Vec::new(),
        }
    }

    /// Appends a sample of the carrier to `output` for each of `input`.
    pub fn modulate(&mut self, input: &[f32], output: &mut Vec<Complex32>) {
        if self.inputs.is_empty() {
            self.inputs
                .extend(input.first().map(|it| [*it; 4]).iter().flatten());
        }
        self.inputs.extend_from_slice(input);
        for start in (0..input.len()).step_by(RUN) {
            let count = RUN.min(input.len() - start);
            let mut phases = [0.0; RUN];
            let views = self.inputs[start..][..count + 4].array_windows();
            // The mean over one sample, from the second and the fourth difference. A plain sum
            // of samples would raise 53 kHz by 3 % at a rate of 384 kHz.
            for (mean, [a, b, c, d, e]) in phases.iter_mut().zip(views) {
                let fourth = (a + e) - 4.0 * (b + d) + 6.0 * c;
                *mean = c + (b + d - 2.0 * c) * (1.0 / 24.0) - fourth * (17.0 / 5760.0);
            }
            self.turns -= (self.turns as i64) as f64;
            for phase in &mut phases[..count] {
                self.turns += self.turns_per_sample * f64::from(*phase);
                *phase = self.turns as f32;
            }
            output.extend(phases[..count].iter().map(|turns| carrier(*turns)));
        }
        self.inputs.drain(..input.len());
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    #[test]
    fn the_carrier_is_true_at_every_phase() {
        for turns in (-3000..3000).map(|n| n as f32 / 731.0) {
            let error = carrier(turns) - Complex32::cis(2.0 * PI * turns);
            assert!(error.norm() < 3e-5, "{turns}");
        }
    }

    #[test]
    fn the_phase_is_that_of_an_analog_modulator_in_pieces_of_any_length() {
        let step = TAU * 53.0 / 384.0;
        let input: Vec<f32> = (0..5000)
            .map(|n| (step * f64::from(n)).cos() as f32)
            .collect();
        let mut modulator = FmModulator::new(75e3, 384e3);
        let mut output = Vec::new();
        input
            .chunks(97)
            .for_each(|it| modulator.modulate(it, &mut output));
        let ideal =
            |n: usize| Complex32::cis((75.0 / 53.0 * (step * (n as f64 - 1.5)).sin()) as f32);
        let start = output[9] / ideal(9);
        assert!((9..5000).all(|n| (output[n] - start * ideal(n)).norm() < 1e-3));
    }
}
