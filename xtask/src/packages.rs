//! The system packages that tasks need on Linux, by their Debian names.

use std::io::IsTerminal;
use std::process::Command;

use anyhow::{Context, Result};

use crate::process::{Run, step};

/// A package, or several separated by `|` of which any will do and the first is installed.
type Need = &'static str;

/// Each package's status under its plain name, and under its name with the processor's.
const STATUS_FORMAT: &str =
    "--showformat=${Package} ${db:Status-Status}\n${Package}:${Architecture} ${db:Status-Status}\n";

/// To compile. Asking for one JACK beside the other would remove the user's.
pub const BUILD: &[Need] = &[
    "pkg-config|pkgconf",
    "cmake",
    "make",
    "libasound2-dev",
    "libjack-jackd2-dev|libjack-dev",
];

/// To open the editor.
pub const EDITOR: &[Need] = &[
    "libgl1",
    "libegl1",
    "libx11-6",
    "libx11-xcb1",
    "libxcursor1",
    "libxkbcommon-x11-0",
];

/// To test: sound servers, an outside codec, servers of streams, a browser, a display without a screen, and a Python host.
pub const TEST: &[Need] = &[
    "jackd2",
    "pipewire",
    "pipewire-jack",
    "wireplumber",
    "dbus-daemon|dbus",
    "ffmpeg",
    "icecast2",
    "chromium",
    "chromium-driver",
    "pocketsphinx-testdata",
    "openssl",
    "xvfb",
    "xauth",
    "libgl1-mesa-dri",
    "python3-venv",
    "libatomic1",
];

/// Real hosts.
pub const HOSTS: &[Need] = &["ardour", "qtractor", "jackd2"];

/// Installs what is missing on Debian and its relatives. Other distributions get the list.
pub fn ensure(groups: &[&[Need]]) -> Result<()> {
    if !cfg!(target_os = "linux") {
        return Ok(());
    }
    let needs = groups.concat();
    if !Command::new("apt-get").arg("--version").works() {
        eprintln!(
            "This needs your distribution's equivalents of these Debian packages: {}",
            missing(&needs, "").join(" ")
        );
        return Ok(());
    }
    let statuses = Command::new("dpkg-query")
        .args(["--show", STATUS_FORMAT])
        .read()?;
    let missing = missing(&needs, &statuses);
    if missing.is_empty() {
        return Ok(());
    }
    let names = missing.join(" ");
    step(format_args!("Installing system packages: {names}"));
    if let Some((_, processor)) = missing.iter().find_map(|name| name.split_once(':')) {
        as_root()?
            .args(["dpkg", "--add-architecture", processor])
            .run()?;
    }
    // One unreachable source fails the update, though the others may hold all that we need.
    if let Err(error) = apt_get()?.arg("update").run() {
        eprintln!("xtask: warning: {error:#}");
    }
    apt_get()?
        .args(["install", "--yes", "--no-install-recommends", "--no-remove"])
        .args(&missing)
        .run()
        .with_context(|| format!("install {names} as root and try again"))
}

fn missing(needs: &[Need], statuses: &str) -> Vec<&'static str> {
    let is_installed = |name| {
        statuses
            .lines()
            .any(|line| line.strip_suffix(" installed") == Some(name))
    };
    needs
        .iter()
        .filter(|need| !need.split('|').any(is_installed))
        .filter_map(|need| need.split('|').next())
        .collect()
}

/// Runs the program that is its first argument.
pub fn as_root() -> Result<Command> {
    let is_root = Command::new("id").arg("-u").read()?.trim() == "0";
    let mut command = Command::new(if is_root { "env" } else { "sudo" });
    if !is_root {
        if !std::io::stdin().is_terminal() {
            command.arg("--non-interactive");
        }
        command.arg("env");
    }
    Ok(command)
}

fn apt_get() -> Result<Command> {
    let mut command = as_root()?;
    command.args(["DEBIAN_FRONTEND=noninteractive", "apt-get", "--quiet"]);
    // A machine that has just started may still be running its own updates.
    command.args(["-o", "DPkg::Lock::Timeout=300"]);
    Ok(command)
}

#[cfg(test)]
mod tests {
    #[test]
    fn an_alternative_counts_and_a_removed_package_does_not() {
        let statuses = "b installed\nc config-files\nd not-installed\nee installed\n";
        assert_eq!(
            super::missing(&["a|b", "c", "d", "e|f"], statuses),
            ["c", "d", "e"]
        );
    }
}
