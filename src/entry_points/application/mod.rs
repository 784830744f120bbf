//! `mpx152 gui`'s own host. The air outlasts its window, its input and the sound server.

#[allow(unsafe_code)]
mod host;
mod live;
mod store;

use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use cli::Monitor;
use common::device::{InputChoice, State};
use common::threads::{lock, raise_on_stop};
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::{Editor as _, EditorHandle};

use self::host::Host;
use self::store::Store;
use crate::editor::{Editor, Leaving, Owner};
use crate::plugin::{LiveInput, Session};

fn say(line: &str) {
    let _ = writeln!(std::io::stderr(), "mpx152: {line}");
}

/// Runs until the user leaves. `choose` is given the input that was saved, if any.
pub fn run(
    choose: &dyn Fn(Option<InputChoice>) -> InputChoice,
    monitor: Option<Monitor>,
) -> Result<(), String> {
    let (session, rds_updates) = Session::new();
    let leaving = Leaving::default();
    let editor = Editor::new(session.clone(), Owner::Application(leaving.clone()))?;
    let host = GuiContext::new(Arc::new(Host(session.clone())));
    let (store, saved_input) = Store::restore(&host);
    *lock(&session.input) = Some(LiveInput {
        choice: choose(saved_input),
        fault: None,
        overruns: 0,
    });
    session.may_open_device.store(true, Relaxed);
    session.wake();
    let workers = [
        store.keep(host.clone(), session.clone()),
        live::start(session.clone(), rds_updates, monitor),
    ];

    // A second request ends a process whose window does not respond.
    let _ = raise_on_stop(leaving.is_decided.clone());
    let must_stay =
        || !leaving.is_decided.load(Relaxed) && session.direct.status().state == State::OnAir;
    // The window library cannot refuse to close, so the window comes back with the question.
    let mut outcome = show(&editor, &host);
    while outcome.is_ok() && must_stay() {
        leaving.is_asked.store(true, Relaxed);
        outcome = show(&editor, &host);
    }
    if let Err(fault) = &outcome
        && must_stay()
    {
        say(&format!("{fault}; staying on air until Ctrl-C"));
        while !leaving.is_decided.load(Relaxed) {
            std::thread::sleep(Duration::from_millis(100));
        }
    }
    session.direct.close();
    drop(workers);
    outcome
}

fn show(editor: &Editor, host: &GuiContext) -> Result<(), String> {
    let spawned = (editor.spawn(None, false, None, host.clone(), None))
        .map_err(|cause| format!("the window needs OpenGL 2.1 and could not open ({cause})"))?;
    <Editor as nice_plug::editor::Editor>::Handle::run_until_closed(spawned.window)
        .map_err(|cause| format!("the window was lost ({cause})"))
}
