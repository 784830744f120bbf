//! The audio's path with no peak control, for a monitor that plays what was removed.

use fearless_simd::Simd;

use super::multiplex::Multiplex;
use crate::dsp::{Batch, Block, History, combine};

pub struct Trace {
    multiplex: Multiplex,
    history: History,
    delay: usize,
    removed: Batch,
}

impl Trace {
    /// `delay` is that of peak control after the multiplexer.
    pub fn new(delay: usize) -> Self {
        Self {
            multiplex: Multiplex::new(),
            history: History::for_batches(delay),
            delay,
            removed: Batch::default(),
        }
    }

    /// Takes the frames that the multiplexer would have got, and the `audio` that left peak control.
    #[inline(always)]
    pub fn compare<S: Simd>(&mut self, simd: S, unlimited: &[Block], audio: &[Block]) {
        let removed = &mut self.removed.0[..audio.len()];
        removed.copy_from_slice(unlimited);
        self.multiplex.process(simd, removed);
        self.history.delay(removed, self.delay);
        for (removed, audio) in removed.iter_mut().zip(audio) {
            *removed = combine(removed, audio, |before, after| before - after);
        }
    }

    /// What was removed from the `count` hops that were last compared.
    pub fn removed(&self, count: usize) -> &[Block] {
        &self.removed.0[..count]
    }
}
