//! The direct output against simulated hosts and devices. No test here opens a real one.

mod audio;
mod clocks;
mod supervision;

/// When a simulated host calls, and with how many frames, on the device's clock.
struct Host {
    random: fastrand::Rng,
    /// The host's true rate. It claims 48 kHz.
    rate_hz: f64,
    blocks: std::ops::RangeInclusive<usize>,
    jitter_s: f64,
    /// When the next call is due, and when it really comes.
    due_s: f64,
    call_s: f64,
}

impl Host {
    /// A host that is `ppm` fast, whose calls are uneven in size and up to 2 ms late.
    fn new(ppm: f64, start_s: f64) -> Self {
        Self {
            random: fastrand::Rng::with_seed(7),
            rate_hz: 48e3 * (1.0 + ppm * 1e-6),
            blocks: 64..=512,
            jitter_s: 0.002,
            due_s: start_s,
            call_s: start_s,
        }
    }

    /// The time and size of the next call, if it comes by `now_s`.
    fn call(&mut self, now_s: f64) -> Option<(f64, usize)> {
        let at_s = Some(self.call_s).filter(|at_s| *at_s <= now_s)?;
        let frames = self.random.usize(self.blocks.clone());
        self.due_s += frames as f64 / self.rate_hz;
        self.call_s = at_s.max(self.due_s + self.random.f64() * self.jitter_s);
        Some((at_s, frames))
    }

    fn resume_at(&mut self, at_s: f64) {
        (self.due_s, self.call_s) = (at_s, at_s);
    }
}

/// The default buffer at 192 kHz.
const PERIOD_S: f64 = 1024.0 / 192e3;
