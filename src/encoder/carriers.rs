//! The pilot and the RDS subcarrier: the part of the composite that is never clipped.

use super::hop::Hop;
use super::signal::{FADE, PILOT};
use crate::dsp::{BLOCK, Block, History, Ramp, combine};
use crate::rds::Generator;

pub struct Carriers {
    pub rds: Generator,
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
    /// They can be read again up to `delay` samples late.
    pub fn new(delay: usize) -> Self {
        let kept = 2 + delay / BLOCK;
        Self {
            rds: Generator::new(),
            pilot_level: Ramp::new(0.0, FADE),
            rds_level: Ramp::new(0.0, FADE),
            samples: History::for_batches(delay),
            peaks: History::new(kept),
            kept,
            unsettled: kept,
        }
    }

    pub fn set(&mut self, pilot: f32, rds: f32, jump: bool) {
        self.pilot_level.aim(pilot, jump);
        self.rds_level.aim(rds, jump);
        if self.pilot_level.is_moving() || self.rds_level.is_moving() {
            self.unsettled = FADE / BLOCK + self.kept;
        }
    }

    /// Whether [`Carriers::peak`] is the same for every delay, and will stay so.
    pub fn is_steady(&self) -> bool {
        self.unsettled == 0
    }

    /// Makes the samples of `hops`, and tells each of an RDS group that begins. Gives the most that
    /// they reach between samples.
    #[inline(always)]
    pub fn advance(&mut self, hops: &mut [Hop]) -> f32 {
        let before = self.pilot_level.value() + self.rds_level.value();
        let blocks = self.samples.extend_blocks(hops.len());
        for (block, hop) in blocks.iter_mut().zip(hops) {
            *block = combine(&PILOT, &self.pilot_level.next_block(), |pilot, level| {
                pilot * level
            });
            hop.rds_group = None;
            if !self.rds_level.rests_at(0.0) {
                let mut rds = [0.0; BLOCK];
                self.rds.render(&mut rds);
                self.rds_level.scale(&mut rds);
                *block = combine(block, &rds, |pilot, rds| pilot + rds);
                hop.rds_group = self.rds.take_group();
            }
        }
        let peak = before.max(self.pilot_level.value() + self.rds_level.value());
        self.peaks.push(&[peak]);
        self.unsettled = self.unsettled.saturating_sub(1);
        peak
    }

    /// The samples of the newest `count` hops, through a delay.
    #[inline(always)]
    pub fn delayed(&self, count: usize, delay: usize) -> &[Block] {
        self.samples.blocks(count, delay)
    }

    /// The most that the carriers reach between two delays.
    #[inline(always)]
    pub fn peak(&self, least: usize, most: usize) -> f32 {
        let peaks = self.peaks.newest(1 + most.div_ceil(BLOCK));
        // The levels move in straight lines, far more slowly than any stage's delay.
        peaks[0].max(peaks[peaks.len() - 1 - least / BLOCK])
    }
}
