//! The clean clipper's window, which slides a hop at a time over a batch that is already there.
//!
//! A pulse's part beyond the window waits until its hop has arrived, even if that is in the batch.
//! So the order of the additions, and with it the rounding, does not depend on the batch's length.

use super::{ARRIVED, EDGE, HOP_2X, TAIL_HOPS};
use crate::dsp::{BATCH, History, peaks};

/// Hops into which a pulse can reach ahead.
const AHEAD_HOPS: usize = TAIL_HOPS;

#[repr(align(64))]
pub struct SlidingWindow {
    ahead: [[f32; HOP_2X]; AHEAD_HOPS],
    /// Hops until that is all zeros.
    pending: usize,
    samples: History,
    /// Hops of the batch that have not arrived.
    waiting: usize,
    /// Hops between the window's first and the newest that is finished.
    delay_hops: usize,
}

impl SlidingWindow {
    pub fn new(delay_hops: usize) -> Self {
        Self {
            ahead: [[0.0; _]; _],
            pending: 0,
            samples: History::with_room(ARRIVED + delay_hops * HOP_2X, BATCH * HOP_2X),
            waiting: 0,
            delay_hops,
        }
    }

    /// Room for a batch, for the caller to fill.
    #[inline(always)]
    pub fn extend(&mut self, hops: usize) -> &mut [[f32; HOP_2X]] {
        self.waiting = hops;
        self.samples.extend(hops * HOP_2X).as_chunks_mut().0
    }

    #[inline(always)]
    pub fn slide(&mut self) {
        self.waiting -= 1;
        if self.pending > 0 {
            self.pending -= 1;
            let arrived = self.samples.newest_mut((self.waiting + 1) * HOP_2X);
            (arrived.iter_mut().zip(&self.ahead[0])).for_each(|(sample, pulses)| *sample += pulses);
            self.ahead = [self.ahead[1], self.ahead[2], [0.0; _]];
        }
    }

    #[inline(always)]
    pub fn samples(&self) -> &[f32; ARRIVED] {
        &self
            .samples
            .newest(ARRIVED + self.waiting * HOP_2X)
            .as_chunks()
            .0[0]
    }

    /// The tail's first samples, which are also read to measure the hop that has left it.
    #[inline(always)]
    pub fn overlap(&mut self) -> &mut [f32; peaks::REACH] {
        let from_tail = ARRIVED - EDGE + self.waiting * HOP_2X;
        &mut self.samples.newest_mut(from_tail).as_chunks_mut().0[0]
    }

    /// The last `count` samples, and what will be added to those that follow them.
    #[inline(always)]
    pub fn parts(&mut self, count: usize) -> [&mut [f32]; 2] {
        self.pending = AHEAD_HOPS;
        let samples = self.samples.newest_mut(count + self.waiting * HOP_2X);
        [&mut samples[..count], self.ahead.as_flattened_mut()]
    }

    /// The window as it was for the first of the batch's `hops`, and all that has arrived since.
    #[inline(always)]
    pub fn since_oldest(&self, hops: usize) -> &[f32] {
        self.samples.newest(ARRIVED + (hops - 1) * HOP_2X)
    }

    /// The last `hops` that were finished, once the whole batch has arrived.
    #[inline(always)]
    pub fn finished(&self, hops: usize) -> &[[f32; HOP_2X]] {
        let back = ARRIVED - EDGE + (self.delay_hops + hops - 1) * HOP_2X;
        &self.samples.newest(back).as_chunks().0[..hops]
    }
}
