//! The notices that the licences of our dependencies ask for, gathered from their own sources.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use cargo_metadata::MetadataCommand;

use crate::process::Run;
use crate::workspace::Workspace;

pub const FILE: &str = "THIRD-PARTY-NOTICES.txt";
const PREFACE: &str = "\
MPX152 contains the software and fonts below, unchanged. The source of each is at its address.
Where there is a choice of licences and one is Apache-2.0, its text is in LICENSE-APACHE.
";
const NAMES: [&str; 5] = ["licen", "copying", "copyright", "notice", "unlicense"];
/// What must be credited, by a phrase of its notice. Each is shipped inside another crate.
const REQUIRED: [&str; 4] = [
    "Mozilla Public License",
    "Xiph.Org",
    "UBUNTU FONT LICENCE",
    "SIL OPEN FONT LICENSE",
];

/// A crate's notices lie at its top, or in the folder of a C library or of fonts that it carries.
fn notice_files(folder: &Path, depth: usize) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in std::fs::read_dir(folder)? {
        let path = entry?.path();
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let name = name.to_lowercase();
        if path.is_dir() {
            if depth > 0 {
                found.extend(notice_files(&path, depth - 1)?);
            }
        } else if NAMES.iter().any(|it| name.starts_with(it)) && !name.ends_with(".rs")
            || folder.ends_with("fonts") && name.ends_with(".txt")
        {
            found.push(path);
        }
    }
    Ok(found)
}

/// The text for a build with Cargo's `flags`, which choose the features and the system.
pub fn text(workspace: &Workspace, flags: &str) -> Result<String> {
    let tree = format!("tree --edges normal,no-proc-macro --prefix none {flags}");
    let linked = workspace.cargo(&tree).read()?;
    let mut text = format!("{PREFACE}\n");
    let mut crates_by_notice = BTreeMap::<String, Vec<String>>::new();
    for package in MetadataCommand::new().exec()?.packages {
        let name = format!("{} v{}", package.name, package.version);
        if package.source.is_none() || !linked.lines().any(|line| line.starts_with(&name)) {
            continue;
        }
        let [licence, address] =
            [package.license, package.repository].map(Option::unwrap_or_default);
        writeln!(
            text,
            "{name}\t{licence}\t{address}\t{}",
            package.authors.join(", ")
        )?;
        let folder = package.manifest_path.with_file_name("");
        for file in notice_files(folder.as_std_path(), 1)? {
            let notice = String::from_utf8_lossy(&std::fs::read(file)?)
                .trim()
                .to_owned();
            crates_by_notice
                .entry(notice)
                .or_default()
                .push(name.clone());
        }
    }
    for (notice, crates) in crates_by_notice {
        writeln!(text, "\n======== {}\n\n{notice}", crates.join(", "))?;
    }
    for phrase in REQUIRED {
        ensure!(text.contains(phrase), "the notices lack \"{phrase}\"");
    }
    Ok(text)
}
