//! Every measurement of a recorded composite, in one pass and in constant memory.

use super::deviation::{Deviation, DeviationMeter};
use super::limits::{OUT_OF_BAND_HZ, PILOT_BAND_HZ, RDS_BAND_HZ};
use super::mean_spectrum::{MeanSpectrum, SpectrumMeter};
use super::pilot_lock::Pilot;
use super::rds_demodulator::RdsData;
use super::rds_meter::RdsMeter;
use super::{LoudnessMeter, PowerWindow, Radio, RfMeter, RfSpectrum};
use crate::dsp::BLOCK;
use crate::dsp::loudness::KWeighting;
use crate::encoder::signal::PILOT_HZ;
use crate::settings::Preemphasis;

/// The meters need this much to settle and take a reading.
const MIN_SECONDS: f64 = 0.1;
const SUBCARRIER_HZ: f64 = 2.0 * PILOT_HZ;
/// The rate at which loudness is measured.
const AUDIO_HZ: f64 = 38_000.0;

/// A recording that ends before the meters have a reading.
#[derive(Debug, thiserror::Error)]
#[error("it is shorter than {MIN_SECONDS} s")]
pub struct TooShort;

/// What a composite measures. Decibels are against a sine at 100 %.
pub struct Analysis {
    pub seconds: f64,
    pub deviation: Deviation,
    pub pilot: Option<Pilot>,
    pub rds_percent: Option<f64>,
    pub rds_data: Option<RdsData>,
    /// Of the strongest minute, or of the whole recording if it is shorter.
    pub power_dbr: f64,
    /// Integrated, as a radio plays it. Full scale is 100 % less the pilot and RDS.
    pub loudness_lufs: Option<f64>,
    /// Everything in the pilot's band but the pilot.
    pub pilot_band_db: f64,
    /// Everything in the RDS band but RDS.
    pub rds_band_db: f64,
    pub out_of_band_db: f64,
    pub spectrum: MeanSpectrum,
    pub rf_spectrum: RfSpectrum,
    pub over_77_khz_ppm: f64,
}

impl Analysis {
    /// Whether there is so much signal next to half the sample rate that the true peak depends on
    /// the converter that plays it. The meter leaves that part out.
    pub fn fills_the_band(&self) -> bool {
        let top_hz = self.spectrum.top_hz();
        power_db(self.spectrum.power(0.97 * top_hz..=top_hz, None)) > -65.0
    }

    /// Whether it has sound and a pilot, but neither L−R nor RDS.
    pub fn has_no_subcarriers(&self) -> bool {
        let level_db = |band_hz| power_db(self.spectrum.power(band_hz, None));
        self.pilot.is_some() && level_db(24_000.0..=60_000.0) < level_db(30.0..=15_000.0) - 65.0
    }

    /// Whether a filter has taken away the top of the stereo subcarrier.
    pub fn is_cut_short(&self) -> bool {
        let level_db = |hz: f64| power_db(self.spectrum.power(hz - 500.0..=hz + 500.0, None));
        let sidebands_db = |hz: f64| [SUBCARRIER_HZ - hz, SUBCARRIER_HZ + hz].map(level_db);
        // The sidebands of L−R mirror each other. Splatter does not, so where it is all that
        // there is, only a cliff counts.
        let [near_lower, near_upper] = sidebands_db(600.0);
        let is_lopsided = |khz: u8| {
            let [lower, upper] = sidebands_db(1e3 * f64::from(khz) + 400.0);
            let is_stereo = (near_lower - near_upper).abs() < 1.0 && near_lower > lower + 10.0;
            lower > -90.0 && lower - upper > if is_stereo { 6.0 } else { 25.0 }
        };
        // A radio's hiss rises with frequency, so it shows a cut that has left no sideband at all.
        let hiss_db = level_db(17_500.0);
        let has_no_hiss = hiss_db > -90.0 && level_db(52_500.0) < hiss_db - 25.0;
        self.pilot.is_some() && (has_no_hiss || (1..=14).any(is_lopsided))
    }
}

/// A power ratio in decibels, with silence at -200.
pub fn power_db(power: f64) -> f64 {
    10.0 * power.max(1e-20).log10()
}

