//! `windows`: the Windows build under Wine, in hosts that others wrote and on a sound device.

mod play;

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

use crate::builds::END_TO_END_TESTS;
use crate::bundle::{self, Destination, Release};
use crate::composite;
use crate::cross::{Cross, WINDOWS};
use crate::process::{Run, step, wait_for};
use crate::wine::{self, Wine};
use crate::workspace::{Workspace, remove};

pub const EDITOR_TESTS: &str = "hosting::";
pub const SOURCE: &str = "xtask/windows";
const SCREEN: [i32; 2] = [2560, 1440];
/// The editor's first size, and where its Threshold knob is, in points.
const EDITOR: [i32; 2] = [1200, 720];
const THRESHOLD: [i32; 2] = [316, 580];

struct Trial {
    release: Release,
    python: PathBuf,
    folder: PathBuf,
}

pub fn run(workspace: &Workspace) -> Result<()> {
    let system = Cross::prepare(WINDOWS.triple)?;
    let trial = Trial {
        python: python(&workspace.target.join("windows-python"))?,
        release: bundle::release(workspace, Destination::Other(system))?,
        folder: workspace.fresh_folder("windows")?,
    };
    let wine = Wine::start(workspace, SCREEN, 100)?;
    step("The editor's tests, in a host of our own");
    (system.aim(&mut workspace.build(END_TO_END_TESTS)))
        .args(["--", EDITOR_TESTS, "--ignored", "--test-threads=1"])
        .envs(wine.variables())
        .run()?;
    step("pedalboard runs the VST3");
    let programme = composite::programme(wine.program(&trial.release.binary), &trial.folder)?;
    let recording = trial.folder.join("pedalboard.wav");
    let files = [&programme, &recording].map(|file| wine::path(file));
    trial.host(&wine, "encode")?.args(files).read()?;
    composite::check(wine.program(&trial.release.binary), &recording)?;
    play::check(&wine, &trial.release.binary, &programme, &trial.folder)?;
    drop(wine);
    step("DawDreamer opens the editor at 100 %");
    trial.edit(&Wine::start(workspace, SCREEN, 100)?)?;
    // DawDreamer stays at 100 % whatever the screen's scale.
    step("The command opens the editor at 150 %");
    trial.show(&Wine::start(workspace, SCREEN, 150)?, 150)?;
    step(format_args!(
        "Passed. The screenshots are in {}",
        trial.folder.display()
    ));
    Ok(())
}

/// A Python for Windows, with the hosts in it.
fn python(folder: &Path) -> Result<PathBuf> {
    let requirements = Path::new(SOURCE).join("requirements.txt");
    // It is written last, so an interrupted installation is done again.
    let receipt = folder.join("installed.txt");
    if std::fs::read(&receipt).ok() != Some(std::fs::read(&requirements)?) {
        step("Installing Python for Windows");
        remove(folder)?;
        let create = "create --yes --quiet --platform win-64 --channel conda-forge python=3.11";
        (Command::new("micromamba").args(create.split(' ')))
            .arg("--prefix")
            .arg(folder)
            .read()
            .context("this task needs micromamba, which fetches a Python for Windows")?;
        let install = "-m pip install --quiet --platform win_amd64 --python-version 3.11";
        (Command::new("python3").args(install.split(' ')))
            .args(["--only-binary=:all:", "--no-compile", "--target"])
            .arg(folder.join("Lib/site-packages"))
            .arg("--requirement")
            .arg(&requirements)
            .read()?;
        std::fs::copy(requirements, receipt)?;
    }
    Ok(folder.join("python.exe"))
}

impl Trial {
    fn host(&self, wine: &Wine, action: &str) -> Result<Command> {
        let script = std::path::absolute(Path::new(SOURCE).join("hosts.py"))?;
        let library = (self.release.bundles.vst3).join("Contents/x86_64-win/MPX152.vst3");
        let mut command = wine.program(&self.python);
        command.args([wine::path(&script), action.into(), wine::path(&library)]);
        Ok(command)
    }

    fn picture(&self, percent: i32) -> PathBuf {
        self.folder.join(format!("editor-{percent}.png"))
    }

    /// Opens the editor in its own window, which must follow the screen's scale.
    fn show(&self, wine: &Wine, percent: i32) -> Result<()> {
        let mut gui = wine.program(&self.release.binary);
        let _gui = gui.arg("gui").stderr(Stdio::null()).start()?;
        let size = EDITOR.map(|points| points * percent / 100);
        let window = (wine.desktop.find("MPX152", |it| it.size == size))
            .context("the window does not follow the screen's scale")?;
        (wine.desktop).screenshot_of_editor(Some(&window), &self.picture(percent))
    }

    /// Opens the editor, turns Threshold down, and closes it.
    fn edit(&self, wine: &Wine) -> Result<()> {
        let desktop = &wine.desktop;
        let mut host = self.host(wine, "edit")?;
        let mut host = host.stdout(Stdio::piped()).stderr(Stdio::null()).start()?;
        let frame = (desktop.find("DawDreamer", |it| it.size == EDITOR))
            .context("the host's frame is not the editor's size")?;
        // Wine draws an OpenGL child in a window of its own, which Xvfb does not show.
        let editor = (desktop.find("+-1+-1", |it| it.size == frame.size))
            .context("the editor does not fill the host's frame")?;
        let picture = self.picture(100);
        desktop.screenshot_of_editor(Some(&editor), &picture)?;
        let lower = [THRESHOLD[0], THRESHOLD[1] + 40];
        desktop.drag(frame.at(THRESHOLD), frame.at(lower))?;
        desktop.screenshot_of_editor(Some(&editor), &picture)?;
        desktop.click(frame.at([frame.size[0] - 10, -10]))?;
        let status = wait_for("the host to end", || host.0.try_wait().ok()?)?;
        let threshold = std::io::read_to_string(host.0.stdout.take().context("no output")?)?;
        println!("Threshold went to {}", threshold.trim());
        ensure!(status.success(), "the host failed ({status})");
        ensure!(
            threshold.starts_with(['7', '8', '9']),
            "the knob did not turn"
        );
        Ok(())
    }
}
