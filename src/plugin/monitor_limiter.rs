//! Holds the monitor under the ceiling on a bus that may be wired to a transmitter.
//!
//! The monitor is the slower output, so there is no time left to look ahead. But at such a rate it
//! moves little from one sample to the next, and its slope shows a peak coming.

use crate::dsp::Ramp;

/// How far the slope is followed. The approach to the ceiling is then too gentle to ring.
const PREDICTION_S: f64 = 20e-6;
const MARGIN: f32 = 1.02;
const RELEASE_S: f64 = 0.1;
/// A lower ceiling is reached before its audio is, since that comes with the plugin's latency.
const RAMP_S: f64 = 0.004;

pub struct MonitorLimiter {
    prediction: f32,
    release: f32,
    ceiling: Ramp,
    last: [f32; 2],
    gain: f32,
}

impl MonitorLimiter {
    pub fn new(rate_hz: f64) -> Self {
        Self {
            prediction: (PREDICTION_S * rate_hz) as f32,
            release: (RELEASE_S * rate_hz).recip() as f32,
            ceiling: Ramp::new(0.0, (RAMP_S * rate_hz) as usize),
            last: [0.0; 2],
            gain: 1.0,
        }
    }

    /// The gain for this frame of left and right. Well under the ceiling it is 1.
    pub fn next(&mut self, frame: [f32; 2]) -> f32 {
        let last = std::mem::replace(&mut self.last, frame);
        let reach = |side: usize| {
            frame[side]
                .abs()
                .max((frame[side] + self.prediction * (frame[side] - last[side])).abs())
        };
        let allowed = self.ceiling.next() / (MARGIN * reach(0).max(reach(1))).max(1e-9);
        self.gain = (self.gain + self.release * (1.01 - self.gain))
            .min(1.0)
            .min(allowed);
        self.gain
    }

    pub fn set(&mut self, ceiling: f32, jump: bool) {
        self.ceiling.aim(ceiling, jump);
    }
}
