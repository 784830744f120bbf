//! The pilot and the RDS subcarrier: the part of the composite that is never clipped.

use std::ops::Range;

use super::signal::{FADE, PILOT};
use crate::dsp::{BATCH, BLOCK, Block, History, Ramp, combine};
use crate::rds::{Generator, Group};

pub struct Carriers {
    pub rds: Generator,
    /// For each hop of the batch, the group that is about to go on air, if one begins.
    pub rds_groups: [Option<Group>; BATCH],
    /// The delay down the chain at which they are made.
    start: usize,
    pilot_level: Ramp,
    rds_level: Ramp,
    /// The samples that have been made, and the peak of each hop.
    samples: History,
    peaks: History,
    /// Hops of peaks that can be read.
    kept: usize,
    /// Hops until all of those are the same.
    unsettled: usize,
}

impl Carriers {
    /// They can be read in line with the audio at any of these `delays` down the chain.
    pub fn new(delays: Range<usize>) -> Self {
        let kept = 2 + delays.len() / BLOCK;
        Self {
            rds: Generator::new(),
            rds_groups: [None; _],
            start: delays.start,
            pilot_level: Ramp::new(0.0, FADE),
            rds_level: Ramp::new(0.0, FADE),
            samples: History::for_batches(delays.len()),
            peaks: History::new(kept),
            kept,
            unsettled: kept,
        }
    }

    pub fn aim(&mut self, pilot: f32, rds: f32, jump: bool) {
        self.pilot_level.aim(pilot, jump);
        self.rds_level.aim(rds, jump);
    }

    fn is_moving(&self) -> bool {
        self.pilot_level.is_moving() || self.rds_level.is_moving()
    }

    /// Whether [`Carriers::peak`] is the same for every delay, and will stay so.
    pub fn is_steady(&self) -> bool {
        self.unsettled == 0 && !self.is_moving()
    }

    /// Makes the next `count` hops: one, unless they are steady.
    #[inline(always)]
    pub fn advance(&mut self, count: usize) {
        self.unsettled = match self.is_moving() {
            true => self.kept,
            false => self.unsettled.saturating_sub(1),
        };
        let before = self.pilot_level.value() + self.rds_level.value();
        let blocks = self.samples.extend_blocks(count);
        for (block, group) in blocks.iter_mut().zip(&mut self.rds_groups) {
            let levels = self.pilot_level.next_block();
            *block = combine(&PILOT, &levels, |pilot, level| pilot * level);
            *group = None;
            if !self.rds_level.rests_at(0.0) {
                let mut rds = [0.0; BLOCK];
                self.rds.render(&mut rds);
                self.rds_level.scale(&mut rds);
                *block = combine(block, &rds, |pilot, rds| pilot + rds);
                *group = self.rds.take_group();
            }
        }
        let peak = before.max(self.pilot_level.value() + self.rds_level.value());
        self.peaks.push(&[peak]);
    }

    /// The newest `count` hops, in line with the audio at `delay`.
    #[inline(always)]
    pub fn blocks(&self, count: usize, delay: usize) -> &[Block] {
        self.samples.blocks(count, delay - self.start)
    }

    /// The most that they reach from `delay` to `span` samples further. Earlier stages get the newest.
    #[inline(always)]
    pub fn peak(&self, delay: usize, span: usize) -> f32 {
        let delay = delay.saturating_sub(self.start);
        let peaks = self.peaks.newest(1 + (delay + span).div_ceil(BLOCK));
        // The levels move in straight lines, far more slowly than any stage's delay.
        peaks[0].max(peaks[peaks.len() - 1 - delay / BLOCK])
    }
}
