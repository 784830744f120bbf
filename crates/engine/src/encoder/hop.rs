//! What the chain shows of each hop, for meters and the monitor.

use fearless_simd::{f32x8, prelude::*};

use super::meters::MeterFrame;
use super::signal::FRAMES;
use crate::dsp::vector::{dot, vectorised};
use crate::dsp::{BLOCK, Block, Vectors, combine};
use crate::rds::Group;
use crate::settings::Preemphasis;

/// One hop of the finished composite, before calibration and output level. 1.0 is 100 %.
///
/// The first sample has θ = 0. The input and the meters run a few milliseconds ahead of the samples.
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
    pub meters: MeterFrame,
    /// Whether nothing lies above the RDS band. Behind the hard and cosine clippers, something does.
    pub is_band_limited: bool,
    /// Whether `audio` is a test signal.
    pub is_test_signal: bool,
    /// The RDS group that is about to go on air, if one begins.
    pub rds_group: Option<Group>,
    /// The part of the threshold that is always free for audio.
    pub room: f32,
    /// The mean square of the sidechain, which these samples do not hold.
    pub sidechain_power: f32,
    /// What a full-scale input comes to in `audio` at 0 dB, and the pre-emphasis that it gets.
    pub audio_share: f32,
    pub preemphasis: Preemphasis,
}

impl Hop {
    /// A silent hop.
    pub const EMPTY: Self = Self {
        audio: [0.0; _],
        unclipped: [0.0; _],
        carriers: [0.0; _],
        input: [[0.0; _]; _],
        meters: MeterFrame::IDLE,
        is_band_limited: true,
        is_test_signal: false,
        rds_group: None,
        room: 0.0,
        sidechain_power: 0.0,
        audio_share: 1.0,
        preemphasis: Preemphasis::Off,
    };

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
}

/// Watches the chain from the audio thread, so it must be as well behaved.
pub trait Probe {
    /// Takes the next few hops. If the encoder was built to trace that, `removed` has what the limiter
    /// and the clipper took from each, multiplexed. Otherwise it is empty.
    fn hops(&mut self, hops: &[Hop], removed: &[Block]);

    /// Whether it may ever want the stereo output, so that its encoder should be wideband.
    fn may_want_stereo(&self) -> bool {
        false
    }

    /// Whether the audio for a [`StereoOutput`](super::StereoOutput) is wanted. It fades in and out.
    fn wants_stereo(&self) -> bool {
        false
    }

    /// Takes that audio for so many `hops`. Once it has faded out, `frames` is empty.
    fn stereo(&mut self, _hops: usize, _frames: &[Block]) {}
}

impl<F: FnMut(&Hop)> Probe for F {
    fn hops(&mut self, hops: &[Hop], _removed: &[Block]) {
        hops.iter().for_each(self);
    }
}
