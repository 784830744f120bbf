//! Qtractor plays music through the CLAP on its master bus, and resizes the editor.

use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

use super::{EDITOR, confined};
use crate::bundle::Release;
use crate::composite;
use crate::desktop::Desktop;
use crate::process::{Run, wait_for};
use crate::workspace::copy_into;

const OUTPUT: &str = "Qtractor:Master/out_1";

pub fn check(home: &Path, release: &Release, desktop: &Desktop) -> Result<()> {
    let clap = copy_into(&release.bundles.clap, &home.join(".clap"))?;
    composite::programme(Command::new(&release.binary), home)?;
    let session = include_str!("qtractor.xml").replace("@CLAP@", &clap.to_string_lossy());
    fs::write(home.join("check.qtr"), session)?;
    let on_jack = |program: &str| {
        let mut command = confined(home, program);
        command.env(
            "JACK_DEFAULT_SERVER",
            format!("mpx152-{}", std::process::id()),
        );
        command.envs([
            ("JACK_NO_START_SERVER", "1"),
            ("JACK_NO_AUDIO_RESERVATION", "1"),
        ]);
        command
    };
    // It is synchronous, so on a busy machine it runs late and loses no period.
    let server = "--no-realtime --sync --timeout 5000 -d dummy -r 192000 -p 8192";
    let mut jackd = on_jack("jackd");
    jackd.args(server.split(' '));
    let _jackd = jackd.stdout(Stdio::null()).stderr(Stdio::null()).start()?;
    wait_for("JACK", || on_jack("jack_lsp").works().then_some(()))?;

    let log = home.join("clap.log");
    let mut qtractor = on_jack("qtractor");
    qtractor
        .env("DISPLAY", &desktop.display)
        .env("NICE_LOG", &log);
    if !Path::new("/dev/snd/seq").exists() {
        fs::write(home.join("sequencer.c"), include_str!("sequencer.c"))?;
        let compile = "-shared -fPIC -o sequencer.so sequencer.c";
        confined(home, "cc").args(compile.split(' ')).run()?;
        qtractor.env("LD_PRELOAD", home.join("sequencer.so"));
    }
    let _qtractor = qtractor.arg("check.qtr").stderr(Stdio::null()).start()?;
    desktop.find("check.qtr", |_| true)?;
    fs::write(home.join("transport.txt"), "play\n")?;
    let play = File::open(home.join("transport.txt"))?;
    on_jack("jack_transport").stdin(play).read()?;
    let record = "-f qtractor.wav -d 8 -b 32 -B 2000000";
    on_jack("jack_rec")
        .args(record.split(' '))
        .arg(OUTPUT)
        .read()?;
    composite::check(Command::new(&release.binary), &home.join("qtractor.wav"))?;

    desktop.act("key F9")?;
    let mixer = desktop.find("\"Mixer", |it| it.size[0] > 100)?;
    // The plugin is the first in the list of the last strip but one.
    let [x, y] = mixer.at([mixer.size[0] - 122, 46]);
    desktop.act(&format!("mousemove {x} {y} click --repeat 2 --delay 80 1"))?;
    let picture = home.join("qtractor.png");
    desktop.screenshot_of_editor(None, &picture)?;
    let (editor, size) = (desktop.find(EDITOR, |_| true)?, [1400, 800]);
    desktop.drag(editor.grip(editor.size), editor.grip(size))?;
    let frame = (desktop.find("Master Out", |it| it.size == size))
        .context("Qtractor's frame did not follow the grip")?;
    desktop.find(EDITOR, |it| it.size == size)?;
    desktop.screenshot_of_editor(None, &picture)?;
    desktop.click(frame.at([size[0] - 10, -10]))?;
    desktop.wait_until_gone(EDITOR)?;
    let log = fs::read_to_string(log)?;
    ensure!(log.is_empty(), "the plugin logged:\n{log}");
    println!("The frame followed the grip, and the editor closed cleanly");
    Ok(())
}
