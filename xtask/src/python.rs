//! The Python environments of tasks.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::process::{Run, step};
use crate::workspace::Workspace;

/// The interpreter of a virtual environment in `target/name`, with the requirements that `source` lists.
pub fn environment(workspace: &Workspace, name: &str, source: &str) -> Result<PathBuf> {
    let list = Path::new(source).join("requirements.txt");
    let wanted = fs::read(&list).with_context(|| format!("cannot read {}", list.display()))?;
    let folder = workspace.target.join(name);
    let python = folder.join(if cfg!(windows) {
        r"Scripts\python.exe"
    } else {
        "bin/python"
    });
    // It is written last, so an interrupted installation is done again.
    let receipt = folder.join("installed.txt");
    if fs::read(&receipt).is_ok_and(|installed| installed == wanted)
        && Command::new(&python).args(["-c", "import numpy"]).works()
    {
        return Ok(python);
    }
    step(format_args!("Installing {}", list.display()));
    let system = ["python3", "python", "py"]
        .into_iter()
        .find(|name| Command::new(name).args(["-c", "import venv"]).works())
        .context("this task needs Python 3, which is not on the PATH")?;
    Command::new(system)
        .args(["-m", "venv", "--clear"])
        .arg(&folder)
        .run()?;
    Command::new(&python)
        .args("-m pip install --quiet --disable-pip-version-check --requirement".split(' '))
        .arg(list)
        .run()?;
    fs::write(receipt, wanted)?;
    Ok(python)
}
