//! Listening to a composite and measuring it, for callers whose arguments are checked.

use super::error::{Error, check_range};
use crate::receiver::{self, MAX_SAMPLE, RECORDING_RATES_HZ, Radio};
use crate::settings::{Settings, db_to_gain};

/// Brings a composite from its level to where 1.0 is 100 %.
struct Scale(f32);

impl Scale {
    fn new(settings: &Settings) -> Result<Self, Error> {
        settings.check().map(|()| Self(db_to_gain(-settings.level)))
    }

    fn feed(&self, composite: &[f32], mut each: impl FnMut(&[f32])) -> Result<(), Error> {
        let is_sound = |sample: &f32| sample.abs() < MAX_SAMPLE;
        if let Some(index) = composite.iter().position(|sample| !is_sound(sample)) {
            return Err(Error::BadSample { index });
        }
        for part in composite.chunks(4096) {
            each(
                &part
                    .iter()
                    .map(|sample| sample * self.0)
                    .collect::<Vec<_>>(),
            );
        }
        Ok(())
    }
}

/// Turns a composite from any encoder into the stereo that a listener hears.
///
/// It finds the pilot itself, and plays mono where there is none. It reads some 30 ms ahead and
/// allocates, so it is for recordings and not for an audio thread.
pub struct Decoder {
    scale: Scale,
    radio: Radio,
}

impl Decoder {
    /// A decoder from a composite at 128 to 1536 kHz to audio at 44.1 to 192 kHz. Of the settings,
    /// it takes [`Settings::level`] for 100 % and undoes [`Settings::preemphasis`].
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] for a rate or a setting.
    pub fn new(composite_hz: u32, audio_hz: u32, settings: &Settings) -> Result<Self, Error> {
        let composite_hz = check_range("composite_hz", composite_hz, RECORDING_RATES_HZ)?;
        let audio_hz = check_range("audio_hz", audio_hz, Radio::RATES_HZ)?;
        Ok(Self {
            scale: Scale::new(settings)?,
            radio: Radio::new(composite_hz, audio_hz, settings.preemphasis),
        })
    }

    /// Takes a block of any length, and appends to `audio` the frames of left and right that are
    /// ready. They line up with the composite, and 1.0 is 100 % modulation.
    ///
    /// # Errors
    ///
    /// [`Error::BadSample`].
    pub fn process(&mut self, composite: &[f32], audio: &mut Vec<[f32; 2]>) -> Result<(), Error> {
        self.scale
            .feed(composite, |part| self.radio.push(part, audio))
    }

    /// Appends the last frames, which makes the audio as long as the composite.
    pub fn finish(self, audio: &mut Vec<[f32; 2]>) {
        self.radio.finish(audio);
    }
}

/// Measures a composite from any encoder, in one pass and in constant memory.
pub struct Analyser {
    scale: Scale,
    meters: receiver::Analyser,
}

/// What a composite measures. Percentages are of ±75 kHz, and decibels are against a sine at 100 %.
/// The names are the keys of `mpx152 analyze --json`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Analysis {
    /// The composite's length.
    pub seconds: f64,
    /// The true peak, between samples too.
    pub peak_percent: f64,
    /// The pilot's level, or 0 without one.
    pub pilot_percent: f64,
    /// The pilot's mean frequency.
    pub pilot_hz: Option<f64>,
    /// The peak of the RDS envelope, or 0 without RDS.
    pub rds_percent: f64,
    /// The multiplex power of the strongest 60 s (ITU-R BS.412), or of the whole if it is shorter.
    pub power_dbr: f64,
    /// The integrated loudness (ITU-R BS.1770) that a radio plays, unless it is silent. Full scale
    /// is 100 % less the pilot and RDS, as at an encoder's input.
    pub loudness_lufs: Option<f64>,
    /// Everything but the pilot in 18.5 to 19.5 kHz.
    pub pilot_band_db: f64,
    /// Everything but RDS in 54.6 to 59.4 kHz.
    pub rds_band_db: f64,
    /// Everything from 60 kHz up.
    pub above_60_khz_db: f64,
    /// The most that the modulated carrier is over the mask of ITU-R SM.1268. Negative is inside.
    pub rf_mask_db: f64,
    /// The share of samples beyond ±77 kHz, in parts per million.
    pub over_77_khz_ppm: f64,
}

impl Analyser {
    /// An analyser for a composite at 128 to 1536 kHz. Of the settings, it takes
    /// [`Settings::level`] for 100 %, and undoes [`Settings::preemphasis`] to measure loudness.
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] for the rate or a setting.
    pub fn new(composite_hz: u32, settings: &Settings) -> Result<Self, Error> {
        let composite_hz = check_range("composite_hz", composite_hz, RECORDING_RATES_HZ)?;
        Ok(Self {
            scale: Scale::new(settings)?,
            meters: receiver::Analyser::new(composite_hz, settings.preemphasis),
        })
    }

    /// Takes a block of any length.
    ///
    /// # Errors
    ///
    /// [`Error::BadSample`].
    pub fn process(&mut self, composite: &[f32]) -> Result<(), Error> {
        self.scale.feed(composite, |part| self.meters.push(part))
    }

    /// The readings for all that was given.
    ///
    /// # Errors
    ///
    /// [`Error::TooShort`].
    pub fn finish(self) -> Result<Analysis, Error> {
        let found = self.meters.finish().map_err(|_| Error::TooShort)?;
        Ok(Analysis {
            seconds: found.seconds,
            peak_percent: found.deviation.peak_percent,
            pilot_percent: found.pilot.map_or(0.0, |pilot| pilot.percent),
            pilot_hz: found.pilot.map(|pilot| pilot.hz),
            rds_percent: found.rds_percent.unwrap_or(0.0),
            power_dbr: found.power_dbr,
            loudness_lufs: found.loudness_lufs,
            pilot_band_db: found.pilot_band_db,
            rds_band_db: found.rds_band_db,
            above_60_khz_db: found.out_of_band_db,
            rf_mask_db: found.rf_spectrum.over_mask_db(),
            over_77_khz_ppm: found.over_77_khz_ppm,
        })
    }
}

impl std::fmt::Debug for Decoder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Decoder").finish_non_exhaustive()
    }
}

impl std::fmt::Debug for Analyser {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Analyser").finish_non_exhaustive()
    }
}
