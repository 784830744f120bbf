//! From the input's loudness to the AGC's gain: the leveller's, less the burst limiter's reduction.

use super::burst::{BurstLimiter, HELD_SECONDS};
use super::history::BLOCK_SECONDS;
use super::leveller::Leveller;
use super::parameters::{AgcParameters, FRAME_SECONDS};

const BLOCK_FRAMES: usize = (BLOCK_SECONDS / FRAME_SECONDS + 0.5) as usize;
/// The burst limiter's threshold, over the target.
const FAST_BURST_LU: f32 = 5.0;
const SLOW_BURST_LU: f32 = 7.0;
/// How fast the gain comes down to a range that has been narrowed.
const RANGE_DB_PER_SECOND: f32 = 12.0;

pub struct GainComputer {
    burst: BurstLimiter,
    leveller: Leveller,
    /// The leveller's gain, and its rate in decibels a second, which is none behind the gate.
    gain_db: f32,
    rate: Option<f32>,
    /// The block's power so far, as it came and behind the burst limiter.
    sums: [f32; 2],
    frames: usize,
}

impl GainComputer {
    pub fn new(gain_db: f32) -> Self {
        Self {
            burst: BurstLimiter::default(),
            leveller: Leveller::new(),
            gain_db,
            rate: None,
            sums: [0.0; 2],
            frames: 0,
        }
    }

    pub fn is_gated(&self) -> bool {
        self.rate.is_none()
    }

    /// Takes a frame's K-weighted power, and gives the gain in decibels.
    pub fn step(&mut self, power: f32, parameters: &AgcParameters) -> f32 {
        let burst_lu = if parameters.is_fast {
            FAST_BURST_LU
        } else {
            SLOW_BURST_LU
        };
        self.burst
            .step(power, parameters.target_lufs + burst_lu - self.gain_db);
        let max_db = parameters
            .range_db
            .max(self.gain_db - RANGE_DB_PER_SECOND * FRAME_SECONDS);
        self.gain_db = (self.gain_db + self.rate.unwrap_or(0.0) * FRAME_SECONDS).min(max_db);

        // The leveller hears a bang only as the listener does, so it leaves no hole behind it.
        self.sums[0] += power;
        self.sums[1] += power * 10f32.powf(-self.burst.reduction_db() / 10.0);
        self.frames += 1;
        if self.frames == BLOCK_FRAMES {
            self.end_block(parameters);
        }
        self.gain_db - self.burst.reduction_db()
    }

    fn end_block(&mut self, parameters: &AgcParameters) {
        let powers = self.sums.map(|sum| sum / BLOCK_FRAMES as f32);
        (self.sums, self.frames) = ([0.0; 2], 0);
        self.rate = self.leveller.step(powers, self.gain_db, parameters);
        if self.burst.is_held() && self.rate.is_some() {
            let over_lu =
                self.leveller.restart(HELD_SECONDS) + self.gain_db - parameters.target_lufs;
            self.gain_db -= self.burst.hand_over(over_lu);
        }
    }
}
