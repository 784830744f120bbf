//! A progress line, shown only on a terminal.

use std::io::{IsTerminal, Write, stderr};
use std::time::{Duration, Instant};

const INTERVAL: Duration = Duration::from_millis(200);

/// A duration as `m:ss.s`, with hours if it has any.
pub fn clock(seconds: f64) -> String {
    let tenths = (seconds * 10.0).round() as u64;
    let (hours, minutes, rest) = (
        tenths / 36_000,
        tenths / 600 % 60,
        (tenths % 600) as f64 / 10.0,
    );
    if hours > 0 {
        format!("{hours}:{minutes:02}:{rest:04.1}")
    } else {
        format!("{minutes}:{rest:04.1}")
    }
}

/// Clears its line when dropped.
pub struct Progress {
    verb: &'static str,
    rate_hz: u32,
    total_frames: Option<u64>,
    /// When to draw next, or never.
    due: Option<Instant>,
    width: usize,
}

impl Progress {
    pub fn new(verb: &'static str, rate_hz: u32, total_frames: Option<u64>) -> Self {
        Self {
            verb,
            rate_hz,
            total_frames,
            due: stderr().is_terminal().then(Instant::now),
            width: 0,
        }
    }

    pub fn show(&mut self, frames: u64) {
        if self.due.is_none_or(|due| Instant::now() < due) {
            return;
        }
        let time = |frames: u64| clock(frames as f64 / f64::from(self.rate_hz));
        let line = match self.total_frames {
            Some(total @ 1..) => format!(
                "{} {} of {} ({} %)",
                self.verb,
                time(frames),
                time(total),
                (100 * frames / total).min(100)
            ),
            _ => format!("{} {}", self.verb, time(frames)),
        };
        let _ = write!(stderr(), "\r{line}");
        (self.due, self.width) = (Some(Instant::now() + INTERVAL), line.len());
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if self.width > 0 {
            let _ = write!(stderr(), "\r{:1$}\r", "", self.width);
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn durations_round_into_the_next_minute() {
        assert_eq!(
            [5.0, 59.97, 3725.26].map(super::clock),
            ["0:05.0", "1:00.0", "1:02:05.3"]
        );
    }
}
