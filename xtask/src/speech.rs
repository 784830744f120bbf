//! `speech`: trains the speech detector, or measures its error rates, on a folder of recordings.

use std::path::Path;
use std::process::Command;

use anyhow::Result;

use crate::process::Run;
use crate::workspace::Workspace;
use crate::{packages, python};

const SOURCE: &str = "xtask/speech";

/// `script` is `train` or `judge`.
pub fn run(workspace: &Workspace, script: &str, corpus: &Path) -> Result<()> {
    packages::ensure(&[packages::BUILD, &["g++", "python3-dev", "python3-venv"]])?;
    workspace.announce_and_run("build --release --package mpx152-engine --example speech")?;
    Command::new(python::environment(workspace, "speech-venv", SOURCE)?)
        .args(["-B", &format!("{SOURCE}/{script}.py")])
        .arg(workspace.target.join("release/examples/speech"))
        .arg(corpus)
        .run()
}
