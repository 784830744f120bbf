//! The one way to a new set-up: at a hang-up, at a change from the page, or by the schedule. It is
//! judged and tried out on a thread of its own, since files, streams and drivers may take any time.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::Receiver;
use std::thread::{Builder, JoinHandle, sleep};
use std::time::{Duration, Instant};

use common::alarms::{Condition, Kind};
use common::presets::is_format_key;
use jiff::ZonedDateTime;

use super::doubts::doubts;
use super::listing::Listing;
use super::overrides::Overrides;
use super::{Arguments, overrides, review, schedule, state};
use crate::commands::signal::hang_ups;
use crate::site::{Change, Journal, Refusal};

const SCHEDULE_INTERVAL: Duration = Duration::from_millis(500);
/// How long the files must stay as they are, since half of one may be sound too.
const SETTLING: Duration = Duration::from_secs(1);
const MAX_READINGS: u32 = 20;

type Read = fn() -> Result<Arguments, String>;

fn read_when_settled(read: Read, running: &Arguments) -> Result<Arguments, String> {
    let mut last = None;
    for _ in 0..MAX_READINGS {
        let (stamp, outcome) = (running.setup.stamp(), read());
        // The values show a change in a preset's file too.
        let state = Some((
            stamp,
            outcome.as_ref().map(Listing::of).map_err(String::clone),
        ));
        if state == last {
            return outcome;
        }
        last = state;
        sleep(SETTLING);
    }
    Err(running.setup.in_file("it keeps changing".into()))
}

/// What asked for a new set-up.
enum Trigger {
    HangUp,
    Page(Change),
    Schedule,
}

pub struct Reload {
    is_wanted: Arc<AtomicBool>,
    read: Read,
    changes: Receiver<Change>,
    schedule_read_at: Instant,
    /// That of the latest new set-up, and the thread that is working on it.
    trigger: Trigger,
    reading: Option<JoinHandle<Result<Arguments, Refusal>>>,
    /// What the page has yet to be told.
    outcome: Option<Result<(), Refusal>>,
    /// Why the files' latest set-up is not on air.
    refusal: Option<String>,
    journal: Journal,
}

impl Reload {
    pub fn listen(
        read: Read,
        changes: Receiver<Change>,
        journal: Journal,
    ) -> std::io::Result<Self> {
        Ok(Self {
            is_wanted: hang_ups()?,
            read,
            changes,
            schedule_read_at: Instant::now(),
            trigger: Trigger::Schedule,
            reading: None,
            outcome: None,
            refusal: None,
            journal,
        })
    }

    fn next_trigger(&mut self, running: &Arguments) -> Option<Trigger> {
        if self.is_wanted.swap(false, Relaxed) {
            return Some(Trigger::HangUp);
        }
        // A change must not go on air long after its sender has given up waiting.
        if let Some(change) = self.changes.try_iter().find(|it| !it.reply.is_closed()) {
            return Some(Trigger::Page(change));
        }
        if running.schedule.is_empty() || self.schedule_read_at.elapsed() < SCHEDULE_INTERVAL {
            return None;
        }
        self.schedule_read_at = Instant::now();
        let slot = schedule::in_force(&running.schedule, &ZonedDateTime::now());
        (slot != running.layers.slot).then_some(Trigger::Schedule)
    }

    fn start(&mut self, running: Arguments, has_source_failed: bool) {
        let (read, reads_files) = (self.read, self.has_read_files());
        let values = match &self.trigger {
            Trigger::Page(change) => Some(change.values.clone()),
            _ => None,
        };
        let work = move || {
            let now = ZonedDateTime::now();
            let new = match &values {
                _ if reads_files => read_when_settled(read, &running).map_err(Refusal::Invalid)?,
                Some(values) => overrides::change(&running, values, &now)?,
                None => running.with(running.layers.overrides.clone(), &now),
            };
            review::judge(&new, Some(&running)).map_err(Refusal::Invalid)?;
            review::try_out(&new, &running, has_source_failed).map_err(Refusal::Invalid)?;
            // It is kept before it goes on air, so that a restart cannot undo it.
            if values.is_some() && new.layers.overrides != running.layers.overrides {
                state::save(&new).map_err(Refusal::Failed)?;
            }
            Ok(new)
        };
        match Builder::new().name("mpx152-reload".into()).spawn(work) {
            Ok(thread) => self.reading = Some(thread),
            Err(error) => self.refuse(Refusal::Failed(error.to_string())),
        }
    }

