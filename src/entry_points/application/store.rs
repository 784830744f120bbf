//! The application's state, in a file: what a project would hold, and the choice of input.

use std::io::ErrorKind;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use common::device::InputChoice;
use common::files::{replace_file, user_folder};
use common::threads::{Worker, lock};
use nice_plug::context::gui::GuiContext;
use nice_plug::plugin::PluginState;

use crate::plugin::Session;

const INTERVAL: Duration = Duration::from_secs(2);
const INPUT: &str = "input";

/// None if nothing may be written.
pub struct Store(Option<PathBuf>);

impl Store {
    /// Restores the last state. A file that cannot be understood is set aside, not overwritten.
    pub fn restore(host: &GuiContext) -> (Self, Option<InputChoice>) {
        let Some(path) = user_folder().map(|folder| folder.join("standalone.json")) else {
            return (Self(None), None);
        };
        let mut input = None;
        let may_write =
            match std::fs::read(&path).map(|bytes| serde_json::from_slice::<PluginState>(&bytes)) {
                Ok(Ok(mut state)) => {
                    input = state
                        .fields
                        .remove(INPUT)
                        .and_then(|json| serde_json::from_str(&json).ok());
                    host.set_state(state);
                    true
                }
                Ok(Err(_)) => std::fs::rename(&path, path.with_extension("damaged.json")).is_ok(),
                Err(error) => error.kind() == ErrorKind::NotFound,
            };
        (Self(may_write.then_some(path)), input)
    }

    /// Saves any change, every few seconds and when the worker is dropped.
    pub fn keep(self, host: GuiContext, session: Arc<Session>) -> Worker {
        Worker::start("mpx152-store", move |token| {
            let mut saved = String::new();
            let mut goes_on = true;
            while goes_on && let Some(path) = &self.0 {
                goes_on = token.sleep(INTERVAL);
                let mut state = host.get_state();
                let input = (lock(&session.input).as_ref())
                    .and_then(|it| serde_json::to_string(&it.choice).ok());
                state.fields.extend(input.map(|json| (INPUT.into(), json)));
                if let Some(text) = serde_json::to_string_pretty(&state)
                    .ok()
                    .filter(|text| *text != saved)
                {
                    if let Err(error) = replace_file(path, &text) {
                        super::say(&format!("cannot save {}: {error}", path.display()));
                    }
                    saved = text;
                }
            }
        })
    }
}
