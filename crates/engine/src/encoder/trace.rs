//! The audio's path with no peak control, for a monitor that plays what was removed.

use fearless_simd::Simd;

use super::look_ahead::LookAheadGain;
use super::multiplex::Multiplex;
use super::stage::{Context, Stage};
use crate::dsp::{Batch, Block, History, combine};

pub struct Trace {
    pub is_on: bool,
    multiplex: Multiplex,
    history: History,
    delay: usize,
    removed: Batch,
}

impl Trace {
    /// `delay` is that from the multiplexer to here.
    pub fn new(delay: usize) -> Self {
        Self {
            is_on: false,
            multiplex: Multiplex::new(),
            history: History::for_batches(delay),
            delay,
            removed: Batch::default(),
        }
    }

    /// What was removed from the last batch of `count` hops, or nothing while the stage is off.
    pub fn removed(&self, count: usize) -> &[Block] {
        &self.removed.0[..if self.is_on { count } else { 0 }]
    }
}

impl Stage<&LookAheadGain> for Trace {
    #[inline(always)]
    fn process<S: Simd>(
        &mut self,
        simd: S,
        audio: &mut [Block],
        batch: &mut Context,
        look_ahead: &LookAheadGain,
    ) {
        if !self.is_on {
            return;
        }
        let unlimited = self.history.extend_blocks(audio.len());
        unlimited.copy_from_slice(look_ahead.unlimited(audio.len()));
        self.multiplex.process(simd, unlimited, batch, ());
        let unlimited = self.history.blocks(audio.len(), self.delay);
        for ((removed, unlimited), audio) in self.removed.0.iter_mut().zip(unlimited).zip(audio) {
            *removed = combine(unlimited, audio, |before, after| before - after);
        }
    }
}
