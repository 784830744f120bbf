//! `play` at a site: streams, files, a live input, the fallback and the status.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;

use testing::{Windowed, sine};

use crate::servers::{Recorder, Server, join};
use crate::shell::{eventually, mpx152, wav};
use crate::station::*;

/// Icecast, and a source that sends it a tone of 1 kHz.
fn icecast(folder: &Path, port: u16) -> [Server; 2] {
    let server = icecast_alone(folder, port);
    let source = format!(
        "ffmpeg -re -f lavfi -i aevalsrc=0.5*sin(2*PI*1000*t):c=stereo -f mp3 -content_type audio/mpeg icecast://source:pw@127.0.0.1:{port}/live"
    );
    [server, Server(tool(folder, &source).spawn().unwrap())]
}

#[test]
fn a_stream_behind_a_playlist_is_played_covered_while_its_server_is_dead_and_returns() {
    let Some((_jack, folder)) = site() else {
        return;
    };
    let folder = folder.path();
    let port = free_port();
    let dead = free_port();
    let portal = serve(move |head, stream| {
        let answer = match head.split(' ').nth(1) {
            _ if !head.contains("Basic YW5uOnNlY3JldA==") => "401 Unauthorized\r\n\r\n".into(),
            Some("/a.pls") => format!(
                "200 OK\r\n\r\n[playlist]\nFile1=http://127.0.0.1:{dead}/\nFile2=full\nFile3=http://127.0.0.1:{port}/live\n"
            ),
            Some("/full") => "200 OK\r\n\r\n<html>The server is full</html>".into(),
            _ => "302 Found\r\nLocation: a.pls\r\n\r\n".into(),
        };
        let _ = write!(stream, "HTTP/1.0 {answer}");
    });
    tone(folder, 400, 2, "spare.flac");
    let mut servers = icecast(folder, port);
    let play = Play::start(
        folder,
        &format!(
            "http://ann:secret@127.0.0.1:{portal}/listen?key=secret --fallback spare.flac --stream-titles --rds-pi C0DE --rds-rt Ours"
        ),
    );
    let mut recorder = Recorder::start();
    play.reaches("/on_air", "source");
    hear(&mut recorder, 1000.0);
    ask(
        port,
        "GET /admin/metadata?mount=/live&mode=updinfo&song=Ann%20-%20%3CRain%3E HTTP/1.0\r\nAuthorization: Basic c291cmNlOnB3\r\n\r\n",
    );
    play.reaches("/rds/radiotext", "Ann - <Rain>");
    play.assert_healthy();

    servers[0].0.kill().unwrap();
    drop(servers);
    hear(&mut recorder, 400.0);
    play.reaches("/rds/radiotext", "Ours");
    assert!(
        matches!(play.get("/health"), (503, reason) if reason.starts_with("the source is lost"))
    );
    assert!(
        play.get("/metrics")
            .1
            .contains("\nmpx152_fallback_on_air 1\n")
    );
    play.logs("On air, FALLBACK: the source is lost");

    let _servers = icecast(folder, port);
    hear(&mut recorder, 1000.0);
    play.assert_healthy();
    assert!(!(play.log() + &play.get("/status").1).contains("secret"));
    assert_the_pilot_never_stepped(recorder.so_far());
}

#[test]
fn an_old_shoutcast_server_is_understood_and_one_that_stalls_is_left() {
    let Some((_jack, folder)) = site() else {
        return;
    };
    let audio = [1000, 2000].map(|hz| tone(folder.path(), hz, 3, "-f mp3 -"));
    let visits = Arc::new(AtomicUsize::new(0));
    let port = serve(move |_, stream| {
        let _ = stream.write_all(b"ICY 200 OK\r\nicy-name:Old\r\nicy-metaint:8192\r\n\r\n");
        for stretch in audio[visits.fetch_add(1, SeqCst).min(1)].chunks_exact(8192) {
            let _ = stream
                .write_all(&[stretch, b"\x02StreamTitle='Bj\xF6rk - J\xF3ga';\0\0\0\0\0"].concat());
        }
        let _ = stream.read(&mut [0]);
    });
    let play = Play::start(folder.path(), &format!("http://127.0.0.1:{port}/;"));
    let mut recorder = Recorder::start();
    hear(&mut recorder, 1000.0);
    for words in [
        "Song: Björk - Jóga",
        "On air, no audio: the source is sending no audio",
        "sent nothing for 5 s",
    ] {
        play.logs(words);
    }
    hear(&mut recorder, 2000.0);
}

#[test]
fn https_is_played_if_its_certificate_is_trusted_and_hls_through_ffmpeg() {
    let Some((_jack, folder)) = site() else {
        return;
    };
    let folder = folder.path();
    let port = free_port();
    tone(folder, 1000, 5, "a.opus");
    tone(folder, 2000, 9, "-hls_list_size 0 live.m3u8");
    let key = "openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256";
    for line in [
        format!("{key} -subj /CN=authority -keyout authority.key -out authority.pem"),
        format!(
            "{key} -subj /CN=host -keyout host.key -out host.pem -CA authority.pem -CAkey authority.key -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE"
        ),
    ] {
        assert!(tool(folder, &line).status().unwrap().success());
    }
    let _server = Server(
        tool(
            folder,
            &format!(
                "openssl s_server -quiet -WWW -accept 127.0.0.1:{port} -cert host.pem -key host.key"
            ),
        )
        .spawn()
        .unwrap(),
    );
    Play::start(folder, &format!("https://localhost:{port}/a.opus")).logs("certificate");
    let files = folder.to_owned();
    let plain = serve(move |head, stream| {
        let bytes = std::fs::read(files.join(&head.split(' ').nth(1).unwrap()[1..])).unwrap();
        let _ = stream.write_all(
            &[
                format!("HTTP/1.0 200 OK\r\nContent-Length: {}\r\n\r\n", bytes.len()).as_bytes(),
                &bytes,
            ]
            .concat(),
        );
    });
    for (url, hz) in [
        (format!("https://127.0.0.1:{port}/a.opus"), 1000.0),
        (format!("http://127.0.0.1:{plain}/live.m3u8"), 2000.0),
    ] {
        let _play = Play::start(folder, &url);
        hear(&mut Recorder::start(), hz);
    }
}

