//! One instance's shared state, with the threads that serve it.

use std::sync::{Arc, Mutex};

use common::threads::{Worker, lock};

use super::background;
use super::fields::RdsUpdate;
use super::shared::Shared;

pub struct Session {
    background: Mutex<Option<[Worker; 2]>>,
    shared: Arc<Shared>,
}

impl std::ops::Deref for Session {
    type Target = Shared;

    fn deref(&self) -> &Shared {
        &self.shared
    }
}

impl Session {
    /// Opens nothing and starts no thread. The second value is for the audio thread.
    pub fn new() -> (Arc<Self>, triple_buffer::Output<RdsUpdate>) {
        let (shared, rds_updates) = Shared::new();
        (
            Arc::new(Self {
                background: Mutex::default(),
                shared: Arc::new(shared),
            }),
            rds_updates,
        )
    }

    /// Starts the background threads, if they are not running yet.
    pub fn wake(&self) {
        lock(&self.background).get_or_insert_with(|| background::start(&self.shared));
    }
}

/// A background thread that is stuck may outlive the plugin, but the transmission must not.
impl Drop for Session {
    fn drop(&mut self) {
        self.direct.close();
    }
}
