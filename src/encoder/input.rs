//! The first stage at the audio rate: DC removal, high-pass, gain, AGC, mono and pre-emphasis.
//!
//! All of it comes before the 15 kHz filter, which removes the sidebands of any change.

use std::f64::consts::TAU;

use fearless_simd::Simd;

use super::agc::Agc;
use super::dc::DcBlocker;
use super::detector::Detector;
use super::high_pass::HighPass;
use super::hop::Hop;
use super::signal::{AUDIO_RATE_HZ, AUDIO_STOP_HZ, FADE};
use crate::dsp::vector::{apart, interleave};
use crate::dsp::{BLOCK, Block, Fir, History, Ramp, combine, design};
use crate::settings::{Mode, Settings, db_to_gain};

/// Frames that the differentiator reads to either side.
const REACH: usize = 4;
/// The stage's delay in composite samples.
pub const DELAY: usize = 2 * REACH;

pub struct Input {
    dc: DcBlocker,
    high_pass: HighPass,
    detector: Detector,
    agc: Agc,
    /// Input Gain as a ratio of powers, which the AGC comes after.
    power_gain: f32,
    gain: Ramp,
    width: Ramp,
    /// The pre-emphasis time constant in frames.
    tau: Ramp,
    differentiator: Fir<{ 2 * REACH + 1 }, 2, true>,
    history: History,
}

impl Input {
    pub fn new() -> Self {
        let response = |k: f64, f: f64| 2.0 * (TAU * (k + 1.0) * f).sin();
        let weights = design::fit(REACH, AUDIO_STOP_HZ / AUDIO_RATE_HZ, response, |f| TAU * f);
        Self {
            dc: DcBlocker::default(),
            high_pass: HighPass::new(),
            detector: Detector::new(),
            agc: Agc::new(),
            power_gain: 1.0,
            gain: Ramp::new(0.0, FADE),
            width: Ramp::new(1.0, FADE),
            tau: Ramp::new(0.0, FADE),
            differentiator: Fir::antisymmetric(&weights),
            history: History::for_batches(2 * DELAY),
        }
    }

    /// `share` is what a full-scale input comes to at 0 dB.
    pub fn set(&mut self, settings: &Settings, share: f32, jump: bool) {
        self.high_pass.set(settings.high_pass, jump);
        self.agc.set(settings);
        self.power_gain = db_to_gain(2.0 * settings.gain);
        self.gain.aim(db_to_gain(settings.gain) * share, jump);
        self.width
            .aim(f32::from(settings.mode == Mode::Stereo), jump);
        self.tau
            .aim(settings.preemphasis.seconds() * AUDIO_RATE_HZ as f32, jump);
    }

    /// Whether left and right have become the same.
    pub fn is_mono(&self) -> bool {
        self.width.rests_at(0.0)
    }

    /// Whether [`Input::is_mono`] will stay as it is.
    pub fn is_steady(&self) -> bool {
        !self.width.is_moving()
    }

    /// Turns the input of `hops` into interleaved `frames`, each with a further gain from `trims`,
    /// and tells them of its power and of the AGC.
    #[inline(always)]
    pub fn process<S: Simd>(
        &mut self,
        simd: S,
        hops: &mut [Hop],
        trims: impl Iterator<Item = f32>,
        frames: &mut [Block],
    ) {
        let count = hops.len();
        apart!(simd, {
            let input = self.detector.extend(count);
            for (hop, frames) in hops.iter().zip(&mut *input) {
                interleave(simd, &hop.input[0], &hop.input[1], frames);
                self.dc.process(simd, frames);
            }
            (input.iter_mut()).for_each(|frames| self.high_pass.process(frames));
        });
        let powers = apart!(simd, self.detector.powers(simd, frames));
        let levelled = self.history.extend_blocks(count);
        let steps = self.detector.newest(count).iter().zip(powers).zip(trims);
        for ((hop, levelled), ((input, [power, side]), trim)) in
            hops.iter_mut().zip(levelled).zip(steps)
        {
            let heard = power - side * (1.0 - self.width.value().powi(2));
            let gains = self.agc.next(heard.max(0.0) * self.power_gain);
            (hop.input_power, hop.agc_db) = (power, self.agc.gain_db());
            hop.is_agc_gated = self.agc.is_gated();
            *levelled = combine(input, &self.gain.next_block(), |x, gain| x * (gain * trim));
            if let Some(gains) = gains {
                let mut both = [0.0; BLOCK];
                interleave(simd, &gains, &gains, &mut both);
                *levelled = combine(levelled, &both, |x, gain| x * gain);
            }
            if !self.width.rests_at(1.0) {
                narrow(levelled, &mut self.width);
            }
        }
        apart!(simd, self.emphasise(simd, frames));
    }

    #[inline(always)]
    fn emphasise<S: Simd>(&mut self, simd: S, frames: &mut [Block]) {
        let pasts = self.history.pasts(frames.len());
        for (frames, past) in frames.iter_mut().zip(pasts) {
            *frames = if self.tau.rests_at(0.0) {
                *past.block(DELAY)
            } else {
                // x + τ·dx/dt is the analog network in both gain and phase.
                let taus = self.tau.next_block();
                let slope = self.differentiator.apply(simd, past, 0);
                let slope = combine(&slope, &taus, |slope, tau| slope * tau);
                combine(past.block(DELAY), &slope, |x, slope| x + slope)
            };
        }
    }
}

fn narrow(frames: &mut Block, width: &mut Ramp) {
    let widths = width.next_block::<BLOCK>();
    let pairs = frames.as_chunks_mut().0.iter_mut();
    for ([left, right], width) in pairs.zip(widths.iter().step_by(2)) {
        let mid = (*left + *right) / 2.0;
        let side = (*left - *right) / 2.0 * width;
        (*left, *right) = (mid + side, mid - side);
    }
}
