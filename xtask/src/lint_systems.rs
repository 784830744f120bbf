//! `lint-systems`: clippy on the code that only Windows and macOS compile. Nothing is linked.

use anyhow::Result;
use cargo_metadata::MetadataCommand;

use crate::process::{Run, step};
use crate::workspace::Workspace;
use crate::{cross, packages};

/// Crates with C in them, for which there is no compiler here.
const WITH_C: [&str; 2] = ["ring", "opusic-sys"];

fn c_libraries() -> Result<Vec<String>> {
    let packages = MetadataCommand::new().exec()?.packages.into_iter();
    Ok(packages
        .filter(|it| WITH_C.contains(&it.name.as_str()))
        .filter_map(|it| it.links)
        .collect())
}

pub fn run(workspace: &Workspace) -> Result<()> {
    packages::ensure(&[packages::BUILD])?;
    for triple in ["x86_64-pc-windows-msvc", "aarch64-apple-darwin"] {
        cross::add_standard_library(triple)?;
        step(format_args!("cargo clippy for {triple}"));
        let mut clippy = workspace.cargo(&format!("clippy --all-targets --target {triple}"));
        for library in c_libraries()? {
            // A setting for a library takes the place of the script that would compile it.
            clippy.arg(format!(
                "--config=target.{triple}.{library}.rustc-link-lib=[]"
            ));
        }
        clippy.args(["--", "--deny", "warnings"]).run()?;
    }
    step("Both systems passed");
    Ok(())
}
