//! The plugin and `play` on air through a real JACK server.

use std::io::Write;
use std::process::Stdio;
use std::thread::sleep;
use std::time::{Duration, Instant};

use clack_extensions::render::RenderMode;
use serde_json::json;
use testing::{Windowed, db, sine, true_peak};

use crate::host::Plugin;
use crate::servers::{Recorder, isolated, jackd, our_ports};
use crate::shell::{eventually, mpx152, raw, signal, stderr, wav};

/// 0.1 s: whole cycles of the pilot and of the tone.
const STRETCH: usize = 19_200;

fn with_jack() -> bool {
    isolated(|| (None, Vec::new()))
}

/// A plugin that has been given a project with a device, a threshold of 90 % and 3 dB of gain.
fn project() -> Plugin {
    let mut plugin = Plugin::new();
    let params = json!({"threshold": {"f32": 90.0}, "level": {"f32": 0.0}, "gain": {"f32": 3.0}, "limiter": {"i32": 0}});
    let device = json!({"id": "jack:system", "channels": [1]}).to_string();
    assert!(
        plugin.load(&json!({"version": "0.1.0", "params": params, "fields": {"device": device}}))
    );
    plugin
}

/// Left and right of the tone in the newest stretch.
fn newest(recorder: &mut Recorder) -> Option<[f64; 2]> {
    let stretch = recorder.so_far().last_chunk::<STRETCH>()?;
    Some(
        Windowed::new(stretch, 192e3)
            .decoded(1000.0)
            .map(|tone| tone.norm()),
    )
}

/// Calls the plugin in real time, with a tone on the left, until that is on air.
fn play_until_heard(plugin: &mut Plugin, recorder: &mut Recorder) {
    let tone = sine(1000.0, 1.0, 48e3, 0.01);
    let start = Instant::now();
    for block in 0..6000 {
        sleep(
            (start + block * Duration::from_millis(10)).saturating_duration_since(Instant::now()),
        );
        assert!(
            plugin.process(&[&tone, &[0.0; 480]]).main[1]
                .iter()
                .all(|x| x.abs() < 1e-3)
        );
        if block > 100
            && block % 20 == 0
            && let Some([left, right]) = newest(recorder)
            && left > 0.8
        {
            return assert!(db(left / right) > 90.0, "{left} and {right}");
        }
    }
    panic!("the tone never reached the air");
}

fn assert_intact(recording: &[f32]) {
    assert!(
        (0.89..=0.901).contains(&true_peak(recording)),
        "{}",
        true_peak(recording)
    );
    let pilots: Vec<_> = recording[1920..]
        .windows(STRETCH)
        .step_by(STRETCH / 4)
        .map(|stretch| Windowed::new(stretch, 192e3).tone(19e3))
        .collect();
    assert!(
        (pilots[0].norm() - 0.09).abs() < 1e-4
            && pilots.iter().all(|pilot| (pilot - pilots[0]).norm() < 1e-4),
        "{pilots:?}"
    );
}

#[test]
fn a_48_khz_host_stays_on_air_through_a_stall_and_a_restarted_server() {
    if !with_jack() {
        return;
    }
    let server = jackd(192_000);
    let mut plugin = project();
    plugin.activate(48e3);
    let mut recorder = Recorder::start();
    play_until_heard(&mut plugin, &mut recorder);
    assert!(our_ports()[0].1.contains(&"system:playback_2".into()) && our_ports()[0].1.len() == 2);
    for deactivated in [false, true] {
        if deactivated {
            plugin.deactivate();
        }
        eventually(|| newest(&mut recorder).filter(|[left, _]| *left < 1e-4));
        if deactivated {
            plugin.activate(48e3);
        }
        play_until_heard(&mut plugin, &mut recorder);
    }
    assert_intact(recorder.so_far());

    drop((recorder, server));
    let _server = jackd(192_000);
    let mut recorder = Recorder::start();
    play_until_heard(&mut plugin, &mut recorder);
    assert_intact(recorder.so_far());
    drop(plugin);
    assert!(our_ports().is_empty());
}

