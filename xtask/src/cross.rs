//! The other systems that a Linux machine can build for.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::packages;
use crate::process::{Run, step};

/// A system, by Rust's name for it and by the names that an archive has.
pub struct Cross {
    pub triple: &'static str,
    pub os: &'static str,
    pub processor: &'static str,
    linker: &'static str,
    packages: &'static [&'static str],
    /// Where its ALSA and JACK are described, if it has them.
    descriptions: Option<&'static str>,
}

pub static WINDOWS: Cross = Cross {
    triple: "x86_64-pc-windows-gnu",
    os: "windows",
    processor: "x86_64",
    linker: "x86_64-w64-mingw32-gcc",
    packages: &[
        "gcc-mingw-w64-x86-64-win32|gcc-mingw-w64-x86-64-posix",
        "zip",
    ],
    descriptions: None,
};

pub static ARM: Cross = Cross {
    triple: "aarch64-unknown-linux-gnu",
    os: "linux",
    processor: "aarch64",
    linker: "aarch64-linux-gnu-gcc",
    packages: &[
        "gcc-aarch64-linux-gnu",
        "libc6-dev-arm64-cross",
        "libasound2-dev:arm64",
        "libjack-jackd2-dev:arm64|libjack-dev:arm64",
    ],
    descriptions: Some("/usr/lib/aarch64-linux-gnu/pkgconfig"),
};

static SYSTEMS: [&Cross; 2] = [&WINDOWS, &ARM];

impl Cross {
    /// Finds the system, and installs what building for it needs.
    pub fn prepare(triple: &str) -> Result<&'static Self> {
        let known = SYSTEMS.map(|system| system.triple).join(" or ");
        let system = (SYSTEMS.into_iter().find(|system| system.triple == triple))
            .with_context(|| format!("--target takes {known}, not {triple}"))?;
        ensure!(cfg!(target_os = "linux"), "--target needs Linux");
        packages::ensure(&[packages::BUILD, system.packages])?;
        add_standard_library(triple)?;
        Ok(system)
    }

    /// The name of one of Cargo's settings for this system, as a variable.
    pub fn variable(&self, setting: &str) -> String {
        let triple = self.triple.to_uppercase().replace('-', "_");
        format!("CARGO_TARGET_{triple}_{setting}")
    }

    /// Turns a cargo command to this system.
    pub fn aim<'a>(&self, cargo: &'a mut Command) -> &'a mut Command {
        if let Some(folder) = self.descriptions {
            cargo.envs([
                ("PKG_CONFIG_ALLOW_CROSS", "1"),
                ("PKG_CONFIG_LIBDIR", folder),
            ]);
        }
        cargo
            .args(["--target", self.triple])
            .env(self.variable("LINKER"), self.linker)
    }

    /// The C compiler.
    pub fn compiler(&self) -> Command {
        Command::new(self.linker)
    }
}

pub fn add_standard_library(triple: &str) -> Result<()> {
    let folder = Command::new("rustc")
        .args(["--print", "target-libdir", "--target", triple])
        .read()?;
    if Path::new(folder.trim()).exists() {
        return Ok(());
    }
    step(format_args!("Installing Rust's library for {triple}"));
    Command::new("rustup").args(["target", "add", triple]).run()
}
