//! Peak control on the composite: the three methods, behind one delay.

mod clean;
mod cosine;

use fearless_simd::Simd;

use super::signal::Headroom;
use crate::dsp::vector::{apart, lowest};
use crate::dsp::{Block, History, combine};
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
}

impl Clipper {
    pub fn new() -> Self {
        Self {
            method: settings::Clipper::Off,
            clean_is_on: false,
            clean: Clean::new(),
            cosine: CosineClipper::new(),
            audio: History::for_batches(DELAY),
        }
    }

    pub fn set(&mut self, settings: &Settings, jump: bool) {
        self.method = settings.clipper;
        self.cosine.set(settings, jump);
    }

    /// Whether the clean clipper will stay on, or off.
    pub fn is_steady(&self) -> bool {
        !self.cosine.is_fading_in()
    }

    /// Whether its output holds nothing above the RDS band.
    #[inline(always)]
    pub fn is_band_limited(&self) -> bool {
        self.cosine.is_at_rest()
    }

    /// Room for the next hops of multiplexed audio.
    #[inline(always)]
    pub fn input(&mut self, count: usize) -> &mut [Block] {
        self.audio.extend_blocks(count)
    }

    /// Clips them. `carriers` gives what will be added to it, from some samples before.
    #[inline(always)]
    pub fn process<'a, S: Simd>(
        &mut self,
        simd: S,
        output: &mut [Block],
        (carriers, carriers_peak): (impl Fn(usize) -> &'a [Block], f32),
        ceiling: &Block,
        mono: bool,
    ) {
        // Clean hands over only when the next method has faded in, so that no peak gets by both.
        self.clean_is_on = self.method == settings::Clipper::Clean
            || (self.clean_is_on && self.cosine.is_fading_in());
        let headroom = Headroom {
            ceiling: if self.clean_is_on {
                lowest(simd, ceiling)
            } else {
                f32::MAX
            },
            carriers: carriers_peak,
        };
        self.clean
            .process(simd, output, (&self.audio, carriers), headroom, mono);
        if self.cosine.is_at_rest() {
            return;
        }
        let inputs = self.audio.blocks(output.len(), 0);
        apart!(simd, {
            for (clipped, input) in output.iter_mut().zip(inputs) {
                if let Some(correction) = self.cosine.process(simd, input, ceiling, carriers_peak) {
                    *clipped = combine(clipped, &correction, |x, correction| x - correction);
                }
            }
        });
    }
}
