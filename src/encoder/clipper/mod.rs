//! Peak control on the composite: the three methods, behind one delay.

mod clean;
mod cosine;

use fearless_simd::Simd;

use super::signal::Headroom;
use crate::dsp::vector::lowest;
use crate::dsp::{BLOCK, Block, History, combine};
use crate::settings::{self, Settings};
use clean::Clean;
use cosine::CosineClipper;

/// The stage's delay in composite samples, the same for every method.
pub const DELAY: usize = clean::DELAY;

pub struct Clipper {
    method: settings::Clipper,
    clean_is_on: bool,
    clean: Clean,
    cosine: CosineClipper,
    audio: History,
    carriers: History,
}

impl Clipper {
    pub fn new() -> Self {
        Self {
            method: settings::Clipper::Off,
            clean_is_on: false,
            clean: Clean::new(),
            cosine: CosineClipper::new(),
            audio: History::new(BLOCK + DELAY),
            carriers: History::new(BLOCK + DELAY),
        }
    }

    pub fn set(&mut self, settings: &Settings, jump: bool) {
        self.method = settings.clipper;
        self.cosine.set(settings, jump);
    }

    /// Takes a hop of multiplexed `audio`, and the `carriers` that will be added to it.
    #[inline(always)]
    pub fn process<S: Simd>(
        &mut self,
        simd: S,
        audio: &Block,
        carriers: (&Block, f32),
        ceiling: &Block,
        mono: bool,
    ) -> Block {
        let (carriers, carriers_peak) = carriers;
        // Clean hands over only when the next method has faded in, so that no peak gets by both.
        self.clean_is_on = self.method == settings::Clipper::Clean
            || (self.clean_is_on && self.cosine.is_fading_in());
        self.audio.push(audio);
        self.carriers.push(carriers);
        let headroom = Headroom {
            ceiling: if self.clean_is_on {
                lowest(simd, ceiling)
            } else {
                f32::MAX
            },
            carriers: carriers_peak,
        };
        let mut clipped = self
            .clean
            .process(simd, &self.audio, &self.carriers, headroom, mono);
        if let Some(correction) = self.cosine.process(simd, audio, ceiling, carriers_peak) {
            clipped = combine(&clipped, &correction, |x, correction| x - correction);
        }
        clipped
    }
}
