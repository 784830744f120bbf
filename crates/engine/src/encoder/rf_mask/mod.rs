//! Holds the modulated carrier inside the RF mask, by narrowing the stereo for a moment.
//!
//! What breaks the mask is L−R at times of large deviation. So around those times the audio fades
//! part of the way to its own sum channel, turned down if need be until that alone is safely inside.
//! Both ends of that fade are under the ceiling, so every point of it is too.

mod estimator;
mod predictor;
pub mod shape;
mod upsampler;

use fearless_simd::prelude::*;
use predictor::{Fade, MaskPredictor};

use super::signal::{CROSSINGS, Headroom};
use super::stage::{Context, Stage};
use crate::dsp::design::Kaiser;
use crate::dsp::peaks::smooth_peak;
use crate::dsp::vector::{LANES, apart, load, shuffle};
use crate::dsp::{BATCH, BLOCK, Block, Fir, GainWindow, History};
use crate::settings::Settings;

/// A longer fade costs loudness, and a shorter one's sidebands reach RDS.
const LOOK_AHEAD_HOPS: usize = 3;
/// Samples of the sum channel that its interpolator reads to either side.
const REACH: usize = 8;
const MID_DELAY: usize = 2 * REACH;

const _: () = assert!(MID_DELAY + predictor::READ <= RfMask::DELAY);

/// A mono composite that peaks no higher is inside the mask.
const SAFE_PEAK: f32 = 0.95;
/// Hops after waking in which the predictor still sees stale samples.
const WAKING_HOPS: usize = 3;

pub struct RfMask {
    on: bool,
    hops_awake: usize,
    audio: History,
    to_meters: usize,
    interpolator: Fir<{ 2 * REACH }, 2>,
    mid: History,
    /// The peak of the sum channel in the hop before the last.
    mid_peak: f32,
    predictor: Box<MaskPredictor>,
    side_window: GainWindow,
    mono_window: GainWindow,
}

impl RfMask {
    /// `to_meters` is the delay from its input to the meter point.
    pub fn new(to_meters: usize) -> Self {
        let half = Kaiser::for_attenuation(135.0).half_low_pass(2 * REACH, 0.5);
        let window = GainWindow::with_shape(LOOK_AHEAD_HOPS, 1, Kaiser::new(3.0));
        Self {
            on: false,
            hops_awake: 0,
            audio: History::for_batches(to_meters),
            to_meters,
            interpolator: Fir::new(&half),
            mid: History::for_batches(Self::DELAY),
            mid_peak: 0.0,
            predictor: Box::new(MaskPredictor::new()),
            side_window: window.clone(),
            mono_window: window,
        }
    }

    #[inline(always)]
    fn is_asleep(&self) -> bool {
        !self.on && self.side_window.rests_at(1.0)
    }

    /// The newest `count` hops as they came in, in line with the meter point.
    #[inline(always)]
    pub fn input_at_meters(&self, count: usize) -> &[Block] {
        self.audio.blocks(count, self.to_meters)
    }

    /// On the subcarrier's zero crossings the audio is its sum channel. The rest lies between.
    #[inline(always)]
    fn separate_mid<S: Simd>(&mut self, simd: S, count: usize) {
        let is_crossing = load(simd, &CROSSINGS, 0).simd_gt(0.5);
        let mids = self.mid.extend_blocks(count);
        for (mid, past) in mids.iter_mut().zip(self.audio.pasts(count)) {
            let between = self.interpolator.apply(simd, past, 0);
            for at in (0..BLOCK).step_by(LANES) {
                let crests = shuffle(load(simd, &between, at), [0, 0, 2, 2]);
                (is_crossing.select(load(simd, past.block(MID_DELAY), at), crests))
                    .store_slice(&mut mid[at..][..LANES]);
            }
        }
    }

    /// Fades the batch's hop number `index`, which lies `hops_back` before its last. Gives the gain on L−R.
    #[inline(always)]
    fn fade_to_mid<S: Simd>(
        &mut self,
        simd: S,
        [index, hops_back]: [usize; 2],
        audio: &mut Block,
        headroom: Headroom,
    ) -> f32 {
        let mid = self.mid.past().earlier(hops_back);
        // Two hops of it lie around the one that is judged.
        let peak = smooth_peak::<S, 1>(simd, mid.delayed(predictor::DELAY / 2 - 1));
        let mid_peak = peak.max(std::mem::replace(&mut self.mid_peak, peak));
        // The last hundredth is for the error of that peak.
        let room = 0.99 * (headroom.ceiling.min(SAFE_PEAK) - headroom.carriers);
        let mono_gain = (room / mid_peak.max(1e-9)).min(1.0);
        // Until the look-ahead is full of the sum channel, a fade would lead to stale samples.
        self.hops_awake = (self.hops_awake + 1).min(WAKING_HOPS + LOOK_AHEAD_HOPS);
        let mut cut = 0.0;
        if self.on && self.hops_awake == WAKING_HOPS + LOOK_AHEAD_HOPS {
            let fade = Fade {
                audio: self.audio.past().earlier(hops_back).delayed(MID_DELAY),
                mid,
                mono_gain,
            };
            cut = self.predictor.min_cut(simd, index, fade);
        }

        let mono_gains = self.mono_window.next(mono_gain);
        if cut == 0.0 && self.side_window.rests_at(1.0) {
            return 1.0;
        }
        let side_gains = self.side_window.next(1.0 - cut);
        let mid = mid.block(Self::DELAY - MID_DELAY);
        for (n, sample) in audio.iter_mut().enumerate() {
            *sample += (1.0 - side_gains[n]) * (mono_gains[n] * mid[n] - *sample);
        }
        side_gains[0].min(1.0)
    }
}

impl Stage for RfMask {
    const DELAY: usize = MID_DELAY + predictor::DELAY + LOOK_AHEAD_HOPS * BLOCK;

    fn set(&mut self, settings: &Settings, _: bool) {
        self.on = settings.rf_mask;
    }

    /// It falls asleep only between batches.
    fn max_hops(&self) -> usize {
        if self.on || self.is_asleep() {
            BATCH
        } else {
            1
        }
    }

    #[inline(always)]
    fn process<S: Simd>(&mut self, simd: S, audio: &mut [Block], batch: &mut Context, _: ()) {
        let count = audio.len();
        self.audio.pass(audio, Self::DELAY);
        if self.is_asleep() {
            self.hops_awake = 0;
            return;
        }
        apart!(simd, self.separate_mid(simd, count));
        let (newest, carriers) = (
            self.audio.blocks(count, MID_DELAY),
            batch.carriers(MID_DELAY),
        );
        apart!(simd, self.predictor.take(simd, newest, carriers));
        let headroom = batch.headroom(Self::DELAY);
        for (index, (audio, meters)) in audio.iter_mut().zip(&mut *batch.meters).enumerate() {
            meters.side_gain = self.fade_to_mid(simd, [index, count - 1 - index], audio, headroom);
        }
    }
}
