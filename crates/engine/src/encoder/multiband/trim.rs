//! A fast trim on the make-up gain, which keeps music's loudness from moment to moment.
//!
//! Fixed gains on the bands make a passage louder when it leans on a boosted one. Five bands are too
//! coarse to say by how much, so L+R is measured on both sides of the shelves.

use fearless_simd::prelude::*;

use super::bands::K_WEIGHTS;
use super::gain_computer::MultibandParameters;
use super::programme::{Programme, k_weighted};
use super::{FRAME_HOPS, FRAME_SECONDS, STEP_FRAMES, STEP_SECONDS};
use crate::dsp::decibels::{from_db, to_db};
use crate::dsp::loudness::KWeighting;
use crate::dsp::vector::{LANES, load};
use crate::dsp::{BLOCK, Block, StateSpace};
use crate::encoder::signal::AUDIO_RATE_HZ;

/// The time constant of the measurement, and the same while the dynamics are to be kept.
const AVERAGE_SECONDS: f32 = 0.12;
const KEEPING_SECONDS: f32 = 0.03;
const SMOOTHING_SECONDS: f32 = 0.008;
const MAX_DB: f32 = 6.0;
/// Between these shares of deep bass the trim fades out, or a kick drum would duck the mix.
const BASS_SHARES: [f32; 2] = [0.3, 0.42];
/// Against the programme's level. An L+R that is far under it, as in antiphase, moves nothing.
const FLOOR: f32 = 1e-3;

pub struct Trim {
    weighting: StateSpace<4>,
    /// Ahead of the shelves and behind them: the squares of the step so far, and the mean powers.
    sums: [[f32; LANES]; 2],
    powers: [f32; 2],
    /// How far deep bass has faded it out on music, from 0 to 1.
    pub bass: f32,
    wanted_db: f32,
    gain_db: f32,
}

impl Trim {
    pub fn new() -> Self {
        Self {
            weighting: StateSpace::new(&KWeighting::sections(AUDIO_RATE_HZ / 2.0)),
            sums: Default::default(),
            powers: [0.0; _],
            bass: 0.0,
            wanted_db: 0.0,
            gain_db: 0.0,
        }
    }

    /// Takes a hop from each side of the shelves.
    #[inline(always)]
    pub fn listen<S: Simd>(&mut self, simd: S, before: &Block, after: &Block) {
        let mut mids = [0.0; BLOCK];
        for at in (0..BLOCK).step_by(4) {
            let sum = |it: &Block| (it[at] + it[at + 2]) + (it[at + 1] + it[at + 3]);
            (mids[at], mids[at + 1]) = (sum(before), sum(after));
        }
        let weighted = self.weighting.process(simd, &mids, [0, 1]);
        for (x, sum) in weighted.into_iter().zip(&mut self.sums) {
            x.mul_add(x, load(simd, sum, 0)).store_slice(sum);
        }
    }

    /// Of what the compressors do to the loudness, only the density's share is left to stand, so that
    /// at a low one they take just the peaks.
    pub fn end_step(&mut self, programme: &Programme, parameters: &MultibandParameters) {
        // Each sample is the sum of four, where the level is the power of two.
        const SCALE: f32 = 1.0 / (8 * LANES * FRAME_HOPS * STEP_FRAMES) as f32;
        let [before, after] =
            std::mem::take(&mut self.sums).map(|it| SCALE * it.iter().sum::<f32>());
        let Some(tone) = &programme.tone else {
            return;
        };
        let whole = k_weighted(&tone.input) + 1e-20;
        let compression = programme.compression * whole / (k_weighted(&tone.compressed) + 1e-20);
        let (compression, seconds) = match parameters.keeps_dynamics {
            true => (1.0, KEEPING_SECONDS),
            false => (compression.powf(parameters.density), AVERAGE_SECONDS),
        };
        let latest = [before * compression, after * from_db([-self.gain_db])[0]];
        for (mean, power) in self.powers.iter_mut().zip(latest) {
            *mean += (power + FLOOR * programme.level - *mean) * (STEP_SECONDS / seconds);
        }
        let [low, high] = BASS_SHARES;
        let bass = ((K_WEIGHTS[0] * tone.input[0] / whole - low) / (high - low)).clamp(0.0, 1.0);
        self.bass = bass * (1.0 - programme.speech);
        let [lacking_db] = to_db([self.powers[0] / self.powers[1]]);
        self.wanted_db =
            lacking_db.clamp(-MAX_DB, MAX_DB) * (1.0 - bass) * (1.0 - programme.speech);
    }

    /// The trim for the next frame.
    #[inline(always)]
    pub fn next_db(&mut self) -> f32 {
        self.gain_db +=
            (self.wanted_db + 1e-9 - self.gain_db) * (FRAME_SECONDS / SMOOTHING_SECONDS);
        self.gain_db
    }
}
