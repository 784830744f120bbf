//! `vm`: the Debian package on a real kernel under a real systemd, with ALSA's virtual cards.
//!
//! `image.sh` makes the machine, and `guest.sh` runs inside it. Its recordings are measured here.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

use crate::process::{Run, step};
use crate::workspace::{PACKAGE, Workspace, copy_into, create_folder, remove};
use crate::{bundle, dist, packages};

const SCRIPTS: &str = "xtask/src/vm";
/// With `-icount` the guest's clock follows its instructions, so the encoder always keeps up.
const MACHINE: &str = "-accel tcg -cpu max -smp 1 -m 1024 -icount shift=0,sleep=on -nic none \
    -display none -no-reboot -kernel vmlinuz -initrd initrd -drive file=disk,format=raw,if=virtio \
    -virtfs local,path=share,mount_tag=share,security_model=none \
    -L tools/usr/share/qemu -L tools/usr/share/seabios -L tools/usr/lib/ipxe/qemu";

pub fn run(workspace: &Workspace) -> Result<()> {
    ensure!(
        cfg!(target_arch = "x86_64") && Command::new("apt-get").arg("--version").works(),
        "this task needs Debian on x86-64"
    );
    let package = dist::headless(workspace, bundle::Destination::Here)?;
    let folder = workspace.target.join("vm");
    let scripts = Path::new(SCRIPTS);
    create_folder(&folder)?;
    if !folder.join("image").exists() {
        step("Making the machine");
        let script = std::path::absolute(scripts.join("image.sh"))?;
        (packages::as_root()?
            .arg("sh")
            .arg(script)
            .current_dir(&folder))
        .run()?;
    }
    let share = folder.join("share");
    remove(&share)?;
    copy_into(&package.context("there is no package")?, &share)?;
    copy_into(&scripts.join("guest.sh"), &share)?;
    let mut copy = Command::new("cp");
    (copy
        .args(["--sparse=always", "image", "disk"])
        .current_dir(&folder))
    .run()?;

    for (title, end) in [
        ("Faults", "cutting the power"),
        ("After the power cut", "finished"),
    ] {
        step(title);
        boot(&folder)?;
        let log = fs::read_to_string(share.join("log")).unwrap_or_default();
        remove(&share.join("log"))?;
        print!("{log}");
        ensure!(
            log.trim_end().ends_with(end),
            "see {}",
            folder.join("console").display()
        );
    }
    for recording in ["first.wav", "after-unplug.wav", "after-power-cut.wav"] {
        step(format_args!("Measuring {recording}"));
        let mut analyze = Command::new(workspace.target.join("release").join(PACKAGE));
        analyze.arg("analyze").arg(share.join(recording));
        let table = analyze.args(["--noise-limit", "-80"]).read()?;
        print!("{table}");
        let json = analyze.arg("--json").read()?;
        let figure = |key: &str| {
            let (_, rest) = json.split_once(&format!("\"{key}\":"))?;
            rest.split([',', '}']).next()?.trim().parse::<f64>().ok()
        };
        for (key, wanted) in [
            ("peak_percent", 100.0),
            ("pilot_percent", 9.0),
            ("rds_percent", 4.0),
        ] {
            ensure!(
                figure(key).is_some_and(|it| (it - wanted).abs() < 0.2),
                "{key} is not {wanted}"
            );
        }
    }
    step("The package passed");
    Ok(())
}

fn boot(folder: &Path) -> Result<()> {
    let tools = folder.join("tools");
    let path = std::env::var_os("PATH").unwrap_or_default();
    let path = [tools.join("usr/bin")]
        .into_iter()
        .chain(std::env::split_paths(&path));
    let libraries = ["usr/lib/x86_64-linux-gnu", "lib/x86_64-linux-gnu"].map(|it| tools.join(it));
    Command::new("timeout")
        .args(["3600", "qemu-system-x86_64"])
        .args(MACHINE.split_whitespace())
        .args([
            "-serial",
            "file:console",
            "-append",
            "console=ttyS0 panic=-1 quiet",
        ])
        .env("PATH", std::env::join_paths(path)?)
        .env("LD_LIBRARY_PATH", std::env::join_paths(libraries)?)
        .current_dir(folder)
        .stdin(Stdio::null())
        .run()
}
