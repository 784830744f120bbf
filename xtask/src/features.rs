//! The part of `test` that holds each of the package's smaller builds to what it promises.

use std::collections::BTreeSet;

use anyhow::{Result, ensure};

use crate::builds::QUICK_COMMAND;
use crate::bundle::HEADLESS;
use crate::process::Run;
use crate::workspace::Workspace;

const ENGINE: &str = "--no-default-features";
const PLUGIN: &str = "--no-default-features --features plugin";
/// These builds only have to link. In the tests' own profile, they share its dependencies.
const QUICK: &str = "--config profile.dev.opt-level=0";
const MAX_ENGINE_CRATES: usize = 30;
/// Parts of the names of crates that a machine with no screen should not have to build.
const FOR_A_SCREEN: [&str; 4] = ["egui", "baseview", "x11", "nice-plug"];

/// The crates, each with its version, that a user's build compiles.
fn crates(workspace: &Workspace, features: &str) -> Result<BTreeSet<String>> {
    let arguments = format!("tree --edges normal,build --prefix none {features}");
    let tree = workspace.cargo(&arguments).read()?;
    let name_and_version = |line: &str| line.split(" (").next().map(String::from);
    Ok(tree.lines().filter_map(name_and_version).collect())
}

pub fn check(workspace: &Workspace) -> Result<()> {
    let engine = crates(workspace, ENGINE)?;
    ensure!(
        engine.len() <= MAX_ENGINE_CRATES,
        "the engine needs too many crates: {engine:?}"
    );
    for name in crates(workspace, HEADLESS)? {
        let is_for_a_screen = FOR_A_SCREEN.iter().any(|part| name.contains(part));
        ensure!(!is_for_a_screen, "the headless command needs {name}");
    }
    for features in [ENGINE, HEADLESS, PLUGIN] {
        workspace.announce_and_run(&format!(
            "clippy --all-targets {features} -- --deny warnings"
        ))?;
    }
    workspace.announce_and_run(&format!("build {QUICK} {ENGINE}"))?;
    workspace.announce_and_run(&format!("{} -- --version", QUICK_COMMAND.0))?;
    workspace.announce_and_run(&format!("build {QUICK} {PLUGIN}"))
}
