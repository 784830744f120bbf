//! Decides when a source's audio may be played, how fast, and what must go to restore its delay.
//!
//! A source that can wait fills its FIFO, is paced by the device, and loses nothing. One that never
//! fills it has a clock of its own, and is followed. This sees only counts, never samples.

use common::device::Servo;

/// The time over which the low point is taken. It must span the longest wait for a delivery.
const WINDOW_S: f64 = 10.0;
/// Pipes and networks jitter far more than hosts do, and there is more audio buffered.
const LOOP_TIME_S: f64 = 300.0;
/// Less than this is left for the speed to take up.
const MIN_SKIP_S: f64 = 0.1;
/// How long a source is given for the burst with which it begins or catches up.
const BURST_S: f64 = 0.5;

/// A source as it stands before a step.
#[derive(Clone, Copy, Debug, Default)]
pub struct Supply {
    pub queued_s: f64,
    pub written_s: f64,
    pub is_live: bool,
    pub was_held_back: bool,
    /// Whether no more will ever come.
    pub is_over: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    Wait,
    /// Throw this much away, and play from there.
    Start {
        skip_s: f64,
    },
    Play,
    /// Play, and then throw this much away.
    Jump {
        skip_s: f64,
    },
    /// Play the last that there is for now.
    Stop,
}

#[derive(Default)]
struct FillStatistics {
    age_s: f64,
    lowest_s: f64,
    written_before_s: f64,
    was_held_back: bool,
}

impl FillStatistics {
    fn from(supply: &Supply) -> Self {
        Self {
            age_s: 0.0,
            lowest_s: f64::INFINITY,
            written_before_s: supply.written_s,
            was_held_back: supply.was_held_back,
        }
    }
}

pub struct JitterBuffer {
    servo: Servo,
    /// The least audio to have buffered.
    pub reserve_s: f64,
    /// The low point that a live source settled at before its first stall.
    usual_s: Option<f64>,
    is_live: bool,
    /// Time that passed with nothing played. No more than this is ever thrown away.
    debt_s: f64,
    calm_windows: u32,
    has_played: bool,
    waited_s: f64,
    /// Present while playing.
    window: Option<FillStatistics>,
    /// None while the source has no clock to follow.
    error_s: Option<f64>,
    pub speed: f64,
}

impl JitterBuffer {
    pub fn new(reserve_s: f64) -> Self {
        Self {
            servo: Servo::new(LOOP_TIME_S),
            reserve_s,
            usual_s: None,
            is_live: false,
            debt_s: 0.0,
            calm_windows: 0,
            has_played: false,
            waited_s: 0.0,
            window: None,
            error_s: None,
            speed: 1.0,
        }
    }

    /// Tells of time in which the source went on and the air did not.
    pub fn fell_behind(&mut self, seconds: f64) {
        (self.debt_s, self.calm_windows) = (self.debt_s + seconds, 0);
    }

    /// What to do for the next `length_s`.
    pub fn step(&mut self, supply: &Supply, length_s: f64) -> Step {
        self.is_live |= supply.is_live;
        // A source that may go on keeps a step buffered to fade out with.
        let is_last = supply.queued_s <= length_s * if supply.is_over { 1.0 } else { 2.0 };
        let Some(window) = &mut self.window else {
            return self.start(supply, length_s, is_last);
        };
        if is_last {
            (self.window, self.error_s, self.speed) = (None, None, 1.0);
            return Step::Stop;
        }
        window.age_s += length_s;
        window.lowest_s = window.lowest_s.min(supply.queued_s);
        window.was_held_back |= supply.was_held_back;
        let mut step = Step::Play;
        if window.age_s >= WINDOW_S {
            let window = std::mem::replace(window, FillStatistics::from(supply));
            let skip_s = self.review(&window, supply);
            if skip_s > 0.0 {
                step = Step::Jump { skip_s };
            }
        }
        self.speed = (self.error_s).map_or(1.0, |error_s| self.servo.speed(error_s, length_s));
        step
    }

    fn start(&mut self, supply: &Supply, length_s: f64, is_last: bool) -> Step {
        if self.has_played {
            self.fell_behind(length_s);
        }
        if supply.queued_s == 0.0 || is_last && !supply.is_over {
            self.waited_s = 0.0;
            return Step::Wait;
        }
        self.waited_s += length_s;
        let has_enough =
            supply.queued_s >= self.reserve_s && self.waited_s >= BURST_S.min(self.reserve_s);
        if !has_enough && !supply.was_held_back && self.waited_s < self.reserve_s {
            return Step::Wait;
        }
        (self.window, self.has_played, self.waited_s) =
            (Some(FillStatistics::from(supply)), true, 0.0);
        self.servo.reseat();
        // There is a gap here anyway, so this is the place to catch up.
        Step::Start {
            skip_s: self.repay(supply.queued_s),
        }
    }

