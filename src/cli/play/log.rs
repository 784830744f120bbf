//! What `play` says on standard error: events, and a status line.

use std::time::{Duration, Instant};

use crate::cli::progress::{StatusLine, clock};
use crate::cli::say;
use crate::device::State;
use crate::site::{Journal, Report};

/// How often a log gets a line when nothing has changed.
const INTERVAL: Duration = Duration::from_secs(60);

pub struct Log {
    journal: Journal,
    line: StatusLine,
    /// What was last said to be on air.
    headline: String,
    playing: [String; 2],
    logged_at: Instant,
}

impl Log {
    pub fn new(journal: Journal) -> Self {
        Self {
            journal,
            line: StatusLine::default(),
            headline: String::new(),
            playing: Default::default(),
            logged_at: Instant::now(),
        }
    }

    pub fn show(&mut self, report: &Report) {
        let headline = report.headline();
        if headline != self.headline {
            self.journal.state(report.reason().is_some(), &headline);
        }
        self.headline = headline;
        if let Some(airing) = report
            .airing
            .as_ref()
            .filter(|it| it.trouble.is_none() || it.is_on_fallback)
        {
            let song = airing
                .song
                .as_ref()
                .map(ToString::to_string)
                .unwrap_or_default();
            let news = [("Playing", airing.item.clone()), ("Song:", song)];
            for ((lead, name), known) in news.into_iter().zip(&mut self.playing) {
                if name != *known && !name.is_empty() {
                    self.journal.note(format!("{lead} {name}"));
                }
                *known = name;
            }
        }
        self.flush(report);
        let text = || stamped(report, self.headline.split(':').next().unwrap_or_default());
        if self.line.is_on_terminal() {
            self.line.show(text);
        } else if self.logged_at.elapsed() >= INTERVAL {
            say(stamped(report, &self.headline));
            self.logged_at = Instant::now();
        }
    }

    /// Writes the events that have not been written yet.
    pub fn flush(&mut self, report: &Report) {
        for event in self.journal.take_unread() {
            self.line.clear();
            if event.is_state {
                say(stamped(report, &event.text));
                self.logged_at = Instant::now();
            } else if event.is_warning {
                say(format_args!("mpx152: warning: {}", event.text));
            } else {
                say(event.text);
            }
        }
    }
}

fn stamped(report: &Report, headline: &str) -> String {
    let mut text = format!("{} {headline}", clock(report.uptime_s));
    if report.device.state == State::OnAir {
        text += &format!(
            " | peak {:.1} %, clip {:.1} dB, overs {}, dropouts {}",
            100.0 * report.now.peak,
            report.now.clip_db,
            report.overs,
            report.device.dropouts
        );
        if report.device.cut_samples > 0 {
            text += &format!(", {} samples cut at full scale", report.device.cut_samples);
        }
    }
    text
}
