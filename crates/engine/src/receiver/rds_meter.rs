//! The level of a recording's RDS, and the noise that lies under it.
//!
//! RDS modulates only the amplitude of its carrier. Noise falls equally in phase and in
//! quadrature, so the part in quadrature measures it even while RDS is on. No pilot is needed.
//! Noise also raises the envelope's peaks, so under any that matters the level is the demodulator's.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use num_complex::Complex64;

use super::histogram::Histogram;
use super::rds_demodulator::{BIT_SAMPLES, RdsData, RdsDemodulator};
use crate::dsp::{Resampler, ResamplerSpec, Vectors};
use crate::encoder::signal::PILOT_HZ;

const BASEBAND_HZ: f64 = 1187.5 * BIT_SAMPLES as f64;
/// The baseband is judged 50 ms at a time.
const WINDOW: usize = 950;
const BURST: usize = 4096;
/// A weaker envelope is not taken for RDS.
const WEAKEST_PERCENT: f64 = 0.3;
/// Mean square over peak square. RDS has about a half, a lone tone 1, and noise or splatter 0.2
/// at the most.
const FULLNESS: RangeInclusive<f64> = 0.3..=0.7;
/// Noise of this share of the power of RDS raises the envelope's peak by half a percent.
const QUIET: f64 = 2e-5;
/// Over this share, 50 ms are too short to find the carrier's phase in.
const NOISY: f64 = 0.1;

/// RDS over a whole recording.
#[derive(Clone, Copy, Debug)]
pub struct Rds {
    /// The peak of its envelope: the median over the windows, so that splatter does not count.
    pub percent: f64,
    /// The power of all else in its band, against a sine at 100 %.
    pub noise_power: f64,
    pub data: Option<RdsData>,
}

pub struct RdsMeter {
    carrier: Complex64,
    turn: Complex64,
    /// In phase and in quadrature: down to the baseband's rate, then the steep band filter.
    filters: [[Resampler; 2]; 2],
    /// Baseband samples still to drop, in which the filters ring from the recording's start.
    settling: usize,
    window: Vec<Complex64>,
    windows: u64,
    peaks: Histogram,
    noise_sum: f64,
    power_sum: f64,
    demodulator: RdsDemodulator,
}

impl RdsMeter {
    pub fn new(rate_hz: f64) -> Self {
        let band = ResamplerSpec {
            input_hz: BASEBAND_HZ,
            output_hz: BASEBAND_HZ,
            pass_hz: 2_300.0,
            stop_hz: 2_500.0,
            attenuation_db: 110.0,
        };
        let down = ResamplerSpec {
            input_hz: rate_hz,
            stop_hz: BASEBAND_HZ - band.stop_hz,
            ..band
        };
        let filters = [down, band].map(|it| Resampler::new(Vectors::detect(), &it, 0, 0, BURST));
        Self {
            carrier: Complex64::new(2.0, 0.0),
            turn: Complex64::cis(-TAU * 3.0 * PILOT_HZ / rate_hz),
            filters: [filters.clone(), filters],
            settling: band.reach() + BIT_SAMPLES,
            window: Vec::new(),
            windows: 0,
            peaks: Histogram::new(0.002, 30.0),
            noise_sum: 0.0,
            power_sum: 0.0,
            demodulator: RdsDemodulator::new(),
        }
    }

    /// Takes samples where 1.0 is 100 %.
    pub fn push(&mut self, samples: &[f32]) {
        for samples in samples.chunks(BURST) {
            let [real, imaginary] =
                (self.filters.each_mut()).map(|[down, _]| down.extend(samples.len()));
            for ((real, imaginary), &sample) in real.iter_mut().zip(imaginary).zip(samples) {
                let mixed = self.carrier * f64::from(sample);
                (*real, *imaginary) = (mixed.re as f32, mixed.im as f32);
                self.carrier *= self.turn;
            }
            let [real, imaginary] = self.filters.each_mut().map(|[down, band]| {
                down.pull(band.extend(down.available()));
                let mut baseband = Vec::new();
                band.pull_onto(&mut baseband);
                baseband
            });
            for (&real, &imaginary) in real.iter().zip(&imaginary).skip(self.settling) {
                let sample = Complex64::new(real.into(), imaginary.into());
                self.demodulator.push(sample);
                self.window.push(sample);
                if self.window.len() == WINDOW {
                    self.judge_window();
                }
            }
            self.settling = self.settling.saturating_sub(real.len());
        }
    }

