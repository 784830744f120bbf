//! `play` in a real PipeWire, whose sinks stand in for cards.

use std::path::Path;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use crate::servers::{Server, isolated, join, our_ports};
use crate::shell::{eventually, mpx152, stderr};
use crate::station::{Play, Studio, tone, tool};

fn run(program: &str, arguments: &[&str]) -> Option<Vec<u8>> {
    let output = Command::new(program)
        .args(arguments)
        .output()
        .expect(program);
    output.status.success().then_some(output.stdout)
}

/// A graph at 192 kHz, and a folder with `in.wav`. JACK's clients join this graph.
fn desktop() -> Option<([Server; 2], TempDir)> {
    let environment = || {
        let path = run("pw-jack", &["printenv", "LD_LIBRARY_PATH"]).unwrap();
        let path = String::from_utf8(path).unwrap().trim().into();
        (
            None,
            vec![
                ("LD_LIBRARY_PATH", path),
                ("PIPEWIRE_REMOTE", "pipewire-0".into()),
            ],
        )
    };
    isolated(environment).then(|| {
        let start = |line| Server(tool(Path::new("."), line).spawn().expect(line));
        let server = start("pipewire");
        for setting in ["clock.force-rate 192000", "clock.force-quantum 8192"] {
            let line = format!("-n settings 0 {setting}");
            eventually(|| run("pw-metadata", &Vec::from_iter(line.split(' '))));
        }
        let manager = start("dbus-run-session wireplumber");
        let folder = TempDir::new().unwrap();
        tone(folder.path(), 1000, 1, "in.wav");
        ([manager, server], folder)
    })
}

fn create_sink(properties: &str) {
    let properties = format!(
        "{{ factory.name=support.null-audio-sink media.class=Audio/Sink \
         object.linger=true audio.position=[FL,FR] {properties} }}"
    );
    run("pw-cli", &["create-node", "adapter", &properties]).unwrap();
}

/// Makes the sink `card`, and returns its number.
fn plug_in(rate_hz: u32) -> String {
    create_sink(&format!("node.name=card audio.rate={rate_hz}"));
    let client = eventually(join);
    eventually(|| client.port_by_name("card:playback_FL"));
    let objects: Vec<Value> = serde_json::from_slice(&run("pw-dump", &[]).unwrap()).unwrap();
    let is_card = |it: &&Value| it["info"]["props"]["node.name"] == "card";
    objects.iter().find(is_card).unwrap()["id"].to_string()
}

#[test]
fn a_sinks_volume_another_program_and_a_card_that_leaves_are_faults() {
    let Some((_servers, folder)) = desktop() else {
        return;
    };
    let card = plug_in(192_000);
    let play = Play::start(folder.path(), "in.wav --loop --device jack:card");
    play.is_sound();
    assert_eq!(play.status()["unchecked"], Value::Null);
    for (action, wrong, right, words) in [
        ("set-volume", "1.2", "1", "120 %"),
        ("set-volume", "0.4", "1", "40 %"),
        ("set-mute", "1", "0", "muted"),
    ] {
        eventually(|| run("wpctl", &[action, &card, wrong]));
        assert!(play.raises("fault", "output_volume").contains(words));
        run("wpctl", &[action, &card, right]).unwrap();
        play.clears("output_volume");
    }

    let studio = Studio::start();
    eventually(|| run("pw-link", &["studio:out", "card:playback_FL"]));
    play.raises("fault", "output_shared");
    drop(studio);
    play.clears("output_shared");

    run("pw-cli", &["destroy", &card]).unwrap();
    play.raises("fault", "off_air");
    plug_in(192_000);
    play.is_sound();
    eventually(|| (our_ports().first()?.1 == ["card:playback_FL"]).then_some(()));
}

#[test]
fn a_slow_sink_behind_a_fast_graph_is_refused() {
    let Some((_servers, folder)) = desktop() else {
        return;
    };
    plug_in(48_000);
    let listed = mpx152(folder.path(), "devices").output().unwrap().stdout;
    let listed = String::from_utf8(listed).unwrap();
    let words = "runs at no more than 48 kHz";
    assert!(
        listed.contains(&format!("JACK (card)\n    MPX: no, it {words}")),
        "{listed}"
    );
    let output = mpx152(folder.path(), "play in.wav --device jack:card")
        .output()
        .unwrap();
    assert!(output.status.code() == Some(2) && stderr(&output).contains(words));
}

#[test]
fn cards_with_one_name_are_told_apart_and_a_colon_is_part_of_a_name() {
    let Some((_servers, folder)) = desktop() else {
        return;
    };
    let cards = [("dac_a", "DAC"), ("dac_b", "DAC"), ("usb", "USB: Big")];
    for (node, label) in cards {
        create_sink(&format!(
            "node.name={node} node.description=\"{label}\" audio.rate=192000"
        ));
        let port = format!("{node}:playback_FR");
        eventually(|| {
            String::from_utf8(run("pw-link", &["-i"])?)
                .ok()?
                .contains(&port)
                .then_some(())
        });
    }
    let listed = mpx152(folder.path(), "devices").output().unwrap().stdout;
    let listed = String::from_utf8(listed).unwrap();
    let ids = ["jack:DAC\n", "jack:dac_b\n", "jack:USB: Big\n"];
    assert!(ids.iter().all(|id| listed.contains(id)), "{listed}");
    for (node, _) in cards {
        let play = Play::start(
            folder.path(),
            &format!("in.wav --loop --device jack:{node}"),
        );
        play.is_sound();
        let links =
            String::from_utf8(run("pw-link", &["-l", "-o", "mpx152-air"]).unwrap()).unwrap();
        assert!(
            links.matches("playback").count() == 1
                && links.contains(&format!("{node}:playback_FL")),
            "{links}"
        );
    }
}
