//! Mixes surround sound down to stereo, as ITU-R BS.775 does.

use std::f32::consts::FRAC_1_SQRT_2 as HALF_POWER;

use crate::audio::error::Cause;

const LEFT: [f32; 2] = [HALF_POWER, 0.0];
const RIGHT: [f32; 2] = [0.0, HALF_POWER];
const MIDDLE: [f32; 2] = [0.5; 2];

/// What left and right take of each loudspeaker, in the order of the bits of WAV's channel mask.
#[rustfmt::skip]
const GAINS: [[f32; 2]; 18] = [
    // Front left, right and centre, and the low-frequency effects.
    [1.0, 0.0], [0.0, 1.0], [HALF_POWER; 2], [0.0; 2],
    // The back pair, the pair beside the centre, the back centre and the side pair.
    LEFT, RIGHT, [1.0, 0.0], [0.0, 1.0], MIDDLE, LEFT, RIGHT,
    // Overhead: the centre, three in front and three behind.
    MIDDLE, LEFT, MIDDLE, RIGHT, LEFT, MIDDLE, RIGHT,
];

/// The loudspeakers that a frame's channels are for.
#[derive(Clone, Copy)]
pub struct ChannelMask(u32);

impl ChannelMask {
    pub const STEREO: Self = Self(0x3);

    /// That of mono, stereo, 5.0, 5.1 or 7.1. Other counts have no one layout.
    pub fn usual(count: usize) -> Result<Self, Cause> {
        Ok(Self(match count {
            1 => 0x4,
            2 => Self::STEREO.0,
            5 => 0x37,
            6 => 0x3F,
            8 => 0x63F,
            _ => return Err(Cause::Channels(count)),
        }))
    }

    /// A header's `mask` counts if it has a place for each channel.
    pub fn stated(mask: u32, count: usize) -> Result<Self, Cause> {
        let known = mask & ((1 << GAINS.len()) - 1);
        match (1..=known.count_ones() as usize).contains(&count) {
            true => Ok(Self(known)),
            false => Self::usual(count),
        }
    }

    /// What one side takes of each channel in turn.
    pub fn gains(self, side: usize) -> Vec<f32> {
        let used = (0..GAINS.len()).filter(|bit| self.0 >> bit & 1 == 1);
        used.map(|bit| GAINS[bit][side]).collect()
    }
}

pub fn check_channels(count: usize) -> Result<(), Cause> {
    ChannelMask::usual(count).map(drop)
}

pub fn downmix(gains: &[f32], frame: impl Iterator<Item = f32>) -> f32 {
    frame.zip(gains).map(|(sample, gain)| gain * sample).sum()
}
