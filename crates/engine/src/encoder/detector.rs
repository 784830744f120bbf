//! The input's loudness, hop by hop, for the AGC, the speech detector and the meters. The audio passes unchanged.

use fearless_simd::prelude::*;

use super::signal::{AUDIO_RATE_HZ, AUDIO_STOP_HZ};
use super::stage::{Context, Stage};
use crate::dsp::design::Kaiser;
use crate::dsp::loudness::KWeighting;
use crate::dsp::vector::{LANES, shuffle};
use crate::dsp::{BATCH, Batch, Block, Fir, History, StateSpace};
use crate::settings::{Agc, Settings};

const TAPS: usize = 24;

pub struct Detector {
    history: History,
    /// Stops the input resampler's images, which the 15 kHz filter has yet to remove.
    low_pass: Fir<TAPS, 2>,
    /// The batch behind that filter.
    pub filtered: Batch,
    weighting: StateSpace<4>,
    /// The K-weighted power of each hop of the batch: that of left and right, and the side's part of it.
    pub powers: [(f32, f32); BATCH],
    /// K-weighted L+R at 9.5 kHz, as sums of four samples. Treble folds down into it, so an S is heard.
    pub mids: [[f32; 2]; BATCH],
    has_mids: bool,
}

impl Detector {
    pub fn new() -> Self {
        let half = Kaiser::for_attenuation(50.0).half_low_pass(TAPS, AUDIO_STOP_HZ / AUDIO_RATE_HZ);
        Self {
            history: History::for_batches(2 * TAPS),
            low_pass: Fir::new(&half),
            filtered: Batch::default(),
            weighting: StateSpace::new(&KWeighting::sections(AUDIO_RATE_HZ / 2.0)),
            powers: [(0.0, 0.0); _],
            mids: [[0.0; 2]; _],
            has_mids: false,
        }
    }
}

impl Stage for Detector {
    fn set(&mut self, settings: &Settings, _: bool) {
        self.has_mids = settings.agc != Agc::Off || settings.multiband;
    }

    #[inline(always)]
    fn process<S: Simd>(&mut self, simd: S, audio: &mut [Block], batch: &mut Context, _: ()) {
        self.history.push(audio.as_flattened());
        for (past, filtered) in self.history.pasts(audio.len()).zip(&mut self.filtered.0) {
            *filtered = self.low_pass.apply(simd, past, 0);
        }
        let outputs = (self.powers.iter_mut().zip(&mut self.mids)).zip(&mut *batch.meters);
        for (frames, ((powers, mids), meters)) in self.filtered.0.iter().zip(outputs) {
            let [left, right] = self.weighting.process(simd, frames, [0, 1]);
            let all = left.mul_add(left, right * right).reduce_sum();
            let side = ((left - right) * (left - right)).reduce_sum() / 2.0;
            *powers = (all / LANES as f32, side / LANES as f32);
            if self.has_mids {
                let pairs = left + right + shuffle(left + right, [2, 3, 0, 1]);
                let fours = pairs + shuffle(pairs, [1, 0, 3, 2]);
                *mids = [fours[0], fours[4]];
            }
            meters.input_power = powers.0;
        }
    }
}