#[test]
fn neither_the_audio_nor_the_automation_of_a_bounce_reaches_the_air() {
    if !with_jack() {
        return;
    }
    let _server = jackd(192_000);
    let mut plugin = project();
    let tone = sine(1000.0, 1.0, 48e3, 0.01);
    plugin.activate(48e3);
    let mut recorder = Recorder::start();
    // The host does not say that it is bouncing.
    while recorder.so_far().len() < 20 * STRETCH {
        if recorder.so_far().len() > 5 * STRETCH {
            plugin.automate(0, "Mode", "mono");
        }
        plugin.process(&[&tone, &tone]);
        sleep(Duration::from_millis(1));
    }
    for stretch in recorder.so_far()[STRETCH..].chunks_exact(STRETCH) {
        assert!((true_peak(stretch) - 0.09).abs() < 1e-3);
    }
}

#[test]
fn a_scan_and_a_bounce_open_nothing() {
    if !with_jack() {
        return;
    }
    let _server = jackd(192_000);
    let _scanned = project();
    let _plain = Plugin::at(48e3, &[]);
    let mut bounced = project();
    bounced.set_render_mode(RenderMode::Offline);
    bounced.activate(48e3);
    bounced.process(&[&[0.5; 48_000], &[0.5; 48_000]]);
    sleep(Duration::from_millis(500));
    assert!(our_ports().is_empty());
}

#[test]
fn play_sends_a_stream_to_air_refuses_a_second_and_stops_on_a_signal() {
    if !with_jack() {
        return;
    }
    let _server = jackd(192_000);
    let mut play = mpx152(
        ".".as_ref(),
        "play - --raw-in f32le:48000:2 --device jack:output --threshold 90 --level 0 --gain 3",
    );
    let mut child = play
        .stdin(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut recorder = Recorder::start();
    let mut stdin = child.stdin.take().unwrap();
    // The pilot is on air before the stream has begun.
    eventually(|| newest(&mut recorder));
    stdin
        .write_all(&raw(&[&[0.0; 96_000], &sine(1000.0, 1.0, 48e3, 2.0)]))
        .unwrap();
    eventually(|| newest(&mut recorder).filter(|[left, right]| *right > 0.8 && *left < 1e-4));
    let second = mpx152(
        ".".as_ref(),
        "play --test-signal pilot --device jack:output",
    )
    .output()
    .unwrap();
    assert!(
        !second.status.success() && stderr(&second).contains("in use by another MPX152"),
        "{}",
        stderr(&second)
    );
    assert_intact(recorder.so_far());
    signal(&child, "TERM");
    let output = child.wait_with_output().unwrap();
    assert!(
        output.status.success()
            && stderr(&output).contains("On air")
            && stderr(&output).contains("overs 0"),
        "{}",
        stderr(&output)
    );
}

#[test]
fn play_sends_all_of_a_file_and_then_ends() {
    if !with_jack() {
        return;
    }
    let _server = jackd(192_000);
    let folder = tempfile::tempdir().unwrap();
    let mut tone = vec![0.0; 88_200];
    tone.extend(sine(1000.0, 0.5, 44.1e3, 0.5));
    std::fs::write(folder.path().join("in.wav"), wav(44_100, &[&tone, &tone])).unwrap();
    let mut child = mpx152(
        folder.path(),
        "play in.wav --device jack:system --pilot 0.1 --level 0 --preemphasis off",
    )
    .spawn()
    .unwrap();
    let mut recorder = Recorder::start();
    assert!(child.wait().unwrap().success());
    let cycles = recorder
        .so_far()
        .windows(2)
        .filter(|pair| pair[0] < 0.3 && pair[1] >= 0.3)
        .count();
    assert_eq!(cycles, 500);
}

#[test]
fn a_slow_or_unknown_device_is_refused_with_the_reason() {
    if !with_jack() {
        return;
    }
    let _server = jackd(48_000);
    let run = |arguments| mpx152(".".as_ref(), arguments).output().unwrap();
    assert!(
        String::from_utf8_lossy(&run("devices").stdout)
            .contains("jack:system\n    JACK (system)\n    MPX: no, it runs only at 48 kHz")
    );
    for (arguments, cause) in [
        (
            "play --test-signal pilot --device jack:system",
            "only at 48 kHz",
        ),
        (
            "play --test-signal pilot --device nowhere",
            "nowhere is not among",
        ),
    ] {
        let output = run(arguments);
        assert!(
            output.status.code() == Some(2)
                && stderr(&output).lines().count() == 1
                && stderr(&output).contains(cause),
            "{}",
            stderr(&output)
        );
    }
}
