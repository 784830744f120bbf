//! What the standalone application needs in place of a host: a file for its state, and a way to stop.

use std::io::ErrorKind;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use nice_plug::context::gui::GuiContext;
use signal_hook::consts::{SIGINT, SIGTERM};

use crate::files::replace_file;

const INTERVAL: Duration = Duration::from_secs(2);

/// A flag that Ctrl-C or a request to stop raises. The framework catches the first, and then
/// ignores it while a window is open.
pub fn listen_for_stop() -> Arc<AtomicBool> {
    let stop = Arc::<AtomicBool>::default();
    for signal in [SIGINT, SIGTERM] {
        // A second signal ends a process whose window does not respond.
        let _ = signal_hook::flag::register_conditional_default(signal, stop.clone());
        let _ = signal_hook::flag::register(signal, stop.clone());
    }
    stop
}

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
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            Err(_) => return None,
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
