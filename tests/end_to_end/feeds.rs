//! Titles, cookies and playlists, as playout systems and servers really send them.

use std::io::Write;
use std::sync::{Arc, Mutex};

use crate::servers::Recorder;
use crate::station::*;

const TITLES: &str = "--stream-titles --rds-pi C0DE --rds-rt Ours";

#[test]
fn a_files_tags_go_on_air_unless_its_playlist_names_it_and_so_do_the_fallbacks() {
    let Some((_jack, folder)) = site() else {
        return;
    };
    let folder = folder.path();
    for (name, title) in [("a.mp3", "Rain"), ("b.flac", "Wrong"), ("spare.wav", "Fog")] {
        tone(
            folder,
            1000,
            6,
            &format!("-metadata artist=Ann -metadata title={title} {name}"),
        );
    }
    let list = "a.mp3\nannotate:title=\"Sun: Live\",artist=\"Bo\":b.flac\n";
    std::fs::write(folder.join("a.m3u"), list).unwrap();
    let play = Play::start(folder, &format!("a.m3u --fallback spare.wav {TITLES}"));
    for text in ["Ann - Rain", "Bo - Sun: Live", "Ann - Fog"] {
        play.reaches("/rds/radiotext", text);
    }
    assert!(!play.log().contains("Wrong"));
}

#[test]
fn hls_gives_its_id3_titles_in_turn_and_a_cookie_goes_back_to_its_own_host_alone() {
    let Some((_jack, folder)) = site() else {
        return;
    };
    let audio = tone(folder.path(), 1000, 6, "-f adts -");
    let strays = Arc::new(Mutex::new(Vec::new()));
    let seen = strays.clone();
    let port = serve(move |head, stream| {
        let port = stream.local_addr().unwrap().port();
        let segment = |title: &str| {
            let lead = format!(
                "ID3\x04\0\0\0\0\0\x1DTPE1\0\0\0\x04\0\0\x03AnnTIT2\0\0\0\x05\0\0\x03{title}"
            );
            [lead.as_bytes(), &audio].concat()
        };
        let moved = |to: &str| format!("302 Found\r\nLocation: http://{to}");
        let list = "#EXTM3U\n#EXT-X-TARGETDURATION:6\n#EXTINF:6,\nRain.aac\n#EXTINF:6,\nSnow.aac\n#EXT-X-ENDLIST\n";
        let (status, body) = match head.split(' ').nth(1).unwrap() {
            "/enter" => (
                moved(&format!(
                    "localhost:{port}/other\r\nSet-Cookie: pass=1; Path=/"
                )),
                Vec::new(),
            ),
            "/other" => {
                seen.lock().unwrap().push(head.contains("pass=1"));
                (moved(&format!("127.0.0.1:{port}/a.m3u8")), Vec::new())
            }
            _ if !head.contains("pass=1") => ("403 Forbidden".into(), Vec::new()),
            "/a.m3u8" => ("200 OK".into(), list.into()),
            path => ("200 OK".into(), segment(&path[1..5])),
        };
        let _ = write!(
            stream,
            "HTTP/1.0 {status}\r\nContent-Length: {}\r\n\r\n",
            body.len()
        );
        let _ = stream.write_all(&body);
    });
    let play = Play::start(
        folder.path(),
        &format!("http://127.0.0.1:{port}/enter {TITLES}"),
    );
    hear(&mut Recorder::start(), 1000.0);
    for text in ["Ann - Rain", "Ann - Snow"] {
        play.reaches("/rds/radiotext", text);
    }
    assert_eq!(strays.lock().unwrap().iter().max(), Some(&false));
}

#[test]
fn a_files_name_brings_no_line_end_or_escape_into_the_log_or_the_health() {
    let Some((_jack, folder)) = site() else {
        return;
    };
    let music = folder.path().join("music");
    std::fs::create_dir(&music).unwrap();
    std::fs::write(music.join("a\n\x1B[2J.mp3"), "Not a sound.").unwrap();
    let play = Play::start(folder.path(), "music --loop --wait");
    play.raises("fault", "source_lost");
    for text in [play.log(), play.get("/health").1] {
        assert!(
            text.contains(r"a\n\u{1b}[2J.mp3") && !text.contains('\x1B'),
            "{text}"
        );
    }
}
