//! The dry signal for bypass, delayed to match.

use crate::dsp::{History, TruePeakLimiter, Vectors};
use crate::encoder::BURST;

/// One channel's dry path.
pub struct Dry {
    latency: usize,
    delay: History,
    /// Only where the output can be wired to a transmitter.
    limiter: Option<TruePeakLimiter>,
}

impl Dry {
    pub fn new(latency: usize, on_air: bool) -> Self {
        Self {
            latency,
            delay: History::new(latency + BURST),
            limiter: on_air.then(|| TruePeakLimiter::new(Vectors::detect(), latency)),
        }
    }

    /// Returns `samples` delayed. They themselves become the same held under `ceiling`.
    pub fn process(&mut self, samples: &mut [f32], ceiling: f32) -> &[f32] {
        self.delay.push(samples);
        if let Some(limiter) = &mut self.limiter {
            limiter.process(samples, ceiling);
        }
        &self.delay.newest(self.latency + samples.len())[..samples.len()]
    }
}
