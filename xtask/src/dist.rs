//! `dist`: one archive with everything, and one with the command alone for a site with no screen.
//! For Linux the second also becomes a Debian package.

use std::env::consts::OS;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use crate::builds::QUICK_COMMAND;
use crate::bundle::Destination;
use crate::process::{Run, step};
use crate::workspace::{Workspace, copy_into, create_folder, remove};
use crate::{bundle, debian, notices, packages};

/// An archive's name, and Cargo's flags for its features.
type Product = (&'static str, &'static str);
const WHOLE: Product = ("mpx152", "--features default");
const HEADLESS: Product = ("mpx152-headless", bundle::HEADLESS);
const DOCUMENTS: [&str; 4] = ["README.md", "LICENSE-APACHE", "LICENSE-MIT", "docs"];
const SERVICE: [&str; 2] = ["packaging/mpx152.service", "packaging/site.conf"];
/// Each shell, and the name that it looks for.
const COMPLETIONS: [(&str, &str); 4] = [
    ("bash", "mpx152"),
    ("fish", "mpx152.fish"),
    ("powershell", "mpx152.ps1"),
    ("zsh", "_mpx152"),
];

pub fn run(workspace: &Workspace, destination: Destination) -> Result<()> {
    // This goes first, so that the whole product is what stays in the target directory.
    headless(workspace, destination)?;
    let release = bundle::release(workspace, destination)?;
    let files = [release.binary, release.bundles.vst3, release.bundles.clap];
    let folder = workspace.target.join("dist");
    remove(&archive(workspace, destination, WHOLE, &files, &folder)?)
}

/// Builds and packs the headless command, and returns the Debian package if one could be made.
pub fn headless(workspace: &Workspace, destination: Destination) -> Result<Option<PathBuf>> {
    packages::ensure(&[packages::BUILD])?;
    let command = bundle::headless(workspace, destination)?;
    pack_headless(
        workspace,
        destination,
        command,
        &workspace.fresh_folder("dist")?,
    )
}

pub fn pack_headless(
    workspace: &Workspace,
    destination: Destination,
    command: PathBuf,
    folder: &Path,
) -> Result<Option<PathBuf>> {
    let (os, processor) = destination.names();
    let mut files = vec![command];
    files.extend(SERVICE.iter().filter(|_| os == "linux").map(PathBuf::from));
    let contents = archive(workspace, destination, HEADLESS, &files, folder)?;
    let mut package = None;
    if os == "linux" && Command::new("dpkg-deb").arg("--version").works() {
        let made = package.insert(debian::pack(&contents, &workspace.version, processor)?);
        println!("{}", made.display());
    } else if os == "linux" {
        eprintln!("There is no dpkg-deb, so no Debian package is made.");
    }
    remove(&contents)?;
    Ok(package)
}

/// Packs `files`, of which the first is the command, and returns the folder that was packed.
fn archive(
    workspace: &Workspace,
    destination: Destination,
    (product, features): Product,
    files: &[PathBuf],
    folder: &Path,
) -> Result<PathBuf> {
    let (os, processor) = destination.names();
    let name = format!("{product}-{}-{os}-{processor}", workspace.version);
    let contents = folder.join(&name);
    step(format_args!("Packing {name}"));
    for source in files.iter().chain(&DOCUMENTS.map(PathBuf::from)) {
        copy_into(source, &contents)?;
    }
    // Another system's command cannot be run here, so a quick build of ours stands in.
    write_completions(&contents.join("completions"), || match destination {
        Destination::Other(_) => {
            let mut cargo = workspace.build(QUICK_COMMAND);
            cargo.arg("--");
            cargo
        }
        _ => Command::new(&files[0]),
    })?;
    let notices = notices::text(workspace, &(features.to_owned() + &destination.flags()))?;
    std::fs::write(contents.join(notices::FILE), notices)?;
    println!("{}", pack(folder, &name, os)?.display());
    Ok(contents)
}

fn write_completions(folder: &Path, command: impl Fn() -> Command) -> Result<()> {
    for (shell, name) in COMPLETIONS {
        create_folder(&folder.join(shell))?;
        std::fs::write(
            folder.join(shell).join(name),
            command().args(["completions", shell]).read()?,
        )?;
    }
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
