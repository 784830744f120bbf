//! The composite's constants (ITU-R BS.450), and the unit in which the chain works.

use std::f32::consts::FRAC_1_SQRT_2;

use crate::dsp::{BLOCK, Block};

/// The internal rate: eight samples to a pilot cycle, four to a subcarrier cycle.
pub const RATE_HZ: f64 = 152_000.0;
/// The rate of left and right before they are multiplexed.
pub const AUDIO_RATE_HZ: f64 = RATE_HZ / 2.0;
pub const PILOT_HZ: f64 = 19_000.0;
/// The top of the audio band.
pub const AUDIO_PASS_HZ: f64 = 15_000.0;
/// Audio must be gone by here, because RDS begins at 38 + 16.6 kHz.
pub const AUDIO_STOP_HZ: f64 = 16_500.0;
/// The top of the RDS band, and so of the composite.
pub const COMPOSITE_TOP_HZ: f64 = 59_400.0;
/// The deviation that 100 % stands for.
pub const DEVIATION_KHZ: f32 = 75.0;
pub const DEVIATION_HZ: f64 = 1e3 * DEVIATION_KHZ as f64;
/// The mean square of a composite at 0 dBr: a sine at ±19 kHz (ITU-R BS.412).
pub const REFERENCE_POWER: f64 = 19.0 * 19.0 / (75.0 * 75.0) / 2.0;

/// The chain advances by whole hops, whatever the host's block size. A hop is one block:
/// 32 composite samples, or 16 interleaved frames of left and right. It holds four whole pilot
/// cycles, so the pilot needs no phase counter and cannot drift.
pub const HOP_SECONDS: f64 = BLOCK as f64 / RATE_HZ;

/// Frames in a hop.
pub const FRAMES: usize = BLOCK / 2;

/// Samples that a change of setting takes: 20 ms.
pub const FADE: usize = 95 * BLOCK;

const fn repeated(cycle: [f32; 8]) -> Block {
    let mut block = [0.0; BLOCK];
    let mut n = 0;
    while n < BLOCK {
        block[n] = cycle[n % 8];
        n += 1;
    }
    block
}

/// One cycle of a sine in eight samples.
pub const SINE: [f32; 8] = [
    0.0,
    FRAC_1_SQRT_2,
    1.0,
    FRAC_1_SQRT_2,
    0.0,
    -FRAC_1_SQRT_2,
    -1.0,
    -FRAC_1_SQRT_2,
];
/// sin θ over a hop.
pub const PILOT: Block = repeated(SINE);
/// sin 2θ over a hop: a zero crossing, a left crest, a zero crossing, a right crest.
pub const SUBCARRIER: Block = repeated([0.0, 1.0, 0.0, -1.0, 0.0, 1.0, 0.0, -1.0]);

/// 1 where the subcarrier crosses zero.
pub const CROSSINGS: [f32; 8] = [1.0, 0.0, 1.0, 0.0, 1.0, 0.0, 1.0, 0.0];

/// What the composite may reach during one hop, where 1.0 is 100 %.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Headroom {
    /// The ceiling of audio, pilot and RDS together.
    pub ceiling: f32,
    /// The most that pilot and RDS reach.
    pub carriers: f32,
}

impl Headroom {
    /// What is always free for audio.
    pub fn room(self) -> f32 {
        self.ceiling - self.carriers
    }
}

/// The factor per hop with which an exponential of time constant `seconds` closes on its target.
pub const fn per_hop(seconds: f64) -> f32 {
    (HOP_SECONDS / seconds) as f32
}
