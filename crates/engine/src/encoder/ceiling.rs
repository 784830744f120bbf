//! The threshold as a signal, so that its automation travels through the look-ahead with the audio.

use crate::dsp::{BLOCK, Block, History};

/// Samples that the largest change of threshold takes. The input filters' delay covers them.
pub const MAX_RAMP: usize = 224;
const SLEW: f32 = 0.75 / MAX_RAMP as f32;

/// A fall ends on the sample that it was asked for, and a rise starts there. So the track never
/// lies above the automation, and has no step to click on.
pub struct Ceiling {
    track: History,
    target: f32,
    /// Samples of the track that lie after the current hop.
    ahead: usize,
    /// Samples until the whole track is at the target, after which it need not move.
    unsettled: usize,
    length: usize,
}

impl Ceiling {
    /// A track that is read up to `delay` samples late and changed up to `ahead` samples early.
    pub fn new(delay: usize, ahead: usize) -> Self {
        let length = delay.max(MAX_RAMP) + ahead + 2 * BLOCK;
        Self {
            track: History::new(length),
            unsettled: 0,
            length,
            target: 0.0,
            ahead: 0,
        }
    }

    /// Makes the ceiling `value` from `position` samples after the current hop, or with `jump`
    /// makes it so for all time.
    pub fn aim(&mut self, value: f32, position: usize, jump: bool) {
        if jump {
            self.track.fill(value);
        } else if value != self.target {
            self.unsettled = 2 * self.length;
            self.extend_to(position + 1);
            for (before, sample) in self.track.newest_mut(MAX_RAMP).iter_mut().rev().enumerate() {
                let limit = value + SLEW * before as f32;
                if *sample <= limit {
                    break;
                }
                *sample = limit;
            }
        }
        self.target = value;
    }

    #[inline(always)]
    fn extend_to(&mut self, ahead: usize) {
        let mut value = self.track.newest(1)[0];
        let target = self.target;
        let added = self.track.extend(ahead.saturating_sub(self.ahead));
        if value == target {
            added.fill(target);
        } else {
            for sample in added {
                value = target.min(value + SLEW);
                *sample = value;
            }
        }
        self.ahead = self.ahead.max(ahead);
    }

    /// Whether the whole track is at the target.
    pub fn is_steady(&self) -> bool {
        self.unsettled == 0
    }

    /// Moves on by some `hops`: one, unless it is steady.
    #[inline(always)]
    pub fn advance(&mut self, hops: usize) {
        if self.unsettled > 0 {
            self.extend_to(BLOCK);
        }
        self.ahead = self.ahead.saturating_sub(hops * BLOCK);
        self.unsettled = self.unsettled.saturating_sub(BLOCK);
    }

    /// The ceiling for audio that has been delayed by `delay` samples.
    #[inline(always)]
    pub fn block(&self, delay: usize) -> Block {
        if self.unsettled == 0 {
            return [self.target; BLOCK];
        }
        self.track.block(delay + self.ahead)
    }

    /// The least ceiling for audio that has been delayed by `delay`, or by up to `span` samples more.
    #[inline(always)]
    pub fn lowest(&self, delay: usize, span: usize) -> f32 {
        if self.unsettled == 0 {
            return self.target;
        }
        let track = &self.track.newest(delay + span + self.ahead + BLOCK)[..span + BLOCK];
        // Positive numbers sort as their bits do, and integers let the compiler use vectors.
        f32::from_bits(
            track
                .iter()
                .fold(u32::MAX, |bits, it| bits.min(it.to_bits())),
        )
    }
}
