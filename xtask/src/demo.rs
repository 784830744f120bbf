//! `demo`: from a fresh clone to a plugin, and composites to look at.

use std::process::Command;

use anyhow::Result;

use crate::process::{Run, step};
use crate::workspace::Workspace;
use crate::{bundle, packages};

pub fn run(workspace: &Workspace) -> Result<()> {
    packages::ensure(&[packages::BUILD])?;
    let release = bundle::release(workspace, bundle::Destination::Here)?;
    step("Encoding the built-in programme through each clipper, each limiter and the multiband");
    Command::new(&release.binary)
        .args(["measure", "--out"])
        .arg(workspace.fresh_folder("demo")?)
        .run()?;
    println!(
        "\nVST3     {}\nCLAP     {}\nCommand  {}\n\n\
         `cargo xtask install` copies the plugin to where your DAW looks for it.",
        release.bundles.vst3.display(),
        release.bundles.clap.display(),
        release.binary.display()
    );
    Ok(())
}
