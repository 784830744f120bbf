//! Keeps DC out of the masked limiter's change.
//!
//! Clipping one side of a lopsided voice moves its mean. A transmitter's AC coupling moves it back,
//! and takes the peaks over the ceiling. An offset that is added once would be clipped off again, so
//! this is a loop around the limiter: d(offset)/dt = −ω · (output − input).
//!
//! It follows the side as well as the mid, or a silent channel would get half of the other's offset.

use std::f64::consts::TAU;

use crate::dsp::peaks::BLOCK_2X;
use crate::dsp::{BLOCK, Block, Ramp};
use crate::encoder::signal::{HOP_SECONDS, SINE};

/// Behind a coupling at f, the peaks rise by the offset times f over this.
const CORNER_HZ: f64 = 10.0;
const LOOP_GAIN: f32 = (TAU * CORNER_HZ * HOP_SECONDS) as f32;
/// More than any voice needs. Under the second, -120 dB, the offset ends.
const MAX_OFFSET: f32 = 0.25;
const MIN_OFFSET: f32 = 1e-6;

/// The offsets of mid and side.
pub struct DcServo([Ramp; 2]);

impl DcServo {
    pub fn new() -> Self {
        Self([Ramp::new(0.0, BLOCK_2X); 2])
    }

    /// Adds the offsets, multiplexed, to the limiter's next hop at twice the composite's rate.
    #[inline(always)]
    pub fn add_to(&mut self, hop: &mut [f32; BLOCK_2X]) {
        let [mid, side] = &mut self.0;
        if mid.rests_at(0.0) && side.rests_at(0.0) {
            return;
        }
        let mid = mid.next_block::<BLOCK_2X>();
        let side = side.next_block::<BLOCK_2X>();
        for (n, sample) in hop.iter_mut().enumerate() {
            *sample += mid[n] + side[n] * SINE[n % SINE.len()];
        }
    }

    /// Takes a hop of the limiter's output less its input. With a `width` of 0, mono stays mono.
    #[inline(always)]
    pub fn follow(&mut self, change: &Block, width: f32) {
        let mut left = 0.0;
        let mut right = 0.0;
        for crests in change.as_chunks::<4>().0 {
            (left, right) = (left + crests[1], right + crests[3]);
        }
        let [mid, side] = [left + right, left - right].map(|sum| sum * 2.0 / BLOCK as f32);
        let errors = [mid, width * side + (1.0 - width) * self.0[1].value()];
        for (ramp, error) in self.0.iter_mut().zip(errors) {
            let offset = (ramp.value() - LOOP_GAIN * error).clamp(-MAX_OFFSET, MAX_OFFSET);
            ramp.aim(
                if offset.abs() < MIN_OFFSET {
                    0.0
                } else {
                    offset
                },
                false,
            );
        }
    }

    /// Moves in a straight line to reach 0 after so many more `hops`.
    pub fn fade_out(&mut self, hops: usize) {
        for ramp in &mut self.0 {
            ramp.aim(ramp.value() * hops as f32 / (hops + 1) as f32, false);
        }
    }
}
