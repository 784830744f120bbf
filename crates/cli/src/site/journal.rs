//! What has happened, for the log and the status page. Writing to it never waits for either.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use common::files::printable;
use common::threads::lock;
use serde::Serialize;

const KEPT: usize = 100;
const MAX_TEXT: usize = 500;

#[derive(Clone, Copy, Debug)]
pub enum Topic {
    /// What is on air from now on.
    State,
    Alarm,
    Other,
}

#[derive(Clone, Debug, Serialize)]
pub struct Event {
    pub unix_s: i64,
    pub is_warning: bool,
    #[serde(skip)]
    pub topic: Topic,
    /// One line, whatever a file or a server had put in it.
    pub text: String,
}

#[derive(Default)]
struct Pages {
    events: VecDeque<Event>,
    unread: usize,
}

#[derive(Clone, Default)]
pub struct Journal(Arc<Mutex<Pages>>);

impl Journal {
    pub fn note(&self, text: impl AsRef<str>) {
        self.write(false, Topic::Other, text.as_ref());
    }

    pub fn warn(&self, text: impl AsRef<str>) {
        self.write(true, Topic::Other, text.as_ref());
    }

    pub fn state(&self, is_warning: bool, text: &str) {
        self.write(is_warning, Topic::State, text);
    }

    pub fn alarm(&self, is_raised: bool, text: &str) {
        self.write(is_raised, Topic::Alarm, text);
    }

    fn write(&self, is_warning: bool, topic: Topic, text: &str) {
        let event = Event {
            unix_s: jiff::Timestamp::now().as_second(),
            is_warning,
            topic,
            text: printable(text).chars().take(MAX_TEXT).collect(),
        };
        let mut pages = lock(&self.0);
        if pages.events.len() == KEPT {
            pages.events.pop_front();
        }
        pages.events.push_back(event);
        pages.unread = KEPT.min(pages.unread + 1);
    }

    pub fn take_unread(&self) -> Vec<Event> {
        let mut pages = lock(&self.0);
        let first = pages.events.len() - std::mem::take(&mut pages.unread);
        pages.events.range(first..).cloned().collect()
    }

    /// Newest first.
    pub fn recent(&self) -> Vec<Event> {
        lock(&self.0).events.iter().rev().cloned().collect()
    }
}
