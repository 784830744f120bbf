//! Judges a set-up without putting it on air: for `--check`, and ahead of a reload.

use std::io::{ErrorKind, Write as _};
use std::net::{TcpListener, UdpSocket};
use std::process::ExitCode;
use std::time::Duration;

use common::control::resolve;
use common::device::{check_choice, try_choice};

use super::doubts::doubts;
use super::listing::Listing;
use super::{Arguments, schedule};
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

/// Those of them that were not named `before`, each with its key and its place among that key's lines.
fn new_files(plan: Option<&Plan>, before: Option<&Plan>) -> Vec<(&'static str, usize, Files)> {
    let mut found = Vec::new();
    for ((key, new), old) in ["source", "fallback"]
        .into_iter()
        .zip(named(plan))
        .zip(named(before))
    {
        let places = new.into_iter().enumerate();
        let fresh = places.filter(|(_, files)| !old.iter().any(|it| it.is_same(files)));
        found.extend(fresh.map(|(index, files)| (key, index, files)));
    }
    found
}

/// Judges what differs from `running`. What is already in use has alarms of its own, and must not
/// stand in the way of another change.
pub fn judge(arguments: &Arguments, running: Option<&Arguments>) -> Result<(), String> {
    let setup = &arguments.setup;
    let plan = arguments.plan().map_err(|it| setup.in_file(it))?;
    let before = running.and_then(|it| it.plan().ok().flatten());
    for (key, index, files) in new_files(plan.as_ref(), before.as_ref()) {
        let slow = || Err(format!("reading it takes over {} s", PATIENCE.as_secs()));
        let outcome = Check::start(files, false).first_within(PATIENCE);
        (outcome.unwrap_or_else(slow)).map_err(|cause| setup.blame(key, index, &cause))?;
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
    let freed = [0, 1].map(|n| Some(resolve(old[n].filter(|_| new[n] != old[n])?).ok()?.port()));
    for ((key, new), old) in ["status", "rds-listen"].into_iter().zip(new).zip(old) {
        if let Some(address) = new.filter(|_| new != old) {
            let blame =
                |error| setup.blame(key, 0, &format!("cannot listen on {address}: {error}"));
            try_port(address, key == "rds-listen", freed).map_err(blame)?;
        }
    }
    let [plan, before] = [arguments.plan()?, running.plan()?];
    let mut sources: Vec<_> = (new_files(plan.as_ref(), before.as_ref()).into_iter())
        .map(|(key, index, files)| (key, index, Source::Named(files)))
        .collect();
    match [plan, before].map(|it| it.map(|plan| plan.source)) {
        // A card may not open twice.
        [Some(Source::Live(new)), Some(Source::Live(old))]
            if new == old || new.id == old.id && !new.is_on_jack() => {}
        [Some(live @ Source::Live(_)), _] => sources.push(("input", 0, live)),
        _ => {}
    }
    for (key, index, source) in sources {
        if key == "fallback" || !has_failed {
            source
                .try_out(PATIENCE)
                .map_err(|cause| setup.blame(key, index, &cause))?;
        }
    }
    if arguments.device != running.device {
        try_choice(&arguments.choice(), &running.choice())
            .map_err(|cause| setup.blame("device", 0, &cause))?;
    }
    Ok(())
}

/// The ports that this reload gives up will have been `freed` when they are needed.
fn try_port(address: &str, has_udp: bool, freed: [Option<u16>; 2]) -> std::io::Result<()> {
    let address = resolve(address)?;
    let udp = || has_udp.then(|| UdpSocket::bind(address)).transpose();
    match TcpListener::bind(address).and_then(|_| udp()) {
        Err(error)
            if error.kind() == ErrorKind::AddrInUse && freed.contains(&Some(address.port())) =>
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
    if !arguments.schedule.is_empty() {
        say(format_args!("{}", schedule::local_time()));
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
