//! Adds the pilot and RDS to the audio, behind everything that could clip them.

use fearless_simd::Simd;

use super::stage::{Context, Stage};
use crate::dsp::{Block, combine};

pub struct Injection;

impl Injection {
    pub fn new() -> Self {
        Self
    }
}

impl Stage for Injection {
    #[inline(always)]
    fn process<S: Simd>(&mut self, _: S, audio: &mut [Block], batch: &mut Context, _: ()) {
        for (audio, carriers) in audio.iter_mut().zip(batch.carriers(0)) {
            *audio = combine(audio, carriers, |audio, carriers| audio + carriers);
        }
    }
}
