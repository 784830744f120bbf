//! The command line: one file a subcommand, and the audio files that they read and write.

mod audio;
mod encode;
mod flags;
mod progress;

use std::io::Write;
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{Parser, Subcommand};

use audio::AudioError;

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
    let outcome = match Arguments::try_parse().map(|arguments| arguments.command) {
        Ok(Command::Encode(arguments)) => encode::run(&arguments),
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
