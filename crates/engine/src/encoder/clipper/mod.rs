//! Peak control on the composite: the three methods, behind one delay.

mod clean;
mod cosine;

use clean::Clean;
use cosine::CosineClipper;
use fearless_simd::Simd;

use super::mono::Mono;
use super::stage::{Context, Stage};
use crate::dsp::vector::apart;
use crate::dsp::{BATCH, Block, History, combine};
use crate::settings::{self, Settings};

pub struct Clipper {
    method: settings::Clipper,
    clean_is_on: bool,
    clean: Clean,
    cosine: CosineClipper,
    audio: History,
}

impl Clipper {
    pub fn new() -> Self {
        Self {
            method: settings::Clipper::Off,
            clean_is_on: false,
            clean: Clean::new(),
            cosine: CosineClipper::new(),
            audio: History::for_batches(Self::DELAY),
        }
    }

    /// Whether its output holds nothing above the RDS band.
    #[inline(always)]
    pub fn is_band_limited(&self) -> bool {
        self.cosine.is_at_rest()
    }
}

impl Stage<&Mono> for Clipper {
    const DELAY: usize = clean::DELAY;

    fn set(&mut self, settings: &Settings, jump: bool) {
        self.method = settings.clipper;
        self.cosine.set(settings, jump);
    }

    /// The clean clipper is on or off for a whole batch.
    fn max_hops(&self) -> usize {
        if self.cosine.is_fading_in() { 1 } else { BATCH }
    }

    #[inline(always)]
    fn process<S: Simd>(&mut self, simd: S, audio: &mut [Block], batch: &mut Context, mono: &Mono) {
        self.audio.push(audio.as_flattened());
        // Clean hands over only when the next method has faded in, so that no peak gets by both.
        self.clean_is_on = self.method == settings::Clipper::Clean
            || (self.clean_is_on && self.cosine.is_fading_in());
        let mut headroom = batch.headroom(0);
        if !self.clean_is_on {
            headroom.ceiling = f32::MAX;
        }
        let is_mono = mono.width.rests_at(0.0);
        (self.clean).process(simd, audio, &self.audio, batch, headroom, is_mono);
        if self.cosine.is_at_rest() {
            return;
        }
        let (inputs, ceilings) = (self.audio.blocks(audio.len(), 0), batch.ceilings());
        apart!(simd, {
            for (clipped, input) in audio.iter_mut().zip(inputs) {
                if let Some(excess) =
                    (self.cosine).process(simd, input, &ceilings, headroom.carriers)
                {
                    *clipped = combine(clipped, &excess, |x, excess| x - excess);
                }
            }
        });
    }
}
