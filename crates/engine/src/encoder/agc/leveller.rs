//! The AGC's slow gain: a gated leveller with a window, which starts afresh for each new item.
//!
//! ```text
//! average += (power − average) · block / age      age grows to AVERAGE_SECONDS
//! error    = target − average − gain              in LU
//! ```
//!
//! Within an item the gain follows only the part of the error that lies outside the window, and
//! slowly. For a new item the average restarts from the history, and the gain settles on it.

use super::history::{BLOCK_SECONDS, BLOCKS, LevelHistory};
use super::parameters::AgcParameters;
use crate::dsp::loudness::{lufs, power};

// The constants were tuned on shows of 19 real items, in random orders and at random levels.

const AVERAGE_SECONDS: f32 = 6.0;
/// Blocks this far under the average are pauses, as in the relative gate of ITU-R BS.1770.
const RELATIVE_GATE_LU: f32 = 10.0;
/// The errors that are left alone, to either side.
const FAST_WINDOW_LU: f32 = 0.4;
const SLOW_WINDOW_LU: f32 = 0.8;
/// The time constant with which the rest of the error is followed.
const FOLLOW_SECONDS: f32 = 2.0;
/// The most that the gain rises within an item. It falls as slowly, up to an error of `OVER_LU`.
const RELEASE_DB_PER_SECOND: f32 = 0.4;
const OVER_LU: f32 = 2.0;

/// How long the gain settles on a new item, with what time constant, and how fast at most.
const SETTLE_SECONDS: f32 = 4.0;
const SETTLE_TIME_CONSTANT: f32 = 0.8;
const SETTLE_DB_PER_SECOND: f32 = 8.0;

/// A louder item has been this far over the target in each of its last three seconds.
const LOUD_ITEM_LU: f32 = 2.5;

/// Programme that is this far under the target is a break or a quieter item, and only time tells which.
const LOW_LU: f32 = 3.0;
/// The blocks for which it is left alone, so that a break of 8 s ends first.
const BREAK_BLOCKS: usize = 80;
/// The same where an item is known to have ended, and the blocks for which that knowledge holds.
const NEW_ITEM_BLOCKS: usize = 15;
const JUNCTION_BLOCKS: usize = 50;
/// So many blocks of silence or noise end an item.
const GAP_BLOCKS: usize = 4;
/// The gain makes up for the wait with this time constant, and at most this fast.
const CATCH_UP_TIME_CONSTANT: f32 = 0.5;
const CATCH_UP_DB_PER_SECOND: f32 = 12.0;

pub struct Leveller {
    history: LevelHistory,
    /// The item's mean K-weighted power, and the seconds that it covers.
    average: f32,
    age: f32,
    /// Seconds left of settling on a new item.
    settling: f32,
    /// The blocks for which the programme has been low, or absent.
    low: usize,
    gap: usize,
    /// The blocks of programme since an item last ended.
    junction_age: usize,
}

impl Leveller {
    pub fn new() -> Self {
        Self {
            history: LevelHistory::new(),
            average: 0.0,
            age: 0.0,
            settling: SETTLE_SECONDS,
            low: 0,
            gap: 0,
            junction_age: 0,
        }
    }

    /// Says that an item has ended, so a quieter one need not wait as a break would.
    pub fn start_item(&mut self) {
        (self.low, self.junction_age) = (0, 0);
    }

    /// Takes it that the gain has settled on an item of this loudness.
    pub fn rest_at(&mut self, lufs: f32) {
        (self.average, self.age, self.settling) = (power(lufs), AVERAGE_SECONDS / 2.0, 0.0);
        (self.low, self.junction_age) = (0, JUNCTION_BLOCKS);
    }

    /// Takes the last `seconds` as the start of an item, and gives their loudness.
    pub fn restart(&mut self, seconds: f32) -> f32 {
        let level = self
            .history
            .mean(0..(seconds / BLOCK_SECONDS).round() as usize);
        (self.average, self.age, self.settling) = (power(level), seconds, SETTLE_SECONDS);
        level
    }

