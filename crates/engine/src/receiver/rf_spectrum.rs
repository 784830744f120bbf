//! The spectrum of a carrier that a composite modulates, held against the RF mask.

use fearless_simd::prelude::*;

use crate::dsp::design::gaussian;
use crate::dsp::fft::Fft;
use crate::dsp::fm_modulator::FmModulator;
use crate::dsp::vector::{LANES, load, vectorised};
use crate::dsp::{Resampler, ResamplerSpec, Vectors};
use crate::encoder::mask::{RESOLUTION_HZ, level_db, offsets_hz};
use crate::encoder::signal::{COMPOSITE_TOP_HZ, DEVIATION_HZ, DEVIATION_KHZ};

const RATE_HZ: f64 = 768_000.0;
/// Bins of 3 kHz, every 21 µs.
const BINS: usize = 256;
const STRIDE: usize = 16;
const BURST: usize = 1024;
/// ITU-R SM.1268 counts the samples beyond this deviation.
const COUNTED_KHZ: f32 = 77.0;

/// The most power that each offset from the carrier has held, against the unmodulated carrier.
#[derive(Clone)]
pub struct RfSpectrum([f32; BINS]);

impl Default for RfSpectrum {
    fn default() -> Self {
        Self([0.0; _])
    }
}

impl RfSpectrum {
    /// Each offset in hertz with its level in decibels, from the lowest up.
    pub fn levels(&self) -> Vec<(f64, f64)> {
        let level = |power: &f32| 10.0 * f64::from(power.max(1e-12)).log10();
        let mut levels: Vec<_> = offsets_hz(BINS, RATE_HZ)
            .zip(self.0.iter().map(level))
            .collect();
        levels.rotate_left(BINS / 2);
        levels
    }

    /// The most that the carrier was over the mask. Negative is inside.
    pub fn over_mask_db(&self) -> f64 {
        let overs = self
            .levels()
            .into_iter()
            .filter_map(|(hz, db)| Some(db - level_db(hz)?));
        overs.fold(f64::MIN, f64::max)
    }

    /// Holds the higher of the two at each offset.
    pub fn merge(&mut self, other: &Self) {
        for (held, power) in self.0.iter_mut().zip(other.0) {
            *held = held.max(power);
        }
    }
}

pub struct RfMeter {
    vectors: Vectors,
    conversion: ResamplerSpec,
    resampler: Resampler,
    deviations: Vec<f32>,
    modulator: FmModulator,
    carrier: [Vec<f32>; 2],
    fft: Fft<BINS>,
    pub held: RfSpectrum,
    samples: u64,
    counted: u64,
}

impl RfMeter {
    pub fn new(rate_hz: f64) -> Self {
        let lower_hz = rate_hz.min(RATE_HZ);
        let pass_hz = (0.42 * lower_hz).max(COMPOSITE_TOP_HZ);
        let conversion = ResamplerSpec {
            input_hz: rate_hz,
            output_hz: RATE_HZ,
            pass_hz,
            stop_hz: lower_hz - pass_hz,
            attenuation_db: 80.0,
        };
        Self {
            vectors: Vectors::detect(),
            conversion,
            resampler: Resampler::starting_full(&conversion, BURST),
            deviations: Vec::new(),
            modulator: FmModulator::new(DEVIATION_HZ, RATE_HZ),
            carrier: Default::default(),
            fft: Fft::new(&gaussian(BINS, RESOLUTION_HZ / RATE_HZ)),
            held: RfSpectrum::default(),
            samples: 0,
            counted: 0,
        }
    }

    /// Forgets the signal so far, as the next samples do not follow on from it.
    pub fn restart(&mut self) {
        self.resampler = Resampler::starting_full(&self.conversion, BURST);
        self.modulator = FmModulator::new(DEVIATION_HZ, RATE_HZ);
        self.carrier.iter_mut().for_each(Vec::clear);
    }

    /// Takes finite samples where 1.0 is 100 %.
    pub fn push(&mut self, samples: &[f32]) {
        for part in samples.chunks(BURST) {
            self.resampler.extend(part.len()).copy_from_slice(part);
            self.deviations.clear();
            self.resampler.pull_onto(&mut self.deviations);
            vectorised!(self.vectors, simd => self.modulate(simd));
        }
    }

    #[inline(always)]
    fn modulate<S: Simd>(&mut self, simd: S) {
        let is_counted = |deviation: &&f32| deviation.abs() > COUNTED_KHZ / DEVIATION_KHZ;
        self.counted += self.deviations.iter().filter(is_counted).count() as u64;
        self.samples += self.deviations.len() as u64;
        self.modulator
            .modulate(simd, &self.deviations, &mut self.carrier);
        let [i, q] = &mut self.carrier;
        let held = self.held.0.as_chunks_mut::<LANES>().0;
        let mut at = 0;
        while at + BINS <= i.len() {
            self.fft.transform(
                simd,
                [&i[at..], &q[at..]],
                #[inline(always)]
                |row, bins| {
                    let held = &mut held[row];
                    bins.power().max(load(simd, held, 0)).store_slice(held);
                },
            );
            at += STRIDE;
        }
        i.drain(..at);
        q.drain(..at);
    }

    /// The share of samples beyond ±77 kHz, in parts per million.
    pub fn over_77_khz_ppm(&self) -> f64 {
        1e6 * self.counted as f64 / self.samples.max(1) as f64
    }
}

#[cfg(test)]
mod tests {
    use testing::{over_rf_mask_db, sine};

    use super::*;

    #[test]
    fn the_rf_spectrum_agrees_with_the_formula_at_any_rate() {
        let signal = |rate_hz: f64| -> Vec<f32> {
            let [low, high] =
                [(300.0, 0.5), (37_000.0, 0.5)].map(|(hz, level)| sine(hz, level, rate_hz, 0.05));
            low.iter().zip(high).map(|(low, high)| low + high).collect()
        };
        let expected = over_rf_mask_db(&signal(192e3), 192e3);
        for rate_hz in [128e3, 152e3, 176.4e3, 192e3, 1536e3] {
            let mut meter = RfMeter::new(rate_hz);
            meter.push(&signal(rate_hz));
            let over = meter.held.over_mask_db();
            assert!(
                expected > 3.0 && (over - expected).abs() < 0.3,
                "{over} against {expected}"
            );
            assert_eq!(meter.over_77_khz_ppm(), 0.0);
        }
    }

    #[test]
    fn the_share_over_77_khz_is_that_of_a_sine() {
        let mut meter = RfMeter::new(192e3);
        meter.push(&sine(1001.0, 1.1, 192e3, 0.5));
        let expected = 1e6 * (77.0f64 / 82.5).acos() / std::f64::consts::FRAC_PI_2;
        assert!((meter.over_77_khz_ppm() / expected - 1.0).abs() < 0.01);
    }
}
