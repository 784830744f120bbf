//! The standalone application has no project, so it keeps its state in a file of its own.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use nice_plug::context::gui::GuiContext;

use crate::text::replace_file;

const INTERVAL: Duration = Duration::from_secs(2);

pub struct Autosave {
    path: PathBuf,
    saved: String,
    checked: Instant,
}

impl Autosave {
    /// Restores the last state. A file that cannot be understood is set aside, not overwritten.
    pub fn restore(host: &GuiContext) -> Option<Self> {
        let path = super::user_folder()?.join("standalone.json");
        match std::fs::read(&path).map(|bytes| serde_json::from_slice(&bytes)) {
            Ok(Ok(state)) => host.set_state(state),
            Ok(Err(_)) => std::fs::rename(&path, path.with_extension("damaged.json")).ok()?,
            Err(_) => {}
        }
        Some(Self {
            path,
            saved: String::new(),
            checked: Instant::now(),
        })
    }

    /// Saves any change, every few seconds or `now`.
    pub fn save(&mut self, host: &GuiContext, now: bool) {
        if !now && self.checked.elapsed() < INTERVAL {
            return;
        }
        self.checked = Instant::now();
        if let Some(state) = serde_json::to_string_pretty(&host.get_state())
            .ok()
            .filter(|state| *state != self.saved)
        {
            if let Err(error) = replace_file(&self.path, &state) {
                nice_plug::nice_error!("cannot save {}: {error}", self.path.display());
            }
            self.saved = state;
        }
    }
}
