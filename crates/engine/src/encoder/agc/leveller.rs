//! The AGC's gain for music: a gated leveller with a window, which starts afresh for each new item.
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
use super::quiet_item::QuietItem;
use crate::dsp::loudness::{lufs, power};

// The constants were tuned on real items, in random orders and at random levels.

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

/// So many blocks of silence end an item. A song may hold noise, so that must last longer.
const GAP_BLOCKS: usize = 6;
const NOISY_GAP_BLOCKS: usize = 20;
/// In *Fast* the gain rises to a quieter item with this time constant, and at most this fast.
const CATCH_UP_TIME_CONSTANT: f32 = 0.5;
const CATCH_UP_DB_PER_SECOND: f32 = 15.0;

pub struct Leveller {
    pub history: LevelHistory,
    /// The item's mean K-weighted power, and the seconds that it covers.
    average: f32,
    age: f32,
    /// Seconds left of settling on a new item.
    settling: f32,
    /// The blocks for which there has been no programme.
    gap: usize,
    pub quiet_item: QuietItem,
}

impl Leveller {
    pub fn new() -> Self {
        Self {
            history: LevelHistory::new(),
            average: 0.0,
            age: 0.0,
            settling: SETTLE_SECONDS,
            gap: 0,
            quiet_item: QuietItem::default(),
        }
    }

    /// Takes it that the gain has settled on an item of this loudness.
    pub fn rest_at(&mut self, lufs: f32) {
        (self.average, self.age, self.settling) = (power(lufs), AVERAGE_SECONDS / 2.0, 0.0);
        self.quiet_item = QuietItem::default();
        self.history.fill(lufs);
    }

    /// Takes the last `seconds` as the start of an item, and gives their loudness.
    pub fn restart(&mut self, seconds: f32) -> f32 {
        let level = self
            .history
            .mean(0..(seconds / BLOCK_SECONDS).round() as usize);
        (self.average, self.age, self.settling) = (power(level), seconds, SETTLE_SECONDS);
        level
    }

    /// Takes a block's power, as it came and behind the burst limiter, and whether it is noise that must not
    /// be lifted. Gives the rate in decibels a second at which `gain_db` is to move, or none while the gate is closed.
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
        if self.gap
            >= if is_gated {
                GAP_BLOCKS
            } else {
                NOISY_GAP_BLOCKS
            }
        {
            self.quiet_item.start_item();
        }
        if is_absent {
            return (!is_gated).then_some(0.0);
        }
        if !is_fast && self.age == 0.0 {
            // A piece may begin softly on purpose, so the first notes do not set the gain.
            (self.average, self.age, self.settling) = (power(wanted_lufs), 1.0, 0.0);
        }
        // At the end of its range the gain has nothing to wait for.
        if !is_fast || gain_db >= parameters.range_db {
            self.quiet_item = QuietItem::default();
        }
        if is_fast && let Some(span) = self.quiet_item.step(&self.history, wanted_lufs) {
            let level = self.restart(span as f32 * BLOCK_SECONDS);
            self.quiet_item = QuietItem::default();
            self.history.fill(level);
        } else if is_fast
            && self.settling < SETTLE_SECONDS / 2.0
            && let Some(level) = self.loud_item(wanted_lufs)
        {
            (self.average, self.age, self.settling) = (power(level), 2.0, SETTLE_SECONDS);
        }
        let is_waiting = self.quiet_item.is_waiting() && self.settling == 0.0;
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

    /// The level of a louder item, if one has begun. No bang lasts long enough to count.
    fn loud_item(&self, wanted_lufs: f32) -> Option<f32> {
        let levels = [0..10, 10..20, 20..30].map(|ages| self.history.mean(ages));
        (levels.into_iter().reduce(f32::min)).filter(|level| *level > wanted_lufs + LOUD_ITEM_LU)
    }

    fn rate(&self, error_lu: f32, is_fast: bool) -> f32 {
        if self.settling > 0.0 {
            let (seconds, most) = match is_fast && error_lu > 0.0 {
                true => (CATCH_UP_TIME_CONSTANT, CATCH_UP_DB_PER_SECOND),
                false => (SETTLE_TIME_CONSTANT, SETTLE_DB_PER_SECOND),
            };
            // One note is no measure of an item.
            return (error_lu / seconds).clamp(-most, f32::from(self.age >= 1.0) * most);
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
