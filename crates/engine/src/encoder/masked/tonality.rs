//! Telling a tonal sound, such as a bell or a solo trumpet, from a mix or a speaking voice.

use super::hearing::progress;
use super::nmr::{ANALYSIS_SECONDS, NmrReading};

/// The values of [`NmrReading::tonality_db`] between which a sound comes to count as tonal. Tuned.
const TONAL_DB: [f32; 2] = [23.5, 26.5];
/// The same for the programme to count as a dense one again.
const DENSE_DB: [f32; 2] = [24.0, 22.0];
/// The critical bands between which a sound comes to count as high: 400 to 800 Hz.
const HIGH_BARK: [f32; 2] = [4.0, 7.0];

#[derive(Default)]
pub struct Tonality {
    now_db: f32,
    /// A mean over all of the last 0.3 s, and one over the loud moments of the last 0.1 s.
    mean_db: f32,
    loud_db: f32,
    /// A peak of the programme's power, which falls by 20 dB a second.
    loudest: f32,
}

impl Tonality {
    /// Takes an analysis frame's reading, or none if the programme fitted.
    pub fn follow(&mut self, reading: Option<&NmrReading>) {
        let now_db = reading.map_or(1.0, |it| it.tonality_db);
        let sustained_db = self.mean_db.min(now_db);
        self.mean_db += (now_db - self.mean_db) * ANALYSIS_SECONDS / 0.3;
        // A vowel is tonal for a moment, and bears clipping well. So a low sound must last to count.
        let height = reading.map_or(0.0, |it| progress(it.centre_bark, HIGH_BARK));
        self.now_db = sustained_db + (now_db - sustained_db) * height;

        // A note's tail and the gap after it say nothing of what comes next.
        let power = reading.map_or(1.0, |it| it.programme);
        self.loudest = power.max(self.loudest * 0.01f32.powf(ANALYSIS_SECONDS));
        let weight = (10.0 * power / self.loudest).min(1.0);
        self.loud_db += weight * (self.now_db - self.loud_db) * ANALYSIS_SECONDS / 0.1;
    }

    /// Notes that the gain fell for the present sound, so that only a denser one brings it back.
    pub fn latch(&mut self) {
        self.loud_db = self.loud_db.max(self.now_db);
    }

    /// How tonal the present sound is, from 0 to 1.
    pub fn now(&self) -> f32 {
        progress(self.now_db, TONAL_DB)
    }

    /// How dense the programme has lately been, from 0 to 1.
    pub fn density(&self) -> f32 {
        progress(self.loud_db, DENSE_DB)
    }
}
