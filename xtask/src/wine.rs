//! A Windows of our own, under Wine.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::Result;

use crate::cross::WINDOWS;
use crate::desktop::{self, Desktop, Point};
use crate::packages;
use crate::process::Run;
use crate::workspace::{Workspace, create_folder};

/// Rust's standard library calls this function, which Wine lacks before its version 9.
const RANDOM_SOURCE: &str = "\
unsigned char SystemFunction036(void *, unsigned long);
__declspec(dllexport) int ProcessPrng(void *bytes, unsigned long long count) {
    return SystemFunction036(bytes, count);
}
";

/// Everything in it ends when it is dropped.
pub struct Wine {
    prefix: PathBuf,
    pub desktop: Desktop,
}

impl Wine {
    /// Starts it on a screen of this size, whose scale is `percent`.
    pub fn start(workspace: &Workspace, screen: Point, percent: u32) -> Result<Self> {
        packages::ensure(&[&["wine", "wine64"], desktop::PACKAGES])?;
        let wine = Self {
            prefix: workspace.target.join("wine"),
            desktop: Desktop::start(screen)?,
        };
        let library = wine
            .prefix
            .join("drive_c/windows/system32/bcryptprimitives.dll");
        if !library.exists() {
            create_folder(&wine.prefix)?;
            wine.program("winecfg").args(["-v", "win10"]).run()?;
            let source = wine.prefix.join("random.c");
            std::fs::write(&source, RANDOM_SOURCE)?;
            (WINDOWS.compiler().args(["-shared", "-o"]))
                .args([library, source])
                .run()?;
        }
        for (name, value) in [("LogPixels", 96 * percent / 100), ("DpiScalingVer", 4096)] {
            wine.set(
                r"Control Panel\Desktop",
                name,
                "REG_DWORD",
                &value.to_string(),
            )?;
        }
        // The scale is read when the server starts.
        wine.stop();
        Ok(wine)
    }

    /// Sets a value in the user's registry.
    pub fn set(&self, key: &str, name: &str, kind: &str, value: &str) -> Result<()> {
        let key = format!(r"HKCU\{key}");
        let arguments = ["add", &key, "/v", name, "/t", kind, "/d", value, "/f"];
        self.program("reg")
            .args(arguments)
            .stdout(Stdio::null())
            .run()
    }

    pub fn variables(&self) -> [(String, OsString); 5] {
        [
            (WINDOWS.variable("RUNNER"), "wine".into()),
            ("DISPLAY".into(), self.desktop.display.clone().into()),
            ("WINEPREFIX".into(), self.prefix.clone().into()),
            ("WINEDEBUG".into(), "-all".into()),
            ("WINEDLLOVERRIDES".into(), "mscoree,mshtml=".into()),
        ]
    }

    pub fn program(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new("wine");
        (command.arg(program).envs(self.variables())).stdin(Stdio::null());
        command
    }

    fn stop(&self) {
        for flag in ["--kill", "--wait"] {
            (Command::new("wineserver").arg(flag).envs(self.variables())).works();
        }
    }
}

impl Drop for Wine {
    fn drop(&mut self) {
        self.stop();
    }
}

/// A file of ours, as a Windows program names it.
pub fn path(file: &Path) -> String {
    format!("Z:{}", file.display()).replace('/', "\\")
}
