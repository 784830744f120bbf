//! Where the sources and the build products are, and copying among them.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::builds::Build;
use crate::process::{Run, step};

/// The package, and its binary.
pub const PACKAGE: &str = "mpx152";

/// Cargo's flags for every crate but this one. Built with them, it would change the features of
/// crates that both use, and they would be built again.
pub const PRODUCT: &str = "--workspace --exclude xtask";

/// The checkout.
pub struct Workspace {
    /// Cargo's target directory, wherever it is configured to be.
    pub target: PathBuf,
    pub version: String,
    /// Whether our crates are compiled whole and afresh. That is a quarter less work than a build that
    /// prepares for the next small edit.
    pub is_for_checking: bool,
}

impl Workspace {
    /// Makes the top of the checkout the working directory.
    pub fn enter() -> Result<Self> {
        let metadata = cargo_metadata::MetadataCommand::new()
            .no_deps()
            .exec()
            .context("cannot read the workspace")?;
        std::env::set_current_dir(&metadata.workspace_root)?;
        let package = metadata.packages.iter().find(|it| *it.name == PACKAGE);
        Ok(Self {
            version: package.context("this is not MPX152")?.version.to_string(),
            target: metadata.target_directory.into(),
            is_for_checking: false,
        })
    }

    /// A cargo command, with its arguments separated by spaces.
    pub fn cargo(&self, arguments: &str) -> Command {
        let mut command = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
        // The variable may have been relative to the directory that we left.
        command
            .env("CARGO_TARGET_DIR", &self.target)
            .args(arguments.split(' '));
        if self.is_for_checking {
            command.envs([
                ("CARGO_INCREMENTAL", "0"),
                ("CARGO_PROFILE_DEV_CODEGEN_UNITS", "1"),
            ]);
        }
        command
    }

    /// One of the commands that `test` checks in a dry run.
    pub fn build(&self, build: Build) -> Command {
        self.cargo(build.0)
    }

    /// Runs [`Workspace::cargo`] as a step of its own.
    pub fn announce_and_run(&self, arguments: &str) -> Result<()> {
        step(format_args!("cargo {arguments}"));
        self.cargo(arguments).run()
    }

    /// An empty folder of this name in the target directory.
    pub fn fresh_folder(&self, name: &str) -> Result<PathBuf> {
        let folder = self.target.join(name);
        remove(&folder)?;
        create_folder(&folder)?;
        Ok(folder)
    }
}

/// Creates a folder with its parents.
pub fn create_folder(path: &Path) -> Result<()> {
    fs::create_dir_all(path).with_context(|| format!("cannot create {}", path.display()))
}

/// Removes a file, a link or a folder, if it is there.
pub fn remove(path: &Path) -> Result<()> {
    match path.symlink_metadata() {
        Ok(found) if found.is_dir() => fs::remove_dir_all(path),
        Ok(_) => fs::remove_file(path),
        Err(_) => Ok(()),
    }
    .with_context(|| format!("cannot remove {}", path.display()))
}

/// Copies a file or a folder into `folder`, in place of any of its name, and returns the copy.
pub fn copy_into(source: &Path, folder: &Path) -> Result<PathBuf> {
    let copy = folder.join(source.file_name().context("a path has no name")?);
    create_folder(folder)?;
    // Writing over a library would crash a host that has it loaded. Unlinking it does not.
    remove(&copy)?;
    if source.is_dir() {
        for entry in fs::read_dir(source)? {
            copy_into(&entry?.path(), &copy)?;
        }
    } else {
        fs::copy(source, &copy)
            .with_context(|| format!("cannot copy {} to {}", source.display(), copy.display()))?;
    }
    Ok(copy)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_copy_replaces_the_old_bundle_whole() -> Result<()> {
        let root = std::env::temp_dir().join(format!("mpx152-xtask-{}", std::process::id()));
        for file in ["new/A.vst3/Contents/library", "plugins/A.vst3/stale"] {
            create_folder(root.join(file).parent().unwrap())?;
            fs::write(root.join(file), file)?;
        }
        let copy = copy_into(&root.join("new/A.vst3"), &root.join("plugins"))?;
        assert!(fs::read_to_string(copy.join("Contents/library"))?.starts_with("new"));
        assert!(!copy.join("stale").exists());
        remove(&root)
    }
}
