//! `dist`: one archive with everything that a user needs.

use std::env::consts::{ARCH, OS};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use crate::process::{Run, step};
use crate::workspace::{PACKAGE, Workspace, copy_into, remove};
use crate::{bundle, packages};

const DOCUMENTS: [&str; 4] = ["README.md", "LICENSE-APACHE", "LICENSE-MIT", "docs"];

pub fn run(workspace: &Workspace, universal: bool) -> Result<()> {
    packages::ensure(&[packages::BUILD])?;
    let release = bundle::release(workspace, universal)?;
    let processor = if universal { "universal" } else { ARCH };
    let name = format!("{PACKAGE}-{}-{OS}-{processor}", workspace.version);
    step(format_args!("Packing {name}"));
    let folder = workspace.fresh_folder("dist")?;
    let products = [release.bundles.vst3, release.bundles.clap, release.binary];
    for source in products.into_iter().chain(DOCUMENTS.map(PathBuf::from)) {
        copy_into(&source, &folder.join(&name))?;
    }
    let archive = pack(&folder, &name)?;
    remove(&folder.join(&name))?;
    println!("{}", archive.display());
    Ok(())
}

/// Packs `folder/name` with a tool that comes with the operating system.
fn pack(folder: &Path, name: &str) -> Result<PathBuf> {
    let zip = format!("{name}.zip");
    let (archive, mut command);
    match OS {
        "macos" => {
            // Unlike zip, ditto keeps what the bundles' signatures cover.
            (archive, command) = (zip, Command::new("ditto"));
            command.args(["-c", "-k", "--keepParent", name, &archive]);
        }
        "windows" => {
            // The tar that Git puts on the PATH cannot write a zip.
            let windows = std::env::var_os("SystemRoot").unwrap_or(r"C:\Windows".into());
            let tar = Path::new(&windows).join(r"System32\tar.exe");
            (archive, command) = (zip, Command::new(tar));
            command.args(["-a", "-c", "-f", &archive, name]);
        }
        _ => {
            (archive, command) = (format!("{name}.tar.gz"), Command::new("tar"));
            command.args(["--owner=0", "--group=0", "-czf", &archive, name]);
        }
    }
    command.current_dir(folder).run()?;
    Ok(folder.join(archive))
}
