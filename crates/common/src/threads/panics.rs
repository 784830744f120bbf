//! Notices the death of any thread, so that a program does not run on without it.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Mutex, Once};

use super::lock;

static DEATHS: Mutex<Vec<String>> = Mutex::new(Vec::new());

thread_local! {
    static IS_CAUGHT: Cell<bool> = const { Cell::new(false) };
}

/// Only a program that owns its process may call this.
pub fn watch_for_deaths() {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_CAUGHT.get() {
                let thread = std::thread::current();
                note_death(
                    thread.name().unwrap_or("of a driver"),
                    info.payload_as_str().unwrap_or_default(),
                );
            }
            usual(info);
        }));
    });
}

pub fn note_death(thread: &str, cause: &str) {
    lock(&DEATHS).push(format!(
        "the thread {thread} has died: {}",
        cause.replace('\n', " ")
    ));
}

/// A line for each thread that has died, or could not start.
pub fn deaths() -> Vec<String> {
    lock(&DEATHS).clone()
}

/// None if `work` panicked, which then is no death.
pub fn survive<T>(work: impl FnOnce() -> T) -> Option<T> {
    let was_caught = IS_CAUGHT.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    IS_CAUGHT.set(was_caught);
    outcome.ok()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::threads::Worker;

    #[test]
    fn a_dead_worker_is_named_and_a_caught_panic_is_not() {
        watch_for_deaths();
        drop(Worker::start("survivor", |_| {
            assert!(survive(|| panic!("a bad file")).is_none())
        }));
        drop(Worker::start("victim", |_| panic!("a bug")));
        assert!(deaths().contains(&"the thread victim has died: a bug".into()));
        assert!(!deaths().concat().contains("survivor"));
    }
}
