//! `cargo xtask`: everything beyond `cargo build`, one file a task.
//!
//! This crate does not depend on `mpx152`, so it runs before the system packages that `mpx152`
//! needs are there, and can install them.

mod builds;
mod bundle;
mod compare;
mod composite;
mod cross;
mod debian;
mod demo;
mod desktop;
mod dist;
mod dry_run;
mod emulate;
mod features;
mod hosts;
mod install;
mod lint_systems;
mod measure;
mod notices;
mod packages;
mod process;
mod python;
mod speech;
mod test;
mod vm;
mod windows;
mod wine;
mod workspace;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use anyhow::{Context, Result, bail};
use bundle::Destination;
use workspace::Workspace;

const HELP: &str = "\
Usage: cargo xtask TASK

Tasks:
  demo                  Build the plugin, then compare and draw the clippers on a built-in programme
  install               Build the plugin and copy it to your VST3 and CLAP folders
  bundle [--universal]  Build MPX152.vst3 and MPX152.clap
  measure [FILE]        Print the clippers' quality table for FILE, or for the built-in programme
  compare FOLDER...     Compare the limiters with FFmpeg's apsyclip on the music there
  compare --formats FOLDER...  Measure each format's tone, damage and power on it
  speech train FOLDER   Train the speech detector on the recordings there
  speech judge FOLDER   Print its error rates on the recordings there
  test                  Run every check: format, lints, Rust tests, and the VST3 in a Python host
  hosts [LAUNCHES]      Run the plugin and its editor in Ardour and Qtractor (Linux)
  windows               Run the Windows build under Wine: in two hosts, and on a sound device (Linux)
  vm                    Put the .deb on air in a virtual machine, and through real faults (Debian on x86-64)
  lint-systems          Run clippy on the code for Windows and macOS
  emulate TARGET        Run the tests of another system's build, under Wine or qemu (Linux)
  dist [--universal]    Pack the plugin with the command, and the headless command alone and as a .deb
  dist --target TARGET  The same for another system (Linux)

--universal builds for both Intel and Apple processors, on macOS.
TARGET is x86_64-pc-windows-gnu or aarch64-unknown-linux-gnu.
On Debian and Ubuntu a task names the system packages that it lacks, then installs them.";

fn run(arguments: &[OsString]) -> Result<()> {
    let words: Vec<_> = arguments.iter().map(|it| it.to_string_lossy()).collect();
    let words: Vec<&str> = words.iter().map(AsRef::as_ref).collect();
    match words[..] {
        [] | ["help"] | [.., "--help" | "-h"] => {
            println!("{HELP}");
            Ok(())
        }
        ["demo"] => demo::run(&Workspace::enter()?),
        ["install"] => install::run(&Workspace::enter()?),
        ["bundle"] | ["bundle", "--universal"] => {
            bundle::run(&Workspace::enter()?, Destination::from_flags(&words[1..])?)
        }
        ["measure"] => measure::run(&Workspace::enter()?, None),
        ["measure", _] => {
            // Entering the workspace changes what a relative path means.
            let file = std::path::absolute(Path::new(&arguments[1]))?;
            measure::run(&Workspace::enter()?, Some(&file))
        }
        ["compare", _, ..] => {
            let folder = std::env::current_dir()?;
            compare::run(&Workspace::enter()?, &folder, &arguments[1..])
        }
        ["speech", script @ ("train" | "judge"), _] => {
            let corpus = std::path::absolute(Path::new(&arguments[2]))?;
            speech::run(&Workspace::enter()?, script, &corpus)
        }
        ["test"] => test::run(&Workspace {
            is_for_checking: true,
            ..Workspace::enter()?
        }),
        ["hosts"] => hosts::run(&Workspace::enter()?, 3),
        ["hosts", launches] => {
            let launches = launches.parse().context("LAUNCHES must be a number")?;
            hosts::run(&Workspace::enter()?, launches)
        }
        ["vm"] => vm::run(&Workspace::enter()?),
        ["lint-systems"] => lint_systems::run(&Workspace::enter()?),
        ["emulate", triple] => emulate::run(&Workspace::enter()?, triple),
        ["windows"] => windows::run(&Workspace::enter()?),
        ["dist", ..] => dist::run(&Workspace::enter()?, Destination::from_flags(&words[1..])?),
        _ => bail!(
            "there is no task `{}`; `cargo xtask help` lists them",
            words.join(" ")
        ),
    }
}

fn main() -> ExitCode {
    if std::env::var_os(dry_run::AS_COMPILER).is_some() {
        return dry_run::stand_in_for_compiler();
    }
    match run(&std::env::args_os().skip(1).collect::<Vec<_>>()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("xtask: {error:#}");
            ExitCode::FAILURE
        }
    }
}
