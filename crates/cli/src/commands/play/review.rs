//! Judges a set-up without putting it on air: for `--check`, and ahead of a reload.

use std::fmt::Write as _;
use std::io::Write as _;
use std::process::ExitCode;
use std::time::Duration;

use clap::parser::ValueSource;
use clap::{Args, Command};
use common::control::resolve;
use common::device::check_choice;

use super::Arguments;
use crate::audio::without_secrets;
use crate::commands::{Outcome, say};
use crate::site::{Check, Files, Plan, Source};

/// How long a slow disk or a network share may take.
const PATIENCE: Duration = Duration::from_secs(20);

fn named(plan: &Plan) -> [Option<&Files>; 2] {
    let source = match &plan.source {
        Source::Named(files) => Some(files),
        Source::Live(_) => None,
    };
    [source, plan.fallback.as_ref()]
}

/// Judges what differs from `running`. What is already in use has alarms of its own, and must not
/// stand in the way of another change.
pub fn judge(arguments: &Arguments, running: Option<&Arguments>) -> Result<(), String> {
    let setup = &arguments.setup;
    let plan = arguments.plan().map_err(|it| setup.in_file(it))?;
    let before = running.and_then(|it| it.plan().ok().flatten());
    let [new, old] = [&plan, &before].map(|it| it.as_ref().map(named).unwrap_or_default());
    for ((key, new), old) in ["source", "fallback"].into_iter().zip(new).zip(old) {
        if let Some(files) = new.filter(|new| !old.is_some_and(|old| old.is_same(new))) {
            let check = Check::start(files.clone(), false);
            let slow = || Err(format!("reading it takes over {} s", PATIENCE.as_secs()));
            let outcome = check.first_within(PATIENCE).unwrap_or_else(slow);
            outcome.map_err(|cause| setup.blame(key, &cause))?;
        }
    }
    if running.is_none_or(|it| it.choice() != arguments.choice()) {
        check_choice(&arguments.choice()).map_err(|cause| setup.blame("device", &cause))?;
    }
    if let Some(address) = &arguments.status
        && running.is_none_or(|it| it.status != arguments.status)
    {
        resolve(address).map_err(|cause| setup.blame("status", &cause.to_string()))?;
    }
    Ok(())
}

/// The settings in force as a set-up's lines, each with where it came from.
fn in_force(Arguments { setup, flags, .. }: &Arguments) -> Result<String, clap::Error> {
    let play = Arguments::augment_args(Command::new("play").no_binary_name(true));
    let matches = play.clone().try_get_matches_from(&setup.words)?;
    let mut text = String::new();
    for argument in play.get_arguments() {
        let id = argument.get_id().as_str();
        let key = argument.get_long().unwrap_or("source");
        let is_replaced = id == "source" && matches.contains_id("inputs");
        if is_replaced || ["config", "check"].contains(&key) {
            continue;
        }
        let is_given = matches.value_source(id) == Some(ValueSource::CommandLine);
        let origin = match (
            setup.places.get(key).filter(|_| id != "inputs"),
            flags.in_presets(key),
        ) {
            (Some(place), _) => place.clone(),
            _ if is_given => "command line".into(),
            (_, Some((preset, _))) => format!("preset {preset}"),
            _ => "default".into(),
        };
        let typed =
            matches
                .get_raw(id)
                .into_iter()
                .flatten()
                .map(|it| match &*it.to_string_lossy() {
                    "true" if !argument.get_action().takes_values() => "on".into(),
                    "false" if !argument.get_action().takes_values() => "off".into(),
                    url if url.contains("://") => without_secrets(url),
                    other => other.to_owned(),
                });
        let mut values: Vec<String> = flags
            .value(key)
            .map_or_else(|| typed.collect(), |it| vec![it]);
        if key == "channels" {
            values = vec![values.join(",")];
        }
        for value in values.iter().filter(|it| !it.is_empty()) {
            let needs_quotes = value.contains([' ', '#']);
            let quote = if needs_quotes { "\"" } else { "" };
            let line = format!("{key} = {quote}{value}{quote}");
            let _ = writeln!(text, "{line:<40} # {origin}");
        }
    }
    Ok(text)
}

/// `play --check`.
pub fn run(arguments: &Arguments) -> Outcome {
    // A reader that has seen enough may close the pipe.
    let _ = std::io::stdout().write_all(in_force(arguments)?.as_bytes());
    for warning in arguments.setup.warnings(&arguments.flags) {
        say(format_args!("mpx152: warning: {warning}"));
    }
    judge(arguments, None)?;
    say("The set-up is sound. Streams, live inputs and ports were not tried.");
    Ok(ExitCode::SUCCESS)
}
