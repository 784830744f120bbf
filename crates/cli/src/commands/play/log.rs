//! What `play` says on standard error: events, and a status line.

use std::time::{Duration, Instant};

use common::alarms::{Alarms, Condition, Kind};
use common::device::{State, kilohertz};

use crate::commands::progress::{StatusLine, clock};
use crate::commands::{say, stderr};
use crate::site::{Journal, Report, Topic};

/// How often a log gets a line when nothing has changed.
const INTERVAL: Duration = Duration::from_secs(60);
/// A log that has not caught up for this long is blocked.
const BLOCKED: Duration = Duration::from_secs(5);

pub struct Log {
    journal: Journal,
    line: StatusLine,
    /// What has been said: of the air, of the device, and of the alarms.
    headline: (&'static str, Option<Kind>),
    line_text: String,
    device: [String; 2],
    alarms: Alarms,
    playing: [String; 2],
    logged_at: Instant,
    caught_up_at: Instant,
}

impl Log {
    pub fn new(journal: Journal) -> Self {
        Self {
            journal,
            line: StatusLine::default(),
            headline: ("", None),
            line_text: String::new(),
            device: Default::default(),
            alarms: Alarms::default(),
            playing: Default::default(),
            logged_at: Instant::now(),
            caught_up_at: Instant::now(),
        }
    }

    pub fn condition(&mut self) -> Option<Condition> {
        if !stderr::is_behind() {
            self.caught_up_at = Instant::now();
        }
        (self.caught_up_at.elapsed() > BLOCKED)
            .then(|| Kind::Log.because("the log takes no more lines"))
    }

    pub fn show(&mut self, report: &Report) {
        if report.device.state == State::OnAir {
            self.show_device(report);
        }
        self.show_alarms(&report.alarms);
        let (state, fault) = report.headline();
        let headline = fault.map_or(state.into(), |fault| format!("{state}: {}", fault.cause));
        // A cause that holds a figure changes all the time.
        let is_new_cause = fault
            .is_some_and(|it| matches!(it.kind, Kind::OffAir | Kind::SourceLost))
            && headline != self.line_text;
        let key = (state, fault.map(|it| it.kind));
        if std::mem::replace(&mut self.headline, key) != key || is_new_cause {
            self.journal.state(report.reason().is_some(), &headline);
        }
        self.line_text = headline;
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
        let text = || stamped(report, state);
        if self.line.is_on_terminal() {
            self.line.show(text);
        } else if self.logged_at.elapsed() >= INTERVAL {
            say(stamped(report, &self.line_text));
            self.logged_at = Instant::now();
        }
    }

    fn show_device(
        &mut self,
        Report {
            device, device_id, ..
        }: &Report,
    ) {
        let opened = format!(
            "Playing through {device_id} at {}, {}, with a buffer of {} frames.",
            kilohertz(&[device.rate_hz]),
            device.sample_format,
            device.buffer_frames
        );
        if std::mem::replace(&mut self.device[0], opened.clone()) != opened {
            let volume = (device.volume.as_ref()).map(|it| format!(" Its volume is {}.", it.text));
            self.journal.note(opened + &volume.unwrap_or_default());
        }
        if let Some(unchecked) = device
            .unchecked
            .as_ref()
            .filter(|it| **it != self.device[1])
        {
            self.journal.note(format!("Not checked: {unchecked}."));
            self.device[1].clone_from(unchecked);
        }
    }

    fn show_alarms(&mut self, alarms: &Alarms) {
        for gone in self.alarms.without(alarms) {
            self.journal.alarm(false, &gone.cleared_line());
        }
        for new in alarms.without(&self.alarms) {
            self.journal.alarm(true, &new.raised_line());
        }
        self.alarms.clone_from(alarms);
    }

    /// Writes the events that have not been written yet.
    pub fn flush(&mut self, report: &Report) {
        for event in self.journal.take_unread() {
            self.line.clear();
            match event.topic {
                Topic::State => {
                    say(stamped(report, &event.text));
                    self.logged_at = Instant::now();
                }
                Topic::Alarm => say(format_args!("{} {}", clock(report.uptime_s), event.text)),
                Topic::Other if event.is_warning => {
                    say(format_args!("mpx152: warning: {}", event.text))
                }
                Topic::Other => say(event.text),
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
            report.now.meters.clip_db(),
            report.overs,
            report.device.dropouts
        );
        if report.device.cut_samples > 0 {
            text += &format!(", {} samples cut at full scale", report.device.cut_samples);
        }
    }
    text
}
