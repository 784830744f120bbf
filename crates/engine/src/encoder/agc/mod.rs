//! The automatic gain control: one gain for both channels, steered by their loudness.
//!
//! It is feed-forward and has no look-ahead. It hears the input before the power limit's gain and
//! the limiter's, so it never works against them.

mod bass;
mod burst;
mod fade;
mod gain_computer;
mod history;
mod leveller;
mod parameters;
mod quiet_item;
#[cfg(test)]
mod tests;
mod voice;

use bass::BassDiscount;
use fearless_simd::Simd;
use gain_computer::GainComputer;
pub use gain_computer::TARGET_DB_PER_SECOND;
use parameters::{AgcParameters, FRAME_HOPS, FRAME_SECONDS};

use super::detector::Detector;
use super::mono::Mono;
use super::signal::FRAMES;
use super::speech::{Decision, SpeechDetector};
use super::stage::{Context, Stage};
use crate::dsp::decibels::from_db;
use crate::dsp::vector::LANES;
use crate::dsp::{BATCH, Block, Ramp};
use crate::settings::{self, Settings, db_to_gain};

const SWITCH_OFF_DB_PER_SECOND: f32 = 24.0;

pub struct Agc {
    /// None while it is off.
    control: Option<(GainComputer, AgcParameters)>,
    bass: BassDiscount,
    /// Input Gain as a ratio of powers, since the detector listens ahead of it.
    input_gain: f32,
    /// The gain that Width will put on L−R.
    width: f32,
    /// The sums of the frame so far: its K-weighted power, and the detector's L+R.
    power: f32,
    mid: f32,
    hops: usize,
    gain_db: f32,
    gain: Ramp,
    /// The gain at the end of each hop of the batch.
    pub gains: [f32; BATCH],
}

impl Agc {
    pub fn new() -> Self {
        Self {
            control: None,
            bass: BassDiscount::new(),
            input_gain: 1.0,
            width: 1.0,
            power: 0.0,
            mid: 0.0,
            hops: 0,
            gain_db: 0.0,
            gain: Ramp::new(1.0, FRAME_HOPS * FRAMES),
            gains: [1.0; _],
        }
    }

    pub fn start_item(&mut self) {
        if let Some((computer, _)) = &mut self.control {
            computer.start_item();
        }
    }

    /// Only before the first audio, since the gain jumps.
    pub fn start_at(&mut self, gain_db: f32) {
        if let Some((computer, parameters)) = &mut self.control {
            computer.start_at(gain_db, parameters);
            self.gain_db = gain_db;
            self.gain.aim(db_to_gain(gain_db), true);
        }
    }

    #[inline(always)]
    fn end_frame(&mut self, decision: Decision) {
        const STEP_DB: f32 = SWITCH_OFF_DB_PER_SECOND * FRAME_SECONDS;
        let power = self.power / FRAME_HOPS as f32;
        let weight = self
            .bass
            .weight(self.mid / (FRAME_HOPS * LANES) as f32, power);
        self.gain_db = match &mut self.control {
            Some((computer, parameters)) => {
                let weight = if parameters.is_fast { weight } else { 1.0 };
                computer.step(power * self.input_gain * weight, decision, parameters)
            }
            None => self.gain_db - self.gain_db.clamp(-STEP_DB, STEP_DB),
        };
        self.gain.aim(from_db([self.gain_db / 2.0])[0], false);
        (self.power, self.mid, self.hops) = (0.0, 0.0, 0);
    }
}

impl Stage<(&Detector, &SpeechDetector, &Mono)> for Agc {
    fn set(&mut self, settings: &Settings, jump: bool) {
        self.input_gain = db_to_gain(2.0 * settings.gain);
        self.width = settings.multiband_width();
        let parameters = AgcParameters {
            is_fast: settings.agc == settings::Agc::Fast,
            target_lufs: settings.agc_target,
            range_db: settings.agc_range,
            gate_lufs: settings.agc_gate,
        };
        match &mut self.control {
            _ if settings.agc == settings::Agc::Off => self.control = None,
            Some((computer, old)) => {
                *old = parameters;
                if jump {
                    computer.jump_to(&parameters);
                }
            }
            None => self.control = Some((GainComputer::new(self.gain_db, &parameters), parameters)),
        }
    }

    #[inline(always)]
    fn process<S: Simd>(
        &mut self,
        simd: S,
        audio: &mut [Block],
        batch: &mut Context,
        (detector, speech, mono): (&Detector, &SpeechDetector, &Mono),
    ) {
        let hops = audio.iter_mut().zip(&mut *batch.meters);
        for (hop, (frames, meters)) in hops.enumerate() {
            if self.control.is_none() && self.gain_db == 0.0 && self.gain.rests_at(1.0) {
                self.gains[hop..].fill(1.0);
                return;
            }
            let ((power, side), [early, late]) = (detector.powers[hop], detector.mids[hop]);
            self.power +=
                (power - side * (1.0 - (self.width * mono.width.value()).powi(2))).max(0.0);
            self.mid += early + late;
            self.hops += 1;
            if self.hops == FRAME_HOPS {
                self.end_frame(speech.decisions[hop]);
            }
            self.gain.scale_frames(simd, frames);
            self.gains[hop] = self.gain.value();
            [meters.agc_db, meters.min_agc_db, meters.max_agc_db] = [self.gain_db; 3];
            meters.is_agc_gated =
                matches!(&self.control, Some((computer, _)) if computer.is_gated());
        }
    }
}
