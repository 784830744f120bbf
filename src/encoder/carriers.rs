//! The pilot and the RDS subcarrier: the part of the composite that is never clipped.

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
}

impl Carriers {
    /// They can be read again up to `delay` samples late.
    pub fn new(delay: usize) -> Self {
        Self {
            rds: Generator::new(),
            pilot_level: Ramp::new(0.0, FADE),
            rds_level: Ramp::new(0.0, FADE),
            samples: History::new(BLOCK + delay),
            peaks: History::new(2 + delay / BLOCK),
        }
    }

    pub fn set(&mut self, pilot: f32, rds: f32, jump: bool) {
        self.pilot_level.aim(pilot, jump);
        self.rds_level.aim(rds, jump);
    }

    /// The next hop, and the most that it reaches between samples.
    #[inline(always)]
    pub fn next(&mut self) -> (Block, f32) {
        let before = self.pilot_level.value() + self.rds_level.value();
        let mut carriers = combine(&PILOT, &self.pilot_level.next_block(), |pilot, level| {
            pilot * level
        });
        if !self.rds_level.rests_at(0.0) {
            let mut rds = [0.0; BLOCK];
            self.rds.render(&mut rds);
            self.rds_level.scale(&mut rds);
            carriers = combine(&carriers, &rds, |pilot, rds| pilot + rds);
        }
        let peak = before.max(self.pilot_level.value() + self.rds_level.value());
        self.samples.push(&carriers);
        self.peaks.push(&[peak]);
        (carriers, peak)
    }

    /// The samples of the newest hop, through a delay.
    #[inline(always)]
    pub fn delayed(&self, delay: usize) -> Block {
        self.samples.block(delay)
    }

    /// The most that the carriers reach between two delays.
    #[inline(always)]
    pub fn peak(&self, least: usize, most: usize) -> f32 {
        let peaks = self.peaks.newest(1 + most.div_ceil(BLOCK));
        // The levels move in straight lines, far more slowly than any stage's delay.
        peaks[0].max(peaks[peaks.len() - 1 - least / BLOCK])
    }
}
