//! `install`: the bundles into the folders that the two formats define for one user.

use std::env;
use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::process::step;
use crate::workspace::{Workspace, copy_into};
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
        "windows" => {
            let local = env::var_os("LOCALAPPDATA").context("LOCALAPPDATA is not set")?;
            (
                PathBuf::from(local).join(r"Programs\Common"),
                ["VST3", "CLAP"],
            )
        }
        "macos" => (home()?.join("Library/Audio/Plug-Ins"), ["VST3", "CLAP"]),
        _ => (home()?, [".vst3", ".clap"]),
    };
    Ok(names.map(|name| parent.join(name)))
}