    /// Gives a new set-up once it has been found sound.
    pub fn poll(&mut self, running: &Arguments, has_source_failed: bool) -> Option<Arguments> {
        if self.reading.is_none() {
            self.trigger = self.next_trigger(running)?;
            self.start(running.clone(), has_source_failed);
        }
        let outcome = self.reading.take_if(|it| it.is_finished())?.join();
        let outcome = outcome.unwrap_or_else(|_| Err(Refusal::Failed("reading it failed".into())));
        outcome.map_err(|refusal| self.refuse(refusal)).ok()
    }

    /// Whether the latest new set-up is from the files.
    pub fn has_read_files(&self) -> bool {
        matches!(self.trigger, Trigger::HangUp)
    }

    /// Logs what has changed, and who changed it.
    pub fn accept(&mut self, old: &Arguments, new: &Arguments) {
        let (sender, asked) = match &self.trigger {
            Trigger::HangUp => (String::new(), None),
            Trigger::Page(change) => (format!(", by {}", change.sender), Some(&change.values)),
            Trigger::Schedule => (", by the schedule".into(), None),
        };
        let log = |words: &str| self.journal.note(format!("Changed {words}{sender}."));
        let mut known_doubts = Vec::new();
        // One line tells of a new format, and of all that it brings.
        let [from, to] = [old, new].map(|it| it.flags.format().map_or("none", |it| it.id));
        let has_new_format = from != to && !self.has_read_files();
        if self.has_read_files() {
            self.refusal = None;
            self.journal.note("Reloaded the set-up.");
            if old.layers.overrides != Overrides::default()
                && let Some(path) = state::path(old)
                && state::path(new).as_ref() != Some(&path)
            {
                let path = path.display();
                (self.journal).warn(format!(
                    "the page's changes in {path} are no longer in force"
                ));
            }
        } else {
            known_doubts = doubts(old);
        }
        if has_new_format {
            log(&format!("format from {from} to {to}"));
        }
        for (key, words) in Listing::of(new).changes_since(&Listing::of(old)) {
            if !has_new_format
                || !is_format_key(key)
                || asked.is_some_and(|it| it.contains_key(key))
            {
                log(&words);
            }
        }
        (doubts(new).iter().filter(|it| !known_doubts.contains(it)))
            .for_each(|it| self.journal.warn(it));
        self.outcome = Some(Ok(()));
    }

    pub fn refuse(&mut self, refusal: Refusal) {
        match (&self.trigger, &refusal) {
            (Trigger::HangUp, Refusal::Invalid(cause) | Refusal::Failed(cause)) => {
                self.journal.warn(format!("not reloaded: {cause}"));
                self.refusal = Some(cause.clone());
            }
            (_, Refusal::Failed(cause)) => self.journal.warn(format!("not changed: {cause}")),
            _ => {}
        }
        self.outcome = Some(Err(refusal));
    }

    /// Answers a change from the page. The status must show its outcome by now.
    pub fn reply(&mut self) {
        if let Some(outcome) = self.outcome.take()
            && let Trigger::Page(change) = std::mem::replace(&mut self.trigger, Trigger::Schedule)
        {
            let _ = change.reply.send(outcome);
        }
    }

    pub fn condition(&self) -> Option<Condition> {
        let cause = self.refusal.as_ref()?;
        Some(Kind::Config.because(format!("the new set-up is not on air: {cause}")))
    }
}
