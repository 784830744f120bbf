//! What the stages tell the meters.

use std::ops::Add;

use super::multiband::BANDS;
use crate::dsp::vector::{larger, smaller};

macro_rules! meter_frame {
    ($($(#[$doc:meta])* $name:ident: $ty:ty = $idle:expr, $merge:path;)*) => {
        /// The meters of one hop, or of many that have been merged.
        #[derive(Clone, Copy, Debug)]
        pub struct MeterFrame {
            $($(#[$doc])* pub $name: $ty,)*
        }

        impl MeterFrame {
            /// Each hop starts from this, so a stage that is at rest need say nothing.
            pub const IDLE: Self = Self { $($name: $idle,)* };

            /// This and the stretch that came `next`, as one.
            #[inline(always)]
            pub fn merge(self, next: &Self) -> Self {
                match (self.hops, next.hops) {
                    (_, 0) => self,
                    (0, _) => *next,
                    _ => Self { $($name: $merge(self.$name, next.$name),)* },
                }
            }
        }
    };
}

// Each line has a meter's name and type, its value at rest, and how two values merge.
meter_frame! {
    /// The hops that the frame covers, and those of them in which a peak was clipped.
    hops: u64 = 0, Add::add;
    clipping_hops: u64 = 0, Add::add;
    /// The peaks of left and right at the input, where 1.0 is full scale.
    input_peaks: [f32; 2] = [0.0; 2], each_larger;
    /// The input's K-weighted power, behind the high-pass and ahead of every gain.
    input_power: f32 = 0.0, larger;
    /// Whether the speech detector hears speech.
    is_speech: bool = false, newer;
    /// The AGC's gain, its extremes, and whether its gate has frozen it.
    agc_db: f32 = 0.0, newer;
    min_agc_db: f32 = 0.0, smaller;
    max_agc_db: f32 = 0.0, larger;
    is_agc_gated: bool = false, newer;
    /// The multiband's gain in each band, from the lowest up.
    bands_db: [f32; BANDS] = [0.0; BANDS], newer;
    /// The limiter's gain on the whole mix, and its further gain on the treble.
    mix_gain: f32 = 1.0, smaller;
    treble_gain: f32 = 1.0, smaller;
    /// The power of the masked limiter's change over what the programme masks, while it is on.
    nmr: Option<f32> = None, larger;
    /// The factor by which audio overfilled its room, as far as clipping took that away.
    clip_factor: f32 = 1.0, larger;
    /// The gain on L−R that holds the RF mask.
    side_gain: f32 = 1.0, smaller;
    /// The gain that holds the power limit.
    power_gain: f32 = 1.0, smaller;
    /// The threshold, at its lowest in a hop, and the part of it that is kept for the sidechain.
    threshold: f32 = 0.0, larger;
    sidechain_peak: f32 = 0.0, larger;
}

fn newer<T>(_: T, next: T) -> T {
    next
}

fn each_larger<const N: usize>(a: [f32; N], b: [f32; N]) -> [f32; N] {
    std::array::from_fn(|n| larger(a[n], b[n]))
}

impl Default for MeterFrame {
    fn default() -> Self {
        Self::IDLE
    }
}

impl MeterFrame {
    /// The deepest clip, or 0 if none counted as clipping.
    pub fn clip_db(&self) -> f32 {
        match self.clipping_hops {
            0 => 0.0,
            _ => 20.0 * self.clip_factor.log10(),
        }
    }

    /// The share of the time in which peaks were clipped, from 0 to 1.
    pub fn clipping_share(&self) -> f32 {
        self.clipping_hops as f32 / self.hops.max(1) as f32
    }

    pub fn mix_db(&self) -> f32 {
        reduction_db(self.mix_gain)
    }

    pub fn treble_db(&self) -> f32 {
        reduction_db(self.treble_gain)
    }

    /// The gain on L−R can reach 0, and reads as 60 dB then.
    pub fn side_db(&self) -> f32 {
        reduction_db(self.side_gain.max(1e-3))
    }

    pub fn power_db(&self) -> f32 {
        reduction_db(self.power_gain)
    }
}

fn reduction_db(gain: f32) -> f32 {
    20.0 * gain.max(1e-6).recip().log10()
}
