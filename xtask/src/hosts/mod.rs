//! `hosts`: the release bundles in real hosts.

mod ardour;
mod ardour_export;
mod ardour_window;
mod qtractor;

use std::ffi::OsStr;
use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};

use crate::desktop::{self, Desktop};
use crate::process::step;
use crate::workspace::Workspace;
use crate::{bundle, packages};

/// The editor's own window, in the tree of windows.
const EDITOR: &str = "\"MPX152\": ()";

pub fn run(workspace: &Workspace, launches: u32) -> Result<()> {
    ensure!(
        cfg!(target_os = "linux"),
        "this task drives Ardour and Qtractor as Linux distributions pack them"
    );
    packages::ensure(&[
        packages::BUILD,
        packages::EDITOR,
        packages::HOSTS,
        desktop::PACKAGES,
    ])?;
    let release = bundle::release(workspace, bundle::Destination::Here)?;
    let home = workspace.fresh_folder("hosts")?;
    let desktop = Desktop::start([1920, 1280])?;
    step("Qtractor runs the CLAP on a master bus");
    qtractor::check(&home, &release, &desktop)?;
    step("Ardour runs the VST3 on a master bus");
    let version = ardour::check(&home, &release.bundles.vst3)?;
    step("Ardour exports a step in the threshold");
    ardour_export::check(&home, &version)?;
    step("Ardour opens the editor");
    ardour_window::check(&home, &version, &desktop, launches)?;
    step("Both hosts passed");
    Ok(())
}

/// A host's program, kept away from the user's settings and plugins, and stopped if it hangs.
fn confined(home: &Path, program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new("timeout");
    command
        .args(["--kill-after=10", "300"])
        .arg(program)
        .env("HOME", home)
        .env("XDG_CONFIG_HOME", home.join(".config"))
        .env("XDG_CACHE_HOME", home.join(".cache"))
        .env_remove("VST3_PATH")
        .current_dir(home);
    command
}
