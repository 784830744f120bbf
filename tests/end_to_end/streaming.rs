//! The streams that `play` serves.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Child, Stdio};

use testing::{Windowed, db, noise, sine};

use crate::servers::{Recorder, Server};
use crate::shell::{eventually, floats, process_figure, wav};
use crate::station::*;

/// Has FFmpeg take so many seconds of a stream.
fn listen(folder: &Path, url: &str, seconds: u32, name: &str) -> Child {
    let line = format!("ffmpeg -probesize 8192 -i {url} -t {seconds} -ar 48000 -f f32le {name}");
    tool(folder, &line).spawn().unwrap()
}

/// Left and right.
fn heard(folder: &Path, mut listener: Child, name: &str) -> [Vec<f32>; 2] {
    assert!(listener.wait().unwrap().success(), "{name}");
    let samples = floats(&std::fs::read(folder.join(name)).unwrap());
    [0, 1].map(|side| samples.iter().copied().skip(side).step_by(2).collect())
}

fn request(port: u16, path: &str) -> TcpStream {
    let mut stream = TcpStream::connect(("127.0.0.1", port)).unwrap();
    write!(stream, "GET {path} HTTP/1.1\r\nHost: x\r\n\r\n").unwrap();
    stream
}

#[test]
fn each_stream_has_its_own_signal_and_the_manuals_lines_feed_icecast_and_a_log() {
    let Some((_jack, folder)) = site() else {
        return;
    };
    let folder = folder.path();
    let [left, right] = [1e3, 18e3].map(|hz| sine(hz, 0.5, 48e3, 60.0));
    std::fs::write(folder.join("a.wav"), wav(48_000, &[&left, &right])).unwrap();
    let play = Play::start(folder, "a.wav --loop --preemphasis 75");
    play.is_sound();
    let site = format!("127.0.0.1:{}", play.port);
    let paths = ["stereo.wav", "stereo.opus", "radio.wav", "radio.opus"];
    let listeners = paths.map(|path| {
        listen(
            folder,
            &format!("http://{site}/{path}"),
            2,
            &format!("{path}.raw"),
        )
    });

    let port = free_port();
    let _icecast = icecast_alone(folder, port);
    let lines = include_str!("../../docs/stereo-output.md").lines();
    let feeders: Vec<Server> = (lines.filter(|it| it.starts_with("ffmpeg ")))
        .map(|line| {
            let line = line.replace("localhost:8152", &site).replace("3600", "2");
            let line = line.replace("PASSWORD@localhost:8000", &format!("pw@127.0.0.1:{port}"));
            Server(tool(folder, &line).stdout(Stdio::null()).spawn().unwrap())
        })
        .collect();
    assert_eq!(feeders.len(), 2);

    // A busy machine may starve the source, so each tone counts where it is at its best.
    let level = |side: &[f32], hz| {
        let levels = side
            .chunks_exact(4800)
            .map(|it| Windowed::new(it, 48e3).tone(hz).norm());
        levels.fold(0.0, f64::max)
    };
    for (path, listener) in paths.into_iter().zip(listeners) {
        let [left, right] = heard(folder, listener, &format!("{path}.raw"));
        let [low, high] = [level(&left, 1e3), level(&right, 18e3)].map(|it| db(it / 0.5));
        match path.starts_with("stereo") {
            true => assert!(low.abs() < 0.3 && high.abs() < 1.0, "{path}: {low} {high}"),
            false => assert!(
                (low - db(0.91)).abs() < 0.3 && high < -60.0,
                "{path}: {low} {high}"
            ),
        }
        assert!(level(&right, 1e3) < 0.005, "{path}");
    }
    let logs = eventually(|| {
        let names = std::fs::read_dir(folder)
            .unwrap()
            .map(|it| it.unwrap().file_name().into_string().unwrap());
        let mut logs: Vec<String> = names.filter(|it| it.starts_with("log-20")).collect();
        logs.sort();
        (logs.len() >= 3).then_some(logs)
    });
    for (url, name) in [
        (&format!("http://127.0.0.1:{port}/live.mp3"), "icecast.raw"),
        (&logs[1], "log.raw"),
    ] {
        let [left, _] = heard(folder, listen(folder, url, 1, name), name);
        assert!(db(level(&left, 1e3) / 0.5).abs() < 0.6, "{name}");
    }
    drop(feeders);
    play.reaches("/listeners", 0);
}

#[test]
fn listeners_that_stall_are_dropped_and_touch_neither_the_air_nor_the_others() {
    let Some((_jack, folder)) = site() else {
        return;
    };
    let folder = folder.path();
    let [left, right] = [1, 2].map(|seed| noise(seed, 0.9, 96_000));
    std::fs::write(folder.join("a.wav"), wav(48_000, &[&left, &right])).unwrap();
    let play = Play::start(folder, "a.wav --loop --gain 6");
    let mut recorder = Recorder::start();
    play.is_sound();
    let url = format!("http://127.0.0.1:{}/stereo.wav", play.port);
    let steady = listen(folder, &url, 8, "steady.raw");
    play.reaches("/listeners", 1);
    let stalled: Vec<_> = (0..63)
        .map(|n| request(play.port, ["/stereo.wav", "/radio.wav"][n % 2]))
        .collect();
    play.reaches("/listeners", 64);
    assert_eq!(play.get("/stereo.opus").0, 503);
    // Idle clients take each other's places, and never a listener's.
    let _idle: Vec<_> = (0..100)
        .map(|_| TcpStream::connect(("127.0.0.1", play.port)).unwrap())
        .collect();
    play.assert_healthy();

    let mut most_kb = 0;
    eventually(|| {
        most_kb = most_kb.max(process_figure(&play.process.0.id().to_string(), "RssAnon:"));
        play.get("/metrics")
            .1
            .contains("\nmpx152_listeners_dropped_total 63\n")
            .then_some(())
    });
    assert!(most_kb < 20_000, "{most_kb} kB");
    for mut stream in stalled {
        let end = stream.read_to_end(&mut Vec::new());
        assert_eq!(end.unwrap_err().kind(), std::io::ErrorKind::ConnectionReset);
    }
    let [left, _] = heard(folder, steady, "steady.raw");
    let peak_db = db(testing::true_peak(&left));
    assert!(
        left.len() == 8 * 48_000 && (-1.5..=-1.0).contains(&peak_db),
        "{} {peak_db}",
        left.len()
    );
    assert_the_air_was_legal(recorder.so_far());
}
