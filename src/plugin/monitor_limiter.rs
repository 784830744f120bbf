//! Holds the monitor on the main output: under full scale, or under the threshold on a bus that may
//! be wired to a transmitter.
//!
//! The monitor is the slower output, so there is no time left to look ahead. At a transmitter's rate
//! it moves little from one sample to the next, and its slope shows a peak coming. At a lower rate it
//! is seldom more than 1 dB over, and the release is so slow that the gain all but stands.

use engine::dsp::Ramp;

/// How far the slope is followed. The approach to the ceiling is then too gentle to ring.
const PREDICTION_S: f64 = 20e-6;
const MARGIN: f32 = 1.02;
const RELEASE_S: f64 = 0.1;
const FULL_SCALE_MARGIN: f32 = 1.001;
const FULL_SCALE_RELEASE_S: f64 = 2.0;
/// A lower ceiling is reached before its audio is, since that comes with the plugin's latency.
const RAMP_S: f64 = 0.004;

pub struct MonitorLimiter {
    prediction: f32,
    margin: f32,
    release: f32,
    ceiling: Ramp,
    last: [f32; 2],
    gain: f32,
}

impl MonitorLimiter {
    pub fn new(rate_hz: f64, may_be_on_air: bool) -> Self {
        let (prediction_s, margin, release_s) = match may_be_on_air {
            true => (PREDICTION_S, MARGIN, RELEASE_S),
            false => (0.0, FULL_SCALE_MARGIN, FULL_SCALE_RELEASE_S),
        };
        Self {
            prediction: (prediction_s * rate_hz) as f32,
            margin,
            release: (release_s * rate_hz).recip() as f32,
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
        let allowed = self.ceiling.step() / (self.margin * reach(0).max(reach(1))).max(1e-9);
        self.gain = (self.gain + self.release * (1.01 - self.gain))
            .min(1.0)
            .min(allowed);
        self.gain
    }

    pub fn set(&mut self, ceiling: f32, jump: bool) {
        self.ceiling.aim(ceiling, jump);
    }
}