pub struct Analyser {
    rate_hz: f64,
    samples: u64,
    /// Samples that do not yet fill a block.
    pending: Vec<f32>,
    deviation: DeviationMeter,
    radio: Radio,
    weighting: KWeighting,
    loudness: LoudnessMeter,
    rds: RdsMeter,
    spectrum: SpectrumMeter,
    rf: RfMeter,
    power: PowerWindow,
    strongest_minute_dbr: Option<f64>,
}

impl Analyser {
    /// The span of time to which a power limit applies (ITU-R BS.412).
    pub const POWER_SECONDS: f64 = 60.0;

    pub fn new(rate_hz: f64, preemphasis: Preemphasis) -> Self {
        Self {
            rate_hz,
            samples: 0,
            pending: Vec::new(),
            deviation: DeviationMeter::new(rate_hz),
            radio: Radio::new(rate_hz, AUDIO_HZ, preemphasis),
            weighting: KWeighting::new(AUDIO_HZ),
            loudness: LoudnessMeter::new(AUDIO_HZ),
            rds: RdsMeter::new(rate_hz),
            spectrum: SpectrumMeter::new(rate_hz),
            rf: RfMeter::new(rate_hz),
            power: PowerWindow::new(rate_hz),
            strongest_minute_dbr: None,
        }
    }

    /// Takes finite samples where 1.0 is 100 %.
    pub fn push(&mut self, samples: &[f32]) {
        self.samples += samples.len() as u64;
        let mut audio = Vec::new();
        self.radio.push(samples, &mut audio);
        for frames in audio.chunks(BLOCK) {
            let [left, right] = (self.weighting).powers(frames.iter().map(|it| it.map(f64::from)));
            self.loudness.add(left + right, frames.len());
        }
        self.rds.push(samples);
        self.spectrum.push(samples);
        self.rf.push(samples);
        self.pending.extend_from_slice(samples);
        let (blocks, rest) = self.pending.as_chunks::<BLOCK>();
        for block in blocks {
            self.deviation.push(block);
            if self.power.add(energy(block), BLOCK) && self.power.seconds() >= Self::POWER_SECONDS {
                let readings = [self.strongest_minute_dbr, self.power.dbr()];
                self.strongest_minute_dbr = readings.into_iter().flatten().reduce(f64::max);
            }
        }
        self.pending.drain(..self.pending.len() - rest.len());
    }

    pub fn finish(mut self) -> Result<Analysis, TooShort> {
        if !self.pending.is_empty() {
            self.power.add(energy(&self.pending), self.pending.len());
        }
        // The power window is the last meter to give a reading.
        let power_dbr = (self.strongest_minute_dbr.or(self.power.dbr())).ok_or(TooShort)?;
        let pilot = self.radio.finish(&mut Vec::new());
        let rds = self.rds.finish();
        let spectrum = self.spectrum.finish();
        let carriers = pilot.map_or(0.0, |it| it.percent) + rds.map_or(0.0, |it| it.percent);
        let share_db = power_db((1.0 - carriers / 100.0).max(0.5).powi(2));
        Ok(Analysis {
            seconds: self.samples as f64 / self.rate_hz,
            deviation: self.deviation.finish(&self.pending),
            pilot,
            rds_percent: rds.map(|rds| rds.percent),
            rds_data: rds.and_then(|rds| rds.data),
            power_dbr,
            loudness_lufs: self
                .loudness
                .integrated()
                .map(|it| f64::from(it) - share_db),
            pilot_band_db: power_db(spectrum.power(PILOT_BAND_HZ, pilot.map(|pilot| pilot.hz))),
            rds_band_db: power_db(
                rds.map_or_else(|| spectrum.power(RDS_BAND_HZ, None), |rds| rds.noise_power),
            ),
            out_of_band_db: power_db(spectrum.power(OUT_OF_BAND_HZ..=f64::INFINITY, None)),
            spectrum,
            over_77_khz_ppm: self.rf.over_77_khz_ppm(),
            rf_spectrum: self.rf.held,
        })
    }
}

fn energy(samples: &[f32]) -> f64 {
    samples.iter().map(|x| x * x).sum::<f32>().into()
}
