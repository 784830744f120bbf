//! `dist`: one archive with everything, and one with the command alone for a site with no screen.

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
    let (os, processor) = destination.names();
    let folder = workspace.fresh_folder("dist")?;
    let archive = |product: &str, files: &[PathBuf]| {
        let name = format!("{product}-{}-{os}-{processor}", workspace.version);
        step(format_args!("Packing {name}"));
        for source in files.iter().chain(&DOCUMENTS.map(PathBuf::from)) {
            copy_into(source, &folder.join(&name))?;
        }
        println!("{}", pack(&folder, &name, os)?.display());
        remove(&folder.join(&name))
    };
    // This goes first, so that the whole product is what stays in the target directory.
    archive(
        &format!("{PACKAGE}-headless"),
        &[bundle::headless(workspace, destination)?],
    )?;
    let release = bundle::release(workspace, destination)?;
    archive(
        PACKAGE,
        &[release.bundles.vst3, release.bundles.clap, release.binary],
    )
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
