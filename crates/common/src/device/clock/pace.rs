//! Tells a host that runs in real time from one that is bouncing, and measures how unevenly it
//! delivers.
//!
//! The host's lead is the audio that it has delivered less the time on the clock. In real time
//! that is a level sawtooth, whose height is the buffer needed. In a bounce it climbs.

use super::MAX_CORRECTION;

/// The least time over which the lead's extremes are taken.
const WINDOW_S: f64 = 0.1;
/// How far the lead may move while the host is on probation, besides a tenth of its sawtooth.
const TOLERANCE_S: f64 = 0.004;
/// The longest probation, in windows. Each sign of haste adds one.
const MAX_PROBATION: u32 = 10;
/// How far a trusted host may run ahead of its usual lead, besides half its sawtooth.
const HASTE_S: f64 = 0.005;

#[derive(Clone, Copy)]
struct Interval {
    start_s: f64,
    /// Where its audio begins.
    first_s: f64,
    low_s: f64,
    high_s: f64,
}

impl Interval {
    fn swing_s(&self) -> f64 {
        self.high_s - self.low_s
    }

    /// A host with uneven blocks is punctual at only one end of them, so one edge must hold
    /// still and the other may move by a block.
    fn is_level_with(&self, other: &Self) -> bool {
        let low_s = (self.low_s - other.low_s).abs();
        let high_s = (self.high_s - other.high_s).abs();
        let swing_s = self.swing_s().min(other.swing_s());
        low_s.min(high_s) < TOLERANCE_S + swing_s / 10.0
            && low_s.max(high_s) < TOLERANCE_S + swing_s
    }
}

/// A stretch of delivery in real time.
#[derive(Clone, Copy)]
pub struct Run {
    /// Where its audio begins. What came before may be the end of a bounce.
    pub first_s: f64,
    /// The tallest sawtooth so far.
    pub swing_s: f64,
    /// The usual top of the sawtooth.
    high_s: f64,
    windows: u32,
}

#[derive(Default)]
pub struct Pace {
    window: Option<Interval>,
    /// The window that the others of a probation must be level with.
    reference: Option<Interval>,
    run: Option<Run>,
    /// Windows that the probation must last beyond the first.
    suspicion: u32,
}

impl Pace {
    /// The present run, once it has passed its probation.
    pub fn trusted(&self) -> Option<Run> {
        self.run.filter(|run| run.windows > self.suspicion)
    }

    /// Starts a new probation.
    pub fn doubt(&mut self) {
        (self.window, self.reference, self.run) = (None, None, None);
    }

    /// Notes that the audio from `from_s` to `to_s` was delivered at `at_s`.
    pub fn arrive(&mut self, from_s: f64, to_s: f64, at_s: f64) {
        let low_s = from_s - at_s;
        let high_s = to_s - at_s;
        if let Some(window) = self
            .window
            .take_if(|window| at_s - window.start_s >= WINDOW_S)
        {
            self.judge(window, at_s - window.start_s);
        }
        if self
            .trusted()
            .is_some_and(|run| low_s > run.high_s + HASTE_S + run.swing_s / 2.0)
        {
            self.doubt();
            self.suspicion = MAX_PROBATION;
        }
        let window = self.window.get_or_insert(Interval {
            start_s: at_s,
            first_s: from_s,
            low_s,
            high_s,
        });
        window.low_s = window.low_s.min(low_s);
        window.high_s = window.high_s.max(high_s);
    }

    fn judge(&mut self, window: Interval, length_s: f64) {
        if let Some(run) = self.run.as_mut().filter(|run| run.windows > self.suspicion) {
            // The lead may creep as fast as a clock can be wrong, and no faster.
            let creep_s = 2.0 * MAX_CORRECTION * length_s;
            run.high_s += (window.high_s - run.high_s).clamp(-creep_s, creep_s);
            run.swing_s = run.swing_s.max(window.swing_s());
            self.suspicion = 0;
        } else if self.reference.is_some_and(|it| it.is_level_with(&window)) {
            let run = self.run.get_or_insert(Run {
                first_s: window.first_s,
                swing_s: 0.0,
                high_s: window.high_s,
                windows: 0,
            });
            run.swing_s = run.swing_s.max(window.swing_s());
            run.high_s = run.high_s.max(window.high_s);
            run.windows += 1;
        } else {
            if self.reference.is_some_and(|it| window.high_s > it.high_s) {
                self.suspicion = (self.suspicion + 1).min(MAX_PROBATION);
            }
            (self.reference, self.run) = (Some(window), None);
        }
    }
}
