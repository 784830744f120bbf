//! The AGC's gain for speech, which levels a voice phrase by phrase.
//!
//! A voice is measured by the loudest of its last few syllables. Time stands still in its pauses, so
//! a breath, the room and a bed are never measured, and never lifted.

use super::parameters::{AgcParameters, FRAME_SECONDS};
use crate::dsp::loudness::lufs;

/// The voice is measured once in so many frames, which is 20 ms.
const STEP_FRAMES: usize = 24;
const STEP_SECONDS: f32 = STEP_FRAMES as f32 * FRAME_SECONDS;
/// In steps: a syllable, the voice that is remembered, and the least that is a measure of it.
const SYLLABLE: usize = 8;
const PHRASE: usize = 18;
const MIN_PHRASE: usize = 10;
/// The detector takes this long to notice that a bang is no voice, so a step counts only after that.
const LAG: usize = 5;

/// How far the loudest syllable lies over the loudness of the speech.
const CREST_LU: f32 = 2.8;
/// The gain falls for a syllable that is louder still by this much.
const WINDOW_LU: f32 = 0.8;
const ATTACK_DB_PER_SECOND: f32 = 30.0;
/// The gain rises slowly within a speaker's own inflection, and beyond it with the square of the error.
const RELEASE_DB_PER_SECOND: f32 = 2.0;
const INFLECTION_LU: f32 = 2.2;
const CATCH_UP_DB_PER_SECOND: f32 = 70.0;

pub struct VoiceLeveller {
    /// The step's power so far, and its frames.
    sum: f32,
    frames: usize,
    /// The powers of the last steps and of the last syllables, newest first.
    steps: [f32; LAG + SYLLABLE],
    syllables: [f32; PHRASE],
    /// The loudness of the voice, while it sounds.
    lufs: Option<f32>,
}

impl VoiceLeveller {
    pub fn new() -> Self {
        Self {
            sum: 0.0,
            frames: 0,
            steps: [0.0; _],
            syllables: [0.0; _],
            lufs: None,
        }
    }

    /// Takes a frame's K-weighted power.
    pub fn listen(&mut self, power: f32, is_voice: bool, parameters: &AgcParameters) {
        self.sum += power;
        self.frames += 1;
        if self.frames < STEP_FRAMES {
            return;
        }
        let power = self.sum / STEP_FRAMES as f32;
        (self.sum, self.frames, self.lufs) = (0.0, 0, None);
        let is_voice = is_voice && lufs(power) > parameters.gate_lufs;
        self.steps.rotate_right(1);
        self.steps[0] = power;
        if is_voice {
            self.syllables.rotate_right(1);
            self.syllables[0] = self.steps[LAG..].iter().sum::<f32>() / SYLLABLE as f32;
            let loudest = self.syllables.into_iter().fold(0.0, f32::max);
            self.lufs = (self.syllables[MIN_PHRASE] > 0.0).then(|| lufs(loudest) - CREST_LU);
        } else {
            self.steps[..=LAG].fill(0.0);
        }
    }

    /// How far the voice is over the target at `gain_db`, beyond the window.
    pub fn excess_lu(&self, gain_db: f32, parameters: &AgcParameters) -> f32 {
        self.lufs.map_or(0.0, |lufs| {
            (lufs + gain_db - parameters.target_lufs - WINDOW_LU).max(0.0)
        })
    }

    /// The rate in decibels a second at which `gain_db` is to move.
    pub fn rate(&self, gain_db: f32, parameters: &AgcParameters) -> f32 {
        let error_lu = (self.lufs).map_or(0.0, |lufs| parameters.target_lufs - lufs - gain_db);
        if error_lu > 0.0 {
            let far_lu = (error_lu - INFLECTION_LU).max(0.0);
            (RELEASE_DB_PER_SECOND + 6.0 * far_lu * far_lu).min(CATCH_UP_DB_PER_SECOND)
        } else {
            -(self.excess_lu(gain_db, parameters) / STEP_SECONDS).min(ATTACK_DB_PER_SECOND)
        }
    }
}
