//! Follows a host's clock at the shortest delay that its delivery allows.

use super::pace::{Pace, Run};
use super::servo::Servo;
use super::{Demand, Plan};

/// With this, 200 ppm moves the delay by 1.5 ms while the loop learns it.
const LOOP_TIME_S: f64 = 20.0;
/// Buffered audio beyond what the host's blocks and the device's buffer need.
const MIN_SLACK_S: f64 = 0.005;
const MAX_SLACK_S: f64 = 0.1;
/// A host that is back within this time was late, and had not stopped.
const HICCUP_S: f64 = 1.0;
/// Two hiccups within this time show that the slack is too small.
const HABIT_S: f64 = 60.0;
/// Excess delay, besides one buffer, that is cut out at once. A device that missed its turn
/// leaves it behind, and the loop would need a second for each millisecond.
const MAX_EXCESS_S: f64 = 0.02;
/// The most audio that is kept during a probation.
const KEPT_S: f64 = 0.75;

pub struct Follower {
    pace: Pace,
    servo: Servo,
    /// When the newest audio was delivered, and the mean time since then at a callback.
    arrived_s: f64,
    mean_age_s: f64,
    /// The longest callback so far.
    period_s: f64,
    slack_s: f64,
    playing: bool,
    starved_at_s: f64,
    hiccup_at_s: f64,
}

impl Follower {
    pub fn new() -> Self {
        Self {
            pace: Pace::default(),
            servo: Servo::new(LOOP_TIME_S),
            arrived_s: 0.0,
            mean_age_s: 0.0,
            period_s: 0.0,
            slack_s: MIN_SLACK_S,
            playing: false,
            starved_at_s: f64::NEG_INFINITY,
            hiccup_at_s: f64::NEG_INFINITY,
        }
    }

    /// Notes that the audio from `from_s` to `to_s` was delivered at `at_s`.
    pub fn arrive(&mut self, from_s: f64, to_s: f64, at_s: f64) {
        self.pace.arrive(from_s, to_s, at_s);
        self.arrived_s = at_s;
    }

    /// Takes the audio off the air until the host has shown its pace again.
    pub fn doubt(&mut self) {
        self.pace.doubt();
        self.playing = false;
    }

    pub fn plan(&mut self, demand: &Demand) -> Plan {
        self.period_s = self.period_s.max(demand.length_s);
        let waiting = Plan {
            skip_s: (demand.queued_s() - KEPT_S).max(0.0),
            ..Plan::default()
        };
        let Some(run) = self.pace.trusted() else {
            self.playing = false;
            return waiting;
        };
        if !demand.can_be_met() {
            let dropout = self.playing;
            self.starved_at_s = demand.now_s;
            self.doubt();
            return Plan { dropout, ..waiting };
        }
        if !self.playing {
            self.learn_from_hiccup(demand.now_s);
        }

        // The queue alone is a sawtooth that beats with the callbacks, too slowly to filter out.
        // The time since the last block fills in its teeth.
        let age_s = demand.now_s - self.arrived_s;
        let target_s = self.target_s(&run);
        let mut error_s = demand.queued_s() + age_s - target_s;
        let mut plan = Plan::default();
        if !self.playing || error_s > MAX_EXCESS_S + self.period_s + run.swing_s {
            if age_s > run.swing_s + self.slack_s / 2.0 {
                // The host is overdue, so there is nothing to measure from.
                self.doubt();
                return waiting;
            }
            if error_s < 0.0 || demand.read_s + error_s < run.first_s {
                self.playing = false;
                return Plan::default();
            }
            (plan.skip_s, plan.dropout) = (error_s, self.playing);
            (error_s, self.playing, self.mean_age_s) = (0.0, true, run.swing_s / 2.0);
            self.servo.reseat();
        }
        self.mean_age_s += (age_s - self.mean_age_s) * demand.length_s / LOOP_TIME_S;
        plan.speed = Some(self.servo.speed(error_s, demand.length_s));
        plan.wait_s = target_s + self.servo.error_s() - self.mean_age_s;
        plan
    }

    /// Whoever picks a long buffer wants safety, so the slack is never shorter than that.
    fn target_s(&self, run: &Run) -> f64 {
        run.swing_s + self.period_s + self.slack_s.max(self.period_s)
    }

    fn learn_from_hiccup(&mut self, now_s: f64) {
        if now_s - self.starved_at_s < HICCUP_S {
            if now_s - self.hiccup_at_s < HABIT_S {
                self.slack_s = (2.0 * self.slack_s.max(self.period_s)).min(MAX_SLACK_S);
            }
            self.hiccup_at_s = now_s;
        }
        self.starved_at_s = f64::NEG_INFINITY;
    }
}
