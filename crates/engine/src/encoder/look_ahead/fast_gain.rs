//! A gain that falls at once, waits, and then rises smoothly.

use crate::dsp::vector::smaller;
use crate::encoder::signal::per_hop;

pub struct FastGain {
    pub gain: f32,
    waiting: u32,
    hold_hops: u32,
    release: f32,
}

impl FastGain {
    pub fn new(hold_seconds: f64, release_seconds: f64) -> Self {
        Self {
            gain: 1.0,
            waiting: 0,
            hold_hops: (1.0 / per_hop(hold_seconds)) as u32,
            release: per_hop(release_seconds),
        }
    }

    #[inline(always)]
    pub fn is_at_rest(&self) -> bool {
        self.gain == 1.0 && self.waiting == 0
    }

    #[inline(always)]
    pub fn follow(&mut self, limit: f32) -> f32 {
        // A peak that comes close renews the hold, or the gain would ripple with a bass note.
        if limit < self.gain * 1.01 && limit < 1.0 {
            self.waiting = self.hold_hops;
        }
        if self.waiting > 0 {
            self.waiting -= 1;
        } else {
            // Aiming past unity ends the release in a finite time, exactly on it.
            self.gain += self.release * (1.01 - self.gain);
        }
        self.gain = smaller(self.gain, smaller(limit, 1.0));
        self.gain
    }
}
