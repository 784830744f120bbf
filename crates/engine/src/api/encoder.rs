//! The encoder, for callers whose arguments are checked.

use std::time::{SystemTime, UNIX_EPOCH};

use super::error::{Error, check_range};
use super::{Readings, Station};
use crate::encoder::{self, COMPOSITE_RATES_HZ, Config, INPUT_RATES_HZ};
use crate::rds::{ClockTime, Message};
use crate::receiver::EncoderWatch;
use crate::settings::Settings;

/// Turns stereo into the FM composite, a block at a time.
///
/// The output is the same to the bit however the input is cut into blocks. Once an encoder has been
/// built, only [`Encoder::flush`] and [`Encoder::reset`] may allocate. Nothing locks or does I/O, so it
/// can run on an audio thread.
pub struct Encoder {
    engine: encoder::Encoder,
    meters: Box<EncoderWatch>,
    /// What a reset builds on.
    config: Config,
    settings: Settings,
    message: Message,
}

impl Encoder {
    /// An encoder from audio at 1 to 1536 kHz to a composite at 152 to 1536 kHz.
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] for a rate or a setting.
    pub fn new(audio_hz: u32, composite_hz: u32, settings: &Settings) -> Result<Self, Error> {
        let config = Config::new(
            check_range("audio_hz", audio_hz.into(), INPUT_RATES_HZ)?,
            check_range("composite_hz", composite_hz.into(), COMPOSITE_RATES_HZ)?,
        );
        settings.check()?;
        Ok(Self {
            engine: encoder::Encoder::new(&config, settings),
            meters: Box::new(EncoderWatch::new()),
            config,
            settings: *settings,
            message: Message::default(),
        })
    }

    /// The samples by which the composite lags the audio. No setting changes it, but a later
    /// release may.
    pub fn latency(&self) -> usize {
        self.engine.latency()
    }

    /// Changes the settings from the next frame on, without a click.
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`].
    pub fn set_settings(&mut self, settings: &Settings) -> Result<(), Error> {
        settings.check()?;
        self.settings = *settings;
        self.engine.set(settings);
        Ok(())
    }

    /// Changes what RDS sends, from its next group on.
    pub fn set_station(&mut self, station: &Station) {
        self.message = station.message;
        self.engine.set_rds(&self.message);
    }

    /// Tells RDS the time of the next frame, and local time less UTC. `rds-ct` needs this, and from
    /// then on the encoder counts samples.
    pub fn set_clock(&mut self, time: SystemTime, offset_minutes: i16) {
        let since = time.duration_since(UNIX_EPOCH).unwrap_or_default();
        self.engine.set_clock(ClockTime {
            unix_ms: since.as_millis() as i64,
            offset_minutes,
        });
    }

    /// The gains, the peak and the loudness. Each call starts the peak and the reductions afresh.
    pub fn take_readings(&mut self) -> Readings {
        Readings::take(&mut self.meters)
    }

    /// The most samples that `frames` of audio can yield.
    pub fn max_output_len(&self, frames: usize) -> usize {
        self.engine.max_output_len(frames)
    }

    /// Another name for [`Encoder::max_output_len`].
    pub fn most_output(&self, frames: usize) -> usize {
        self.max_output_len(frames)
    }

    /// Appends to `composite` what the encoder still holds of the audio, by encoding silence for as long
    /// as its latency. More audio may follow, with no break in the pilot.
    pub fn flush(&mut self, composite: &mut Vec<f32>) {
        let end = composite.len() + self.latency();
        while composite.len() < end {
            let start = composite.len();
            composite.resize(start + self.max_output_len(1), 0.0);
            let output = &mut composite[start..];
            let count = self
                .engine
                .process([&[0.0]; 2], None, output, &mut *self.meters);
            composite.truncate(start + count);
        }
    }

    /// Forgets all audio, as for the next file. The settings and the station stay, and the clock must
    /// be set again.
    pub fn reset(&mut self) {
        self.engine = encoder::Encoder::new(&self.config, &self.settings);
        self.engine.set_rds(&self.message);
        *self.meters = EncoderWatch::new();
    }

    /// Encodes a block of any length into the start of `composite`, and returns how many samples
    /// that made. Full scale is 1.0, and 100 % modulation is at [`Settings::level`].
    ///
    /// NaN and infinity in the audio count as silence.
    ///
    /// # Errors
    ///
    /// [`Error::UnequalChannels`], or [`Error::OutputTooShort`] if `composite` holds fewer than
    /// [`Encoder::max_output_len`] samples.
    pub fn process(
        &mut self,
        left: &[f32],
        right: &[f32],
        composite: &mut [f32],
    ) -> Result<usize, Error> {
        if left.len() != right.len() {
            return Err(Error::UnequalChannels {
                left: left.len(),
                right: right.len(),
            });
        }
        let length = composite.len();
        let needed = self.max_output_len(left.len());
        if length < needed {
            return Err(Error::OutputTooShort { length, needed });
        }
        Ok(self
            .engine
            .process([left, right], None, composite, &mut *self.meters))
    }
}

impl std::fmt::Debug for Encoder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Encoder").finish_non_exhaustive()
    }
}
