//! The slow loop that turns an error of delay into a speed.

/// The furthest that the speed goes from 1.0: 1.7 cents, and five times a poor crystal's error.
pub const MAX_CORRECTION: f64 = 1e-3;
/// What the integral may take of that. The rest is always free to restore the delay.
const MAX_DRIFT: f64 = 8e-4;
/// The loop's time over that of each smoothing pole. This leaves a phase margin of 60°.
const SMOOTHING: f64 = 25.0;

/// A critically damped proportional-integral loop. Three poles ahead of it keep the jitter of
/// the measurement from modulating the audio.
pub struct Servo {
    time_s: f64,
    smoothed_s: [f64; 3],
    drift: f64,
}

impl Servo {
    /// A step in the clocks' ratio moves the delay by at most that step times `time_s / e`.
    pub fn new(time_s: f64) -> Self {
        Self {
            time_s,
            smoothed_s: [0.0; 3],
            drift: 0.0,
        }
    }

    /// Forgets the error but not the drift, which belongs to the two crystals.
    pub fn reseat(&mut self) {
        self.smoothed_s = [0.0; 3];
    }

    /// The error without its jitter.
    pub fn error_s(&self) -> f64 {
        self.smoothed_s[2]
    }

    /// The speed for the next `step_s`, when the delay is `error_s` too long.
    pub fn speed(&mut self, mut error_s: f64, step_s: f64) -> f64 {
        let share = (step_s * SMOOTHING / self.time_s).min(1.0);
        for pole in &mut self.smoothed_s {
            *pole += share * (error_s - *pole);
            error_s = *pole;
        }
        let correction = self.drift + 2.0 * error_s / self.time_s;
        // Integrating while the speed is at its limit would only store up an overshoot.
        if correction.abs() < MAX_CORRECTION {
            self.drift =
                (self.drift + error_s * step_s / self.time_s.powi(2)).clamp(-MAX_DRIFT, MAX_DRIFT);
        }
        1.0 + correction.clamp(-MAX_CORRECTION, MAX_CORRECTION)
    }
}
