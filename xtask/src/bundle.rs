//! `bundle`: the plugin in the forms that hosts load.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX, EXE_SUFFIX};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};

use crate::packages;
use crate::process::{Run, step};
use crate::workspace::{PACKAGE, Workspace, copy_into, remove};

/// The plugin's name, as `bundler.toml` gives it.
pub const NAME: &str = "MPX152";

const MAC_TARGETS: [&str; 2] = ["x86_64-apple-darwin", "aarch64-apple-darwin"];

/// The plugin in both formats.
pub struct Bundles {
    pub vst3: PathBuf,
    pub clap: PathBuf,
}

/// What a release build makes.
pub struct Release {
    pub bundles: Bundles,
    pub binary: PathBuf,
}

pub fn run(workspace: &Workspace, universal: bool) -> Result<()> {
    packages::ensure(&[packages::BUILD])?;
    release(workspace, universal).map(drop)
}

/// Builds the optimised command and library for this machine, and returns the command.
pub fn binary(workspace: &Workspace) -> Result<PathBuf> {
    step("Building (the first build takes several minutes)");
    workspace.cargo("build --release").run()?;
    Ok(binary_in(&workspace.target))
}

/// Builds the optimised command and bundles.
pub fn release(workspace: &Workspace, universal: bool) -> Result<Release> {
    let binary = if universal {
        universal_binary(workspace)?
    } else {
        binary(workspace)?
    };
    Ok(Release {
        bundles: wrap(&workspace.target, &["--release".into()], universal)?,
        binary,
    })
}

/// Builds bundles that abort if the audio thread allocates, which only the dev profile checks.
pub fn checked(workspace: &Workspace) -> Result<Bundles> {
    // Naming the tests selects the features that they were built with, so nothing is rebuilt.
    workspace.cargo("build --workspace --lib --tests").run()?;
    // A folder of their own keeps them from being taken for the release.
    let folder = workspace.fresh_folder("checked")?;
    let library = format!("debug/{DLL_PREFIX}{PACKAGE}{DLL_SUFFIX}");
    copy_into(&workspace.target.join(library), &folder.join("debug"))?;
    wrap(&folder, &[], false)
}

fn binary_in(target: &Path) -> PathBuf {
    target.join("release").join(PACKAGE.to_owned() + EXE_SUFFIX)
}

fn universal_binary(workspace: &Workspace) -> Result<PathBuf> {
    ensure!(cfg!(target_os = "macos"), "--universal needs macOS");
    step("Building for Intel and Apple processors");
    Command::new("rustup")
        .args(["target", "add"])
        .args(MAC_TARGETS)
        .run()?;
    workspace
        .cargo("build --release")
        .args(MAC_TARGETS.map(|target| format!("--target={target}")))
        .run()?;
    let binary = workspace.fresh_folder("universal")?.join(PACKAGE);
    Command::new("lipo")
        .args(["-create", "-output"])
        .arg(&binary)
        .args(MAC_TARGETS.map(|target| binary_in(&workspace.target.join(target))))
        .run()?;
    Ok(binary)
}

fn wrap(target: &Path, build_flags: &[String], universal: bool) -> Result<Bundles> {
    let folder = target.join("bundled");
    remove(&folder)?;
    nice_plug_xtask::bundle(target, PACKAGE, build_flags, universal)?;
    // The bundler takes the command for an application, but started bare it only prints its help.
    for suffix in [EXE_SUFFIX, ".app"] {
        remove(&folder.join(format!("{NAME}{suffix}")))?;
    }
    let [vst3, clap] = ["vst3", "clap"].map(|format| folder.join(format!("{NAME}.{format}")));
    ensure!(
        vst3.exists() && clap.exists(),
        "the library does not export both a VST3 and a CLAP plugin"
    );
    Ok(Bundles { vst3, clap })
}
