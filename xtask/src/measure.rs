//! `measure`: the clippers' quality table, which the command itself works out.

use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};

use crate::process::Run;
use crate::workspace::Workspace;
use crate::{bundle, packages};

pub fn run(workspace: &Workspace, file: Option<&Path>) -> Result<()> {
    if let Some(file) = file {
        ensure!(file.exists(), "{} does not exist", file.display());
    }
    packages::ensure(&[packages::BUILD])?;
    Command::new(bundle::binary(workspace, bundle::Destination::Here)?)
        .arg("measure")
        .args(file)
        .run()
}
