//! Tells a quieter item, which *Fast* lifts, from a song's break or its fade, which it leaves alone.

use super::fade::Fade;
use super::history::{BLOCKS, LevelHistory};

/// Programme is low when its last second is this far under the target.
const LOW_LU: f32 = 3.0;
const SECOND: usize = 10;
/// The blocks for which it is left alone, so that a break of 8 s ends first.
const BREAK_BLOCKS: usize = 80;
/// The same where an item is known to have ended.
const NEW_ITEM_BLOCKS: usize = 15;
/// The wait starts again if the peaks of 2 s fall this much further, as in a slow fade or after a soft verse.
const FURTHER_LU: f32 = 5.0;
const PEAK_BLOCKS: usize = 20;

#[derive(Default)]
pub struct QuietItem {
    /// The blocks for which the programme has been low, and the level of its peaks when that began.
    low: usize,
    peak_lufs: f32,
    /// The blocks of programme since an item ended, for as long as they have been low.
    new_item: Option<usize>,
    fade: Option<Fade>,
    /// The blocks of this item so far. What follows a voice has nothing to fade from.
    age: usize,
}

impl QuietItem {
    /// Says that an item has ended, so a quieter one need not wait as a break would.
    pub fn start_item(&mut self) {
        (self.new_item, self.fade) = (Some(0), None);
    }

    pub fn is_waiting(&self) -> bool {
        self.low > 0
    }

    /// Takes a block of programme. Once a quieter item has shown itself, gives the blocks that measure it.
    pub fn step(&mut self, history: &LevelHistory, wanted_lufs: f32) -> Option<usize> {
        self.age = self.age.saturating_add(1);
        // A level covers two blocks, so an item's first one holds the end of the item before.
        let span = (self.new_item).map_or(SECOND, |age| age.clamp(1, NEW_ITEM_BLOCKS));
        if history.mean(0..span) >= wanted_lufs - LOW_LU {
            let new_item = self.new_item.filter(|age| *age < SECOND).map(|age| age + 1);
            *self = Self {
                new_item,
                age: self.age,
                ..Self::default()
            };
            return None;
        }
        self.low = self.low.saturating_add(1);
        if let Some(age) = &mut self.new_item {
            *age = age.saturating_add(1);
            // The tail of a fade also dips under the gate, and needs longer to show what it is.
            let wait = NEW_ITEM_BLOCKS * (1 + usize::from(history.is_near_gate(span)));
            let is_due = *age > wait && !history.is_fading((*age).min(BLOCKS / 2));
            return is_due.then_some(NEW_ITEM_BLOCKS);
        }
        if let Some(fade) = &mut self.fade {
            return fade.step(history).then_some(NEW_ITEM_BLOCKS);
        }
        if self.age > BLOCKS {
            self.fade = Fade::find(history);
        }
        let peak_lufs = history.max(0..PEAK_BLOCKS);
        if self.low <= PEAK_BLOCKS || peak_lufs < self.peak_lufs - FURTHER_LU {
            (self.low, self.peak_lufs) = (self.low.min(PEAK_BLOCKS), peak_lufs);
        }
        (self.low >= BREAK_BLOCKS).then_some(BLOCKS / 2)
    }
}
