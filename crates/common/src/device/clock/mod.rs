//! Clock recovery: when audio may go to air, and how fast to read it.
//!
//! It sees only counts and times, never samples, so a day of it can be simulated in seconds.

mod follower;
mod pace;
mod servo;

use std::sync::OnceLock;
use std::time::Instant;

pub use follower::Follower;
pub use servo::{MAX_CORRECTION, Servo};

/// Seconds on a steady clock that both audio threads can read.
///
/// The first call fixes the origin, and is made before any audio thread runs.
pub fn now_s() -> f64 {
    static ORIGIN: OnceLock<Instant> = OnceLock::new();
    ORIGIN.get_or_init(Instant::now).elapsed().as_secs_f64()
}

/// One callback of the device. Positions are in seconds of the source's audio since it began.
#[derive(Clone, Copy, Debug)]
pub struct Demand {
    pub now_s: f64,
    /// How much the callback plays.
    pub length_s: f64,
    /// How far the audio has been read.
    pub read_s: f64,
    /// How far it has been written.
    pub written_s: f64,
}

impl Demand {
    pub fn queued_s(&self) -> f64 {
        self.written_s - self.read_s
    }

    /// Whether the audio lasts for the callback at any speed.
    pub fn can_be_met(&self) -> bool {
        self.queued_s() > self.length_s * (1.0 + MAX_CORRECTION)
    }
}

/// What to do in one callback.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Plan {
    /// Audio to throw away first.
    pub skip_s: f64,
    /// How fast to read, where 1.0 is the nominal rate, or none for silence.
    pub speed: Option<f64>,
    /// Whether audio that was on air breaks off here for want of time.
    pub dropout: bool,
    /// A sample's mean wait for its callback.
    pub wait_s: f64,
}
