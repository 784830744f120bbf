//! From a radio's I/Q samples to the composite, whose level then needs no calibration.

use std::f32::consts::TAU;

use num_complex::Complex32;

use super::blanker::{Blanker, Reception};
use super::channel::{BURST, Channel};
use crate::dsp::{BLOCK, Resampler, ResamplerSpec};
use crate::encoder::signal::DEVIATION_KHZ;

const COMPOSITE_HZ: u32 = 192_000;
/// The narrow filter is used if it lowers the noise's density by this much, as it does not for hiss.
const NARROW_GAIN_DB: f64 = 3.0;

pub struct Demodulator {
    channel: Channel,
    pub is_narrow: bool,
    /// The carrier's newest samples, which wait for a whole block and the one after it.
    waiting: Vec<Complex32>,
    blanker: Blanker,
    composite: Option<Resampler>,
}

impl Demodulator {
    /// A slower recording cannot hold the whole of the carrier's spectrum.
    pub const WHOLE_RATE_HZ: u32 = 300_000;
    /// The fastest that it takes.
    pub const MAX_RATE_HZ: u32 = 20_000_000;

    fn new(input_hz: u32, offset_hz: f64, dc: Complex32, is_narrow: bool) -> Self {
        let channel = Channel::new(input_hz, offset_hz, dc, is_narrow);
        let conversion = ResamplerSpec {
            input_hz: channel.rate_hz.into(),
            output_hz: COMPOSITE_HZ.into(),
            pass_hz: 70e3,
            stop_hz: 90e3,
            attenuation_db: 100.0,
        };
        Self {
            is_narrow,
            waiting: Vec::new(),
            blanker: Blanker::new(channel.rate_hz.into(), channel.bandwidth_hz),
            composite: (channel.rate_hz >= Self::WHOLE_RATE_HZ)
                .then(|| Resampler::starting_full(&conversion, BLOCK)),
            channel,
        }
    }

    /// One for the station at `offset_hz`, with the filter that receives the recording's `head` best.
    pub fn best_for(head: [&[f32]; 2], input_hz: u32, offset_hz: f64, dc: Complex32) -> Self {
        let quality_db = |is_narrow| {
            let mut trial = Self::new(input_hz, offset_hz, dc, is_narrow);
            trial.push(head, &mut Vec::new());
            trial.reception().carrier_to_noise_db
        };
        let is_narrow = input_hz >= Self::WHOLE_RATE_HZ
            && quality_db(true) > quality_db(false) + NARROW_GAIN_DB;
        Self::new(input_hz, offset_hz, dc, is_narrow)
    }

    pub fn reception(&self) -> Reception {
        self.blanker.reception()
    }

    /// The rate of the composite that it gives.
    pub fn composite_hz(&self) -> u32 {
        self.composite
            .as_ref()
            .map_or(self.channel.rate_hz, |_| COMPOSITE_HZ)
    }

    /// Appends to `composite` the samples that are ready, where 1.0 is 100 %.
    pub fn push(&mut self, [i, q]: [&[f32]; 2], composite: &mut Vec<f32>) {
        let scale = self.channel.rate_hz as f32 / (TAU * 1e3 * DEVIATION_KHZ);
        // A step of phase is the mean over a sample, which lacks this much of the treble.
        let sharpening = f32::from(self.composite.is_some()) / 24.0;
        for (i, q) in i.chunks(BURST).zip(q.chunks(BURST)) {
            self.waiting.append(&mut self.channel.select([i, q]));
            let mut at = 0;
            while let Some(view) = self.waiting.get(at..at + BLOCK + 3) {
                let steps: [f32; BLOCK + 2] =
                    std::array::from_fn(|n| scale * (view[n + 1] * view[n].conj()).arg());
                let sizes = std::array::from_fn(|n| view[n + 2].norm_sqr().sqrt());
                let deviations = std::array::from_fn(|n| {
                    steps[n + 1] - sharpening * (steps[n] - 2.0 * steps[n + 1] + steps[n + 2])
                });
                match (
                    self.blanker.process(&sizes, &deviations),
                    &mut self.composite,
                ) {
                    (Some(block), Some(resampler)) => {
                        resampler.extend(BLOCK).copy_from_slice(&block);
                        resampler.pull_onto(composite);
                    }
                    (block, _) => composite.extend(block.iter().flatten()),
                }
                at += BLOCK;
            }
            self.waiting.drain(..at);
        }
    }
}

