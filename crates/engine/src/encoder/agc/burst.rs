//! The AGC's fast gain: a limiter on loudness, for whatever is suddenly far over the target.
//!
//! It has two detectors. The slower holds bangs and shouts. The faster covers the time that the
//! slower needs when a loud item meets a high gain, and releases so fast that a click leaves no hole.

use super::parameters::FRAME_SECONDS;
use crate::dsp::decibels::to_db;
use crate::dsp::loudness::OFFSET_DB;

const ATTACK_SECONDS: f32 = 0.1;
const RELEASE_DB_PER_SECOND: f32 = 8.0;

const FAST_ATTACK_SECONDS: f32 = 0.01;
const FAST_RELEASE_DB_PER_SECOND: f32 = 60.0;
/// The faster detector's threshold is this much higher, so that drums pass. Over it, the reduction
/// grows twice as fast as the level until it has caught up with the slower one's.
const FAST_MARGIN_LU: f32 = 6.0;

/// A reduction of more than `HELD_DB` that lasts `HELD_SECONDS` is no burst, but a louder item.
const HELD_DB: f32 = 1.0;
pub const HELD_SECONDS: f32 = 0.6;

#[derive(Default)]
pub struct BurstLimiter {
    /// Of the slower and the faster detector.
    powers: [f32; 2],
    reductions_db: [f32; 2],
    held_seconds: f32,
}

impl BurstLimiter {
    /// Takes a frame's K-weighted power.
    #[inline(always)]
    pub fn step(&mut self, power: f32, threshold_lufs: f32) {
        for (mean, seconds) in self
            .powers
            .iter_mut()
            .zip([ATTACK_SECONDS, FAST_ATTACK_SECONDS])
        {
            // The floor keeps silence out of the denormal range.
            *mean += (power + 1e-15 - *mean) * FRAME_SECONDS / seconds;
        }
        let [over, fast_over] = to_db(self.powers).map(|db| db + OFFSET_DB - threshold_lufs);
        let wanted = [
            (over, RELEASE_DB_PER_SECOND),
            (
                fast_over.min(2.0 * (fast_over - FAST_MARGIN_LU)),
                FAST_RELEASE_DB_PER_SECOND,
            ),
        ];
        for (reduction, (wanted, release)) in self.reductions_db.iter_mut().zip(wanted) {
            *reduction = (*reduction - release * FRAME_SECONDS).max(wanted).max(0.0);
        }
        self.held_seconds = (self.held_seconds + FRAME_SECONDS.copysign(over - HELD_DB)).max(0.0);
    }

    #[inline(always)]
    pub fn reduction_db(&self) -> f32 {
        self.reductions_db[0].max(self.reductions_db[1])
    }

    pub fn is_held(&self) -> bool {
        self.held_seconds > HELD_SECONDS
    }

    /// Gives up to `db` of its reduction to the leveller, and returns how much.
    pub fn hand_over(&mut self, db: f32) -> f32 {
        let db = db.min(self.reduction_db()).max(0.0);
        self.reductions_db = self.reductions_db.map(|it| (it - db).max(0.0));
        self.held_seconds = 0.0;
        db
    }
}
