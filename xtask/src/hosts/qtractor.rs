//! Qtractor's plugin scanner.

use std::env::consts::ARCH;
use std::fs::{self, File};
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::confined;
use crate::bundle::NAME;
use crate::process::Run;

pub fn check(home: &Path, clap: &Path) -> Result<()> {
    let scanner = [&format!("lib/{ARCH}-linux-gnu"), "lib64", "lib"]
        .map(|lib| {
            Path::new("/usr")
                .join(lib)
                .join("qtractor/qtractor_plugin_scan")
        })
        .into_iter()
        .find(|path| path.exists())
        .context("qtractor_plugin_scan is not installed")?;
    let request = home.join("scan.txt");
    fs::write(&request, format!("CLAP:{}\n", clap.display()))?;
    let found = confined(home, scanner).stdin(File::open(request)?).read()?;
    // The scanner succeeds even when it cannot load a plugin, so only its output tells.
    let is_ours = |line: &str| line.starts_with(&format!("CLAP|{NAME}|"));
    ensure!(found.lines().any(is_ours), "Qtractor did not find {NAME}");
    print!("{found}");
    Ok(())
}
