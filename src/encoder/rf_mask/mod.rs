//! Holds the modulated carrier inside the RF mask, by narrowing the stereo for a moment.
//!
//! What breaks the mask is L−R at times of large deviation. So around those times the audio fades
//! part of the way to its own sum channel, turned down if need be until that alone is safely inside.
//! Both ends of that fade are under the ceiling, so every point of it is too.

mod predictor;
pub mod shape;
mod upsampler;

use fearless_simd::Simd;

use super::signal::Headroom;
use crate::dsp::design::Kaiser;
use crate::dsp::vector::apart;
use crate::dsp::{BLOCK, Block, Fir, GainWindow, History};
use predictor::MaskPredictor;

/// A longer fade costs loudness, and a shorter one's sidebands reach RDS.
const LOOK_AHEAD_HOPS: usize = 3;
/// Samples of the sum channel that its interpolator reads to either side.
const REACH: usize = 8;
const MID_DELAY: usize = 2 * REACH;
/// The stage's delay in composite samples.
pub const DELAY: usize = MID_DELAY + predictor::DELAY + LOOK_AHEAD_HOPS * BLOCK;

/// A mono composite that peaks no higher is inside the mask.
const SAFE_PEAK: f32 = 0.95;
/// Hops after waking in which the predictor still sees stale samples.
const WAKING_HOPS: usize = 3;

/// One hop out of the mask limiter.
pub struct Narrowed {
    pub audio: Block,
    /// The same as it came in.
    pub before: Block,
    /// The gain on L−R.
    pub side_gain: f32,
}

pub struct RfMask {
    on: bool,
    hops_awake: usize,
    audio: History,
    interpolator: Fir<REACH, 2>,
    mid: History,
    predictor: Box<MaskPredictor>,
    side_window: GainWindow,
    mono_window: GainWindow,
}

impl RfMask {
    pub fn new() -> Self {
        let half = Kaiser::for_attenuation(135.0).half_low_pass(2 * REACH, 0.5);
        let window = GainWindow::with_shape(LOOK_AHEAD_HOPS, 1, Kaiser::new(3.0));
        Self {
            on: false,
            hops_awake: 0,
            audio: History::new(BLOCK + DELAY),
            interpolator: Fir::between_samples(&half),
            mid: History::new(BLOCK + DELAY),
            predictor: Box::new(MaskPredictor::new()),
            side_window: window.clone(),
            mono_window: window,
        }
    }

    pub fn set(&mut self, on: bool) {
        self.on = on;
    }

    /// Takes a hop of clipped `audio`. `carriers` gives the pilot and RDS from some samples before
    /// it, and `headroom` is the least that there is anywhere in the stage.
    #[inline(always)]
    pub fn process<S: Simd>(
        &mut self,
        simd: S,
        audio: &Block,
        carriers: impl FnOnce(usize) -> Block,
        headroom: impl FnOnce() -> Headroom,
    ) -> Narrowed {
        let before = self.audio.delay(audio, DELAY);
        if !self.on && self.side_window.rests_at(1.0) {
            self.hops_awake = 0;
            return Narrowed {
                audio: before,
                before,
                side_gain: 1.0,
            };
        }
        let carriers = carriers(MID_DELAY);
        let headroom = headroom();
        apart(
            simd,
            #[inline(always)]
            || self.narrow(simd, before, &carriers, headroom),
        )
    }

    #[inline(always)]
    fn narrow<S: Simd>(
        &mut self,
        simd: S,
        before: Block,
        carriers: &Block,
        headroom: Headroom,
    ) -> Narrowed {
        // On the subcarrier's zero crossings the audio is its sum channel. The rest lies between.
        let audio = self.audio.block(MID_DELAY);
        let between = self.interpolator.apply(simd, &self.audio, 0);
        let mid: Block =
            std::array::from_fn(|n| if n % 2 == 0 { audio[n] } else { between[n - 1] });
        let delayed_mid = self.mid.delay(&mid, DELAY - MID_DELAY);

        let mid_peak = self.predictor.take(simd, [&audio, &mid, carriers]);
        // The last hundredth is for a peak between the predictor's samples.
        let room = 0.99 * (headroom.ceiling.min(SAFE_PEAK) - headroom.carriers);
        let mono_gain = (room / mid_peak.max(1e-9)).min(1.0);
        // Until the look-ahead is full of the sum channel, a fade would lead to stale samples.
        self.hops_awake = (self.hops_awake + 1).min(WAKING_HOPS + LOOK_AHEAD_HOPS);
        let cut = if self.on && self.hops_awake == WAKING_HOPS + LOOK_AHEAD_HOPS {
            self.predictor.min_cut(simd, mono_gain)
        } else {
            0.0
        };

        let side_gains = self.side_window.next(1.0 - cut);
        let mono_gains = self.mono_window.next(mono_gain);
        let mut audio = before;
        for (n, sample) in audio.iter_mut().enumerate() {
            *sample += (1.0 - side_gains[n]) * (mono_gains[n] * delayed_mid[n] - *sample);
        }
        Narrowed {
            audio,
            before,
            side_gain: side_gains[0].min(1.0),
        }
    }
}
