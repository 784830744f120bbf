//! From the bands' powers to their gains: consistency, the station's tone and make-up, less compression.

use super::bands::{BANDS, Bands, K_WEIGHTS};
use super::compressor::Compressor;
use super::consistency::Consistency;
use super::programme::{Programme, Tone, k_weighted};
use super::trim::Trim;
use super::{FRAME_SECONDS, STEP_FRAMES};
use crate::dsp::decibels::from_db;
use crate::dsp::loudness::bass_weight;
use crate::encoder::speech::Sound;

/// The slow gains are smoothed with this time constant, and with this much more under deep bass,
/// whose beat would otherwise show in them.
const SMOOTHING_SECONDS: f32 = 0.03;
const BASS_SMOOTHING_SECONDS: f32 = 0.3;

#[derive(Clone, Copy, Default)]
pub struct MultibandParameters {
    /// From 0 to 1.
    pub consistency: f32,
    pub density: f32,
    /// The station's own tone. It is added behind the analysis, so nothing undoes it.
    pub tone_db: Bands,
    /// Whether loudness is to be counted as the AGC does in *Fast*.
    pub discounts_bass: bool,
    /// Whether music is to keep its dynamics, as the AGC lets it in *Slow*.
    pub keeps_dynamics: bool,
}

pub struct GainComputer {
    programme: Programme,
    consistency: Consistency,
    compressor: Compressor,
    pub trim: Trim,
    /// All but the compression, as last worked out and as smoothed.
    wanted_db: Bands,
    slow_db: Bands,
    frames: usize,
}

impl GainComputer {
    pub fn new(parameters: &MultibandParameters) -> Self {
        Self {
            programme: Programme::new(),
            consistency: Consistency::default(),
            compressor: Compressor::default(),
            trim: Trim::new(),
            wanted_db: parameters.tone_db,
            slow_db: parameters.tone_db,
            frames: 0,
        }
    }

    /// Takes a frame's powers, and gives the gains in decibels.
    #[inline(always)]
    pub fn step(
        &mut self,
        powers: &Bands,
        sound: Sound,
        parameters: &MultibandParameters,
    ) -> Bands {
        // The floor keeps silence out of the denormal range.
        let powers = &powers.map(|power| power + 1e-15);
        let gains = from_db(self.compressor.reductions_db.map(|db| -db));
        self.programme.listen(powers, &gains);
        self.compressor
            .step(powers, &self.programme, parameters.density);
        self.frames += 1;
        if self.frames == STEP_FRAMES {
            self.frames = 0;
            self.end_step(sound, parameters);
        }
        let share = FRAME_SECONDS / (SMOOTHING_SECONDS + BASS_SMOOTHING_SECONDS * self.trim.bass);
        for (slow, wanted) in self.slow_db.iter_mut().zip(self.wanted_db) {
            *slow += (wanted + 1e-9 - *slow) * share;
        }
        let trim_db = self.trim.next_db();
        std::array::from_fn(|n| self.slow_db[n] + trim_db - self.compressor.reductions_db[n])
    }

    #[inline(always)]
    fn end_step(&mut self, sound: Sound, parameters: &MultibandParameters) {
        self.programme.end_step(sound);
        self.trim.end_step(&self.programme, parameters);
        self.wanted_db = parameters.tone_db;
        let Some(tone) = &self.programme.tone else {
            return;
        };
        if !self.programme.is_pause {
            (self.consistency).step(&tone.input, self.programme.speech, parameters.consistency);
        }
        for (wanted, db) in self.wanted_db.iter_mut().zip(self.consistency.gains_db) {
            *wanted += db;
        }
        let make_up_db = make_up_db(tone, &self.wanted_db, parameters.discounts_bass);
        self.wanted_db[..BANDS]
            .iter_mut()
            .for_each(|db| *db += make_up_db);
    }
}

/// The gain that keeps the loudness that came in.
#[inline(always)]
fn make_up_db(tone: &Tone, gains_db: &Bands, discounts_bass: bool) -> f32 {
    let loudness = |powers: &Bands| {
        let whole = k_weighted(powers) + 1e-20;
        whole * bass_weight(f32::from(discounts_bass) * K_WEIGHTS[0] * powers[0] / whole)
    };
    let gains = from_db(*gains_db);
    let output = std::array::from_fn(|n| tone.compressed[n] * gains[n]);
    10.0 * (loudness(&tone.input) / loudness(&output)).log10()
}
