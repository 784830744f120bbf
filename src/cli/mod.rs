//! The command line: flags and reports, one file a subcommand.

mod analyze;
mod composite;
mod decode;
mod devices;
mod encode;
mod flags;
#[cfg(feature = "plugin")]
mod gui;
mod measure;
mod play;
mod plot;
mod progress;
mod signal;

use std::io::Write;
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{Parser, Subcommand};

use crate::audio::AudioError;

/// The exit status of any failure. `analyze` keeps 1 for a signal that breaks a limit.
const FAILURE: u8 = 2;

/// What a subcommand comes to. An error's text is one line that names the cause.
type Outcome = Result<ExitCode, Box<dyn std::error::Error + Send + Sync>>;

/// FM broadcast stereo encoder
#[derive(Parser)]
#[command(name = "mpx152", version, max_term_width = 100)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Turn an audio file or stream into an FM composite
    Encode(encode::Arguments),
    /// Measure a composite and hold it against the limits
    Analyze(analyze::Arguments),
    /// Turn a composite into the stereo that a listener hears
    Decode(decode::Arguments),
    /// Send an audio file or stream to air through an MPX interface
    Play(play::Arguments),
    /// List the outputs, and whether each can carry a composite
    Devices,
    /// Run the plugin as an application, with live input
    #[cfg(feature = "plugin")]
    Gui(gui::Arguments),
    /// Compare the clippers. `cargo xtask measure` runs this
    #[command(hide = true)]
    Measure(measure::Arguments),
}

impl Command {
    fn run(&self) -> Outcome {
        if matches!(
            self,
            Self::Encode(_) | Self::Analyze(_) | Self::Decode(_) | Self::Measure(_)
        ) {
            signal::clean_up_on_stop()?;
        }
        match self {
            Self::Encode(arguments) => encode::run(arguments),
            Self::Analyze(arguments) => analyze::run(arguments),
            Self::Decode(arguments) => decode::run(arguments),
            Self::Play(arguments) => play::run(arguments),
            Self::Devices => devices::run(),
            #[cfg(feature = "plugin")]
            Self::Gui(arguments) => gui::run(arguments),
            Self::Measure(arguments) => measure::run(arguments),
        }
    }
}

/// Writes a line to standard error. Unlike `eprintln!`, it survives a closed pipe.
fn say(line: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "{line}");
}

/// Clap's complaint, with its hints but without the usage, on one line.
fn one_line(error: &clap::Error) -> String {
    let text = error.to_string();
    let lines = text
        .lines()
        .map(str::trim)
        .take_while(|line| !line.starts_with("Usage:") && !line.starts_with("For more"));
    lines
        .filter(|line| !line.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
        .trim_start_matches("error: ")
        .into()
}

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    let outcome = match Arguments::try_parse() {
        Ok(arguments) => arguments.command.run(),
        Err(error)
            if error.use_stderr()
                && error.kind() != ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand =>
        {
            Err(one_line(&error).into())
        }
        Err(help) => help.exit(),
    };
    outcome.unwrap_or_else(|error| {
        if error.downcast_ref().is_some_and(AudioError::is_closed_pipe) {
            return ExitCode::SUCCESS;
        }
        say(format_args!("mpx152: {error}"));
        ExitCode::from(FAILURE)
    })
}
