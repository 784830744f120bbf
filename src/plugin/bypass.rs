//! The dry signal for bypass, delayed to match.

use engine::dsp::{History, Timing, TruePeakLimiter, Vectors};
use engine::encoder::BURST;

/// One channel's dry path.
pub enum Dry {
    /// With the latency.
    Delayed(History, usize),
    /// Where the output can be wired to a transmitter.
    Limited(TruePeakLimiter),
}

impl Dry {
    pub fn new(latency: usize, on_air: bool) -> Self {
        if on_air {
            Self::Limited(TruePeakLimiter::new(
                Vectors::detect(),
                Timing::QUICK,
                latency,
            ))
        } else {
            Self::Delayed(History::new(latency + BURST), latency)
        }
    }

    /// Delays `samples`, and on air holds them under `ceiling`.
    pub fn process(&mut self, samples: &mut [f32], ceiling: f32) {
        match self {
            Self::Limited(limiter) => _ = limiter.process([samples], ceiling),
            Self::Delayed(delay, latency) => {
                delay.push(samples);
                samples.copy_from_slice(&delay.newest(*latency + samples.len())[..samples.len()]);
            }
        }
    }
}
