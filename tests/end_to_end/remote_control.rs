//! `/settings`, the schedule and the alarms' webhook.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::path::Path;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use base64::Engine;
use serde_json::{Value, json};

use crate::servers::Recorder;
use crate::shell::{eventually, mpx152, signal, stderr};
use crate::station::*;

/// Asks for `/settings`, with `lines` among the headers.
fn settings(play: &Play, method: &str, password: &str, lines: &str, body: &str) -> (u16, Value) {
    let login = base64::engine::general_purpose::STANDARD.encode(format!("ann:{password}"));
    let head = format!(
        "{method} /settings HTTP/1.1\r\nHost: x\r\nAuthorization: Basic {login}\r\n{lines}"
    );
    let answer = ask(
        play.port,
        &format!("{head}Content-Length: {}\r\n\r\n{body}", body.len()),
    );
    assert!(!answer.to_lowercase().contains("access-control"));
    let body = serde_json::from_str(answer.split_once("\r\n\r\n").unwrap().1);
    (answer[9..12].parse().unwrap(), body.unwrap_or_default())
}

fn put(play: &Play, values: Value) -> (u16, Value) {
    settings(play, "PUT", "secret", "", &values.to_string())
}

fn write(folder: &Path, name: &str, text: &str) {
    std::fs::write(folder.join(name), text).unwrap();
}

fn reload(play: &Play) {
    let reloads = || play.log().matches("Reloaded the set-up.").count();
    let before = reloads();
    signal(&play.process.0, "HUP");
    eventually(|| (reloads() > before).then_some(()));
}

#[test]
fn a_change_needs_the_password_is_whole_or_nothing_and_is_kept_outside_the_set_up() {
    let Some((_jack, folder)) = site() else {
        return;
    };
    let folder = folder.path();
    tone(folder, 1000, 2, "a.flac");
    let closed =
        "device = jack:output\nlevel = 0\nsource = a.flac\nloop = on\nrds-pi = C0DE\ngain = 1\n";
    write(folder, "site.conf", closed);
    write(folder, "password", "\u{FEFF}secret\r\n");
    let play = Play::start_bare(folder, "--config site.conf");
    let mut recorder = Recorder::start();
    assert_eq!(
        (play.get("/settings").0, put(&play, json!({"gain": -6})).0),
        (404, 405)
    );

    let open = format!("{closed}password-file = password\n");
    write(folder, "site.conf", &open);
    reload(&play);
    // A change from the page reads no file, which someone may be editing.
    write(folder, "site.conf", "level = ");
    let change = r#"{"gain": -6, "rds-rt": "Hello"}"#;
    for ((status, _), wanted) in [
        (settings(&play, "PUT", "secre", "", change), 401),
        (settings(&play, "GET", "", "", ""), 401),
        (
            settings(
                &play,
                "PUT",
                "secret",
                "Origin: http://other.example\r\n",
                change,
            ),
            403,
        ),
        (settings(&play, "POST", "secret", "", change), 405),
        (settings(&play, "OPTIONS", "secret", "", ""), 405),
        (settings(&play, "PUT", "secret", "", "gain=-6"), 400),
        (
            settings(&play, "PUT", "secret", "", &(" ".repeat(100_000) + change)),
            413,
        ),
        (put(&play, json!({"gain": -6, "level": -3})), 400),
        (put(&play, json!({"gain": -6, "threshold": 110})), 409),
    ] {
        assert_eq!(status, wanted);
    }
    assert_eq!(play.get("/settings").0, 401);
    assert_eq!(play.status()["settings"]["gain"], "1.0 dB");
    let (status, all) = settings(&play, "PUT", "secret", "", &format!("\u{FEFF}{change}"));
    assert_eq!(
        (status, &all["gain"]["value"], &all["gain"]["reset_value"]),
        (200, &json!(-6.0), &json!(1.0))
    );
    assert_eq!(play.status()["settings"]["gain"], "-6.0 dB");
    play.logs("Changed gain from 1.0 to -6.0, by \"ann\" at 127.0.0.1.");
    play.reaches("/rds/radiotext", "Hello");
    assert_eq!(
        std::fs::read_to_string(folder.join("site.conf")).unwrap(),
        "level = "
    );
    write(folder, "site.conf", &open);
    reload(&play);
    assert_eq!(play.status()["settings"]["gain"], "-6.0 dB");
    assert_the_air_was_legal(recorder.so_far());

    drop((recorder, play));
    let line = format!("play --check --config {}/site.conf", folder.display());
    let check = mpx152("/".as_ref(), &line).output().unwrap();
    let is_listed = |it: &str| it.starts_with("gain = -6.0") && it.ends_with("# page");
    assert!(
        String::from_utf8_lossy(&check.stdout)
            .lines()
            .any(is_listed),
        "{check:?}"
    );
    assert!(stderr(&check).contains("line 6: gain: the page has changed it"));
    let play = Play::start_bare(folder, "--config site.conf");
    play.reaches("/rds/radiotext", "Hello");
    assert_eq!(put(&play, json!({"gain": null})).1["gain"]["value"], 1.0);

    let state = std::env::home_dir().unwrap().join(".local/state/MPX152");
    std::fs::remove_dir_all(&state).unwrap();
    std::fs::write(&state, "in the way").unwrap();
    let (status, answer) = put(&play, json!({"gain": 3}));
    assert!(status == 500 && answer["error"].as_str().unwrap().contains("cannot keep it"));
    assert_eq!(play.status()["settings"]["gain"], "1.0 dB");
    write(
        folder,
        "site.conf",
        &format!("{open}state-folder = elsewhere"),
    );
    reload(&play);
    play.logs("are no longer in force");
}

