//! Brings full scale to the audio's share of the composite, and applies the power limit's trim.
//!
//! A compressor behind this would fight the power limit, and its thresholds would move with the pilot.

use fearless_simd::Simd;

use super::power::PowerLimit;
use super::signal::FADE;
use super::stage::{Context, Stage};
use crate::dsp::{Block, Ramp, combine};
use crate::settings::Settings;

pub struct AudioShare(Ramp);

impl AudioShare {
    pub fn new() -> Self {
        Self(Ramp::new(1.0, FADE))
    }
}

impl Stage<&PowerLimit> for AudioShare {
    fn set(&mut self, settings: &Settings, jump: bool) {
        self.0.aim(settings.audio_share(), jump);
    }

    #[inline(always)]
    fn process<S: Simd>(&mut self, _: S, audio: &mut [Block], _: &mut Context, power: &PowerLimit) {
        for (frames, trim) in audio.iter_mut().zip(power.trims()) {
            *frames = combine(frames, &self.0.next_block(), |x, share| x * (share * trim));
        }
    }
}