    /// Takes a block's power, as it came and behind the burst limiter. Gives the rate in decibels a
    /// second at which `gain_db` is to move, or none while the gate is closed.
    pub fn step(
        &mut self,
        [raw, limited]: [f32; 2],
        is_pause: bool,
        gain_db: f32,
        parameters: &AgcParameters,
    ) -> Option<f32> {
        let level = self.history.push(raw, parameters.gate_lufs);
        let is_fast = parameters.is_fast;
        let wanted_lufs = parameters.target_lufs - gain_db;
        let is_gated = lufs(raw) <= parameters.gate_lufs;
        let is_absent = is_gated || is_pause && level < wanted_lufs;
        self.gap = if is_absent {
            self.gap.saturating_add(1)
        } else {
            0
        };
        if self.gap >= GAP_BLOCKS || self.history.has_faded() {
            self.start_item();
        }
        if is_absent {
            return (!is_gated).then_some(0.0);
        }
        self.junction_age = self.junction_age.saturating_add(1);
        let is_low = is_fast
            && gain_db < parameters.range_db
            && self.history.mean(0..self.junction_age.min(10)) < wanted_lufs - LOW_LU;
        self.low = if is_low {
            self.low.saturating_add(1)
        } else {
            0
        };
        if !is_fast && self.age == 0.0 {
            // A piece may begin softly on purpose, so the first notes do not set the gain.
            (self.average, self.age, self.settling) = (power(wanted_lufs), 1.0, 0.0);
        }
        if self.has_quiet_item() {
            self.restart(self.low.min(BLOCKS / 2) as f32 * BLOCK_SECONDS);
            (self.low, self.junction_age) = (0, JUNCTION_BLOCKS);
        } else if is_fast
            && self.settling < SETTLE_SECONDS / 2.0
            && let Some(level) = self.loud_item(wanted_lufs)
        {
            (self.average, self.age, self.settling) = (power(level), 2.0, SETTLE_SECONDS);
        }
        let is_waiting = self.low > 0 && self.settling == 0.0;
        if is_waiting || is_fast && level < lufs(self.average) - RELATIVE_GATE_LU {
            self.settling = (self.settling - BLOCK_SECONDS / 2.0).max(0.0);
            return Some(0.0);
        }
        self.age = (self.age + BLOCK_SECONDS).min(AVERAGE_SECONDS);
        self.average += (limited - self.average) * BLOCK_SECONDS / self.age;

        let rate = self.rate(wanted_lufs - lufs(self.average), is_fast);
        let is_fading =
            self.history.is_fading(30) || self.settling == 0.0 && self.history.is_fading(BLOCKS);
        self.settling = (self.settling - BLOCK_SECONDS).max(0.0);
        Some(if is_fading { rate.min(0.0) } else { rate })
    }

    fn has_quiet_item(&self) -> bool {
        let history = &self.history;
        let is_due = match self.junction_age < JUNCTION_BLOCKS {
            true => self.low >= NEW_ITEM_BLOCKS && history.is_steady(self.low, 2.0),
            false => self.low >= BREAK_BLOCKS && !history.is_fading(BLOCKS),
        };
        is_due && !history.is_fading(30)
    }

    /// The level of a louder item, if one has begun. No bang lasts long enough to count.
    fn loud_item(&self, wanted_lufs: f32) -> Option<f32> {
        let levels = [0..10, 10..20, 20..30].map(|ages| self.history.mean(ages));
        (levels.into_iter().reduce(f32::min)).filter(|level| *level > wanted_lufs + LOUD_ITEM_LU)
    }

    fn rate(&self, error_lu: f32, is_fast: bool) -> f32 {
        if self.settling > 0.0 {
            // One note is no measure of an item.
            return match error_lu > 0.0 && is_fast {
                true if self.age < 1.0 => 0.0,
                true => (error_lu / CATCH_UP_TIME_CONSTANT).min(CATCH_UP_DB_PER_SECOND),
                false => {
                    let max_rise = f32::from(self.age >= 1.0) * SETTLE_DB_PER_SECOND;
                    (error_lu / SETTLE_TIME_CONSTANT).clamp(-SETTLE_DB_PER_SECOND, max_rise)
                }
            };
        }
        // While the average is young it is less sure, so the gain follows it more closely.
        let youth = AVERAGE_SECONDS / self.age;
        let (window_lu, rise) = if is_fast {
            (FAST_WINDOW_LU, youth)
        } else {
            (SLOW_WINDOW_LU, 1.0)
        };
        let outside_lu = (error_lu.abs() - window_lu / youth)
            .max(0.0)
            .copysign(error_lu);
        let fall = youth * (1.0 + (-error_lu - OVER_LU).max(0.0));
        (youth * outside_lu / FOLLOW_SECONDS)
            .clamp(-fall * RELEASE_DB_PER_SECOND, rise * RELEASE_DB_PER_SECOND)
    }
}
