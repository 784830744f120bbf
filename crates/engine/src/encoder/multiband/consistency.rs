//! Consistency: slow gains that move each item's tone part of the way to the station's.

use super::STEP_SECONDS;
use super::bands::{BANDS, Bands, bands};
use super::programme::k_weighted;
use crate::dsp::decibels::{from_db, to_db};

/// Each band's power against the loudness, in typical music and in a typical voice.
const MUSIC_DB: Bands = bands([-3.0, -2.0, -3.5, -6.0, -12.0]);
const SPEECH_DB: Bands = bands([-16.0, -1.0, -2.0, -8.0, -14.0]);

const MAX_BOOST_DB: f32 = 8.0;
const MAX_CUT_DB: f32 = 9.0;
/// A band that lacks this much is empty, as above a telephone. It is lifted less, and then not at all.
const EMPTY_DB: [f32; 2] = [18.0, 26.0];
/// Beside a voice an empty band holds only hiss. This cut keeps the make-up gain from lifting it.
const HISS_CUT_DB: f32 = 5.0;
const SLEW_DB_PER_SECOND: f32 = 4.0;

#[derive(Default)]
pub struct Consistency {
    pub gains_db: Bands,
}

impl Consistency {
    /// Takes the bands' mean powers. `speech` and `amount` are from 0 to 1.
    #[inline(always)]
    pub fn step(&mut self, powers: &Bands, speech: f32, amount: f32) {
        let target: Bands = from_db(std::array::from_fn(|n| {
            MUSIC_DB[n] + (SPEECH_DB[n] - MUSIC_DB[n]) * speech
        }));
        let scale = k_weighted(powers) / k_weighted(&target);
        let lacking_db: Bands = to_db(std::array::from_fn(|n| {
            target[n] * scale / (powers[n] + 1e-20)
        }));
        for (n, gain_db) in self.gains_db[..BANDS].iter_mut().enumerate() {
            let [thin_db, empty_db] = EMPTY_DB;
            let fullness = ((empty_db - lacking_db[n]) / (empty_db - thin_db)).clamp(0.0, 1.0);
            // Under a voice there is only rumble.
            let boost_db = MAX_BOOST_DB * if n == 0 { 1.0 - speech } else { 1.0 };
            let most_db = fullness * boost_db - (1.0 - fullness) * HISS_CUT_DB * speech * amount;
            let wanted_db = (amount * lacking_db[n]).max(-MAX_CUT_DB).min(most_db);
            let step_db = SLEW_DB_PER_SECOND * STEP_SECONDS;
            *gain_db += (wanted_db - *gain_db).clamp(-step_db, step_db);
        }
    }
}
