//! Real faults around `play`, and the alarm that each must raise.

use std::os::unix::net::UnixDatagram;
use std::path::Path;
use std::time::Duration;

use testing::{Windowed, sine};

use crate::servers::{Recorder, Server, join, our_ports};
use crate::shell::{eventually, mpx152, signal, stderr, wav};
use crate::station::*;

/// Writes `in.wav`: a tone with these amplitudes on left and right.
fn sides(folder: &Path, amplitudes: [f64; 2]) {
    let [left, right] = amplitudes.map(|it| sine(1000.0, it, 48e3, 1.0));
    std::fs::write(folder.join("in.wav"), wav(48_000, &[&left, &right])).unwrap();
}

#[test]
fn another_program_on_the_port_is_a_fault_and_a_lost_connection_is_made_again() {
    let Some((_jack, folder)) = site() else {
        return;
    };
    sides(folder.path(), [0.5, 0.5]);
    let play = Play::start(folder.path(), "in.wav --loop --device jack:system");
    play.is_sound();
    let patchbay = join().unwrap();
    let studio = Studio::start();
    let card = "system:playback_1";
    patchbay.connect_ports_by_name("studio:out", card).unwrap();
    assert!(play.raises("fault", "output_shared").contains("studio:out"));
    drop(studio);
    play.clears("output_shared");

    (patchbay.disconnect_ports_by_name("mpx152-air:mpx", card)).unwrap();
    play.raises("fault", "output_disconnected");
    play.clears("output_disconnected");
    assert_eq!(our_ports()[0].1, [card]);
    assert_eq!(play.log().matches("Not checked: JACK does not").count(), 1);
}

#[test]
fn an_unpatched_port_and_a_fallback_that_cannot_play_are_warnings() {
    let Some((_jack, folder)) = site() else {
        return;
    };
    sides(folder.path(), [0.5, 0.5]);
    let play = Play::start(folder.path(), "in.wav --loop --wait --fallback spare");
    play.raises("warning", "output_unpatched");
    assert!(
        play.raises("warning", "fallback_unplayable")
            .contains("spare")
    );
    play.is_sound();
    let _recorder = Recorder::start();
    let song = folder.path().join("spare/a.wav");
    play.clears("output_unpatched");
    std::fs::create_dir(song.parent().unwrap()).unwrap();
    std::fs::copy(folder.path().join("in.wav"), &song).unwrap();
    play.clears("fallback_unplayable");
    std::fs::remove_file(song).unwrap();
    play.raises("warning", "fallback_unplayable");
}

#[test]
fn an_inverted_side_in_mono_is_silence_and_brings_the_fallback() {
    let Some((_jack, folder)) = site() else {
        return;
    };
    sides(folder.path(), [0.5, -0.5]);
    tone(folder.path(), 400, 2, "spare.wav");
    let flags = "in.wav --loop --mode mono --silence 1 --fallback spare.wav";
    let play = Play::start(folder.path(), flags);
    play.raises("fault", "source_silent");
    hear(&mut Recorder::start(), 400.0);
    let status = play.status();
    assert_eq!(status["on_air"], "fallback");
    assert!(status["source"]["peak_dbfs"][0].as_f64() > Some(-7.0));
}

#[test]
fn a_bad_input_or_setting_raises_its_alarm() {
    let Some((_jack, folder)) = site() else {
        return;
    };
    for (amplitudes, flags, severity, id) in [
        ([0.5, -0.5], "--silence 1", "warning", "input_inverted"),
        ([0.5, 0.0], "--silence 1", "warning", "input_right_dead"),
        (
            [0.02; 2],
            "--silence 1 --silence-level -30",
            "fault",
            "source_silent",
        ),
        (
            [0.9; 2],
            "--clipper off --limiter off --gain 6",
            "fault",
            "overshoot",
        ),
        (
            [0.9; 2],
            "--clipper off --limiter off --gain 1.5",
            "warning",
            "overs",
        ),
    ] {
        sides(folder.path(), amplitudes);
        Play::start(folder.path(), &format!("in.wav --loop {flags}")).raises(severity, id);
    }
}

#[test]
fn a_finished_composite_as_the_source_is_a_fault_and_encode_warns_of_it() {
    let Some((_jack, folder)) = site() else {
        return;
    };
    sides(folder.path(), [0.5, 0.3]);
    let encode = |files| stderr(&mpx152(folder.path(), files).output().unwrap());
    assert!(!encode("encode in.wav mpx.wav").contains("warning"));
    assert!(encode("encode mpx.wav twice.wav").contains("finished composite"));
    Play::start(folder.path(), "mpx.wav --loop").raises("fault", "input_composite");
}

#[test]
fn repeated_dropouts_are_a_fault_and_a_live_inputs_overruns_are_counted() {
    let Some((jack, folder)) = site() else {
        return;
    };
    let _studio = Studio::start();
    let play = Play::start(folder.path(), "--input jack:studio");
    play.is_sound();
    eventually(|| {
        for (name, milliseconds) in [("STOP", 150), ("CONT", 600)] {
            signal(&jack.0, name);
            std::thread::sleep(Duration::from_millis(milliseconds));
        }
        play.log().contains("FAULT dropouts").then_some(())
    });
    play.raises("fault", "dropouts");
    play.raises("warning", "input_overruns");
    assert!(play.status()["source"]["overruns"].as_u64() >= Some(1));
}

#[test]
fn the_pilot_does_not_wait_for_a_playlist() {
    let Some((_jack, folder)) = site() else {
        return;
    };
    // Nothing ever writes to it, so it is read for ever.
    assert!(
        tool(folder.path(), "mkfifo slow.m3u")
            .status()
            .unwrap()
            .success()
    );
    sides(folder.path(), [0.5, 0.5]);
    let _play = Play::start(folder.path(), "slow.m3u in.wav --fallback slow.m3u");
    let mut recorder = Recorder::start();
    eventually(|| {
        let stretch = recorder.so_far().last_chunk::<STRETCH>()?;
        (Windowed::new(stretch, 192e3).tone(19e3).norm() > 0.089).then_some(())
    });
}

#[test]
fn the_watchdog_is_fed_while_audio_moves_or_the_device_is_waited_for() {
    let Some((jack, folder)) = site() else {
        return;
    };
    sides(folder.path(), [0.5, 0.5]);
    let path = folder.path().join("notify");
    let socket = UnixDatagram::bind(&path).unwrap();
    socket
        .set_read_timeout(Some(Duration::from_secs(1)))
        .unwrap();
    let next = || {
        let mut line = [0; 64];
        let length = socket.recv(&mut line).ok()?;
        Some(String::from_utf8_lossy(line[..length].trim_ascii_end()).into_owned())
    };
    let mut play = mpx152(folder.path(), "play in.wav --loop --device jack:output");
    let play = Server(play.env("NOTIFY_SOCKET", path).spawn().unwrap());
    assert_eq!(eventually(next), "READY=1");
    assert_eq!(eventually(next), "WATCHDOG=1");
    drop(jack);
    // More than a socket can have queued.
    (0..16).for_each(|_| assert_eq!(eventually(next), "WATCHDOG=1"));
    signal(&play.0, "TERM");
    eventually(|| next().filter(|it| it == "STOPPING=1"));
}
