//! `dist`: one archive with everything that a user needs.

use std::env::consts::OS;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use crate::process::{Run, step};
use crate::workspace::{PACKAGE, Workspace, copy_into, remove};
use crate::{bundle, packages};

const DOCUMENTS: [&str; 4] = ["README.md", "LICENSE-APACHE", "LICENSE-MIT", "docs"];

pub fn run(workspace: &Workspace, destination: bundle::Destination) -> Result<()> {
    packages::ensure(&[packages::BUILD])?;
    let release = bundle::release(workspace, destination)?;
    let (os, processor) = destination.names();
    let name = format!("{PACKAGE}-{}-{os}-{processor}", workspace.version);
    step(format_args!("Packing {name}"));
    let folder = workspace.fresh_folder("dist")?;
    let products = [release.bundles.vst3, release.bundles.clap, release.binary];
    for source in products.into_iter().chain(DOCUMENTS.map(PathBuf::from)) {
        copy_into(&source, &folder.join(&name))?;
    }
    let archive = pack(&folder, &name, os)?;
    remove(&folder.join(&name))?;
    println!("{}", archive.display());
    Ok(())
}

/// Packs `folder/name` as is usual on `os`, with a tool that comes with the operating system.
fn pack(folder: &Path, name: &str, os: &str) -> Result<PathBuf> {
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
        _ if os == "windows" => {
            (archive, command) = (zip, Command::new("zip"));
            command.args(["-q", "-r", &archive, name]);
        }
        _ => {
            (archive, command) = (format!("{name}.tar.gz"), Command::new("tar"));
            command.args(["--owner=0", "--group=0", "-czf", &archive, name]);
        }
    }
    command.current_dir(folder).run()?;
    Ok(folder.join(archive))
}
