//! `test`: every check, the quickest first.

use std::process::Command;

use anyhow::Result;

use crate::builds::LINT;
use crate::process::{Run, step};
use crate::workspace::{PRODUCT, Workspace};
use crate::{bundle, dry_run, features, packages, python};

const PYTHON_TESTS: &str = "tests/pedalboard";

pub fn run(workspace: &Workspace) -> Result<()> {
    packages::ensure(&[packages::BUILD, packages::EDITOR, packages::TEST])?;
    if !cfg!(target_os = "linux") {
        eprintln!(
            "Skipping the tests that need jackd, Xvfb or a recorded voice, which run only on Linux."
        );
        if !Command::new("ffmpeg").arg("-version").works() {
            eprintln!("The tests of file formats need ffmpeg on the PATH.");
        }
    }
    for (subcommand, component) in [("fmt", "rustfmt"), ("clippy", "clippy")] {
        if !workspace.cargo(subcommand).arg("--version").works() {
            step(format_args!("Installing {component}"));
            Command::new("rustup")
                .args(["component", "add", component])
                .run()?;
        }
    }
    workspace.announce_and_run("fmt --all --check")?;
    workspace.announce_and_run(&format!("{} -- --deny warnings", LINT.0))?;
    features::check(workspace)?;
    dry_run::check(workspace)?;
    workspace.announce_and_run("clippy --package xtask --all-targets -- --deny warnings")?;
    workspace.announce_and_run("test --package xtask")?;
    workspace.announce_and_run(&format!("test {PRODUCT}"))?;
    if cfg!(target_os = "linux") {
        let list = format!("test {PRODUCT} --tests -- --list");
        dry_run::check_filters(&workspace.cargo(&list).read()?)?;
    }
    python_checks(workspace)?;
    step("All checks passed");
    Ok(())
}

fn python_checks(workspace: &Workspace) -> Result<()> {
    step("Bundling the plugin with its allocation check");
    let bundles = bundle::checked(workspace)?;
    let python = python::environment(workspace, "venv", PYTHON_TESTS)?;
    let caches = workspace.target.join("python-caches");
    for arguments in [
        "ruff check .".to_owned(),
        "ruff format --check .".to_owned(),
        format!("mypy --strict {PYTHON_TESTS}/host.py xtask/compare xtask/speech xtask/windows"),
        format!("pytest -p no:cacheprovider {PYTHON_TESTS} tests/uecp_client"),
    ] {
        step(&arguments);
        Command::new(&python)
            .arg("-m")
            .args(arguments.split(' '))
            .env("MPX152_VST3", &bundles.vst3)
            .env("MPX152", workspace.target.join("debug/mpx152"))
            .env("RUFF_CACHE_DIR", caches.join("ruff"))
            .env("MYPY_CACHE_DIR", caches.join("mypy"))
            .env("PYTHONDONTWRITEBYTECODE", "1")
            .run()?;
    }
    Ok(())
}
