//! The pilot and the RDS subcarrier: the part of the composite that is never clipped.

use super::signal::{FADE, PILOT};
use crate::dsp::{BLOCK, Block, History, Ramp, combine};
use crate::rds::Generator;

pub struct Carriers {
    pub rds: Generator,
    pilot_level: Ramp,
    rds_level: Ramp,
    delay: usize,
    /// The samples that have been made, and the peak of each hop.
    samples: History,
    peaks: History,
}

impl Carriers {
    /// `delay` is that of [`Carriers::delayed`], in whole hops' worth of samples.
    pub fn new(delay: usize) -> Self {
        Self {
            rds: Generator::new(),
            pilot_level: Ramp::new(0.0, FADE),
            rds_level: Ramp::new(0.0, FADE),
            delay,
            samples: History::new(BLOCK + delay),
            peaks: History::new(1 + delay / BLOCK),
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

    /// What [`Carriers::next`] gave one delay ago.
    #[inline(always)]
    pub fn delayed(&self) -> (Block, f32) {
        let peak = self.peaks.newest(1 + self.delay / BLOCK)[0];
        (self.samples.block(self.delay), peak)
    }
}
