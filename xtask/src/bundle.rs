//! `bundle`: the plugin in the forms that hosts load.

use std::env::consts::{ARCH, DLL_PREFIX, DLL_SUFFIX, OS};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, bail, ensure};

use crate::builds::{Build, HEADLESS_RELEASE, RELEASE};
use crate::cross::{Cross, add_standard_library};
use crate::packages;
use crate::process::{Run, step};
use crate::workspace::{PACKAGE, PRODUCT, Workspace, copy_into, remove};

/// The plugin's name, as `bundler.toml` gives it.
pub const NAME: &str = "MPX152";

const MAC_TARGETS: [&str; 2] = ["x86_64-apple-darwin", "aarch64-apple-darwin"];

/// The system that a release is for.
#[derive(Clone, Copy)]
pub enum Destination {
    Here,
    /// macOS on both kinds of processor.
    Universal,
    Other(&'static Cross),
}

impl Destination {
    pub fn from_flags(flags: &[&str]) -> Result<Self> {
        Ok(match flags {
            [] => Self::Here,
            ["--universal"] => Self::Universal,
            ["--target", triple] => Self::Other(Cross::prepare(triple)?),
            [flag] if let Some(triple) = flag.strip_prefix("--target=") => {
                Self::Other(Cross::prepare(triple)?)
            }
            _ => bail!(
                "expected --universal or --target TARGET, not `{}`",
                flags.join(" ")
            ),
        })
    }

    /// The system and its processor, as an archive names them.
    pub fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Here => (OS, ARCH),
            Self::Universal => (OS, "universal"),
            Self::Other(system) => (system.os, system.processor),
        }
    }

    /// Cargo's flags for it, each after a space.
    pub fn flags(self) -> String {
        match self {
            Self::Here => String::new(),
            Self::Universal => MAC_TARGETS.map(|it| format!(" --target={it}")).concat(),
            Self::Other(system) => format!(" --target={}", system.triple),
        }
    }

    /// The file name of a program there.
    fn program(self, name: &str) -> String {
        name.to_owned()
            + if self.names().0 == "windows" {
                ".exe"
            } else {
                ""
            }
    }
}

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

pub fn run(workspace: &Workspace, destination: Destination) -> Result<()> {
    packages::ensure(&[packages::BUILD])?;
    release(workspace, destination).map(drop)
}

/// Cargo's flags for the command without `gui`.
pub const HEADLESS: &str = "--no-default-features --features cli";

/// Builds the optimised command and library, and returns the command.
pub fn binary(workspace: &Workspace, destination: Destination) -> Result<PathBuf> {
    build(workspace, destination, RELEASE)
}

/// Builds the optimised command without `gui`, in the place of the whole one, and returns it.
pub fn headless(workspace: &Workspace, destination: Destination) -> Result<PathBuf> {
    build(workspace, destination, HEADLESS_RELEASE)
}

fn build(workspace: &Workspace, destination: Destination, build: Build) -> Result<PathBuf> {
    step("Building (the first build takes several minutes)");
    let mut cargo = workspace.build(build);
    let command_in = |folder: &Path| folder.join("release").join(destination.program(PACKAGE));
    match destination {
        Destination::Here => cargo.run().map(|()| command_in(&workspace.target)),
        Destination::Other(system) => {
            system.aim(&mut cargo).run()?;
            Ok(command_in(&workspace.target.join(system.triple)))
        }
        Destination::Universal => {
            ensure!(cfg!(target_os = "macos"), "--universal needs macOS");
            MAC_TARGETS.into_iter().try_for_each(add_standard_library)?;
            cargo
                .args(MAC_TARGETS.map(|target| format!("--target={target}")))
                .run()?;
            let binary = workspace.fresh_folder("universal")?.join(PACKAGE);
            Command::new("lipo")
                .args(["-create", "-output"])
                .arg(&binary)
                .args(MAC_TARGETS.map(|target| command_in(&workspace.target.join(target))))
                .run()?;
            Ok(binary)
        }
    }
}

/// Builds the optimised command and bundles.
pub fn release(workspace: &Workspace, destination: Destination) -> Result<Release> {
    let binary = binary(workspace, destination)?;
    let bundles = wrap(&workspace.target, "--release", destination)?;
    if destination.names().0 == "macos" {
        for (bundle, format) in [(&bundles.vst3, "vst3"), (&bundles.clap, "clap")] {
            // The bundler's own list has its name and version, and the signature covers it.
            let list = property_list(format, &workspace.version);
            std::fs::write(bundle.join("Contents/Info.plist"), list)?;
            (Command::new("codesign").args(["--force", "--sign", "-"]))
                .arg(bundle)
                .run()?;
        }
    }
    Ok(Release { binary, bundles })
}

fn property_list(format: &str, version: &str) -> String {
    include_str!("../../packaging/macos/Info.plist")
        .replace("@FORMAT@", format)
        .replace("@VERSION@", version)
}

/// Builds bundles that abort if the audio thread allocates, which only the dev profile checks.
pub fn checked(workspace: &Workspace) -> Result<Bundles> {
    // Naming the tests selects the features that they were built with, so nothing is rebuilt.
    workspace
        .cargo(&format!("build {PRODUCT} --lib --tests"))
        .run()?;
    // A folder of their own keeps them from being taken for the release.
    let folder = workspace.fresh_folder("checked")?;
    let library = format!("debug/{DLL_PREFIX}{PACKAGE}{DLL_SUFFIX}");
    copy_into(&workspace.target.join(library), &folder.join("debug"))?;
    wrap(&folder, "--profile=debug", Destination::Here)
}

fn wrap(target: &Path, profile: &str, destination: Destination) -> Result<Bundles> {
    let mut flags = vec![profile.to_owned()];
    if let Destination::Other(system) = destination {
        flags.push(format!("--target={}", system.triple));
    }
    let folder = target.join("bundled");
    remove(&folder)?;
    nice_plug_xtask::bundle(
        target,
        PACKAGE,
        &flags,
        matches!(destination, Destination::Universal),
    )?;
    // The bundler takes the command for an application, but started bare it only prints its help.
    for name in [destination.program(NAME), format!("{NAME}.app")] {
        remove(&folder.join(name))?;
    }
    let [vst3, clap] = ["vst3", "clap"].map(|format| folder.join(format!("{NAME}.{format}")));
    ensure!(
        vst3.exists() && clap.exists(),
        "the library does not export both a VST3 and a CLAP plugin"
    );
    Ok(Bundles { vst3, clap })
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_mac_bundle_has_our_name_and_version_and_the_least_system_in_the_manual() {
        let list = super::property_list("clap", "3.4.5");
        assert!(list.contains(">org.mpx152.encoder.clap<") && !list.contains('@'));
        assert_eq!(list.matches(">3.4.5<").count(), 2);
        let least = list.split("LSMinimumSystemVersion").nth(1).unwrap();
        let least = least.split(['<', '>']).nth(4).unwrap();
        assert!(include_str!("../../docs/install.md").contains(&format!("macOS {least} ")));
    }
}
