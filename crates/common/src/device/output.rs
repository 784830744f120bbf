//! The handle that the plugin and the command line hold.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};

use engine::encoder::Probe;
use engine::rds::{ClockTime, Message};
use engine::settings::Settings;

use super::backend::{self, Finder, Opener};
use super::choice::DeviceChoice;
use super::clock;
use super::feed::{Feed, Queue};
use super::renderer::mailboxes;
use super::status::{State, Status};
use super::supervisor::{Shared, Supervisor};
use crate::threads::{join_patiently, lock};

/// The supervisor, which gets its thread when a device is first chosen.
struct Supervision {
    waiting: Option<Supervisor>,
    thread: Option<JoinHandle<()>>,
}

/// Sends the composite to a device of its own. No method waits for the device, and none is for
/// an audio thread.
pub struct DirectOutput {
    shared: Arc<Shared>,
    supervision: Mutex<Supervision>,
}

impl DirectOutput {
    /// Opens nothing. Each encoder that goes on air shows its hops to a new `probe`.
    pub fn new(probe: impl Fn() -> Box<dyn Probe + Send> + Send + Sync + 'static) -> Self {
        Self::with_driver(backend::find_output, Box::new(backend::open), probe)
    }

    pub(super) fn with_driver(
        finder: Finder,
        opener: Opener,
        probe: impl Fn() -> Box<dyn Probe + Send> + Send + 'static,
    ) -> Self {
        // This fixes the clock's origin, so that no audio thread has to.
        clock::now_s();
        let (outbox, inbox) = mailboxes();
        let shared = Arc::new(Shared::new(outbox));
        let supervisor = Supervisor::new(shared.clone(), inbox, finder, opener, Box::new(probe));
        Self {
            shared,
            supervision: Mutex::new(Supervision {
                waiting: Some(supervisor),
                thread: None,
            }),
        }
    }

    /// Moves to another device, or to none. The same choice again changes nothing.
    pub fn select(&self, choice: Option<DeviceChoice>) {
        self.select_with(choice, None);
    }

    /// As [`select`](Self::select), with `settings` that the former device never gets, and the
    /// new one has from its first sample.
    pub fn select_with(&self, choice: Option<DeviceChoice>, settings: Option<Settings>) {
        if !self.shared.choose(choice, settings) {
            return;
        }
        let mut supervision = lock(&self.supervision);
        if let Some(supervisor) = supervision.waiting.take() {
            let builder = thread::Builder::new().name("mpx152 device".into());
            supervision.thread = builder.spawn(|| supervisor.run()).ok();
        }
        if supervision.thread.is_none() {
            lock(&self.shared.desk).status.state =
                State::Refused("the system would not start a thread".into());
        }
    }

    pub fn status(&self) -> Status {
        let mut status = lock(&self.shared.desk).current_status();
        let gauges = &self.shared.gauges;
        if !matches!(status.state, State::Off | State::Opening) {
            status.dropouts = gauges.dropouts.load(Relaxed);
            status.cut_samples = gauges.cut_samples.load(Relaxed);
        }
        if status.state == State::OnAir {
            status.added_delay_ms = gauges.added_delay_ms.load(Relaxed);
            status.audio_arriving = status.added_delay_ms > 0.0;
        }
        status
    }

    /// Sets what applies whenever no [`Feed`] is on air to bring settings of its own.
    pub fn set_settings(&self, settings: &Settings) {
        lock(&self.shared.outbox).settings.write(*settings);
    }

    pub fn set_rds(&self, message: &Message) {
        lock(&self.shared.outbox).rds.write(*message);
    }

    /// Tells RDS what time it is now.
    pub fn set_clock(&self, time: ClockTime) {
        lock(&self.shared.outbox)
            .clock
            .write(Some((time, clock::now_s())));
    }

    /// Makes a host the source, in place of any other. `largest_block` only sizes the ring: the
    /// delay follows the blocks that really come.
    pub fn connect(&self, input_hz: f64, largest_block: usize) -> Feed {
        let (feed, inlet) = Feed::new(input_hz, largest_block, self.shared.gauges.clone());
        lock(&self.shared.outbox).inlet.write(Some(inlet));
        feed
    }

    /// Makes a [`Queue`] the source, in place of any other.
    pub fn queue(&self) -> Queue {
        let (queue, inlet) = Queue::new();
        lock(&self.shared.outbox).inlet.write(Some(inlet));
        queue
    }

    /// Fades the composite out and closes the device for good. This one does wait.
    pub fn close(&self) {
        self.shared.quit();
        if let Some(thread) = lock(&self.supervision).thread.take() {
            join_patiently(thread);
        }
    }
}

impl Drop for DirectOutput {
    fn drop(&mut self) {
        self.close();
    }
}
