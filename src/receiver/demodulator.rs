//! From a radio's I/Q samples to the composite, whose level then needs no calibration.

use std::f32::consts::TAU;

use rustfft::num_complex::Complex32;

use crate::dsp::{Resampler, ResamplerSpec};
use crate::encoder::signal::DEVIATION_KHZ;

/// A faster recording is cut down to one station's channel, at this rate.
const CHANNEL_HZ: u32 = 512_000;
const COMPOSITE_HZ: u32 = 192_000;
const BURST: usize = 4096;

/// Whether two channels are the I and Q of an FM carrier: they differ, yet keep a steady power.
pub fn is_iq([i, q]: [&[f32]; 2]) -> bool {
    let mean = |term: fn(f64, f64) -> f64| {
        let terms = i.iter().zip(q).map(|(i, q)| term((*i).into(), (*q).into()));
        terms.sum::<f64>() / i.len() as f64
    };
    let in_i = mean(|i, _| i * i);
    let in_q = mean(|_, q| q * q);
    let shared = mean(|i, q| i * q);
    let power = in_i + in_q;
    let unsteadiness = mean(|i, q| (i * i + q * q).powi(2)) / (power * power) - 1.0;
    unsteadiness < 0.25 && in_i * in_q - shared * shared > 5e-3 * power * power
}

/// Converts `samples` in place.
fn convert(resampler: &mut Resampler, samples: &mut Vec<f32>) {
    resampler.extend(samples.len()).copy_from_slice(samples);
    samples.resize(resampler.available(), 0.0);
    resampler.pull(samples);
}

pub struct Demodulator {
    rate_hz: u32,
    channel: Option<[Resampler; 2]>,
    last: Option<Complex32>,
    /// The two newest deviations, which wait for the one after them.
    waiting: Vec<f32>,
    composite: Option<Resampler>,
}

impl Demodulator {
    /// A slower recording cannot hold the whole of the carrier's spectrum.
    pub const WHOLE_RATE_HZ: u32 = 300_000;
    /// The fastest that it takes.
    pub const MAX_RATE_HZ: u32 = 20_000_000;

    pub fn new(input_hz: u32) -> Self {
        let rate_hz = input_hz.min(CHANNEL_HZ);
        let filter = |from_hz: u32, to_hz: u32, pass_hz, stop_hz, attenuation_db| {
            let input_hz = from_hz.into();
            let output_hz = to_hz.into();
            let spec = ResamplerSpec {
                input_hz,
                output_hz,
                pass_hz,
                stop_hz,
                attenuation_db,
            };
            Resampler::starting_full(&spec, BURST)
        };
        Self {
            rate_hz,
            channel: (input_hz > rate_hz)
                .then(|| [(); 2].map(|()| filter(input_hz, rate_hz, 190e3, 256e3, 90.0))),
            last: None,
            waiting: Vec::new(),
            composite: (rate_hz >= Self::WHOLE_RATE_HZ)
                .then(|| filter(rate_hz, COMPOSITE_HZ, 70e3, 90e3, 100.0)),
        }
    }

    /// The rate of the composite that it gives.
    pub fn composite_hz(&self) -> u32 {
        self.composite
            .as_ref()
            .map_or(self.rate_hz, |_| COMPOSITE_HZ)
    }

    /// Appends to `composite` the samples that are ready, where 1.0 is 100 %.
    pub fn push(&mut self, [i, q]: [&[f32]; 2], composite: &mut Vec<f32>) {
        let scale = self.rate_hz as f32 / (TAU * 1e3 * DEVIATION_KHZ);
        for (i, q) in i.chunks(BURST).zip(q.chunks(BURST)) {
            let mut parts = [i.to_vec(), q.to_vec()];
            for (resampler, part) in self.channel.iter_mut().flatten().zip(&mut parts) {
                convert(resampler, part);
            }
            for now in parts[0]
                .iter()
                .zip(&parts[1])
                .map(|(i, q)| Complex32::new(*i, *q))
            {
                let turned = self.last.replace(now).map(|last| (now * last.conj()).arg());
                self.waiting.extend(turned.map(|angle| angle * scale));
            }
            let Some(resampler) = &mut self.composite else {
                composite.append(&mut self.waiting);
                continue;
            };
            // A step of phase is the mean over a sample, which lacks this much of the treble.
            let sharpen = |[before, at, after]: &[f32; 3]| at - (before - 2.0 * at + after) / 24.0;
            let mut deviations: Vec<f32> = self.waiting.array_windows().map(sharpen).collect();
            self.waiting.drain(..deviations.len());
            convert(resampler, &mut deviations);
            composite.append(&mut deviations);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Windowed, noise, sine};

    /// A carrier with 50 % at 1 kHz and 30 % at 53 kHz.
    fn recording(rate_hz: u32) -> [Vec<f32>; 2] {
        let phase = |n: u32| {
            let t = std::f64::consts::TAU * f64::from(n) / f64::from(rate_hz);
            37.5 * (1e3 * t).sin() + 22.5 / 53.0 * (53e3 * t).sin()
        };
        [f64::cos, f64::sin].map(|part| {
            (0..rate_hz / 10)
                .map(|n| 0.3 * part(phase(n)) as f32)
                .collect()
        })
    }

    #[test]
    fn the_deviation_is_true_up_to_the_top_of_the_composite() {
        for rate_hz in [384_000, 1_024_000, 2_400_000] {
            let [i, q] = recording(rate_hz);
            let mut demodulator = Demodulator::new(rate_hz);
            let mut composite = Vec::new();
            demodulator.push([&i, &q], &mut composite);
            let windowed = Windowed::new(&composite, demodulator.composite_hz().into());
            for (hz, level) in [(1e3, 0.5), (53e3, 0.3)] {
                assert!(
                    (windowed.tone(hz).norm() / level - 1.0).abs() < 0.005,
                    "{rate_hz} Hz"
                );
            }
            assert!(composite.iter().all(|x| x.abs() < 0.803), "{rate_hz} Hz");
        }
    }

    #[test]
    fn only_a_carrier_is_taken_for_one() {
        let [i, q] = recording(250_000);
        let tone = sine(400.0, 0.5, 250e3, 0.1);
        let square: Vec<f32> = tone.iter().map(|x| 0.5f32.copysign(*x)).collect();
        let hiss = [1, 2].map(|seed| noise(seed, 0.5, 25_000));
        let silence = vec![0.0; 25_000];
        assert!(is_iq([&i, &q]));
        for pair in [
            [&tone, &tone],
            [&square, &square],
            [&square, &silence],
            [&hiss[0], &hiss[1]],
            [&silence, &silence],
        ] {
            assert!(!is_iq(pair.map(Vec::as_slice)));
        }
    }
}
