//! The last 6 s of the input's loudness, from which the leveller tells a new item from a fade.

use std::ops::Range;

use crate::dsp::loudness::{lufs, power};

/// The leveller's time step.
pub const BLOCK_SECONDS: f32 = 0.1;
pub const BLOCKS: usize = 60;

/// The least change of level, from one second to the next, that counts as a step.
const STEP_LU: f32 = 5.0;
/// A level that is this much lower twice in a row is fading.
const FADE_LU: f32 = 1.5;
/// Blocks this far under the loudest are pauses, which a mean leaves out.
const PAUSE_LU: f32 = 15.0;

/// Every age and span here is in blocks, counted back from the newest.
pub struct LevelHistory {
    /// In LUFS, each over two blocks, and never under the gate.
    levels: [f32; BLOCKS],
    last_power: f32,
    gate_lufs: f32,
    /// The age of the last step in level.
    step_age: usize,
}

impl LevelHistory {
    pub fn new() -> Self {
        Self {
            levels: [f32::MIN; _],
            last_power: 0.0,
            gate_lufs: f32::MIN,
            step_age: 0,
        }
    }

    /// Takes a block's K-weighted power, and gives its level.
    pub fn push(&mut self, block_power: f32, gate_lufs: f32) -> f32 {
        self.levels.rotate_right(1);
        self.levels[0] = lufs((block_power + self.last_power) / 2.0);
        (self.last_power, self.gate_lufs) = (block_power, gate_lufs);

        // A fade also leaves the level lower than it was, but then it goes on falling.
        let [newest, middle, oldest] = self.thirds(30);
        let fall = (middle - newest).max(0.0);
        let has_stepped = (oldest - middle.max(newest)).abs() > STEP_LU + 2.0 * fall;
        self.step_age = if has_stepped && middle.min(newest) > gate_lufs {
            20
        } else {
            self.step_age.saturating_add(1)
        };
        self.levels[0]
    }

    pub fn step_age(&self) -> usize {
        self.step_age
    }

    /// The highest level, or the gate's if that is higher.
    pub fn max(&self, ages: Range<usize>) -> f32 {
        (self.levels[ages].iter()).fold(self.gate_lufs, |max, level| level.max(max))
    }

    /// The mean level, without pauses. With nothing but pauses it is far under the gate.
    pub fn mean(&self, ages: Range<usize>) -> f32 {
        let floor = (self.max(ages.clone()) - PAUSE_LU).max(self.gate_lufs);
        let counted = self.levels[ages].iter().filter(|level| **level > floor);
        lufs(
            counted.clone().map(|level| power(*level)).sum::<f32>() / counted.count().max(1) as f32,
        )
    }

    /// Whether there has been programme all through the last `span`, and it ends no more than
    /// `fall_lu` under where it was.
    pub fn is_steady(&self, span: usize, fall_lu: f32) -> bool {
        let part = (span / 2).min(20);
        let [newer, older] = [0..part, part..span].map(|ages| self.max(ages));
        newer.min(older) > self.gate_lufs && newer > older - fall_lu
    }

    /// Whether the level has fallen all through the last `span`.
    pub fn is_fading(&self, span: usize) -> bool {
        let [newest, middle, oldest] = self.thirds(span);
        newest < middle - FADE_LU && middle < oldest - FADE_LU
    }

    /// The highest level in each third of `span`, newest first.
    fn thirds(&self, span: usize) -> [f32; 3] {
        [0, 1, 2].map(|third| self.max(third * span / 3..(third + 1) * span / 3))
    }
}
