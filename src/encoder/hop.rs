//! What the chain shows of each hop, for meters and the monitor.

use fearless_simd::{f32x8, prelude::*};

use super::signal::FRAMES;
use crate::dsp::vector::{dot, larger, peak, smaller, vectorised};
use crate::dsp::{BLOCK, Block, Vectors, combine};
use crate::rds::Group;
use crate::settings::Preemphasis;

/// Under this depth, a hop holds only the faint tails of pulses and does not count as clipping.
pub const CLIPPING_DB: f32 = 0.05;

/// One hop of the finished composite, before calibration and output level. 1.0 is 100 %.
///
/// The first sample has θ = 0. The input and the gains run a few milliseconds ahead of the samples.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub struct Hop {
    /// The multiplexed audio on air.
    pub audio: Block,
    /// The same before any peak was clipped, by the masked limiter or by the clipper.
    pub unclipped: Block,
    /// The pilot and RDS.
    pub carriers: Block,
    /// Left and right at the audio rate, before any processing.
    pub input: [[f32; FRAMES]; 2],
    /// Whether nothing lies above the RDS band. Behind the hard and cosine clippers, something does.
    pub is_band_limited: bool,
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
    /// A hop for the chain to fill in.
    pub const EMPTY: Self = Self {
        audio: [0.0; _],
        unclipped: [0.0; _],
        carriers: [0.0; _],
        input: [[0.0; _]; _],
        is_band_limited: true,
        rds_group: None,
        threshold: 0.0,
        room: 0.0,
        clip_factor: 1.0,
        nmr: None,
        sidechain_peak: 0.0,
        sidechain_power: 0.0,
        input_peaks: [0.0; _],
        input_power: 0.0,
        audio_share: 1.0,
        preemphasis: Preemphasis::Off,
        agc_db: 0.0,
        is_agc_gated: false,
        mix_gain: 1.0,
        treble_gain: 1.0,
        side_gain: 1.0,
        power_gain: 1.0,
    };

    /// Takes what clipping has `taken` from its audio. That and its room must be set.
    #[inline(always)]
    pub(super) fn note_clipping<S: Simd>(&mut self, simd: S, taken: Block) {
        let unclipped = combine(&self.audio, &taken, |x, taken| x + taken);
        // Pulses that overlap can take more from one sample than any peak was over.
        let depth = smaller(peak(simd, &taken), peak(simd, &unclipped) - self.room);
        self.clip_factor = 1.0 + larger(depth, 0.0) / self.room;
        self.unclipped = unclipped;
    }

    #[inline(always)]
    pub fn composite(&self) -> Block {
        combine(&self.audio, &self.carriers, |audio, carriers| {
            audio + carriers
        })
    }

    /// The sum of the composite's squares in `hops`, with the sidechain's.
    pub fn energy(hops: &[Self]) -> f32 {
        let sidechain: f32 = hops.iter().map(|hop| hop.sidechain_power).sum();
        vectorised!(Vectors::detect(), simd => {
            let mut sums = f32x8::splat(simd, 0.0);
            for hop in hops {
                sums += dot(simd, &hop.composite(), &hop.composite());
            }
            sums.reduce_sum() + sidechain * BLOCK as f32
        })
    }

    /// [`Hop::clip_factor`] in decibels.
    pub fn clip_depth_db(&self) -> f32 {
        20.0 * self.clip_factor.log10()
    }
}

/// Watches the chain from the audio thread, so it must be as well behaved.
pub trait Probe {
    /// Takes the next few hops. If the encoder was built to trace that, `removed` has what the limiter
    /// and the clipper took from each, multiplexed. Otherwise it is empty.
    fn hops(&mut self, hops: &[Hop], removed: &[Block]);
}

impl<F: FnMut(&Hop)> Probe for F {
    fn hops(&mut self, hops: &[Hop], _removed: &[Block]) {
        hops.iter().for_each(self);
    }
}
