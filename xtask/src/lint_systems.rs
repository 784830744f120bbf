//! `lint-systems`: clippy on the code that only Windows and macOS compile. Nothing is linked.

use anyhow::Result;

use crate::process::step;
use crate::workspace::Workspace;
use crate::{cross, packages};

pub fn run(workspace: &Workspace) -> Result<()> {
    packages::ensure(&[packages::BUILD])?;
    for triple in ["x86_64-pc-windows-msvc", "aarch64-apple-darwin"] {
        cross::add_standard_library(triple)?;
        workspace.announce_and_run(&format!(
            "clippy --all-targets --target {triple} -- --deny warnings"
        ))?;
    }
    step("Both systems passed");
    Ok(())
}
