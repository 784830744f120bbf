//! The recent past of a signal, always readable as one slice.

use super::{BLOCK, Block};

/// Room beyond the kept samples, so that they are seldom moved.
const SLACK: usize = 512;

/// A delay line that keeps at least a given number of samples, starting from silence.
#[derive(Clone, Debug)]
pub struct History {
    samples: Vec<f32>,
    end: usize,
    kept: usize,
}

impl History {
    pub fn new(kept: usize) -> Self {
        let kept = kept.next_multiple_of(BLOCK);
        let samples = vec![0.0; 2 * kept + SLACK];
        // Blocks that start on a cache line are quicker to write and to read back.
        let kept = kept + samples.as_ptr().align_offset(64).min(BLOCK);
        Self {
            samples,
            end: kept,
            kept,
        }
    }

    /// Makes the whole past `value`.
    pub fn fill(&mut self, value: f32) {
        self.samples.fill(value);
    }

    #[inline(always)]
    fn make_room(&mut self, count: usize) {
        if self.end + count > self.samples.len() {
            self.samples.copy_within(self.end - self.kept..self.end, 0);
            self.end = self.kept;
        }
    }

    /// The newest `count` samples and then `beyond` stale ones, for a vector to overhang into.
    #[inline(always)]
    pub fn newest_and_beyond(&mut self, count: usize, beyond: usize) -> &[f32] {
        self.make_room(beyond);
        &self.samples[self.end - count..self.end + beyond]
    }

    /// Appends `count` samples, at most as many as are kept, for the caller to fill.
    #[inline(always)]
    pub fn extend(&mut self, count: usize) -> &mut [f32] {
        self.make_room(count);
        self.end += count;
        &mut self.samples[self.end - count..self.end]
    }

    #[inline(always)]
    pub fn push(&mut self, samples: &[f32]) {
        self.extend(samples.len()).copy_from_slice(samples);
    }

    /// The newest `count` samples, oldest first.
    #[inline(always)]
    pub fn newest(&self, count: usize) -> &[f32] {
        &self.samples[self.end - count..self.end]
    }

    #[inline(always)]
    pub fn newest_mut(&mut self, count: usize) -> &mut [f32] {
        &mut self.samples[self.end - count..self.end]
    }

    /// The newest block as it comes out of a delay of `delay` samples.
    #[inline(always)]
    pub fn block(&self, delay: usize) -> Block {
        let mut block = [0.0; BLOCK];
        block.copy_from_slice(&self.newest(delay + BLOCK)[..BLOCK]);
        block
    }

    /// Passes a block through a delay of `delay` samples.
    #[inline(always)]
    pub fn delay(&mut self, block: &Block, delay: usize) -> Block {
        self.push(block);
        self.block(delay)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn samples_survive_being_moved() {
        let mut history = History::new(100);
        for start in (0..7000).step_by(7) {
            history.push(&std::array::from_fn::<f32, 7, _>(|i| (start + i) as f32));
            assert_eq!(
                history.newest(100)[0],
                (start + 7).saturating_sub(100) as f32
            );
        }
    }
}
