//! From a composite to the left and right that a listener hears.

use crate::dsp::{Ramp, Resampler, ResamplerSpec, Vectors};
use crate::encoder::signal::AUDIO_PASS_HZ;
use crate::settings::Preemphasis;

/// The network 1 / (1 + jωτ), integrated by the four-point Adams-Moulton rule.
///
/// The bilinear transform would be 0.3 dB out at 15 kHz, and this is 0.03 dB.
#[derive(Clone, Copy, Default)]
struct Deemphasis {
    output: f32,
    /// Input less output at the last three samples, newest first.
    errors: [f32; 3],
}

impl Deemphasis {
    /// `step` is the sample period over τ.
    #[inline(always)]
    fn next(&mut self, input: f32, step: f32) -> f32 {
        let [a, b, c] = self.errors;
        let weight = step / 24.0;
        let output = (self.output + weight * (9.0 * input + 19.0 * a - 5.0 * b + c))
            * (1.0 / (1.0 + 9.0 * weight));
        // Silence must end in zeros, because denormals are slow.
        self.output = if output.abs() < 1e-20 { 0.0 } else { output };
        self.errors = [input - self.output, a, b];
        self.output
    }
}

/// A stereo demultiplexer with de-emphasis. Only [`Decoder::new`] allocates.
pub struct Decoder {
    input_hz: f64,
    channels: [(Deemphasis, Resampler); 2],
    step: Ramp,
    /// How much of the de-emphasis applies, so that it can fade in and out.
    amount: Ramp,
}

impl Decoder {
    /// The filter that takes audio out of a composite, and stops `attenuation_db` from `stop_hz`.
    pub fn conversion(
        input_hz: f64,
        output_hz: f64,
        stop_hz: f64,
        attenuation_db: f64,
    ) -> ResamplerSpec {
        let pass_hz = AUDIO_PASS_HZ.min(0.42 * output_hz);
        ResamplerSpec {
            input_hz,
            output_hz,
            pass_hz,
            stop_hz: stop_hz.min(output_hz - pass_hz),
            attenuation_db,
        }
    }

    /// `origin`, `lead` and `burst` are as for [`Resampler::new`]. With the first two at zero,
    /// the output lines up with the composite.
    pub fn new(conversion: &ResamplerSpec, origin: usize, lead: usize, burst: usize) -> Self {
        let channel = (
            Deemphasis::default(),
            Resampler::new(Vectors::detect(), conversion, origin, lead, burst),
        );
        let fade = (0.02 * conversion.input_hz) as usize;
        Self {
            input_hz: conversion.input_hz,
            channels: [channel.clone(), channel],
            step: Ramp::new(0.1, fade),
            amount: Ramp::new(0.0, fade),
        }
    }

    /// Sets the pre-emphasis to undo, at once if `jump`.
    pub fn set(&mut self, preemphasis: Preemphasis, jump: bool) {
        self.amount
            .aim(f32::from(preemphasis != Preemphasis::Off), jump);
        if preemphasis != Preemphasis::Off {
            self.step
                .aim(1.0 / (preemphasis.seconds() * self.input_hz as f32), jump);
        }
    }

    /// Takes composite samples, and sin 2θ at each. Zeros there give mono.
    pub fn push(&mut self, composite: &[f32], subcarrier: &[f32]) {
        let [(left_network, left), (right_network, right)] = &mut self.channels;
        let outputs = left
            .extend(composite.len())
            .iter_mut()
            .zip(right.extend(composite.len()));
        for ((left, right), (&mid, subcarrier)) in outputs.zip(composite.iter().zip(subcarrier)) {
            let side = 2.0 * mid * subcarrier;
            let step = self.step.step();
            let amount = self.amount.step();
            for (out, network, input) in [
                (left, &mut *left_network, mid + side),
                (right, &mut *right_network, mid - side),
            ] {
                *out = input + amount * (network.next(input, step) - input);
            }
        }
    }

    /// How many frames can be pulled.
    pub fn available(&self) -> usize {
        self.channels[0].1.available()
    }

    /// Fills left and right, where 1.0 is 100 % modulation.
    pub fn pull(&mut self, outputs: [&mut [f32]; 2]) {
        let [(_, left), (_, right)] = &mut self.channels;
        Resampler::pull_together([left, right], outputs);
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use num_complex::Complex64;
    use testing::{Windowed, db, sine};

    use super::*;

    #[test]
    fn left_comes_out_left_with_the_analog_de_emphasis() {
        for hz in [100.0, 3_000.0, 15_000.0] {
            let subcarrier = sine(38e3, 1.0, 152e3, 0.2);
            let composite: Vec<f32> = sine(hz, 0.5, 152e3, 0.2)
                .iter()
                .zip(&subcarrier)
                .map(|(left, carrier)| left * (1.0 + carrier) / 2.0)
                .collect();
            let mut decoder = Decoder::new(
                &Decoder::conversion(152e3, 48e3, 18_500.0, 100.0),
                0,
                0,
                composite.len(),
            );
            decoder.set(Preemphasis::Us75, true);
            decoder.push(&composite, &subcarrier);
            let mut left = vec![0.0; decoder.available()];
            let mut right = vec![0.0; decoder.available()];
            decoder.pull([&mut left, &mut right]);
            let error = Windowed::new(&left, 48e3).tone(hz) * Complex64::new(1.0, TAU * hz * 75e-6)
                / 0.5
                - 1.0;
            assert!(error.norm() < 0.005, "{hz} Hz: {error}");
            assert!(db(Windowed::new(&right, 48e3).tone(hz).norm()) < -100.0);
        }
    }
}
