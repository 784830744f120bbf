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

use fearless_simd::Simd;
use gain_computer::GainComputer;
use parameters::{AgcParameters, FRAME_HOPS, FRAME_SECONDS};

use super::detector::Detector;
use super::mono::Mono;
use super::signal::FRAMES;
use super::stage::{Context, Stage};
use crate::dsp::vector::interleave;
use crate::dsp::{BLOCK, Block, Ramp, combine};
use crate::settings::{self, Settings, db_to_gain};

const SWITCH_OFF_DB_PER_SECOND: f32 = 24.0;

pub struct Agc {
    /// None while it is off.
    parameters: Option<AgcParameters>,
    gain_computer: GainComputer,
    /// Input Gain as a ratio of powers, since the detector listens ahead of it.
    input_gain: f32,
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
            input_gain: 1.0,
            power: 0.0,
            hops: 0,
            gain_db: 0.0,
            gain: Ramp::new(1.0, FRAME_HOPS * FRAMES),
        }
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

impl Stage<(&Detector, &Mono)> for Agc {
    fn set(&mut self, settings: &Settings, _: bool) {
        self.input_gain = db_to_gain(2.0 * settings.gain);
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
    fn process<S: Simd>(
        &mut self,
        simd: S,
        audio: &mut [Block],
        batch: &mut Context,
        (detector, mono): (&Detector, &Mono),
    ) {
        let hops = audio.iter_mut().zip(&mut *batch.meters);
        for ((frames, meters), (power, side)) in hops.zip(&detector.powers) {
            if self.parameters.is_none() && self.gain_db == 0.0 && self.gain.rests_at(1.0) {
                return;
            }
            let heard = power - side * (1.0 - mono.width.value().powi(2));
            self.power += heard.max(0.0) * self.input_gain / FRAME_HOPS as f32;
            self.hops += 1;
            if self.hops == FRAME_HOPS {
                self.end_frame();
            }
            let (gains, mut both) = (self.gain.next_block::<FRAMES>(), [0.0; BLOCK]);
            interleave(simd, &gains, &gains, &mut both);
            *frames = combine(frames, &both, |x, gain| x * gain);
            [meters.agc_db, meters.min_agc_db, meters.max_agc_db] = [self.gain_db; 3];
            meters.is_agc_gated = self.parameters.is_some() && self.gain_computer.is_gated();
        }
    }
}
