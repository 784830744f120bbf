//! `emulate`: the tests of another system's build, under Wine or qemu.

use std::ffi::OsString;
use std::path::Path;
use std::process::Command;

use anyhow::Result;

use crate::cross::Cross;
use crate::packages;
use crate::process::{Run, step};
use crate::workspace::{Workspace, create_folder};

/// The tests that need no display, sound server or other program.
const ENGINE: &str = "dsp:: settings:: rds:: encoder:: receiver::";
const END_TO_END: &str = "encode:: analyze:: off_air:: plugin:: buses:: state::";
/// These take minutes of audio each, which under qemu lasts for hours.
const LONG: [&str; 4] = [
    "::power::",
    "::slow_gain::",
    "power_is_that",
    "the_quality_table",
];

/// Rust's standard library calls this function, which Wine lacks before its version 9.
const RANDOM_SOURCE: &str = "\
unsigned char SystemFunction036(void *, unsigned long);
__declspec(dllexport) int ProcessPrng(void *bytes, unsigned long long count) {
    return SystemFunction036(bytes, count);
}
";

pub fn run(workspace: &Workspace, triple: &str) -> Result<()> {
    let system = Cross::prepare(triple)?;
    let variables = if system.os == "windows" {
        wine(system, &workspace.target.join("wine"))?
    } else {
        packages::ensure(&[&["qemu-user"]])?;
        // The tests start the command themselves, and Linux cannot do that without help.
        [system.variable("RUNNER"), "MPX152_RUNNER".into()]
            .map(|name| (name, "qemu-aarch64".into()))
            .into()
    };
    let skipped = LONG.iter().filter(|_| system.os != "windows");
    for (suite, filters) in [("--lib", ENGINE), ("--test end_to_end", END_TO_END)] {
        step(format_args!("cargo test {suite} for {triple}"));
        system
            .aim(&mut workspace.cargo(&format!("test --release {suite}")))
            .envs(variables.clone())
            .arg("--")
            .args(filters.split(' '))
            .args(skipped.clone().flat_map(|name| ["--skip", name]))
            .run()?;
    }
    step(format_args!("{triple} passed"));
    Ok(())
}

/// Sets up a Windows of our own in `folder`, and returns the variables that lead to it.
fn wine(system: &Cross, folder: &Path) -> Result<Vec<(String, OsString)>> {
    packages::ensure(&[&["wine", "wine64", "xvfb", "xauth"]])?;
    let variables = vec![
        // The plugin's event loop has a hidden window, for which Wine needs a display.
        (system.variable("RUNNER"), "xvfb-run -a wine".into()),
        ("WINEPREFIX".into(), folder.into()),
        ("WINEDEBUG".into(), "-all".into()),
        ("WINEDLLOVERRIDES".into(), "mscoree,mshtml=".into()),
    ];
    create_folder(folder)?;
    (Command::new("wineboot").envs(variables.clone())).read()?;
    (Command::new("wineserver")
        .arg("--wait")
        .envs(variables.clone()))
    .run()?;
    let library = folder.join("drive_c/windows/system32/bcryptprimitives.dll");
    if !library.exists() {
        let source = folder.join("random.c");
        std::fs::write(&source, RANDOM_SOURCE)?;
        (system.compiler().args(["-shared", "-o"]))
            .args([library, source])
            .run()?;
    }
    Ok(variables)
}
