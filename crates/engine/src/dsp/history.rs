//! The recent past of a signal, always readable as one slice.

use super::{BATCH, BLOCK, Block, combine};

/// Room beyond the kept samples, so that they are seldom moved.
const SLACK: usize = 512;

/// A delay line that keeps at least a given number of samples, starting from silence.
#[derive(Clone, Debug)]
pub struct History {
    samples: Vec<f32>,
    end: usize,
    kept: usize,
}

/// One block, after the samples that came before it.
#[derive(Clone, Copy)]
pub struct Past<'a>(&'a [f32]);

impl<'a> Past<'a> {
    /// The block with which `samples` end.
    #[inline(always)]
    pub fn of(samples: &'a [f32]) -> Self {
        Self(samples)
    }

    /// The last `count` samples, the block's own included.
    #[inline(always)]
    pub fn newest(self, count: usize) -> &'a [f32] {
        &self.0[self.0.len() - count..]
    }

    /// The past of the block that came so many `blocks` before.
    #[inline(always)]
    pub fn earlier(self, blocks: usize) -> Self {
        self.delayed(blocks * BLOCK)
    }

    /// The same for any number of samples.
    #[inline(always)]
    pub fn delayed(self, delay: usize) -> Self {
        Self(&self.0[..self.0.len() - delay])
    }

    /// The block as it comes out of a delay of `delay` samples.
    #[inline(always)]
    pub fn block(self, delay: usize) -> &'a Block {
        &self.newest(delay + BLOCK).as_chunks().0[0]
    }
}

impl History {
    pub fn new(kept: usize) -> Self {
        Self::with_room(kept, kept + SLACK)
    }

    /// A line that takes a batch at a time, and keeps `before` samples ahead of it.
    pub fn for_batches(before: usize) -> Self {
        Self::with_room(before, BATCH * BLOCK)
    }

    /// A line that takes up to `room` samples at a time, and keeps `kept` ahead of them.
    pub fn with_room(kept: usize, room: usize) -> Self {
        let kept = kept.next_multiple_of(BLOCK);
        let samples = vec![0.0; kept + room + BLOCK];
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

    /// Leaves room for `count` samples after the newest.
    #[inline(always)]
    pub fn make_room(&mut self, count: usize) {
        if self.end + count > self.samples.len() {
            self.samples.copy_within(self.end - self.kept..self.end, 0);
            self.end = self.kept;
        }
    }

    /// Says that no sample but the newest `count` will be read again. If they are few they move to the
    /// start now, so that a line with room for a long burst still works within the nearest cache.
    #[inline(always)]
    pub fn keep_only(&mut self, count: usize) {
        if self.end - self.kept > 4 * count {
            self.samples
                .copy_within(self.end - count..self.end, self.kept - count);
            self.end = self.kept;
        }
    }

    /// The newest `count` samples and then `beyond` stale ones, for a vector to overhang into.
    /// Room must have been made for those.
    #[inline(always)]
    pub fn newest_and_beyond(&self, count: usize, beyond: usize) -> &[f32] {
        &self.samples[self.end - count..self.end + beyond]
    }

    /// Appends `count` samples for the caller to fill. They must fit the line's room.
    #[inline(always)]
    pub fn extend(&mut self, count: usize) -> &mut [f32] {
        self.make_room(count);
        self.end += count;
        &mut self.samples[self.end - count..self.end]
    }

    /// The same for whole blocks.
    #[inline(always)]
    pub fn extend_blocks(&mut self, count: usize) -> &mut [Block] {
        self.extend(count * BLOCK).as_chunks_mut().0
    }

    #[inline(always)]
    pub fn push(&mut self, samples: &[f32]) {
        self.extend(samples.len()).copy_from_slice(samples);
    }

    /// Appends `blocks`, and replaces them with what comes out of a delay of `delay` samples.
    #[inline(always)]
    pub fn pass(&mut self, blocks: &mut [Block], delay: usize) {
        self.push(blocks.as_flattened());
        blocks.copy_from_slice(self.blocks(blocks.len(), delay));
    }

    /// Appends the sum of two signals.
    #[inline(always)]
    pub fn push_sums(&mut self, a: &[Block], b: &[Block]) {
        for ((sum, a), b) in self.extend_blocks(a.len()).iter_mut().zip(a).zip(b) {
            *sum = combine(a, b, |a, b| a + b);
        }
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

    /// The newest block, with all that is kept before it.
    #[inline(always)]
    pub fn past(&self) -> Past<'_> {
        Past(&self.samples[..self.end])
    }

    /// The same for each of the newest `count` blocks, oldest first.
    #[inline(always)]
    pub fn pasts(&self, count: usize) -> impl Iterator<Item = Past<'_>> {
        let past = self.past();
        (0..count).map(move |block| past.earlier(count - 1 - block))
    }

    /// The newest `count` blocks as they come out of a delay of `delay` samples.
    #[inline(always)]
    pub fn blocks(&self, count: usize, delay: usize) -> &[Block] {
        &self.newest(delay + count * BLOCK).as_chunks().0[..count]
    }

    /// The newest block as it comes out of a delay of `delay` samples.
    #[inline(always)]
    pub fn block(&self, delay: usize) -> Block {
        *self.past().block(delay)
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

    #[test]
    fn a_batch_of_any_length_finds_its_past() {
        let mut history = History::for_batches(100);
        let mut next = 0;
        for count in (1..=BATCH).chain([BATCH, 1, BATCH]) {
            let blocks: Vec<Block> = (next..next + count)
                .map(|block| std::array::from_fn(|n| (block * BLOCK + n) as f32))
                .collect();
            history.push(blocks.as_flattened());
            for (block, past) in blocks.iter().zip(history.pasts(count)) {
                assert_eq!(*past.block(100), block.map(|n| (n - 100.0).max(0.0)));
            }
            next += count;
        }
    }
}
