//! Music to feed a host, and the judgement of the composite that comes back.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::process::Run;

/// Writes the built-in programme, eight seconds of dense pop, into `folder`.
pub fn programme(mut command: Command, folder: &Path) -> Result<PathBuf> {
    command.args(["measure", "--out", "."]);
    command.current_dir(folder).read()?;
    Ok(folder.join("programme.wav"))
}

/// Has the `command` measure `recording`, which must be that programme at the default settings.
pub fn check(mut command: Command, recording: &Path) -> Result<()> {
    // A breach of any limit fails the command.
    let limits = ["analyze", "--json", "--noise-limit", "-80"];
    let report: Value = serde_json::from_str(&command.args(limits).arg(recording).read()?)?;
    let reading = |key: &str| report[key].as_f64().with_context(|| format!("no {key}"));
    let (peak, pilot) = (reading("peak_percent")?, reading("pilot_percent")?);
    let noise = reading("pilot_band_db")?;
    println!("True peak {peak:.2} %, pilot {pilot:.2} %, noise around it {noise:.0} dB");
    ensure!(peak > 99.0, "the music did not reach the threshold");
    ensure!((pilot - 9.0).abs() < 0.02, "the pilot is not at 9 %");
    Ok(())
}
