//! `play --check`, and a set-up that changes on air.

use std::io::Write;
use std::net::TcpListener;
use std::path::Path;
use std::process::Stdio;

use crate::servers::{Recorder, Server, join, our_ports};
use crate::shell::{eventually, mpx152, process_figure, signal};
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

/// Waits for the refusal of a reload to `text`.
#[track_caller]
fn refuses(play: &Play, folder: &Path, text: &str, cause: &str) {
    write(folder, text);
    signal(&play.process.0, "HUP");
    eventually(|| {
        play.raises("warning", "config_refused")
            .contains(cause)
            .then_some(())
    });
}

#[test]
fn a_device_a_port_or_a_source_that_will_not_open_leaves_all_as_it_was() {
    let Some((_jack, folder)) = site() else {
        return;
    };
    let folder = folder.path();
    tone(folder, 1000, 2, "a.flac");
    let sound = "device = jack:output\nloop = on\nsource = a.flac\n";
    write(folder, &format!("{sound}level = 0\npreemphasis = off"));
    let play = Play::start_bare(folder, "--config site.conf");
    let mut recorder = Recorder::start();
    hear(&mut recorder, 1000.0);
    let holder = mpx152(folder, "play --test-signal pilot --device jack:system").spawn();
    let _holder = Server(holder.unwrap());
    eventually(|| (our_ports().len() == 2).then_some(()));
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let [taken, dead] = [taken.local_addr().unwrap().port(), free_port()];
    for (text, cause) in [
        (
            "device = jack:system\nsource = a.flac".into(),
            "in use by another MPX152",
        ),
        (
            format!("{sound}rds-listen = {taken}"),
            "line 4: rds-listen: cannot listen",
        ),
        (
            "device = jack:output\ninput = jack:studoi".into(),
            "JACK has no studoi",
        ),
        (
            format!("device = jack:output\nsource = http://127.0.0.1:{dead}/"),
            "refused",
        ),
        (
            format!("{sound}fallback = http://127.0.0.1:{dead}/"),
            "line 4: fallback: cannot read",
        ),
        (
            format!("{sound}source = http://127.0.0.1:{dead}/spare"),
            "/spare: the connection was refused",
        ),
        (format!("{sound}source = b.flac"), "b.flac: No such file"),
    ] {
        refuses(&play, folder, &format!("{text}\nlevel = -9"), cause);
    }
    hear(&mut recorder, 1000.0);
    assert_the_pilot_never_stepped(recorder.so_far());
}

#[test]
fn a_reload_waits_for_a_whole_file_logs_each_change_and_keeps_the_connections() {
    let Some((_jack, folder)) = site() else {
        return;
    };
    let folder = folder.path();
    let start = "device = jack:system\ntest-signal = pilot\n";
    write(folder, &format!("{start}level = -14"));
    let play = Play::start_bare(folder, "--config site.conf");
    let _recorder = Recorder::start();
    let connections = || {
        our_ports()
            .into_iter()
            .flat_map(|it| it.1)
            .collect::<Vec<_>>()
    };
    let mut wanted = eventually(|| Some(connections()).filter(|it| it.len() == 2));

    write(folder, start);
    signal(&play.process.0, "HUP");
    std::thread::sleep(std::time::Duration::from_millis(100));
    write(folder, &format!("{start}level = -4\nchannels = 2"));
    assert!(
        play.raises("warning", "deviation_raised")
            .contains("level went from -14.00 to -4.00")
    );
    play.logs("Changed level from -14.00 to -4.00.");
    play.logs("Changed channels from 1 to 2.");
    wanted.retain(|it| it != "system:playback_1");
    wanted.push("system:playback_2".into());
    eventually(|| {
        let found = connections();
        (found.len() == 2 && wanted.iter().all(|it| found.contains(it))).then_some(())
    });
}

#[test]
fn a_pipe_that_is_left_keeps_no_thread() {
    let Some((_jack, folder)) = site() else {
        return;
    };
    let folder = folder.path();
    tone(folder, 1000, 2, "a.flac");
    assert!(tool(folder, "mkfifo pipe").status().unwrap().success());
    write(folder, "source = a.flac");
    let play = Play::start(folder, "--config site.conf --loop");
    play.is_sound();
    let threads = || process_figure(&play.process.0.id().to_string(), "Threads:");
    let usual = threads();
    for (source, change) in [("pipe", "a.flac to pipe"), ("a.flac", "pipe to a.flac")] {
        write(folder, &format!("source = {source}"));
        signal(&play.process.0, "HUP");
        play.logs(change);
    }
    eventually(|| (threads() <= usual).then_some(()));
}

#[test]
fn a_blocked_log_holds_up_neither_a_reload_nor_a_stop() {
    let Some((_jack, folder)) = site() else {
        return;
    };
    let folder = folder.path();
    let (_unread, mut log) = std::os::unix::net::UnixStream::pair().unwrap();
    log.set_nonblocking(true).unwrap();
    while log.write(&[0; 256]).is_ok() {}
    log.set_nonblocking(false).unwrap();
    let port = free_port();
    write(folder, "gain = 1");
    let line =
        format!("play --config site.conf --device jack:output --test-signal pilot --status {port}");
    let log = Stdio::from(std::os::fd::OwnedFd::from(log));
    let mut play = Server(mpx152(folder, &line).stderr(log).spawn().unwrap());
    eventually(|| join()?.port_by_name("mpx152-air:mpx"));
    let says = |words| {
        eventually(|| {
            ask(port, "GET /status HTTP/1.0\r\n\r\n")
                .contains(words)
                .then_some(())
        })
    };
    says("log_blocked");
    write(folder, "gain = 2");
    signal(&play.0, "HUP");
    says("Changed gain from 1.0 to 2.0.");
    signal(&play.0, "TERM");
    assert!(eventually(|| play.0.try_wait().unwrap()).success());
}

#[test]
fn a_check_says_where_each_setting_came_from_and_finds_a_missing_file() {
    let Some((_jack, folder)) = site() else {
        return;
    };
    let folder = folder.path();
    let text = "device = jack:output\nsource = song.flac\npreset = master-75\nlevel = -9 dB\nsource = good.flac";
    tone(folder, 1000, 1, "good.flac");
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
        ("source = song.flac", "site.conf: line 2"),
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
