//! Block synchronisation: from a receiver's bits to groups, and the count of damaged blocks.

use super::block::{self, BLOCK_BITS, GROUP_BITS};

/// A group as it was received. A damaged block is left out, and never corrected.
pub type Received = [Option<u16>; 4];

/// Sound blocks, of the last eight, that give a lock. Noise does so about once in three hours.
const LOCKING_BLOCKS: u32 = 3;

pub struct Synchroniser {
    /// The newest is bit 0.
    bits: u128,
    /// The newest bit's place among the [`GROUP_BITS`] at which a group could end.
    position: u32,
    /// For each such place, which of the last 32 blocks would then have been sound.
    soundness: [u32; GROUP_BITS as usize],
    locked_at: Option<u32>,
    /// Counted from the first lock on.
    pub blocks: u64,
    pub sound_blocks: u64,
}

impl Synchroniser {
    pub fn new() -> Self {
        Self {
            bits: 0,
            position: 0,
            soundness: [0; _],
            locked_at: None,
            blocks: 0,
            sound_blocks: 0,
        }
    }

    pub fn is_locked(&self) -> bool {
        self.locked_at.is_some()
    }

    /// Gives the group that this bit ends.
    pub fn push(&mut self, bit: bool) -> Option<Received> {
        self.bits = (self.bits << 1) | u128::from(bit);
        self.position = (self.position + 1) % GROUP_BITS;
        let group: Received = std::array::from_fn(|place| {
            block::decode(
                (self.bits >> (BLOCK_BITS * (3 - place as u32))) as u32,
                place,
            )
        });
        let here = &mut self.soundness[self.position as usize];
        *here = (group.iter()).fold(*here, |past, it| (past << 1) | u32::from(it.is_some()));

        let recent = |position: u32| (self.soundness[position as usize] as u8).count_ones();
        let to_beat = self.locked_at.map_or(0, recent).max(LOCKING_BLOCKS - 1);
        let is_new = recent(self.position) > to_beat;
        if is_new {
            self.locked_at = Some(self.position);
        }
        self.locked_at
            .take_if(|at| self.soundness[*at as usize] == 0);
        if self.locked_at == Some(self.position) {
            // What a recording lacks of its first group was not damaged on the way.
            let missed = group
                .iter()
                .take_while(|it| self.blocks == 0 && it.is_none());
            self.blocks += 4 - missed.count() as u64;
            self.sound_blocks += group.iter().flatten().count() as u64;
            return Some(group);
        }
        if !self.is_locked() && self.blocks > 0 && self.position == 0 {
            self.blocks += 4;
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_damaged_block_is_left_out_and_a_lost_bit_is_got_over() {
        let groups: Vec<_> = (0..20).map(|n| [0xC0DE, n << 11, 3 * n, !n]).collect();
        let mut bits: Vec<bool> = (groups.iter().map(|it| block::encode(*it)))
            .flat_map(|group| (0..GROUP_BITS).rev().map(move |bit| group >> bit & 1 == 1))
            .collect();
        bits[2 * 104 + 30] ^= true;
        bits.remove(10 * 104);
        let mut synchroniser = Synchroniser::new();
        let received: Vec<_> = (bits[9..].iter())
            .filter_map(|it| synchroniser.push(*it))
            .collect();
        assert_eq!(received[2], [Some(0xC0DE), None, Some(6), Some(!2)]);
        assert_eq!(received.last(), Some(&groups[19].map(Some)));
        assert!((1..=9).contains(&(synchroniser.blocks - synchroniser.sound_blocks)));
    }

    #[test]
    fn noise_gives_no_group() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut synchroniser = Synchroniser::new();
        assert!((0..100_000).all(|_| synchroniser.push(random.bool()).is_none()));
    }
}