    /// The reading, if RDS could be decoded or its envelope showed for most of the time.
    pub fn finish(self) -> Option<Rds> {
        let [noise, power] = [self.noise_sum, self.power_sum].map(|sum| sum / self.windows as f64);
        let data = self.demodulator.finish();
        let by_envelope = (2 * self.peaks.count() > self.windows).then(|| self.peaks.quantile(0.5));
        let coherent = data.filter(|it| by_envelope.is_none() || noise > QUIET * it.power);
        Some(Rds {
            percent: coherent.map(|it| 100.0 * it.peak).or(by_envelope)?,
            noise_power: match data {
                Some(it) if noise > NOISY * it.power => (power - it.power).max(NOISY * it.power),
                _ => noise,
            },
            data,
        })
    }

    fn judge_window(&mut self) {
        let peak = envelope_peak(&self.window);
        let power = self.window.iter().map(|z| z.norm_sqr()).sum::<f64>() / WINDOW as f64;
        if 100.0 * peak >= WEAKEST_PERCENT && FULLNESS.contains(&(power / (peak * peak))) {
            self.peaks.add(100.0 * peak);
        }
        self.noise_sum += 2.0 * quadrature_power(&mut self.window);
        self.power_sum += power;
        self.windows += 1;
        self.window.clear();
    }
}

/// The highest point of the magnitude, by a parabola through each three samples around a crest.
fn envelope_peak(baseband: &[Complex64]) -> f64 {
    let envelope: Vec<f64> = baseband.iter().map(|z| z.norm_sqr().sqrt()).collect();
    let top = |&[a, b, c]: &[f64; 3]| {
        let is_crest = b >= a && b > c;
        is_crest.then(|| b + (c - a) * (c - a) / (8.0 * (2.0 * b - a - c)))
    };
    envelope.array_windows().filter_map(top).fold(0.0, f64::max)
}

/// Turns the baseband until its carrier rests on the real axis, and gives the power off that axis.
fn quadrature_power(baseband: &mut [Complex64]) -> f64 {
    const LAG: usize = 4 * BIT_SAMPLES;
    let time = |n: usize| n as f64 - WINDOW as f64 / 2.0;
    let turn_back = |baseband: &mut [Complex64], phase: f64, advance: f64| {
        let mut phasor = Complex64::cis(-phase - advance * time(0));
        let turn = Complex64::cis(-advance);
        for z in baseband {
            (*z, phasor) = (*z * phasor, phasor * turn);
        }
    };
    // Squaring removes the data, whose only trace in the phase is a sign.
    let pairs = baseband.iter().zip(&baseband[LAG..]);
    let drift: Complex64 = pairs.map(|(a, b)| (a.conj() * b).powu(2)).sum();
    turn_back(baseband, 0.0, drift.arg() / 2.0 / LAG as f64);
    for _ in 0..3 {
        let squares: Complex64 = baseband.iter().map(|z| z * z).sum();
        turn_back(baseband, squares.arg() / 2.0, 0.0);
        let mut tilt = 0.0;
        let mut weight = f64::MIN_POSITIVE;
        for (n, z) in baseband.iter().enumerate() {
            tilt += z.re * z.im * time(n);
            weight += (z.re * time(n)).powi(2);
        }
        turn_back(baseband, 0.0, tilt / weight);
    }
    baseband.iter().map(|z| z.im * z.im).sum::<f64>() / WINDOW as f64
}
