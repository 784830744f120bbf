//! The part of `test` that catches a task that has rotted. The tasks themselves take too long.

use std::process::{Command, ExitCode};

use anyhow::{Result, ensure};

use crate::bundle::Destination;
use crate::process::{Run, step};
use crate::workspace::{PACKAGE, Workspace, remove};
use crate::{builds, cross, dist, emulate};

/// Set for this program when Cargo calls it in the place of the compiler.
pub const AS_COMPILER: &str = "MPX152_DRY_RUN";
const REACHED: &str = "the dry run has reached the compiler";

/// Answers Cargo's questions, and stops it at the first crate.
pub fn stand_in_for_compiler() -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let is_question = |word: &std::ffi::OsString| word == "-vV" || word == "--print=cfg";
    if !arguments.iter().any(is_question) {
        eprintln!("{REACHED}");
    } else if Command::new(&arguments[0])
        .args(&arguments[1..])
        .run()
        .is_ok()
    {
        return ExitCode::SUCCESS;
    }
    ExitCode::FAILURE
}

pub fn check(workspace: &Workspace) -> Result<()> {
    step("A dry run of the other tasks");
    let folder = workspace.fresh_folder("dry-run")?;
    for build in builds::ALL {
        let output = (workspace.build(*build))
            .env("CARGO_TARGET_DIR", &folder)
            .env("RUSTC_WRAPPER", std::env::current_exe()?)
            .env(AS_COMPILER, "1")
            .output()?;
        let complaint = String::from_utf8_lossy(&output.stderr);
        ensure!(
            complaint.contains(REACHED),
            "cargo {}: {complaint}",
            build.0
        );
    }
    // Any file will do for what is not built.
    let command = folder.join(PACKAGE);
    std::fs::write(&command, "")?;
    if cfg!(target_os = "linux") {
        let system = Destination::Other(&cross::ARM);
        dist::pack_headless(workspace, system, command, &folder)?;
    }
    remove(&folder)
}

/// A filter that matches no test would pass in silence. `listing` is what the tests here list.
pub fn check_filters(listing: &str) -> Result<()> {
    for filter in emulate::filters() {
        ensure!(listing.contains(filter), "no test is called {filter}");
    }
    Ok(())
}
