//! What a program's own meters can show of an encoder.

use crate::receiver::EncoderWatch;

/// An encoder's gains, peak and loudness, from [`Encoder::take_readings`](super::Encoder::take_readings).
///
/// The peak and the reductions are the highest since the last call. Loudness and power are those of
/// the last 3 s.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Readings {
    /// The composite's true peak, where 100 is ±75 kHz.
    pub peak_percent: f32,
    /// The AGC's gain now. Positive is a boost.
    pub agc_gain_db: f32,
    /// Whether the AGC's gate has frozen its gain.
    pub agc_gated: bool,
    /// Whether the speech detector hears speech now.
    pub speech: bool,
    /// The multiband's gains now, in bands that meet at 100, 400, 1600 and 6200 Hz. Positive is a boost.
    pub band_gains_db: [f32; 5],
    /// The limiter's gain reduction on the whole mix.
    pub limit_db: f32,
    /// How much was clipped from a peak.
    pub clip_db: f32,
    /// The gain reduction that holds the power limit.
    pub power_limit_db: f32,
    /// The loudness of the input, unless it is silent.
    pub input_lufs: Option<f32>,
    /// The loudness on air, on the input's scale, unless it is silent.
    pub loudness_lufs: Option<f32>,
    /// The multiplex power, once there has been 0.1 s.
    pub power_dbr: Option<f32>,
}

impl Readings {
    pub(super) fn take(watch: &mut EncoderWatch) -> Self {
        let held = std::mem::take(&mut watch.held);
        let recent = watch.loudness.short_term();
        Self {
            peak_percent: 100.0 * std::mem::take(&mut watch.peaks.highest),
            agc_gain_db: watch.newest.agc_db,
            agc_gated: watch.newest.is_agc_gated,
            speech: watch.newest.is_speech,
            band_gains_db: watch.newest.bands_db,
            limit_db: held.mix_db(),
            clip_db: held.clip_db(),
            power_limit_db: held.power_db(),
            input_lufs: recent.input_lufs,
            loudness_lufs: recent.air_lufs,
            power_dbr: recent.power_dbr,
        }
    }
}
