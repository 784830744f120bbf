//! Frequency modulation: from a signal to the I and Q of a carrier of constant size.

use fearless_simd::{f32x8, prelude::*};

use super::fft::Complex8;
use super::vector::{LANES, load};

/// Samples after which whole turns are dropped, so that single precision holds the phase.
const RUN: usize = 64;

/// Minimax polynomials in the square of the phase, over half a turn to either side.
const SINE: [f32; 5] = [6.283_056, -41.331_216, 81.366_84, -74.478_11, 32.781_564];
const COSINE: [f32; 6] = [
    0.999_999_2,
    -19.738_981,
    64.928_67,
    -85.271_78,
    58.791_315,
    -21.072_515,
];

/// The carrier at phases given in turns. It is right to -100 dB.
#[inline(always)]
pub fn carrier<S: Simd>(turns: f32x8<S>) -> Complex8<S> {
    // Adding this rounds to a whole number, on any processor.
    const WHOLE: f32 = 12_582_912.0;
    let phase = turns - ((turns + WHOLE) - WHOLE);
    Complex8 {
        re: horner(&COSINE, phase * phase),
        im: horner(&SINE, phase * phase) * phase,
    }
}

#[inline(always)]
fn horner<S: Simd>(terms: &[f32], x: f32x8<S>) -> f32x8<S> {
    let mut sum = f32x8::splat(x.simd, terms[terms.len() - 1]);
    for term in terms.iter().rev().skip(1) {
        sum = sum.mul_add(x, *term);
    }
    sum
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

    /// Appends a sample of I and of Q for each of `input`.
    #[inline(always)]
    pub fn modulate<S: Simd>(&mut self, simd: S, input: &[f32], [i, q]: &mut [Vec<f32>; 2]) {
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
            let [mut re, mut im] = [[0.0; RUN]; 2];
            for at in (0..RUN).step_by(LANES) {
                carrier(load(simd, &phases, at)).store_parts([&mut re, &mut im], at);
            }
            i.extend_from_slice(&re[..count]);
            q.extend_from_slice(&im[..count]);
        }
        self.inputs.drain(..input.len());
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use num_complex::Complex32;

    use super::*;
    use crate::dsp::{Vectors, vector::vectorised};

    #[test]
    fn the_carrier_is_true_at_every_phase() {
        for turns in (-3000..3000).map(|n| n as f32 / 731.0) {
            let (re, im) = vectorised!(Vectors::detect(), simd => {
                let samples = carrier(f32x8::splat(simd, turns));
                (samples.re[0], samples.im[0])
            });
            let error = Complex32::new(re, im) - Complex32::cis(std::f32::consts::TAU * turns);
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
        let mut parts = Default::default();
        for piece in input.chunks(97) {
            vectorised!(Vectors::detect(), simd => modulator.modulate(simd, piece, &mut parts));
        }
        let [i, q] = parts;
        let output: Vec<_> = i
            .into_iter()
            .zip(q)
            .map(|(i, q)| Complex32::new(i, q))
            .collect();
        let ideal =
            |n: usize| Complex32::cis((75.0 / 53.0 * (step * (n as f64 - 1.5)).sin()) as f32);
        let start = output[9] / ideal(9);
        assert!((9..5000).all(|n| (output[n] - start * ideal(n)).norm() < 1e-3));
    }
}
