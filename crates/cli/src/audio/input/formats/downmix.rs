//! Mixes surround sound down to stereo, as ITU-R BS.775 does.

use std::f32::consts::FRAC_1_SQRT_2;

use crate::audio::error::Cause;

/// Mono, stereo, 5.0, 5.1 and 7.1. Other counts have no one layout.
pub fn check_channels(count: usize) -> Result<(), Cause> {
    match count {
        1 | 2 | 5 | 6 | 8 => Ok(()),
        _ => Err(Cause::Channels(count)),
    }
}

/// One side of a frame of `count` channels in WAV's order: left, right, centre, the low-frequency
/// effects, which are left out, and pairs of surrounds.
pub fn downmix(side: usize, count: usize, channel: impl Fn(usize) -> f32) -> f32 {
    let surrounds = (4 - count % 2 + side..count).step_by(2);
    channel(side) + FRAC_1_SQRT_2 * (channel(2) + surrounds.map(&channel).sum::<f32>())
}
