//! `emulate`: the tests of another system's build, under Wine or qemu.

use anyhow::Result;

use crate::builds::{END_TO_END_TESTS, ENGINE_TESTS};
use crate::cross::Cross;
use crate::process::{Run, step};
use crate::wine::Wine;
use crate::workspace::Workspace;
use crate::{packages, windows};

/// The tests that need no display, sound server or other program.
const ENGINE: &str = "dsp:: settings:: rds:: encoder:: receiver::";
const END_TO_END: &str = "encode:: analyze:: off_air:: plugin:: buses:: state::";
/// These take minutes of audio each, which under qemu lasts for hours.
const LONG: &str = "::power:: ::slow_gain:: power_is_that the_quality_table";

/// Every name by which a task picks tests.
pub fn filters() -> impl Iterator<Item = &'static str> {
    let lists = [ENGINE, END_TO_END, LONG, windows::EDITOR_TESTS];
    lists.into_iter().flat_map(|list| list.split(' '))
}

pub fn run(workspace: &Workspace, triple: &str) -> Result<()> {
    let system = Cross::prepare(triple)?;
    // The plugin's event loop has a hidden window, for which Wine needs a display.
    let wine = (system.os == "windows").then(|| Wine::start(workspace, [640, 480], 100));
    let wine = wine.transpose()?;
    for (suite, filters) in [(ENGINE_TESTS, ENGINE), (END_TO_END_TESTS, END_TO_END)] {
        step(format_args!("cargo {} for {triple}", suite.0));
        let mut cargo = workspace.build(suite);
        system.aim(&mut cargo).arg("--").args(filters.split(' '));
        if let Some(wine) = &wine {
            cargo.envs(wine.variables());
        } else {
            packages::ensure(&[&["qemu-user"]])?;
            // The tests start the command themselves, and Linux cannot do that without help.
            let runners = [system.variable("RUNNER"), "MPX152_RUNNER".into()];
            cargo.envs(runners.map(|name| (name, "qemu-aarch64")));
            cargo.args(LONG.split(' ').flat_map(|name| ["--skip", name]));
        }
        cargo.run()?;
    }
    step(format_args!("{triple} passed"));
    Ok(())
}
