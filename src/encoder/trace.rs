//! The audio's path with no peak control, for a monitor that plays what was removed.

use fearless_simd::Simd;

use super::hop::Hop;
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

    /// Takes the frames that the multiplexer would have got, and the `hops` that left peak control.
    #[inline(always)]
    pub fn compare<S: Simd>(&mut self, simd: S, unlimited: &[Block], hops: &[Hop]) {
        let count = hops.len();
        self.multiplex.input(count).copy_from_slice(unlimited);
        (self.multiplex).process(simd, self.history.extend_blocks(count));
        let untouched = self.history.blocks(count, self.delay);
        for ((removed, untouched), hop) in self.removed.0.iter_mut().zip(untouched).zip(hops) {
            *removed = combine(untouched, &hop.audio, |before, after| before - after);
        }
    }

    /// What was removed from the `count` hops that were last compared.
    pub fn removed(&self, count: usize) -> &[Block] {
        &self.removed.0[..count]
    }
}
