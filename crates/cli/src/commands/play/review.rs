//! Judges a set-up without putting it on air: for `--check`, and ahead of a reload.

use std::io::{ErrorKind, Write as _};
use std::net::{TcpListener, UdpSocket};
use std::process::ExitCode;
use std::time::Duration;

use common::control::resolve;
use common::device::{check_choice, try_choice};

use super::Arguments;
use super::doubts::doubts;
use super::listing::Listing;
use crate::commands::{Outcome, say};
use crate::site::{Check, Files, Plan, Source};

/// How long a slow disk, a network share or a stream may take.
const PATIENCE: Duration = Duration::from_secs(20);

/// Each thing that is named as a source, and the fallback.
fn named(plan: Option<&Plan>) -> [Vec<Files>; 2] {
    let source = plan.and_then(|it| match &it.source {
        Source::Named(files) => Some(files),
        Source::Live(_) => None,
    });
    let fallback = plan.and_then(|it| it.fallback.as_ref());
    [source, fallback].map(|it| it.into_iter().flat_map(Files::each).collect())
}

/// Judges what differs from `running`. What is already in use has alarms of its own, and must not
/// stand in the way of another change.
pub fn judge(arguments: &Arguments, running: Option<&Arguments>) -> Result<(), String> {
    let setup = &arguments.setup;
    let plan = arguments.plan().map_err(|it| setup.in_file(it))?;
    let before = running.and_then(|it| it.plan().ok().flatten());
    let [new, old] = [&plan, &before].map(|it| named(it.as_ref()));
    for ((key, new), old) in ["source", "fallback"].into_iter().zip(new).zip(old) {
        for (index, files) in new.into_iter().enumerate() {
            if !old.iter().any(|it| it.is_same(&files)) {
                let check = Check::start(files, false);
                let slow = || Err(format!("reading it takes over {} s", PATIENCE.as_secs()));
                let outcome = check.first_within(PATIENCE).unwrap_or_else(slow);
                outcome.map_err(|cause| setup.blame(key, index, &cause))?;
            }
        }
    }
    if running.is_none_or(|it| it.choice().needs_reopening_for(&arguments.choice())) {
        check_choice(&arguments.choice()).map_err(|cause| setup.blame("device", 0, &cause))?;
    }
    if let Some(address) = &arguments.status
        && running.is_none_or(|it| it.status != arguments.status)
    {
        resolve(address).map_err(|cause| setup.blame("status", 0, &cause.to_string()))?;
    }
    Ok(())
}

/// Opens each port, source and device that is new, and closes it again. A source that will not open
/// is taken all the same if the running one `has_failed`, since nothing is then lost.
pub fn try_out(arguments: &Arguments, running: &Arguments, has_failed: bool) -> Result<(), String> {
    let setup = &arguments.setup;
    let [new, old] =
        [arguments, running].map(|it| [it.status.as_deref(), it.flags.station.control_address()]);
    let held = old.map(|address| Some(resolve(address?).ok()?.port()));
    for ((key, new), old) in ["status", "rds-listen"].into_iter().zip(new).zip(old) {
        if let Some(address) = new.filter(|_| new != old) {
            let blame =
                |error| setup.blame(key, 0, &format!("cannot listen on {address}: {error}"));
            try_port(address, key == "rds-listen", held).map_err(blame)?;
        }
    }
    if let Some(Plan { source, .. }) = arguments.plan()?.filter(|_| !has_failed) {
        let (key, is_open) = match (&source, running.plan()?.map(|it| it.source)) {
            // A card may not open twice.
            (Source::Live(new), Some(Source::Live(old))) => (
                "input",
                *new == old || new.id == old.id && !new.is_on_jack(),
            ),
            (Source::Live(_), _) => ("input", false),
            (_, old) => ("source", old.is_some_and(|it| it.is_same(&source))),
        };
        if !is_open {
            source
                .try_out(PATIENCE)
                .map_err(|cause| setup.blame(key, 0, &cause))?;
        }
    }
    if arguments.device != running.device {
        try_choice(&arguments.choice(), &running.choice())
            .map_err(|cause| setup.blame("device", 0, &cause))?;
    }
    Ok(())
}

/// A port that we have `held` ourselves will be free when it is needed.
fn try_port(address: &str, has_udp: bool, held: [Option<u16>; 2]) -> std::io::Result<()> {
    let address = resolve(address)?;
    let udp = || has_udp.then(|| UdpSocket::bind(address)).transpose();
    match TcpListener::bind(address).and_then(|_| udp()) {
        Err(error)
            if error.kind() == ErrorKind::AddrInUse && held.contains(&Some(address.port())) =>
        {
            Ok(())
        }
        outcome => outcome.map(drop),
    }
}

/// `play --check`.
pub fn run(arguments: &Arguments) -> Outcome {
    // A reader that has seen enough may close the pipe.
    let _ = write!(std::io::stdout(), "{}", Listing::of(arguments));
    let doubts = doubts(arguments);
    for doubt in &doubts {
        say(format_args!("mpx152: warning: {doubt}"));
    }
    judge(arguments, None)?;
    let verdict = if doubts.is_empty() {
        "is sound"
    } else {
        "would run, but see above"
    };
    say(format_args!(
        "The set-up {verdict}. Streams, live inputs and ports were not tried."
    ));
    Ok(ExitCode::SUCCESS)
}
