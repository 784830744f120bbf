//! How hard peak control has worked over some hops.

use crate::dsp::vector::{larger, smaller};
use crate::encoder::{CLIPPING_DB, Hop};
use crate::settings::db_to_gain;

/// The L−R gain can reach 0, and reads as 60 dB then.
const MIN_GAIN: f32 = 1e-3;

#[derive(Clone, Copy, Debug)]
pub struct Extremes {
    pub hops: u64,
    pub clipping_hops: u64,
    clip_factor: f32,
    /// On the mix, the treble and L−R, and that of the power limit.
    gains: [f32; 4],
}

impl Extremes {
    pub fn new() -> Self {
        Self {
            hops: 0,
            clipping_hops: 0,
            clip_factor: 1.0,
            gains: [1.0; 4],
        }
    }

    pub fn push(&mut self, hops: &[Hop]) {
        let clipping = db_to_gain(CLIPPING_DB);
        self.hops += hops.len() as u64;
        for hop in hops {
            self.clipping_hops += u64::from(hop.clip_factor > clipping);
            self.clip_factor = larger(hop.clip_factor, self.clip_factor);
            let gains = [hop.mix_gain, hop.treble_gain, hop.side_gain, hop.power_gain];
            for (lowest, gain) in self.gains.iter_mut().zip(gains) {
                *lowest = smaller(gain, *lowest);
            }
        }
    }

    /// The deepest clip, or 0 if none counted as clipping.
    pub fn clip_db(&self) -> f32 {
        match self.clipping_hops {
            0 => 0.0,
            _ => 20.0 * self.clip_factor.log10(),
        }
    }

    /// The most gain reduction on the mix, the treble and L−R, and that of the power limit.
    pub fn reductions_db(&self) -> [f32; 4] {
        let [mix, treble, side, power] = self.gains;
        [mix, treble, side.max(MIN_GAIN), power].map(|gain| 20.0 * gain.max(1e-6).recip().log10())
    }
}