    /// Closes a window, and returns how much to throw away.
    fn review(&mut self, window: &FillStatistics, supply: &Supply) -> f64 {
        let pace = (supply.written_s - window.written_before_s) / window.age_s;
        let keeps_time = !window.was_held_back && pace > 0.5;
        self.is_live |= keeps_time;
        if keeps_time && self.debt_s == 0.0 {
            self.usual_s
                .get_or_insert(window.lowest_s.max(self.reserve_s));
        }
        let skip_s = self.repay(window.lowest_s);
        // What a source has not made up in two windows it has lost itself.
        self.calm_windows = if skip_s > 0.0 {
            0
        } else {
            self.calm_windows.saturating_add(1)
        };
        if self.calm_windows >= 2 {
            self.debt_s = 0.0;
        }
        self.error_s = keeps_time.then(|| window.lowest_s - skip_s - self.target_s());
        skip_s
    }

    fn target_s(&self) -> f64 {
        self.usual_s.unwrap_or(self.reserve_s)
    }

    fn repay(&mut self, buffered_s: f64) -> f64 {
        let skip_s = (buffered_s - self.target_s()).min(self.debt_s);
        if !self.is_live || skip_s < MIN_SKIP_S {
            return 0.0;
        }
        self.debt_s -= skip_s;
        skip_s
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const STEP_S: f64 = 0.01;
    const CAPACITY_S: f64 = 12.0;

    /// Plays a source that has made `made_s(now)` so far. Gives the delay at the end, all that was
    /// skipped, and how often it stopped.
    fn play(length_s: f64, mut made_s: impl FnMut(f64) -> f64) -> (f64, f64, u32) {
        let mut jitter_buffer = JitterBuffer::new(0.5);
        let mut read_s = 0.0;
        let mut written_s = 0.0_f64;
        let mut now_s = 0.0;
        let mut skipped_s = 0.0;
        let mut stops = 0;
        while now_s < length_s {
            let made_s = made_s(now_s);
            written_s = written_s.max(made_s.min(read_s + CAPACITY_S));
            let supply = Supply {
                queued_s: written_s - read_s,
                written_s,
                was_held_back: made_s > written_s,
                ..Supply::default()
            };
            let step = jitter_buffer.step(&supply, STEP_S);
            if let Step::Start { skip_s } | Step::Jump { skip_s } = step {
                (read_s, skipped_s) = (read_s + skip_s, skipped_s + skip_s);
            }
            read_s += if step == Step::Wait { 0.0 } else { STEP_S };
            stops += u32::from(step == Step::Stop);
            now_s += STEP_S / jitter_buffer.speed;
        }
        (written_s - read_s, skipped_s, stops)
    }

    #[test]
    fn a_live_stream_with_its_own_clock_is_followed_for_a_day() {
        for ppm in [-200.0, 200.0] {
            let mut random = fastrand::Rng::with_seed(7);
            let (delay_s, skipped_s, stops) = play(86_400.0, |now_s| {
                ((now_s * (1.0 + ppm * 1e-6) - 0.15 * random.f64()) * 5.0).floor() / 5.0
            });
            assert!(
                delay_s < 1.2 && (skipped_s, stops) == (0.0, 0),
                "{delay_s} {skipped_s} {stops}"
            );
        }
    }

    #[test]
    fn after_stalls_the_delay_is_what_it_was() {
        for burst_s in [0.0, 4.0] {
            let stalling = |now_s: f64| match now_s % 40.0 {
                late_s @ 25.0..31.0 => burst_s + now_s - (late_s - 25.0),
                _ => burst_s + now_s,
            };
            let [(before_s, ..), (after_s, _, stops)] =
                [24.0, 424.0].map(|length_s| play(length_s, stalling));
            assert!(
                (after_s - before_s).abs() < 0.11 && stops == 10,
                "{before_s} {after_s} {stops}"
            );
        }
    }

    #[test]
    fn a_source_that_can_wait_loses_nothing_though_it_pauses() {
        for clip_s in [3.0, 11.5, 200.0] {
            let (_, skipped_s, stops) =
                play(1000.0, |now_s| clip_s * (now_s / (clip_s + 5.0)).ceil());
            assert!(skipped_s == 0.0 && stops > 3, "{clip_s}: {skipped_s}");
        }
    }
}
