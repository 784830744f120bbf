//! `play --check`, and a set-up that changes on air.

use std::io::Write;
use std::path::Path;

use crate::servers::Recorder;
use crate::shell::{mpx152, signal};
use crate::station::*;

fn write(folder: &Path, text: &str) {
    std::fs::write(folder.join("site.conf"), text).unwrap();
}

#[test]
fn a_reload_changes_everything_without_a_break_and_a_bad_file_changes_nothing() {
    let Some((_jack, folder)) = site() else {
        return;
    };
    let folder = folder.path();
    tone(folder, 1000, 2, "first.flac");
    tone(folder, 400, 2, "second.flac");
    let common = "loop = yes\nrds-pi = C0DE # ours\n";
    write(
        folder,
        &format!("{common}source = first.flac\nrds-rt = Before"),
    );
    let play = Play::start(folder, "--config site.conf");
    let mut recorder = Recorder::start();
    hear(&mut recorder, 1000.0);

    write(
        folder,
        &format!("{common}source = second.flac\nrds-rt = After\npilot = loud"),
    );
    signal(&play.process.0, "HUP");
    let message = play.raises("warning", "config_refused");
    assert!(message.contains("site.conf: line 5: pilot"), "{message}");
    play.reaches("/rds/radiotext", "Before");
    hear(&mut recorder, 1000.0);

    write(
        folder,
        &format!("{common}source = second.flac\nrds-rt = After\ngain = 1 dB"),
    );
    signal(&play.process.0, "HUP");
    play.clears("config_refused");
    hear(&mut recorder, 400.0);
    play.reaches("/rds/radiotext", "After");
    assert_the_pilot_never_stepped(recorder.so_far());
    assert!(recorder.so_far().iter().all(|sample| sample.abs() < 1.001));
}

#[test]
fn a_check_says_where_each_setting_came_from_and_finds_a_missing_file() {
    let Some((_jack, folder)) = site() else {
        return;
    };
    let folder = folder.path();
    let text = "device = jack:output\nsource = song.flac\npreset = master-75\nlevel = -9 dB";
    write(folder, text);
    let check = || {
        mpx152(folder, "play --config site.conf --check --gain 2")
            .output()
            .unwrap()
    };

    let refused = check();
    let complaint = String::from_utf8_lossy(&refused.stderr);
    assert_eq!(refused.status.code(), Some(2));
    assert!(
        complaint.contains("site.conf: line 2: source"),
        "{complaint}"
    );

    tone(folder, 1000, 1, "song.flac");
    let passed = check();
    let listing = String::from_utf8_lossy(&passed.stdout);
    assert!(passed.status.success(), "{passed:?}");
    for (setting, origin) in [
        ("level = -9", "site.conf: line 4"),
        ("preemphasis = 75", "preset master-75"),
        ("gain = 2", "command line"),
        ("pilot = 9", "default"),
    ] {
        let is_listed = |line: &str| line.starts_with(setting) && line.ends_with(origin);
        assert!(listing.lines().any(is_listed), "{setting} in {listing}");
    }
}

#[test]
fn a_playlist_of_songs_on_a_server_is_played_through() {
    let Some((_jack, folder)) = site() else {
        return;
    };
    let songs = [1000, 400].map(|hz| tone(folder.path(), hz, 2, "-f mp3 -"));
    let port = serve(move |head, stream| {
        let body = match head.split(' ').nth(1) {
            Some("/one.mp3") => &songs[0][..],
            Some("/two.mp3") => &songs[1][..],
            _ => b"#EXTM3U\none.mp3\ntwo.mp3\n",
        };
        let _ = write!(
            stream,
            "HTTP/1.0 200 OK\r\nContent-Length: {}\r\n\r\n",
            body.len()
        );
        let _ = stream.write_all(body);
    });
    let _play = Play::start(folder.path(), &format!("http://127.0.0.1:{port}/all.m3u"));
    let mut recorder = Recorder::start();
    for hz in [1000.0, 400.0, 1000.0] {
        hear(&mut recorder, hz);
    }
}
