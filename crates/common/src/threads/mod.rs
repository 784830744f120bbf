//! Locks and threads for the work that may wait. None of this is for an audio thread.

mod panics;
#[allow(unsafe_code)]
mod pinning;
mod stop;

use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

pub use panics::{deaths, survive, watch_for_deaths};
pub use pinning::pin_library;
pub use stop::Stop;
pub use stop::raise_on_stop;

/// How long unloading waits for a stuck driver, or for a song file on a dead network share.
const PATIENCE: Duration = Duration::from_secs(3);

/// Locks a mutex whose contents are whole at every step, so that poison means nothing.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Waits for `is_done`, but not so long as to hang the host. Returns whether it came.
pub fn wait_patiently(is_done: impl Fn() -> bool) -> bool {
    let deadline = Instant::now() + PATIENCE;
    while !is_done() && Instant::now() < deadline {
        thread::sleep(Duration::from_millis(1));
    }
    is_done()
}

/// Waits for a thread to end, as [`wait_patiently`] does.
pub fn join_patiently<T>(thread: JoinHandle<T>) {
    if wait_patiently(|| thread.is_finished()) {
        let _ = thread.join();
    }
}

/// A thread that is told to stop, and waited for, when this is dropped.
pub struct Worker {
    /// A message wakes the thread, and the channel's end stops it.
    stop: Sender<()>,
    thread: Option<JoinHandle<()>>,
}

/// Tells a [`Worker`]'s thread when to wake or stop.
pub struct StopToken(Receiver<()>);

impl StopToken {
    /// Sleeps for `time` or until it is woken, and returns whether the work is still wanted.
    pub fn sleep(&self, time: Duration) -> bool {
        self.0.recv_timeout(time) != Err(RecvTimeoutError::Disconnected)
    }

    /// Whether the work is still wanted. It does not wait, so an audio thread may ask.
    #[cfg(windows)]
    pub fn is_wanted(&self) -> bool {
        self.0.try_recv() != Err(std::sync::mpsc::TryRecvError::Disconnected)
    }
}

impl Worker {
    pub fn start(name: &str, work: impl FnOnce(StopToken) + Send + 'static) -> Self {
        let (stop, stopped) = channel();
        let thread = thread::Builder::new()
            .name(name.into())
            .spawn(|| work(StopToken(stopped)));
        Self {
            stop,
            thread: (thread.inspect_err(|error| panics::note_death(name, &error.to_string()))).ok(),
        }
    }

    /// Ends the thread's present or next sleep.
    pub fn wake(&self) {
        let _ = self.stop.send(());
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        // Unlike a message, a closed channel tells every later wait too.
        self.stop = channel().0;
        if let Some(thread) = self.thread.take() {
            join_patiently(thread);
        }
    }
}
