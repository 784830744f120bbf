//! A progress line, shown only on a terminal.

use std::io::{IsTerminal, stderr};
use std::time::{Duration, Instant};

use super::stderr::write;

const INTERVAL: Duration = Duration::from_millis(200);

/// A duration as `m:ss.s`, with hours if it has any.
pub fn clock(seconds: f64) -> String {
    let tenths = (seconds * 10.0).round() as u64;
    let hours = tenths / 36_000;
    let minutes = tenths / 600 % 60;
    let rest = (tenths % 600) as f64 / 10.0;
    if hours > 0 {
        format!("{hours}:{minutes:02}:{rest:04.1}")
    } else {
        format!("{minutes}:{rest:04.1}")
    }
}

/// A line of a terminal that is written again and again. It is cleared when dropped.
pub struct StatusLine {
    /// When to draw next, or never.
    due: Option<Instant>,
    width: usize,
}

impl Default for StatusLine {
    fn default() -> Self {
        Self {
            due: stderr().is_terminal().then(Instant::now),
            width: 0,
        }
    }
}

impl StatusLine {
    pub fn is_on_terminal(&self) -> bool {
        self.due.is_some()
    }

    pub fn show(&mut self, text: impl FnOnce() -> String) {
        if self.due.is_some_and(|due| Instant::now() >= due) {
            let text = text();
            write(format!("\r{text:0$}", self.width));
            (self.due, self.width) = (Some(Instant::now() + INTERVAL), text.chars().count());
        }
    }

    pub fn clear(&mut self) {
        if self.width > 0 {
            write(format!("\r{:1$}\r", "", std::mem::take(&mut self.width)));
        }
    }
}

impl Drop for StatusLine {
    fn drop(&mut self) {
        self.clear();
    }
}

/// How far through its input a command is.
pub struct Progress {
    verb: &'static str,
    rate_hz: u32,
    total_frames: Option<u64>,
    line: StatusLine,
}

impl Progress {
    pub fn new(verb: &'static str, rate_hz: u32, total_frames: Option<u64>) -> Self {
        Self {
            verb,
            rate_hz,
            total_frames,
            line: StatusLine::default(),
        }
    }

    pub fn show(&mut self, frames: u64) {
        let time = |frames: u64| clock(frames as f64 / f64::from(self.rate_hz));
        self.line.show(|| match self.total_frames {
            Some(total @ 1..) => format!(
                "{} {} of {} ({} %)",
                self.verb,
                time(frames),
                time(total),
                (100 * frames / total).min(100)
            ),
            _ => format!("{} {}", self.verb, time(frames)),
        });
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
