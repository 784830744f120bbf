//! The first stage at the audio rate: DC removal, high-pass, gain, AGC, mono and pre-emphasis.
//!
//! All of it comes before the 15 kHz filter, which removes the sidebands of any change.

use std::f64::consts::TAU;

use fearless_simd::prelude::*;

use super::agc::Agc;
use super::dc::DcBlocker;
use super::detector::Detector;
use super::high_pass::HighPass;
use super::signal::{AUDIO_RATE_HZ, AUDIO_STOP_HZ, FADE, FRAMES};
use crate::dsp::vector::{LANES, interleave, load};
use crate::dsp::{BLOCK, Block, Fir, History, Ramp, combine, design};
use crate::settings::{Mode, Settings, db_to_gain};

/// Frames that the differentiator reads to either side.
const REACH: usize = 4;
/// The stage's delay in composite samples.
pub const DELAY: usize = 2 * REACH;

pub struct Input {
    dc: [DcBlocker; 2],
    high_pass: HighPass,
    detector: Detector,
    /// The last hop's K-weighted power, ahead of every gain.
    pub power: f32,
    pub agc: Agc,
    /// Input Gain as a ratio of powers, which the AGC comes after.
    power_gain: f32,
    gain: Ramp,
    width: Ramp,
    /// The pre-emphasis time constant in frames.
    tau: Ramp,
    differentiator: Fir<REACH, 2, true>,
    history: History,
}

impl Input {
    pub fn new() -> Self {
        let response = |k: f64, f: f64| 2.0 * (TAU * (k + 1.0) * f).sin();
        let weights = design::fit(REACH, AUDIO_STOP_HZ / AUDIO_RATE_HZ, response, |f| TAU * f);
        Self {
            dc: Default::default(),
            high_pass: HighPass::new(),
            detector: Detector::new(),
            power: 0.0,
            agc: Agc::new(),
            power_gain: 1.0,
            gain: Ramp::new(0.0, FADE),
            width: Ramp::new(1.0, FADE),
            tau: Ramp::new(0.0, FADE),
            differentiator: Fir::antisymmetric(&weights),
            history: History::new(BLOCK + 2 * DELAY),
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

    /// Turns one hop of each channel into interleaved frames, with `trim` as a further gain.
    #[inline(always)]
    pub fn process<S: Simd>(
        &mut self,
        simd: S,
        mut channels: [[f32; FRAMES]; 2],
        trim: f32,
    ) -> Block {
        for (channel, dc) in channels.iter_mut().zip(&mut self.dc) {
            let sum = (load(simd, channel, 0) + load(simd, channel, LANES)).reduce_sum();
            let offset = dc.offset(sum / FRAMES as f32);
            channel.iter_mut().for_each(|sample| *sample -= offset);
        }
        self.high_pass.process(&mut channels);
        let [mid, side] = self.detector.powers(simd, &channels);
        self.power = mid + side;
        let heard = mid + side * self.width.value().powi(2);
        self.agc.process(&mut channels, heard * self.power_gain);
        (channels.as_flattened_mut().iter_mut()).for_each(|sample| *sample *= trim);
        let mut frames = [0.0; BLOCK];
        interleave(simd, &channels[0], &channels[1], &mut frames);
        self.gain.scale(&mut frames);
        if !self.width.rests_at(1.0) {
            let widths = self.width.next_block::<BLOCK>();
            for ([left, right], width) in frames
                .as_chunks_mut()
                .0
                .iter_mut()
                .zip(widths.iter().step_by(2))
            {
                let mid = (*left + *right) / 2.0;
                let side = (*left - *right) / 2.0 * width;
                (*left, *right) = (mid + side, mid - side);
            }
        }
        let flat = self.history.delay(&frames, DELAY);
        if self.tau.rests_at(0.0) {
            return flat;
        }
        // x + τ·dx/dt is the analog network in both gain and phase.
        let mut slope = self.differentiator.apply(simd, &self.history, 0);
        self.tau.scale(&mut slope);
        combine(&flat, &slope, |x, slope| x + slope)
    }
}
