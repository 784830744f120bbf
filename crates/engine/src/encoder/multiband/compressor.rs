//! Density: a compressor in each band, and the de-esser.
//!
//! A band's threshold is its own average, so the compression does not shift the tone.

use super::FRAME_SECONDS;
use super::bands::{BANDS, Bands, K_WEIGHTS, bands};
use super::programme::Programme;
use crate::dsp::decibels::to_db;
use crate::dsp::vector::{LANES, larger, smaller};

const fn per_frame([a, b, c, d, e]: [f32; BANDS]) -> Bands {
    const T: f32 = FRAME_SECONDS;
    bands([T / a, T / b, T / c, T / d, T / e])
}

/// From time constants in seconds. Each band's detector is slow enough not to follow its waveform.
const DETECTOR: Bands = per_frame([0.03, 0.008, 0.003, 0.002, 0.002]);
const ATTACK: Bands = per_frame([0.03, 0.012, 0.006, 0.003, 0.003]);
const RELEASE: Bands = per_frame([0.25, 0.15, 0.1, 0.08, 0.06]);

/// The reduction for each decibel over the threshold, at full density.
const SLOPE: f32 = 0.7;
/// On speech the thresholds are this much lower, and the attack is this many times as fast.
const SPEECH_THRESHOLD_DB: f32 = 5.0;
const SPEECH_ATTACK: f32 = 3.0;
/// On speech every band follows the whole voice, and only this share of its own excess.
const SPEECH_INDEPENDENCE: f32 = 0.7;
/// The de-esser's threshold for the top band, against the voice's loudness.
const ESS_DB: f32 = -7.0;

/// Two spare lanes compare the whole, and the top band, with the programme's level.
const WHOLE: usize = BANDS;
const ESS: usize = BANDS + 1;

#[derive(Default)]
pub struct Compressor {
    powers: Bands,
    pub reductions_db: Bands,
}

impl Compressor {
    /// `density` is from 0 to 1.
    #[inline(always)]
    pub fn step(&mut self, powers: &Bands, programme: &Programme, density: f32) {
        let mut whole = 0.0;
        let mut ratios = [0.0; LANES];
        for n in 0..LANES {
            self.powers[n] += (powers[n] - self.powers[n]) * DETECTOR[n];
            ratios[n] = self.powers[n] / programme.thresholds[n];
        }
        for (power, weight) in self.powers.iter().zip(&K_WEIGHTS[..BANDS]) {
            whole += power * weight;
        }
        (ratios[WHOLE], ratios[ESS]) = (whole, self.powers[BANDS - 1]);
        let over_db = to_db(ratios.map(|ratio| ratio / programme.level));

        let speech = programme.speech;
        let lower_db = SPEECH_THRESHOLD_DB * speech;
        let whole_db = larger(over_db[WHOLE] + lower_db, 0.0) * speech;
        let independence = 1.0 + (SPEECH_INDEPENDENCE - 1.0) * speech;
        let haste = 1.0 + (SPEECH_ATTACK - 1.0) * speech;
        let ess_db = bands([0.0, 0.0, 0.0, 0.0, (over_db[ESS] - ESS_DB) * SLOPE * speech]);
        // In a pause the gains hold, so that the room does not swell.
        let may_release = f32::from(!programme.is_pause);
        for (n, reduction) in self.reductions_db.iter_mut().enumerate() {
            let band_db = larger((over_db[n] + lower_db) * independence, whole_db);
            // The offset keeps a release out of the denormal range.
            let change = larger(band_db * SLOPE * density, ess_db[n]) + 1e-9 - *reduction;
            let rate = if change > 0.0 {
                smaller(ATTACK[n] * haste, 1.0)
            } else {
                RELEASE[n] * may_release
            };
            *reduction += change * rate;
        }
    }
}
