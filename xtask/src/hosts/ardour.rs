//! Ardour, driven by a script. The latency that it shows is held against a click's real delay.

use std::fs;
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, ensure};

use super::confined;
use crate::process::Run;
use crate::workspace::{copy_into, create_folder};

/// Leaves a session for each rate in `home`, and returns Ardour's name, as in `ardour7`.
pub fn check(home: &Path, vst3: &Path) -> Result<String> {
    let (name, libraries) = (7..20)
        .rev()
        .map(|version| format!("ardour{version}"))
        .flat_map(|name| {
            ["/usr/lib", "/usr/lib64"].map(|lib| (name.clone(), Path::new(lib).join(&name)))
        })
        .find(|(_, libraries)| libraries.exists())
        .context("Ardour 7 or later is not installed")?;
    let bundle = copy_into(vst3, &home.join(".vst3"))?;
    // Ardour distrusts a scan from the same second as the plugin's file.
    std::thread::sleep(Duration::from_millis(1100));
    confined(home, libraries.join("ardour-vst3-scanner"))
        .env("LD_LIBRARY_PATH", &libraries)
        .arg("-f")
        .arg(bundle)
        .read()?;
    let scripts = home.join(".config").join(&name).join("scripts");
    create_folder(&scripts)?;
    fs::write(scripts.join("click.lua"), include_str!("click.lua"))?;
    fs::write(home.join("session.lua"), include_str!("session.lua"))?;

    for rate_hz in [48_000, 192_000] {
        let output = confined(home, format!("{name}-lua"))
            .arg("session.lua")
            .env("SESSION_HZ", rate_hz.to_string())
            .read()?;
        let reading = |key: &str| {
            let value = output.lines().find_map(|line| line.strip_prefix(key));
            (value.and_then(|value| value.trim().parse::<f64>().ok()))
                .with_context(|| format!("Ardour did not finish at {rate_hz} Hz:\n{output}"))
        };
        let shown = reading("shown")?;
        let measured = reading("measured")?;
        println!(
            "{rate_hz} Hz: Ardour shows {shown} samples ({:.2} ms), and a click takes {measured}",
            1e3 * shown / f64::from(rate_hz)
        );
        ensure!(shown > 0.0 && shown == measured, "the latency is wrong");
    }
    Ok(name)
}
