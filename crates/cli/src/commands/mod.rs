//! The command line: flags and reports, one file a subcommand.

mod analyze;
mod composite;
mod decode;
mod devices;
mod encode;
mod flags;
mod gui;
mod measure;
mod play;
mod plot;
mod progress;
mod signal;
mod stderr;

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
pub use gui::{Application, Monitor};
use stderr::say;

use crate::audio::AudioError;
use crate::audio::without_secrets;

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
    /// Send files, a stream or a live input to air through an MPX interface
    Play(Box<play::Arguments>),
    /// List the outputs, and whether each can carry a composite, and the inputs
    Devices,
    /// Run the plugin as an application, with live input
    Gui(gui::Arguments),
    /// Print a script that completes commands and flags in a shell
    Completions { shell: clap_complete::Shell },
    /// Compare the clippers. `cargo xtask measure` runs this
    #[command(hide = true)]
    Measure(measure::Arguments),
}

impl Command {
    fn run(&self, application: Option<Application>) -> Outcome {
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
            Self::Play(arguments) => play::run(arguments, parse_play),
            Self::Devices => devices::run(),
            Self::Gui(arguments) => gui::run(arguments, application),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(
                    *shell,
                    &mut command(application.is_some()),
                    "mpx152",
                    &mut script,
                );
                // A reader that has seen enough may close the pipe.
                let _ = std::io::stdout().write_all(&script);
                Ok(ExitCode::SUCCESS)
            }
            Self::Measure(arguments) => measure::run(arguments),
        }
    }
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

/// The flags. Help leaves `gui` out of a build that has no editor.
fn command(has_gui: bool) -> clap::Command {
    Arguments::command().mut_subcommands(|it| match it.get_name() {
        "gui" => it.hide(!has_gui),
        _ => it,
    })
}

fn parse(has_gui: bool) -> Result<Arguments, String> {
    let mut words: Vec<OsString> = std::env::args_os().collect();
    let mut setup = play::Setup::default();
    if words.get(1).is_some_and(|word| word == "play")
        && let Some(play) = Arguments::command().find_subcommand("play")
    {
        setup = play::Setup::read(&words.split_off(2), play)?;
        words.extend_from_slice(&setup.words);
    }
    let matches = command(has_gui).try_get_matches_from(&words);
    let parsed = matches.and_then(|matches| Arguments::from_arg_matches(&matches));
    let mut arguments = parsed.map_err(|error| {
        if !error.use_stderr()
            || error.kind() == ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand
        {
            error.exit();
        }
        // A word in the wrong place is quoted, and may be a URL with its password.
        let urls = words
            .iter()
            .filter_map(|word| word.to_str()?.rsplit_once("://").map(|it| it.1));
        urls.fold(setup.in_file(one_line(&error)), |line, rest| {
            line.replace(
                &format!("://{rest}"),
                &without_secrets(&format!("://{rest}")),
            )
        })
    })?;
    if let Command::Play(play) = &mut arguments.command {
        play.complete(setup)?;
    }
    Ok(arguments)
}

/// `play`'s flags and files, as they are now.
fn parse_play() -> Result<play::Arguments, String> {
    match parse(false)?.command {
        Command::Play(arguments) => Ok(*arguments),
        _ => Err("the command is not play".into()),
    }
}

/// Runs the command that the process was started with.
pub fn main(application: Option<Application>) -> ExitCode {
    let outcome = parse(application.is_some())
        .map_err(Into::into)
        .and_then(|arguments| arguments.command.run(application));
    let status = outcome.unwrap_or_else(|error| {
        if error.downcast_ref().is_some_and(AudioError::is_closed_pipe) {
            return ExitCode::SUCCESS;
        }
        say(format_args!("mpx152: {error}"));
        ExitCode::from(FAILURE)
    });
    stderr::flush();
    status
}
