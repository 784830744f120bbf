//! The Debian package: the headless command as a service.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use crate::process::{Run, step};
use crate::workspace::{PACKAGE, copy_into, create_folder, remove};

/// Where each file of the headless archive goes, by its place there.
const PLACES: [(&str, &str); 11] = [
    ("mpx152", "usr/bin"),
    ("mpx152.service", "lib/systemd/system"),
    ("site.conf", "etc/mpx152"),
    (
        "completions/bash/mpx152",
        "usr/share/bash-completion/completions",
    ),
    (
        "completions/fish/mpx152.fish",
        "usr/share/fish/vendor_completions.d",
    ),
    (
        "completions/zsh/_mpx152",
        "usr/share/zsh/vendor-completions",
    ),
    ("docs", "usr/share/doc/mpx152"),
    ("README.md", "usr/share/doc/mpx152"),
    ("LICENSE-APACHE", "usr/share/doc/mpx152"),
    ("LICENSE-MIT", "usr/share/doc/mpx152"),
    (crate::notices::FILE, "usr/share/doc/mpx152"),
];

/// Makes the package beside `contents`, the headless archive's folder.
pub fn pack(contents: &Path, version: &str, processor: &str) -> Result<PathBuf> {
    let architecture = match processor {
        "x86_64" => "amd64",
        "aarch64" => "arm64",
        other => other,
    };
    let root = contents.with_file_name("debian");
    let package = contents.with_file_name(format!("{PACKAGE}_{version}_{architecture}.deb"));
    step("Packing the Debian package");
    for (file, folder) in PLACES {
        copy_into(&contents.join(file), &root.join(folder))?;
    }
    let control = root.join("DEBIAN");
    create_folder(&control)?;
    // It needs at most the C library that it was linked against.
    let libc = Command::new("getconf").arg("GNU_LIBC_VERSION").read()?;
    let fields = fs::read_to_string("packaging/debian/control")?
        .replace("@VERSION@", version)
        .replace("@ARCHITECTURE@", architecture)
        .replace("@LIBC@", libc.trim().trim_start_matches("glibc "));
    fs::write(control.join("control"), fields)?;
    fs::write(control.join("conffiles"), "/etc/mpx152/site.conf\n")?;
    for script in ["postinst", "prerm", "postrm"] {
        copy_into(&Path::new("packaging/debian").join(script), &control)?;
    }
    // Whatever the builder's own mask is.
    Command::new("chmod")
        .args(["-R", "u=rwX,go=rX"])
        .arg(&root)
        .run()?;
    (Command::new("dpkg-deb").args(["--root-owner-group", "-Zxz", "--build"]))
        .args([&root, &package])
        .run()?;
    remove(&root)?;
    Ok(package)
}