#[test]
fn a_folder_loops_without_a_seam_and_a_bad_file_is_skipped() {
    let Some((_jack, folder)) = site() else {
        return;
    };
    let music = folder.path().join("music");
    let whole = sine(1000.0, 0.5, 44.1e3, 0.3);
    std::fs::create_dir(&music).unwrap();
    for (name, part) in [
        ("1.wav", &whole[..5003]),
        ("10.wav", &whole[9001..]),
        ("2.wav", &whole[5003..9001]),
    ] {
        std::fs::write(music.join(name), wav(44_100, &[part, part])).unwrap();
    }
    std::fs::write(music.join("3.mp3"), "Not a sound.").unwrap();
    let play = Play::start(folder.path(), "music --loop");
    let mut recorder = Recorder::start();
    hear(&mut recorder, 1000.0);
    let start = recorder.so_far().len();
    eventually(|| (recorder.so_far().len() > start + 15 * STRETCH).then_some(()));
    let tones: Vec<_> = (recorder.so_far()[start..].chunks_exact(STRETCH))
        .map(|it| Windowed::new(it, 192e3).tone(1000.0))
        .collect();
    assert!(
        tones.iter().all(|tone| (tone - tones[0]).norm() < 1e-5),
        "{tones:?}"
    );
    assert_eq!(play.log().matches("3.mp3: it is not audio").count(), 1);
}

#[test]
fn a_live_input_is_played_and_its_silence_is_covered() {
    let Some((_jack, folder)) = site() else {
        return;
    };
    tone(folder.path(), 400, 2, "spare.mp3");
    std::fs::write(
        folder.path().join("site.conf"),
        "input = jack:studio\nfallback = spare.mp3\nsilence = 1\n",
    )
    .unwrap();
    let play = Play::start(folder.path(), "--config site.conf");
    let mut recorder = Recorder::start();
    hear(&mut recorder, 400.0);
    assert!(play.get("/health").1.contains("JACK has no studio"));
    let studio = Studio::start();
    hear(&mut recorder, 1000.0);
    studio.is_silent.store(true, SeqCst);
    play.reaches("/reason", "the source is silent");
    hear(&mut recorder, 400.0);
    assert_the_pilot_never_stepped(recorder.so_far());
    assert!(join().unwrap().port_by_name("mpx152-in:right").is_some());
    drop((play, studio, recorder));
    assert!(!crate::servers::jackd_has_stalled());
}

#[test]
fn idle_and_oversized_requests_shut_nobody_out() {
    let Some((_jack, folder)) = site() else {
        return;
    };
    tone(folder.path(), 1000, 1, "a.wav");
    let play = Play::start(folder.path(), "a.wav --loop");
    play.reaches("/healthy", true);
    let _idle: Vec<_> = (0..100)
        .map(|_| TcpStream::connect(("127.0.0.1", play.port)).unwrap())
        .collect();
    assert!(
        ask(
            play.port,
            &format!("GET /{} HTTP/1.1\r\n\r\n", "a".repeat(50_000))
        )
        .starts_with("HTTP/1.1 431")
    );
    play.assert_healthy();
    assert_eq!(["/", "/other"].map(|path| play.get(path).0), [200, 404]);
    let second = mpx152(
        folder.path(),
        &format!("play a.wav --device jack:system --status {}", play.port),
    )
    .output()
    .unwrap();
    assert!(second.status.code() == Some(2) && crate::shell::stderr(&second).contains("in use"));
}

#[test]
fn the_status_and_the_metrics_give_loudness_and_the_agc() {
    let Some((_jack, folder)) = site() else {
        return;
    };
    tone(folder.path(), 1000, 9, "a.wav");
    let play = Play::start(
        folder.path(),
        "a.wav --loop --agc fast --agc-target -20 --multiband on",
    );
    let status = crate::shell::eventually(|| {
        Some(play.status()).filter(|it| {
            it["loudness"]["on_air_lufs"]
                .as_f64()
                .is_some_and(|lufs| (lufs + 20.0).abs() < 0.1)
        })
    });
    let [input, gain] = ["/loudness/input_lufs", "/agc/gain_db"]
        .map(|it| status.pointer(it).unwrap().as_f64().unwrap());
    assert!(
        (input + gain + 20.0).abs() < 0.3 && status["agc"]["gated"] == false,
        "{status}"
    );
    assert_eq!(status["speech"], false);
    let gains_db = [1, 2].map(|band| status["multiband"]["gains_db"][band].as_f64().unwrap());
    assert!(
        gains_db[0].abs() > 1.0 || gains_db[1].abs() > 1.0,
        "{status}"
    );
    let metrics = play.get("/metrics").1;
    assert!(
        [
            "speech 0",
            "band_gain_db{band=\"low_middle\"} ",
            "on_air_lufs -",
            "input_lufs -",
            "agc_gain_db -",
            "agc_gated 0"
        ]
        .iter()
        .all(|it| metrics.contains(&format!("\nmpx152_{it}")))
    );
}
