//! `lint-systems`: clippy on the code that only Windows and macOS compile. Nothing is linked.

use anyhow::{Context, Result};
use cargo_metadata::MetadataCommand;

use crate::process::{Run, step};
use crate::workspace::Workspace;
use crate::{builds, cross, packages};

/// The name that ring gives its C library, which changes with each version.
fn ring_library() -> Result<String> {
    let mut packages = MetadataCommand::new().exec()?.packages.into_iter();
    let ring = packages.find(|it| it.name.as_str() == "ring");
    ring.and_then(|it| it.links).context("ring has no library")
}

pub fn run(workspace: &Workspace) -> Result<()> {
    packages::ensure(&[packages::BUILD])?;
    let ring = ring_library()?;
    for triple in ["x86_64-pc-windows-msvc", "aarch64-apple-darwin"] {
        cross::add_standard_library(triple)?;
        step(format_args!("cargo clippy for {triple}"));
        // There is no C compiler for these systems here. A setting for ring's library takes the place
        // of the script that would compile it, and a CMake that does nothing stands in for Opus's.
        workspace
            .build(builds::LINT)
            .args(["--target", triple])
            .arg(format!("--config=target.{triple}.{ring}.rustc-link-lib=[]"))
            .env(format!("CMAKE_{triple}"), "true")
            .env(format!("CMAKE_GENERATOR_{triple}"), "Ninja")
            .args(["--", "--deny", "warnings"])
            .run()?;
    }
    step("Both systems passed");
    Ok(())
}
