//! Pre-emphasis as x + τ·dx/dt, which is the analog network in both gain and phase.

use std::f64::consts::TAU;

use fearless_simd::Simd;

use super::signal::{AUDIO_RATE_HZ, AUDIO_STOP_HZ, FADE};
use super::stage::{Context, Stage};
use crate::dsp::{Block, Fir, History, Ramp, combine, design};
use crate::settings::Settings;

/// Frames that the differentiator reads to either side.
const REACH: usize = 4;

pub struct PreemphasisFilter {
    /// The time constant in frames.
    tau: Ramp,
    differentiator: Fir<{ 2 * REACH + 1 }, 2, true>,
    history: History,
}

impl PreemphasisFilter {
    pub fn new() -> Self {
        let response = |k: f64, f: f64| 2.0 * (TAU * (k + 1.0) * f).sin();
        let weights =
            design::least_squares_to_edge(REACH, AUDIO_STOP_HZ / AUDIO_RATE_HZ, response, |f| {
                TAU * f
            });
        Self {
            tau: Ramp::new(0.0, FADE),
            differentiator: Fir::antisymmetric(&weights),
            history: History::for_batches(2 * Self::DELAY),
        }
    }
}

impl Stage for PreemphasisFilter {
    const DELAY: usize = 2 * REACH;

    fn set(&mut self, settings: &Settings, jump: bool) {
        let tau = settings.preemphasis.seconds() * AUDIO_RATE_HZ as f32;
        self.tau.aim(tau, jump);
    }

    #[inline(always)]
    fn process<S: Simd>(&mut self, simd: S, audio: &mut [Block], _: &mut Context, _: ()) {
        self.history.push(audio.as_flattened());
        for (past, frames) in self.history.pasts(audio.len()).zip(audio) {
            *frames = if self.tau.rests_at(0.0) {
                *past.block(Self::DELAY)
            } else {
                let slope = self.differentiator.apply(simd, past, 0);
                let slope = combine(&slope, &self.tau.next_block(), |slope, tau| slope * tau);
                combine(past.block(Self::DELAY), &slope, |x, slope| x + slope)
            };
        }
    }
}
