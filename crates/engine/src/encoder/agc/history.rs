//! The last 6 s of the input's loudness, from which the leveller tells a new item from a fade.

use std::ops::Range;

use crate::dsp::loudness::{lufs, power};

/// The leveller's time step.
pub const BLOCK_SECONDS: f32 = 0.1;
pub const BLOCKS: usize = 60;

/// A level that is this much lower twice in a row is fading.
const FADE_LU: f32 = 1.5;
const NEAR_GATE_LU: f32 = 10.0;
/// Blocks this far under the loudest are pauses, which a mean leaves out.
const PAUSE_LU: f32 = 15.0;

/// Every age and span here is in blocks, counted back from the newest.
pub struct LevelHistory {
    /// In LUFS, each over two blocks, and never under the gate.
    levels: [f32; BLOCKS],
    last_power: f32,
    gate_lufs: f32,
}

impl LevelHistory {
    pub fn new() -> Self {
        Self {
            levels: [f32::MIN; _],
            last_power: 0.0,
            gate_lufs: f32::MIN,
        }
    }

    /// Takes a block's K-weighted power, and gives its level.
    pub fn push(&mut self, block_power: f32, gate_lufs: f32) -> f32 {
        self.levels.rotate_right(1);
        self.levels[0] = lufs((block_power + self.last_power) / 2.0);
        (self.last_power, self.gate_lufs) = (block_power, gate_lufs);
        self.levels[0]
    }

    /// Forgets the past, as if it had all been at this level.
    pub fn fill(&mut self, lufs: f32) {
        self.levels.fill(lufs);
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

    /// Whether the last `span` is so faint that it may be only the room, or the tail of a fade.
    pub fn is_near_gate(&self, span: usize) -> bool {
        self.mean(0..span) < self.gate_lufs + NEAR_GATE_LU
    }

    /// Whether the level has fallen all through the last `span`.
    pub fn is_fading(&self, span: usize) -> bool {
        let [newest, middle, oldest] = self.parts(span);
        newest < middle - FADE_LU && middle < oldest - FADE_LU
    }

    /// The highest level in each of `N` parts of `span`, newest first.
    pub fn parts<const N: usize>(&self, span: usize) -> [f32; N] {
        std::array::from_fn(|part| self.max(part * span / N..(part + 1) * span / N))
    }
}
