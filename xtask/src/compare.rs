//! `compare`: the limiters against FFmpeg's `apsyclip`, or the formats with each other, on any music.

use std::ffi::OsString;
use std::path::Path;
use std::process::Command;

use anyhow::Result;

use crate::process::Run;
use crate::workspace::Workspace;
use crate::{bundle, packages, python};

const SOURCE: &str = "xtask/compare";

/// Paths in `arguments` start from `folder`.
pub fn run(workspace: &Workspace, folder: &Path, arguments: &[OsString]) -> Result<()> {
    packages::ensure(&[packages::BUILD, &["ffmpeg", "python3-venv"]])?;
    Command::new(python::environment(workspace, "compare-venv", SOURCE)?)
        .arg("-B")
        .arg(std::path::absolute(Path::new(SOURCE).join("compare.py"))?)
        .arg(bundle::headless(workspace, bundle::Destination::Here)?)
        .args(arguments)
        .current_dir(folder)
        .run()
}
