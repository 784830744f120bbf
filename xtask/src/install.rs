//! `install`: the bundles into the folders that the two formats define.

use std::env;
use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::process::step;
use crate::workspace::{Workspace, copy_into, remove};
use crate::{bundle, packages};

pub fn run(workspace: &Workspace) -> Result<()> {
    let folders = plugin_folders()?;
    packages::ensure(&[packages::BUILD, packages::EDITOR])?;
    let bundles = bundle::release(workspace, bundle::Destination::Here)?.bundles;
    step("Installing");
    for (bundle, folder) in [bundles.vst3, bundles.clap].iter().zip(folders) {
        println!("{}", copy_into(bundle, &folder)?.display());
    }
    println!("Rescan plugins in your DAW, then put MPX152 last on the master bus.");
    Ok(())
}

/// For VST3 and for CLAP.
fn plugin_folders() -> Result<[PathBuf; 2]> {
    let home = || env::home_dir().context("there is no home folder to install into");
    let (parent, names) = match env::consts::OS {
        "windows" => (windows_folder()?, ["VST3", "CLAP"]),
        "macos" => (home()?.join("Library/Audio/Plug-Ins"), ["VST3", "CLAP"]),
        _ => (home()?, [".vst3", ".clap"]),
    };
    Ok(names.map(|name| parent.join(name)))
}

/// Every DAW searches the system's folder, but only an administrator can write there.
fn windows_folder() -> Result<PathBuf> {
    let folder = |name| {
        env::var_os(name)
            .map(PathBuf::from)
            .context(format!("{name} is not set"))
    };
    let system = folder("COMMONPROGRAMFILES")?;
    let trial = system.join("MPX152.tmp");
    if std::fs::write(&trial, "").is_ok() {
        return remove(&trial).map(|()| system);
    }
    eprintln!(
        "Installing for this user only. FL Studio may search only {}: for that, run this as an administrator.",
        system.display()
    );
    Ok(folder("LOCALAPPDATA")?.join(r"Programs\Common"))
}
