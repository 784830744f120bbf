//! What the chain shows of each hop, for meters and the monitor.

use super::signal::FRAMES;
use crate::dsp::{BLOCK, Block, combine};
use crate::rds::Group;
use crate::settings::Preemphasis;

/// Under this depth, a hop holds only the faint tails of pulses and does not count as clipping.
pub const CLIPPING_DB: f32 = 0.05;

/// One hop of the finished composite, before calibration and output level. 1.0 is 100 %.
///
/// The first sample has θ = 0. The input and the gains run a few milliseconds ahead of the samples.
#[derive(Clone, Copy, Debug)]
pub struct Hop {
    /// The multiplexed audio on air.
    pub audio: Block,
    /// The same before any peak was clipped, by the masked limiter or by the clipper.
    pub unclipped: Block,
    /// The pilot and RDS.
    pub carriers: Block,
    /// The RDS group that is about to go on air, if one begins.
    pub rds_group: Option<Group>,
    /// The threshold, at its lowest in the hop.
    pub threshold: f32,
    /// The part of the threshold that is always free for audio.
    pub room: f32,
    /// The factor by which audio overfilled the room, as far as clipping took that away.
    pub clip_factor: f32,
    /// The power of the masked limiter's change over what the programme masks, while it is on.
    pub nmr: Option<f32>,
    /// The part that is kept for the sidechain, which these samples do not hold.
    pub sidechain_peak: f32,
    /// The sidechain's mean square.
    pub sidechain_power: f32,
    /// Left and right at the audio rate, before any processing.
    pub input: [[f32; FRAMES]; 2],
    /// The peaks of left and right at the input, where 1.0 is full scale.
    pub input_peaks: [f32; 2],
    /// The input's K-weighted power, behind the high-pass and ahead of every gain.
    pub input_power: f32,
    /// What a full-scale input comes to in `audio` at 0 dB, and the pre-emphasis that it gets.
    pub audio_share: f32,
    pub preemphasis: Preemphasis,
    /// The AGC's gain, and whether its gate has frozen it.
    pub agc_db: f32,
    pub is_agc_gated: bool,
    /// The limiter's gain on the whole mix, and its further gain on the treble.
    pub mix_gain: f32,
    pub treble_gain: f32,
    /// The gain on L−R that holds the RF mask.
    pub side_gain: f32,
    /// The gain that holds the power limit.
    pub power_gain: f32,
}

impl Hop {
    #[inline(always)]
    pub fn composite(&self) -> Block {
        combine(&self.audio, &self.carriers, |audio, carriers| {
            audio + carriers
        })
    }

    /// The sum of the composite's squares, with the sidechain's.
    #[inline(always)]
    pub fn energy(&self) -> f32 {
        // Eight sums at once, which the compiler can keep in a vector.
        let mut sums = [0.0; 8];
        for samples in self.composite().as_chunks::<8>().0 {
            (sums.iter_mut().zip(samples)).for_each(|(sum, x)| *sum += x * x);
        }
        sums.iter().sum::<f32>() + self.sidechain_power * BLOCK as f32
    }

    /// [`Hop::clip_factor`] in decibels.
    pub fn clip_depth_db(&self) -> f32 {
        20.0 * self.clip_factor.log10()
    }
}

/// Watches the chain from the audio thread, so it must be as well behaved.
pub trait Probe {
    fn hop(&mut self, hop: &Hop);

    /// Takes what the limiter and the clipper removed from the hop that follows, multiplexed.
    /// Only an encoder built to trace that calls this.
    fn removed(&mut self, _removed: &Block) {}
}

impl<F: FnMut(&Hop)> Probe for F {
    fn hop(&mut self, hop: &Hop) {
        self(hop);
    }
}
