//! A mean square over a sliding minute, as for multiplex power (ITU-R BS.412), or over its end.

use crate::encoder::signal::REFERENCE_POWER;

const SLOTS: usize = 600;
const SLOT_SECONDS: f64 = 0.1;

/// Never allocates after it is built, so the audio thread can keep one.
pub struct PowerWindow {
    slot_samples: f64,
    /// The mean square of each tenth of a second.
    slots: Box<[f32; SLOTS]>,
    next: usize,
    filled: usize,
    energy: f64,
    samples: f64,
}

impl PowerWindow {
    pub fn new(rate_hz: f64) -> Self {
        Self {
            slot_samples: rate_hz * SLOT_SECONDS,
            slots: Box::new([0.0; SLOTS]),
            next: 0,
            filled: 0,
            energy: 0.0,
            samples: 0.0,
        }
    }

    /// Adds a few `samples`, far fewer than a tenth of a second's, whose squares sum to `energy`.
    /// Returns whether the reading has moved on.
    pub fn add(&mut self, energy: f64, samples: usize) -> bool {
        self.energy += energy;
        self.samples += samples as f64;
        if self.samples < self.slot_samples {
            return false;
        }
        self.samples -= self.slot_samples;
        let carried = energy * self.samples / samples as f64;
        self.slots[self.next] = ((self.energy - carried) / self.slot_samples) as f32;
        (self.energy, self.next, self.filled) =
            (carried, (self.next + 1) % SLOTS, SLOTS.min(self.filled + 1));
        true
    }

    /// The time that the reading covers: 60 s once there has been that much.
    pub fn seconds(&self) -> f64 {
        self.filled as f64 * SLOT_SECONDS
    }

    /// The mean square of the last `seconds`, or of as much as there has been. It is none in the
    /// first tenth of a second.
    pub fn mean(&self, seconds: f64) -> Option<f64> {
        let count = self.filled.min((seconds / SLOT_SECONDS).round() as usize);
        let slots = (1..=count).map(|age| f64::from(self.slots[(self.next + SLOTS - age) % SLOTS]));
        (count > 0).then(|| slots.sum::<f64>() / count as f64)
    }

    /// The multiplex power of the last `seconds`.
    pub fn dbr_over(&self, seconds: f64) -> Option<f64> {
        (self.mean(seconds)).map(|power| 10.0 * (power / REFERENCE_POWER).max(1e-12).log10())
    }

    /// The same for the whole minute.
    pub fn dbr(&self) -> Option<f64> {
        self.dbr_over(self.seconds())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sine_at_19_khz_deviation_is_0_dbr_and_is_forgotten_after_a_minute() {
        let mut window = PowerWindow::new(1000.0);
        let mut run = |seconds: usize, amplitude: f64| {
            (0..seconds * 125).for_each(|_| _ = window.add(8.0 * amplitude * amplitude / 2.0, 8));
            (window.dbr().unwrap(), window.seconds())
        };
        assert!(matches!(run(10, 19.0 / 75.0), (-1e-4..1e-4, 10.0)));
        assert!(matches!(run(60, 1.9 / 75.0), (-20.001..-19.999, 60.0)));
    }
}
