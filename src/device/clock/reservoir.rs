//! Plays a file or a pipe without losing any of it.
//!
//! A source that can wait fills the ring, and is then paced by the device. One that never fills
//! it has a clock of its own, and is followed. Nobody has to say which it is.

use super::servo::Servo;
use super::{Demand, Plan};

/// Audio in hand at the low point between a live source's deliveries.
const RESERVE_S: f64 = 0.5;
/// The time over which that low point is taken. It must span the longest wait for a delivery.
const WINDOW_S: f64 = 10.0;
/// Pipes and networks jitter far more than hosts do, and there is more audio in hand.
const LOOP_TIME_S: f64 = 300.0;

pub struct Reservoir {
    servo: Servo,
    playing: bool,
    /// How long audio has been waiting to start.
    waited_s: f64,
    /// The age of the present window, and the least that was queued in it.
    window_s: f64,
    lowest_s: f64,
    error_s: f64,
    /// Whether the source has had to wait in this window, and in the one before.
    held_back: [bool; 2],
}

impl Reservoir {
    /// What the ring must hold: more than the burst with which a live stream begins.
    pub const CAPACITY_S: f64 = 12.0;

    pub fn new() -> Self {
        Self {
            servo: Servo::new(LOOP_TIME_S),
            playing: false,
            waited_s: 0.0,
            window_s: 0.0,
            lowest_s: f64::INFINITY,
            error_s: 0.0,
            held_back: [false; 2],
        }
    }

    pub fn plan(&mut self, demand: &Demand) -> Plan {
        let queued_s = demand.queued_s();
        if !demand.can_be_met() {
            self.waited_s = 0.0;
            return Plan {
                dropout: std::mem::take(&mut self.playing),
                ..Plan::default()
            };
        }
        let is_full = queued_s > Self::CAPACITY_S - RESERVE_S;
        if !self.playing {
            self.waited_s += demand.length_s;
            if self.waited_s < RESERVE_S && !is_full {
                return Plan::default();
            }
            (self.playing, self.error_s) = (true, 0.0);
            (self.window_s, self.lowest_s) = (0.0, f64::INFINITY);
            self.servo.reseat();
        }
        self.held_back[0] |= is_full;
        self.lowest_s = self.lowest_s.min(queued_s);
        self.window_s += demand.length_s;
        if self.window_s >= WINDOW_S {
            self.error_s = self.lowest_s - RESERVE_S;
            (self.window_s, self.lowest_s) = (0.0, f64::INFINITY);
            self.held_back = [is_full, self.held_back[0]];
        }
        let speed = if self.held_back.contains(&true) {
            1.0
        } else {
            self.servo.speed(self.error_s, demand.length_s)
        };
        Plan {
            speed: Some(speed),
            wait_s: queued_s,
            ..Plan::default()
        }
    }
}
