//! Keeps DC out of the masked limiter's change.
//!
//! Clipping one side of a lopsided voice moves its mean. A transmitter's AC coupling moves it back,
//! and takes the peaks over the ceiling. An offset that is added once would be clipped off again, so
//! this is a loop around the limiter: d(offset)/dt = −ω · (output − input).
//!
//! It follows the side as well as the mid, or a silent channel would get half of the other's offset.

use std::f64::consts::TAU;

use fearless_simd::{f32x4, f32x8, prelude::*};

use crate::dsp::vector::{LANES, load};
use crate::dsp::{BLOCK, Block};
use crate::encoder::signal::{HOP_SECONDS, SUBCARRIER};

/// Behind a coupling at f, the peaks rise by the offset times f over this.
const CORNER_HZ: f64 = 10.0;
const LOOP_GAIN: f32 = (TAU * CORNER_HZ * HOP_SECONDS) as f32;
/// More than any voice needs. Under the second, -120 dB, the offset ends.
const MAX_OFFSET: f32 = 0.25;
const MIN_OFFSET: f32 = 1e-6;

/// The offsets of mid and side. Each moves in a straight line to its target over the next hop.
#[derive(Default)]
pub struct DcServo {
    offsets: [f32; 2],
    targets: [f32; 2],
}

impl DcServo {
    /// The offsets for the limiter's next hop, multiplexed.
    #[inline(always)]
    pub fn next<S: Simd>(&mut self, simd: S) -> Block {
        let subcarrier = load(simd, &SUBCARRIER, 0);
        let from = subcarrier.mul_add(self.offsets[1], self.offsets[0]);
        let to = subcarrier.mul_add(self.targets[1], self.targets[0]);
        let step = (to - from) * (1.0 / BLOCK as f32);
        let mut hop = [0.0; BLOCK];
        for at in (0..BLOCK).step_by(LANES) {
            let steps = f32x8::from_fn(simd, |lane| (at + lane + 1) as f32);
            step.mul_add(steps, from)
                .store_slice(&mut hop[at..][..LANES]);
        }
        self.offsets = self.targets;
        hop
    }

    /// Takes a hop of the limiter's output less its input. With a `width` of 0, mono stays mono.
    #[inline(always)]
    pub fn follow<S: Simd>(&mut self, simd: S, change: &Block, width: f32) {
        let mut sums = f32x4::splat(simd, 0.0);
        for cycle in change.as_chunks::<4>().0 {
            sums += f32x4::from_slice(simd, cycle);
        }
        let [_, left, _, right] = sums.into();
        let [mid, side] = [left + right, left - right].map(|sum| sum * 2.0 / BLOCK as f32);
        let errors = [mid, width * side + (1.0 - width) * self.offsets[1]];
        for ((target, offset), error) in self.targets.iter_mut().zip(self.offsets).zip(errors) {
            let wanted = (offset - LOOP_GAIN * error).clamp(-MAX_OFFSET, MAX_OFFSET);
            *target = if wanted.abs() < MIN_OFFSET {
                0.0
            } else {
                wanted
            };
        }
    }

    /// Moves in a straight line to reach 0 after so many more `hops`.
    pub fn fade_out(&mut self, hops: usize) {
        self.targets = self
            .offsets
            .map(|offset| offset * hops as f32 / (hops + 1) as f32);
    }
}
