//! The automatic gain control: one gain for both channels, steered by their loudness.
//!
//! It is feed-forward and has no look-ahead. It hears the input before the power limit's gain and
//! the limiter's, so it never works against them.

mod burst;
mod gain_computer;
mod history;
mod leveller;
mod parameters;
#[cfg(test)]
mod tests;

use super::signal::FRAMES;
use crate::dsp::Ramp;
use crate::settings::{self, Settings, db_to_gain};
use gain_computer::GainComputer;
use parameters::{AgcParameters, FRAME_HOPS, FRAME_SECONDS};

const SWITCH_OFF_DB_PER_SECOND: f32 = 24.0;

pub struct Agc {
    /// None while it is off.
    parameters: Option<AgcParameters>,
    gain_computer: GainComputer,
    /// The frame's K-weighted power so far.
    power: f32,
    hops: usize,
    gain_db: f32,
    gain: Ramp,
}

impl Agc {
    pub fn new() -> Self {
        Self {
            parameters: None,
            gain_computer: GainComputer::new(0.0),
            power: 0.0,
            hops: 0,
            gain_db: 0.0,
            gain: Ramp::new(1.0, FRAME_HOPS * FRAMES),
        }
    }

    pub fn set(&mut self, settings: &Settings) {
        if self.parameters.is_none() {
            self.gain_computer = GainComputer::new(self.gain_db);
        }
        self.parameters = (settings.agc != settings::Agc::Off).then_some(AgcParameters {
            is_fast: settings.agc == settings::Agc::Fast,
            target_lufs: settings.agc_target,
            range_db: settings.agc_range,
            gate_lufs: settings.agc_gate,
        });
    }

    #[inline(always)]
    pub fn gain_db(&self) -> f32 {
        self.gain_db
    }

    #[inline(always)]
    pub fn is_gated(&self) -> bool {
        self.parameters.is_some() && self.gain_computer.is_gated()
    }

    /// The gain for each frame of a hop whose K-weighted power is `power`, unless it is at rest.
    #[inline(always)]
    pub fn next(&mut self, power: f32) -> Option<[f32; FRAMES]> {
        if self.parameters.is_none() && self.gain_db == 0.0 && self.gain.rests_at(1.0) {
            return None;
        }
        self.power += power / FRAME_HOPS as f32;
        self.hops += 1;
        if self.hops == FRAME_HOPS {
            self.end_frame();
        }
        Some(self.gain.next_block())
    }

    fn end_frame(&mut self) {
        const STEP_DB: f32 = SWITCH_OFF_DB_PER_SECOND * FRAME_SECONDS;
        self.gain_db = match &self.parameters {
            Some(parameters) => self.gain_computer.step(self.power, parameters),
            None => self.gain_db - self.gain_db.clamp(-STEP_DB, STEP_DB),
        };
        self.gain.aim(db_to_gain(self.gain_db), false);
        (self.power, self.hops) = (0.0, 0);
    }
}
