//! Where the stereo output leaves the chain, at its own loudness. The audio passes unchanged.

use fearless_simd::Simd;

use super::agc::TARGET_DB_PER_SECOND;
use super::signal::{FADE, HOP_SECONDS};
use super::stage::{Context, Stage};
use crate::dsp::{BLOCK, Batch, Block, Ramp};
use crate::settings::{Agc, Settings, db_to_gain};

/// The gain moves as fast as the AGC takes up a new target, so that the two changes cancel.
const STEP_DB: f32 = TARGET_DB_PER_SECOND * HOP_SECONDS as f32;

pub struct StereoBranch {
    pub is_wanted: bool,
    /// Until the first audio, there is nothing to fade in from.
    is_fresh: bool,
    fade: Ramp,
    /// The gain from the AGC's target to the stereo output's, and where it has got to.
    wanted_db: f32,
    gain_db: f32,
    gain: Ramp,
    frames: Batch,
    hops: usize,
}

impl StereoBranch {
    pub fn new() -> Self {
        Self {
            is_wanted: false,
            is_fresh: true,
            fade: Ramp::new(0.0, FADE),
            wanted_db: 0.0,
            gain_db: 0.0,
            gain: Ramp::new(1.0, BLOCK / 2),
            frames: Batch::default(),
            hops: 0,
        }
    }

    /// Left and right of the last batch, interleaved, or nothing while nobody takes them.
    pub fn frames(&self) -> &[Block] {
        &self.frames.0[..self.hops]
    }

    fn move_gain(&mut self, gain_db: f32, jump: bool) {
        self.gain_db = gain_db;
        self.gain.aim(db_to_gain(gain_db), jump);
    }
}

impl Stage for StereoBranch {
    fn set(&mut self, settings: &Settings, jump: bool) {
        self.wanted_db = match settings.agc {
            Agc::Off => 0.0,
            _ => settings.stereo_loudness - settings.agc_target,
        };
        if jump {
            self.move_gain(self.wanted_db, true);
        }
    }

    #[inline(always)]
    fn process<S: Simd>(&mut self, simd: S, audio: &mut [Block], _: &mut Context, _: ()) {
        (self.fade).aim(self.is_wanted.into(), std::mem::take(&mut self.is_fresh));
        self.hops = audio.len() * usize::from(!self.fade.rests_at(0.0));
        for (hop, frames) in audio.iter().enumerate() {
            let is_idle = self.fade.rests_at(0.0);
            if self.gain_db != self.wanted_db {
                let next_db =
                    (self.wanted_db).clamp(self.gain_db - STEP_DB, self.gain_db + STEP_DB);
                self.move_gain(next_db, is_idle);
            } else if self.hops == 0 {
                return;
            }
            let branch = &mut self.frames.0[hop];
            *branch = *frames;
            self.gain.scale_frames(simd, branch);
            self.fade.scale(branch);
        }
    }
}
