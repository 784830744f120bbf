//! Reads the set-up again at a hang-up, and tries it out. That has its own thread, since files,
//! streams and drivers may take any time.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::{Builder, JoinHandle, sleep};
use std::time::Duration;

use common::alarms::{Condition, Kind};

use super::listing::Listing;
use super::{Arguments, review};
use crate::commands::signal::hang_ups;
use crate::site::Journal;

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

pub struct Reload {
    is_wanted: Arc<AtomicBool>,
    read: Read,
    reading: Option<JoinHandle<Result<Arguments, String>>>,
    /// Why the latest set-up is not on air.
    refusal: Option<String>,
    journal: Journal,
}

impl Reload {
    pub fn listen(read: Read, journal: Journal) -> std::io::Result<Self> {
        Ok(Self {
            is_wanted: hang_ups()?,
            read,
            reading: None,
            refusal: None,
            journal,
        })
    }

    /// Gives a new set-up once it has been found sound.
    pub fn poll(&mut self, running: &Arguments, has_source_failed: bool) -> Option<Arguments> {
        if self.reading.is_none() && self.is_wanted.swap(false, Relaxed) {
            let (running, read) = (running.clone(), self.read);
            let work = move || {
                let new = read_when_settled(read, &running)?;
                review::judge(&new, Some(&running))?;
                review::try_out(&new, &running, has_source_failed).map(|()| new)
            };
            match Builder::new().name("mpx152-reload".into()).spawn(work) {
                Ok(thread) => self.reading = Some(thread),
                Err(error) => self.refuse(error.to_string()),
            }
        }
        let outcome = self.reading.take_if(|it| it.is_finished())?.join();
        let outcome = outcome.unwrap_or_else(|_| Err("reading it failed".into()));
        outcome.map_err(|cause| self.refuse(cause)).ok()
    }

    pub fn accept(&mut self, old: &Arguments, new: &Arguments) {
        self.refusal = None;
        self.journal.note("Reloaded the set-up.");
        (Listing::of(new).changes_since(&Listing::of(old)).iter())
            .for_each(|it| self.journal.note(it));
    }

    pub fn refuse(&mut self, cause: String) {
        self.journal.warn(format!("not reloaded: {cause}"));
        self.refusal = Some(cause);
    }

    pub fn condition(&self) -> Option<Condition> {
        let cause = self.refusal.as_ref()?;
        Some(Kind::Config.because(format!("the new set-up is not on air: {cause}")))
    }
}
