//! Input Gain, ahead of the stages that judge the programme's level.

use fearless_simd::Simd;

use super::signal::FADE;
use super::stage::{Context, Stage};
use crate::dsp::{Block, Ramp};
use crate::settings::{Settings, db_to_gain};

pub struct InputGain(Ramp);

impl InputGain {
    pub fn new() -> Self {
        Self(Ramp::new(1.0, FADE))
    }
}

impl Stage for InputGain {
    fn set(&mut self, settings: &Settings, jump: bool) {
        self.0.aim(db_to_gain(settings.gain), jump);
    }

    #[inline(always)]
    fn process<S: Simd>(&mut self, _: S, audio: &mut [Block], _: &mut Context, _: ()) {
        self.0.scale(audio.as_flattened_mut());
    }
}
