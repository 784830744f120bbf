//! Ardour exports a step in the threshold lane, and the file shows when the ceiling fell.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::confined;
use crate::process::Run;

const FRAMES_PER_MS: usize = 192;
const STEP_MS: usize = 2000;
/// Ardour reads a lane for the time at which audio leaves a plugin, so a step is late by our latency.
const MAX_LATE_MS: usize = 10;
/// Ardour's scripts cannot say how long a session is.
const THREE_SECONDS: &str = r#"<Locations><Location id="99999" name="session" start="0" end="576000" flags="IsSessionRange" locked="0"/></Locations>"#;

/// The peak of each millisecond of a stereo float WAV, in percent at the default Output Level.
fn peaks(wav: &[u8]) -> Result<Vec<f32>> {
    let data = wav.windows(4).position(|bytes| bytes == b"data");
    let (samples, _) = wav[data.context("the export has no audio")? + 8..].as_chunks::<4>();
    let peak = |samples: &[[u8; 4]]| {
        let sizes = samples.iter().map(|it| f32::from_le_bytes(*it).abs());
        100.0 * sizes.fold(0.0, f32::max) / 10f32.powf(-6.0 / 20.0)
    };
    Ok(samples.chunks(2 * FRAMES_PER_MS).map(peak).collect())
}

/// `version` is as in `ardour7`, and has scanned the plugin.
pub fn check(home: &Path, version: &str) -> Result<()> {
    let scripts = home.join(".config").join(version).join("scripts");
    fs::write(scripts.join("tone.lua"), include_str!("tone.lua"))?;
    fs::write(home.join("automation.lua"), include_str!("automation.lua"))?;
    confined(home, format!("{version}-lua"))
        .arg("automation.lua")
        .read()?;
    let session = home.join("automation/check.ardour");
    let saved = fs::read_to_string(&session)?;
    fs::write(session, saved.replace("<Locations/>", THREE_SECONDS))?;
    let export = home.join("export.wav");
    confined(home, format!("{version}-export"))
        .args(["--bitdepth", "float", "--output"])
        .args([&export, &home.join("automation")])
        .arg("check")
        .read()?;

    let peaks = peaks(&fs::read(export)?)?;
    ensure!(peaks.len() == 3000, "the export is not 3 s long");
    let is_near = |peak: &f32, percent: f32| (percent - 1.0..=percent * 1.001).contains(peak);
    ensure!(
        peaks[100..STEP_MS - 2].iter().all(|it| is_near(it, 100.0)),
        "the peaks are not at 100 % before the step"
    );
    let last_high = peaks.iter().rposition(|it| !is_near(it, 70.0));
    let late_ms = (last_high.unwrap_or(0) + 1).saturating_sub(STEP_MS);
    println!("The ceiling is down {late_ms} ms after the step");
    ensure!(late_ms <= MAX_LATE_MS, "the ceiling fell too late");
    Ok(())
}