#[cfg(test)]
mod tests {
    use testing::{Windowed, noise};

    use super::*;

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
            let mut demodulator = Demodulator::best_for([&i, &q], rate_hz, 0.0, Complex32::ZERO);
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

    fn receive([i, q]: &[Vec<f32>; 2], rate_hz: u32) -> (f64, Reception) {
        let mut demodulator = Demodulator::best_for([i, q], rate_hz, 0.0, Complex32::ZERO);
        let mut composite = Vec::new();
        demodulator.push([i, q], &mut composite);
        let peak = testing::true_peak(&composite);
        (100.0 * peak, demodulator.reception())
    }

    #[test]
    fn a_click_and_lost_samples_add_nothing_to_the_peak() {
        for rate_hz in [384_000, 2_000_000] {
            let mut parts = recording(rate_hz);
            let at = rate_hz as usize / 50;
            parts[0][at..at + at / 100].copy_from_slice(&noise(1, 0.9, at / 100));
            parts
                .iter_mut()
                .for_each(|it| drop(it.drain(3 * at..3 * at + at / 83)));
            let (peak, reception) = receive(&parts, rate_hz);
            assert!((79.5..80.3).contains(&peak), "{peak} at {rate_hz} Hz");
            // Each takes under 3 ms of the 100.
            assert!((0.04..0.06).contains(&reception.blanked), "{reception:?}");
        }
    }

    #[test]
    fn the_carrier_to_noise_ratio_is_true_and_bounds_the_error_of_the_peak() {
        for db in [20.0, 30.0, 50.0] {
            let mut parts = recording(1_000_000);
            for (seed, part) in (1..).zip(&mut parts) {
                let hiss = noise(seed, 1.0, part.len());
                // Each part has half of the noise, and 200 kHz hold a fifth of that.
                let power = 0.09 * 10f64.powf(-db / 10.0) * 5.0 / 2.0;
                let gain = (power / testing::mean_square(&hiss)).sqrt() as f32;
                part.iter_mut()
                    .zip(hiss)
                    .for_each(|(x, hiss)| *x += gain * hiss);
            }
            let (peak, reception) = receive(&parts, 1_000_000);
            assert!(
                (reception.carrier_to_noise_db - db).abs() < 0.7,
                "{reception:?}"
            );
            assert!(
                peak < 80.0 + reception.doubt_percent,
                "{peak} {reception:?}"
            );
            assert_eq!(reception.is_poor(), db < 40.0);
        }
    }

    #[test]
    fn digital_sidebands_are_filtered_out() {
        let mut parts = recording(1_000_000);
        let mut random = fastrand::Rng::with_seed(1);
        for khz in (130..198).step_by(4).flat_map(|khz| [khz, -khz]) {
            let start = random.f64();
            for n in 0..parts[0].len() {
                let angle = std::f64::consts::TAU * (start + f64::from(khz) * n as f64 / 1e3);
                parts[0][n] += 0.016 * angle.cos() as f32;
                parts[1][n] += 0.016 * angle.sin() as f32;
            }
        }
        let (peak, reception) = receive(&parts, 1_000_000);
        assert!((79.5..81.0).contains(&peak), "{peak} {reception:?}");
        let mut unfiltered = Vec::new();
        Demodulator::new(1_000_000, 0.0, Complex32::ZERO, false)
            .push([&parts[0], &parts[1]], &mut unfiltered);
        assert!(testing::true_peak(&unfiltered) > 0.83);
    }
}
