//! Baseband coding: the check word that protects a block and marks its place in the group.

/// The four information words of a group, in the order they are sent.
pub type Group = [u16; 4];

const CHECK_BITS: u32 = 10;
pub(super) const BLOCK_BITS: u32 = 16 + CHECK_BITS;
pub(super) const GROUP_BITS: u32 = 4 * BLOCK_BITS;

/// x¹⁰ + x⁸ + x⁷ + x⁵ + x⁴ + x³ + 1.
const GENERATOR_POLYNOMIAL: u32 = 0b101_1011_1001;
/// Offset words A, B, C and D (IEC 62106 annex A).
const OFFSET_WORDS: [u32; 4] = [0x0FC, 0x198, 0x168, 0x1B4];

/// C′, which takes the place of C in a group of version B.
const VERSION_B_OFFSET: u32 = 0x350;
pub(super) const VERSION_B: u16 = 1 << 11;

/// The group as it goes on air, with the first bit in bit 103.
pub(super) fn encode(group: Group) -> u128 {
    let mut offsets = OFFSET_WORDS;
    if group[1] & VERSION_B != 0 {
        offsets[2] = VERSION_B_OFFSET;
    }
    group
        .into_iter()
        .zip(offsets)
        .fold(0, |bits, (word, offset)| {
            let block = (u32::from(word) << CHECK_BITS) | (remainder(word) ^ offset);
            (bits << BLOCK_BITS) | u128::from(block)
        })
}

/// The word in the lowest [`BLOCK_BITS`] of `bits`, if they are a sound block for this `place`.
pub(super) fn decode(bits: u32, place: usize) -> Option<u16> {
    let word = (bits >> CHECK_BITS) as u16;
    let offset = remainder(word) ^ (bits & ((1 << CHECK_BITS) - 1));
    (offset == OFFSET_WORDS[place] || place == 2 && offset == VERSION_B_OFFSET).then_some(word)
}

fn remainder(word: u16) -> u32 {
    (0..16)
        .rev()
        .fold(u32::from(word) << CHECK_BITS, |rest, shift| {
            let leading = rest >> (shift + CHECK_BITS);
            rest ^ (leading * (GENERATOR_POLYNOMIAL << shift))
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn remainders_are_those_of_long_division() {
        // x¹⁰ leaves the polynomial's lower terms, and x¹¹ leaves them shifted once.
        assert_eq!(remainder(0x0001), 0b01_1011_1001);
        assert_eq!(remainder(0x0002), 0b11_0111_0010);
        assert_eq!(remainder(0x8000), 0b00_0111_0111);
        assert_eq!(remainder(0xFFFF), 0b00_1100_1101);
    }

    #[test]
    fn every_block_has_the_syndrome_of_its_place() {
        // A receiver multiplies the block by x³²⁵ modulo the polynomial (IEC 62106 annex B).
        let syndrome = |block: u128| {
            let bits = (0..26).rev().map(|bit| (block >> bit) as u32 & 1);
            bits.chain([0; 325])
                .fold(0, |rest, bit| match (rest << 1) | bit {
                    rest if rest >= 0x400 => rest ^ 0x5B9,
                    rest => rest,
                })
        };
        for word in (0..=u16::MAX).step_by(251) {
            let bits = encode([word, !word, word.swap_bytes(), word / 3]);
            let syndromes = [78, 52, 26, 0].map(|shift| syndrome(bits >> shift));
            let third = if !word & VERSION_B == 0 { 0x25C } else { 0x3CC };
            assert_eq!(syndromes, [0x3D8, 0x3D4, third, 0x258]);
            assert_eq!(bits >> 88, u128::from(word));
        }
    }
}
