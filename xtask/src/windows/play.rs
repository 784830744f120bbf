//! `play` under Wine, into a PulseAudio server of our own that is recorded.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::Result;

use crate::composite;
use crate::process::{Run, step, wait_for};
use crate::wine::{self, Wine};
use crate::workspace::create_folder;

/// They are unpacked and not installed, since a sound server would take over the user's cards.
const PACKAGES: &str =
    "pulseaudio pulseaudio-utils libasound2-plugins libtdb1 libwrap0 libspeexdsp1";
const LIBRARIES: &str = "usr/lib/x86_64-linux-gnu";
/// Each mode, the driver of Wine's that has it, the device's name there, and what `play` then says.
const MODES: [[&str; 4]; 2] = [
    ["exclusive", "alsa", "Out: default", "exclusive mode keeps"],
    ["shared", "pulse", "PulseAudio", "output_not_exclusive"],
];
/// Wine's own sound thread leaves gaps on a busy machine, so a recording may be tried again.
const TRIES: usize = 5;

fn unpack_server(folder: &Path) -> Result<()> {
    create_folder(folder)?;
    let script = format!("apt-get download {PACKAGES} && for it in *.deb; do dpkg -x $it .; done");
    let mut shell = Command::new("sh");
    shell
        .args(["-c", &script])
        .current_dir(folder)
        .read()
        .map(drop)
}

/// Runs `program` at a real-time priority, if the user may have one.
fn with_priority(priority: &str, program: &str) -> Command {
    let is_allowed = Command::new("chrt").args(["-f", priority, "true"]).works();
    let mut command = Command::new(if is_allowed { "chrt" } else { "env" });
    command.args(["-f", priority].iter().filter(|_| is_allowed));
    command.arg(program);
    command
}

pub fn check(wine: &Wine, binary: &Path, programme: &Path, folder: &Path) -> Result<()> {
    let home = folder.join("pulse");
    unpack_server(&home)?;
    let libraries = home.join(LIBRARIES);
    let entries = fs::read_dir(home.join("usr/lib"))?.flatten();
    let modules: PathBuf = (entries.map(|entry| entry.path().join("modules")))
        .find(|path| path.exists())
        .unwrap_or_default();
    let search = [
        libraries.clone(),
        libraries.join("pulseaudio"),
        modules.clone(),
    ];
    let search = std::env::join_paths(search)?;
    let socket = home.join("socket");
    let address = format!("unix:{}", socket.display());
    let on_server = |mut command: Command| {
        command.envs([("HOME", &home), ("XDG_RUNTIME_DIR", &home)]);
        command
            .env("PULSE_SERVER", &address)
            .env("LD_LIBRARY_PATH", &search);
        command.current_dir(&home).stdin(Stdio::null());
        command
    };
    let plugin = libraries.join("alsa-lib/libasound_module_pcm_pulse.so");
    let alsa = format!("pcm_type.pulse.lib {plugin:?}\npcm.!default {{ type pulse }}\n");
    fs::write(home.join(".asoundrc"), alsa)?;
    let _server = on_server(with_priority("8", "usr/bin/pulseaudio"))
        .args(["-n", "--exit-idle-time=-1", "--use-pid-file=no", "-p"])
        .arg(&modules)
        .arg("-L")
        .arg(format!(
            "module-native-protocol-unix auth-anonymous=1 socket={socket:?}"
        ))
        .args([
            "-L",
            "module-null-sink sink_name=card rate=192000 format=float32le norewinds=1",
        ])
        .stderr(Stdio::null())
        .start()?;
    wait_for("PulseAudio", || socket.exists().then_some(()))?;

    for [mode, driver, device, phrase] in MODES {
        step(format_args!("play drives a device in {mode} mode"));
        wine.set(r"Software\Wine\Drivers", "Audio", "REG_SZ", driver)?;
        let log = folder.join(format!("play-{mode}.log"));
        let _play = on_server(with_priority("5", "wine"))
            .envs(wine.variables())
            .arg(binary)
            .args(["play", &wine::path(programme), "--loop", "--device", device])
            .stderr(File::create(&log)?)
            .start()?;
        wait_for(&format!("\"{phrase}\" in {}", log.display()), || {
            let log = fs::read_to_string(&log).ok()?;
            (log.contains(phrase) && log.contains("On air")).then_some(())
        })?;
        let recording = folder.join(format!("play-{mode}.wav"));
        let record_and_check = || {
            let parec = "-s INT 4 usr/bin/parec -d card.monitor --rate=192000 --format=float32le";
            (on_server(Command::new("timeout")).args(parec.split(' ')))
                .args(["--latency-msec=200", "--file-format=wav"])
                .arg(&recording)
                .works();
            composite::check(wine.program(binary), &recording)
        };
        if !(1..TRIES).any(|_| record_and_check().is_ok()) {
            record_and_check()?;
        }
    }
    Ok(())
}
