//! Reads the set-up again at a hang-up. That has its own thread, since files may take any time.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::{Builder, JoinHandle};

use common::alarms::{Condition, Kind};

use super::{Arguments, review};
use crate::commands::signal::hang_ups;
use crate::site::Journal;

pub struct Reload {
    is_wanted: Arc<AtomicBool>,
    read: fn() -> Result<Arguments, String>,
    reading: Option<JoinHandle<Result<Arguments, String>>>,
    /// Why the latest set-up is not on air.
    refusal: Option<String>,
    journal: Journal,
}

impl Reload {
    pub fn listen(
        read: fn() -> Result<Arguments, String>,
        journal: Journal,
    ) -> std::io::Result<Self> {
        Ok(Self {
            is_wanted: hang_ups()?,
            read,
            reading: None,
            refusal: None,
            journal,
        })
    }

    /// Gives a new set-up once it has been found sound.
    pub fn poll(&mut self, running: &Arguments) -> Option<Arguments> {
        if self.reading.is_none() && self.is_wanted.swap(false, Relaxed) {
            let running = running.clone();
            let read = self.read;
            let work =
                move || read().and_then(|new| review::judge(&new, Some(&running)).map(|()| new));
            match Builder::new().name("mpx152-reload".into()).spawn(work) {
                Ok(thread) => self.reading = Some(thread),
                Err(error) => self.refuse(error.to_string()),
            }
        }
        let outcome = self.reading.take_if(|it| it.is_finished())?.join();
        self.refusal = None;
        let outcome = outcome.unwrap_or_else(|_| Err("reading it failed".into()));
        outcome.map_err(|cause| self.refuse(cause)).ok()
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
