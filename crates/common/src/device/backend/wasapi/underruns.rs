//! Finds the gaps in an output, which Windows does not report.
//!
//! A gap shows in one of two ways. If we were late, the buffer is found empty. If the mixer or the
//! driver was late, or the stream has two buffers that are always filled whole, the buffer looks as
//! usual. But the device has lost time that it never makes up, so its lag behind the clock steps up.

use super::negotiation::{Mode, Request};

/// The lag is taken at its least over this time, which leaves out our own lateness in waking.
const WINDOW_S: f64 = 0.25;
/// A window is compared with so many before it.
const HISTORY: usize = 4;

pub struct Underruns {
    rate_hz: f64,
    buffer_frames: usize,
    /// How far the lag may step with no gap.
    tolerance_s: f64,
    /// Whether the last turn found anything left. With a buffer of one period none ever does.
    has_reserve: bool,
    taken_frames: u64,
    window_end_s: f64,
    /// The least lag in this window, and in the last ones, oldest first.
    lag_s: f64,
    former_lags_s: [f64; HISTORY],
    /// Windows in which a gap that has been counted may still move the lag.
    unsettled: u32,
}

impl Underruns {
    /// For a stream as it was granted, on a device whose usual period is `default_period_s`.
    pub fn new(stream: Request, default_period_s: f64) -> Self {
        let rate_hz = f64::from(stream.format.rate_hz);
        Self {
            rate_hz,
            buffer_frames: stream.buffer_frames as usize,
            // A device loses whole periods. A timer sees each one leave up to a period late.
            tolerance_s: match stream.mode {
                Mode::ExclusiveEvents => f64::from(stream.buffer_frames) / rate_hz / 2.0,
                Mode::Shared => default_period_s / 2.0,
                Mode::ExclusiveTimer => default_period_s,
            },
            has_reserve: false,
            taken_frames: 0,
            window_end_s: f64::NEG_INFINITY,
            lag_s: f64::INFINITY,
            former_lags_s: [f64::INFINITY; HISTORY],
            unsettled: 0,
        }
    }

    /// Notes a turn that filled all the `room` there was at `now_s`, and tells of each gap once.
    pub fn has_gap(&mut self, now_s: f64, room: usize) -> bool {
        let has_lost_time = now_s >= self.window_end_s && self.close_window(now_s);
        self.taken_frames += room as u64;
        let lag_s = now_s - self.taken_frames as f64 / self.rate_hz;
        self.lag_s = self.lag_s.min(lag_s);
        let is_empty = room >= self.buffer_frames;
        let ran_dry = std::mem::replace(&mut self.has_reserve, !is_empty) && is_empty;
        if ran_dry {
            self.unsettled = 2;
        }
        ran_dry || has_lost_time
    }

    fn close_window(&mut self, now_s: f64) -> bool {
        let lags_s = self.former_lags_s;
        let highest_s = lags_s.into_iter().fold(f64::NEG_INFINITY, f64::max);
        // A slow clock loses time in every window, and has an alarm of its own.
        let losses_s = lags_s.windows(2).map(|pair| pair[1] - pair[0]);
        let drift_s = losses_s.fold(f64::INFINITY, f64::min).max(0.0);
        let has_stepped = self.lag_s > highest_s + 2.0 * drift_s + self.tolerance_s;
        let is_new = has_stepped && self.unsettled == 0;
        self.unsettled = self.unsettled.saturating_sub(1).max(is_new.into());

        self.former_lags_s.rotate_left(1);
        self.former_lags_s[HISTORY - 1] = std::mem::replace(&mut self.lag_s, f64::INFINITY);
        self.window_end_s = now_s + WINDOW_S;
        is_new
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::device::backend::wasapi::negotiation::Format;
    use crate::device::samples::Packing;

    const PERIOD_FRAMES: usize = 1920;
    const PERIOD_S: f64 = 0.01;
    const MODES: [Mode; 3] = [Mode::Shared, Mode::ExclusiveEvents, Mode::ExclusiveTimer];

    /// The gaps that are counted in a minute. The device's clock runs at `speed`, and every 5 s it
    /// stalls for `stall_s`, or we are late by `late_s`.
    fn count(mode: Mode, speed: f64, stall_s: f64, late_s: f64) -> usize {
        let periods = if mode == Mode::ExclusiveEvents { 1 } else { 4 };
        let stream = Request {
            mode,
            format: Format {
                rate_hz: 192_000,
                channels: 2,
                packing: Packing::I24,
            },
            buffer_frames: (periods * PERIOD_FRAMES) as u32,
        };
        let mut underruns = Underruns::new(stream, PERIOD_S);
        let mut random = fastrand::Rng::with_seed(152);
        let (mut device_s, mut awake_at_s, mut room, mut gaps) = (0.0, 0.0, 0, 0);
        for period in 1..6000 {
            device_s += PERIOD_S / speed;
            if period % 500 == 0 {
                device_s += stall_s;
                awake_at_s = device_s + late_s;
            }
            room = (room + PERIOD_FRAMES).min(periods * PERIOD_FRAMES);
            let delay_s = match mode {
                // The timer beats slowly with the device's period.
                Mode::ExclusiveTimer => f64::from(period) * 4e-5 % (0.7 * PERIOD_S),
                _ => 0.0,
            };
            if device_s >= awake_at_s {
                let now_s = device_s + delay_s + 0.003 * random.f64();
                gaps += usize::from(underruns.has_gap(now_s, std::mem::take(&mut room)));
            }
        }
        gaps
    }

    #[test]
    fn a_stall_behind_a_buffer_that_never_empties_counts_once() {
        for mode in MODES {
            for stall_s in [0.025, 0.12, 1.0] {
                assert_eq!(count(mode, 1.0, stall_s, 0.0), 11, "{mode:?} {stall_s}");
            }
        }
        assert_eq!(count(Mode::Shared, 1.0, PERIOD_S, 0.0), 11);
    }

    #[test]
    fn our_own_lateness_counts_once_if_the_buffer_does_not_cover_it() {
        for mode in MODES {
            assert_eq!(count(mode, 1.0, 0.0, 0.1), 11, "{mode:?}");
            let missed = if mode == Mode::ExclusiveEvents { 11 } else { 0 };
            assert_eq!(count(mode, 1.0, 0.0, 0.005), missed, "{mode:?}");
        }
    }

    #[test]
    fn a_clock_that_is_only_wrong_has_no_gaps() {
        for mode in MODES {
            for speed in [1.0, 0.999, 1.001, 176.4 / 192.0, 0.5, 2.0] {
                assert_eq!(count(mode, speed, 0.0, 0.0), 0, "{mode:?} {speed}");
            }
        }
    }
}