#[test]
fn the_schedule_changes_the_format_by_local_time_and_through_a_restart() {
    let Some((_jack, folder)) = site() else {
        return;
    };
    let folder = folder.path();
    tone(folder, 1000, 60, "a.flac");
    write(
        folder,
        "site.conf",
        "preset = dance\nschedule = 18:00-22:00 classical # evenings",
    );
    // A time zone in which it will be 18:00 in four seconds.
    let now_s = SystemTime::now()
        .duration_since(UNIX_EPOCH)
        .unwrap()
        .as_secs();
    let east_s = (18 * 3600 + 86_400 - (now_s + 4) % 86_400) % 86_400;
    let zone = format!(
        "XXX-{}:{:02}:{:02}",
        east_s / 3600,
        east_s / 60 % 60,
        east_s % 60
    );
    let start = || {
        let mut command = mpx152(
            folder,
            "play a.flac --config site.conf --device jack:output --level 0 --status 0",
        );
        command.env("TZ", &zone);
        Play::spawn(folder, command)
    };
    let play = start();
    let mut recorder = Recorder::start();
    // A busy machine may start it after 18:00, and then there is no change to log.
    if play.status()["format"]["id"] == "dance" {
        play.logs("Changed format from dance to classical, by the schedule.");
    }
    play.reaches("/format/id", "classical");
    let format = &play.status()["format"];
    assert_eq!(format["until_unix_s"], now_s + 4 + 4 * 3600);
    assert_eq!(
        format["reason"],
        "Classical, by the schedule's 18:00-22:00 classical."
    );
    let changed_at = recorder.so_far().len();
    eventually(|| (recorder.so_far().len() > changed_at + 10 * STRETCH).then_some(()));
    assert_the_air_was_legal(recorder.so_far());
    drop((recorder, play));
    assert_eq!(start().status()["settings"]["agc"], "Slow");

    let check = |zone: &str| {
        let mut command = mpx152(
            folder,
            "play a.flac --config site.conf --device jack:output --check",
        );
        stderr(&command.env("TZ", zone).output().unwrap())
    };
    assert!(check(&zone).contains("day 18:0") && !check(&zone).contains("UTC"));
    assert!(
        check("Europe/Berlim").contains("line 2: schedule: the machine's time zone is not known")
    );
}

#[test]
fn an_alarm_is_posted_when_it_comes_and_goes_in_order_and_again_if_that_fails() {
    let Some((_jack, folder)) = site() else {
        return;
    };
    let folder = folder.path();
    tone(folder, 1000, 2, "a.flac");
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!(
        "alarm-url = http://ann:secret@{}/hook/secret",
        server.local_addr().unwrap()
    );
    let wrong = format!("alarm-url = http://127.0.0.1:{}/secret", free_port());
    write(
        folder,
        "site.conf",
        &format!("test-signal = pilot\n{wrong}"),
    );
    let play = Play::start(folder, "a.flac --loop --config site.conf");
    play.logs("cannot post to the alarm URL");
    write(folder, "site.conf", &format!("test-signal = pilot\n{url}"));
    reload(&play);
    server.set_nonblocking(true).unwrap();
    // Gives this answer to the next post about the test signal, and takes any others before it.
    let take = |status: &str, delay_s| loop {
        let mut reader = BufReader::new(eventually(|| server.accept().ok()).0);
        let head: Vec<String> = (&mut reader)
            .lines()
            .map(Result::unwrap)
            .take_while(|it| !it.is_empty())
            .collect();
        let header = |name: &str| head.iter().find_map(|it| it.strip_prefix(name)).unwrap();
        assert_eq!(
            ["POST ", "content-type: ", "authorization: "].map(header),
            [
                "/hook/secret HTTP/1.1",
                "application/json",
                "Basic YW5uOnNlY3JldA=="
            ]
        );
        let mut body = vec![0; header("content-length: ").parse().unwrap()];
        reader.read_exact(&mut body).unwrap();
        let post: Value = serde_json::from_slice(&body).unwrap();
        let is_wanted = post["id"] == "test_signal";
        let (status, delay_s) = if is_wanted {
            (status, delay_s)
        } else {
            ("200 OK", 0)
        };
        std::thread::sleep(Duration::from_secs(delay_s));
        let _ = write!(
            reader.get_mut(),
            "HTTP/1.1 {status}\r\nContent-Length: 0\r\n\r\n"
        );
        if is_wanted {
            break post;
        }
    };
    let first = take("503 Busy", 0);
    assert_eq!(
        [&first["id"], &first["state"], &first["severity"]],
        ["test_signal", "raised", "fault"]
    );
    // The server now keeps the second try waiting, and that holds nothing else up.
    write(folder, "site.conf", &url);
    reload(&play);
    play.clears("test_signal");
    assert_eq!(take("204 No Content", 6), first);
    // The slow answer was waited for. So the alarm comes only once more, as the new URL's own copy.
    assert_eq!(take("200 OK", 0)["state"], "raised");
    let cleared = take("200 OK", 0);
    assert_eq!(cleared["state"], "cleared");
    assert_eq!(cleared["since_unix_s"], first["since_unix_s"]);
    play.logs("The alarm URL takes posts again.");
    assert!(!play.log().contains("secret"));
}
