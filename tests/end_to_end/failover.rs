//! Which source has the air: a stream's addresses, the fallback, and a file that a reload brings.

use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, Instant};

use testing::{Windowed, sine};

use crate::servers::Recorder;
use crate::shell::{raw, signal, wav};
use crate::station::*;

const SOUND: u8 = 0;
const SILENT: u8 = 1;
const DOWN: u8 = 2;
const RAW: &str = "--raw-in f32le:48000:1";

/// The address of a live tone, and its state.
fn live(hz: f64, state: u8) -> (String, Arc<AtomicU8>) {
    let state = Arc::new(AtomicU8::new(state));
    let shared = state.clone();
    let port = serve(move |_, stream| {
        let tenths = [0.5, 0.0].map(|level| raw(&[&sine(hz, level, 48e3, 0.1)]));
        let start = Instant::now();
        let mut bytes = &b"HTTP/1.0 200 OK\r\n\r\n"[..];
        for count in 0u64.. {
            // A burst of 3 s comes first.
            let due = start + Duration::from_millis(100 * count.saturating_sub(30));
            std::thread::sleep(due.saturating_duration_since(Instant::now()));
            match tenths.get(usize::from(shared.load(SeqCst))) {
                Some(next) if stream.write_all(bytes).is_ok() => bytes = next,
                _ => return,
            }
        }
    });
    (format!("http://127.0.0.1:{port}/live"), state)
}

#[test]
fn a_backup_covers_for_a_lost_or_silent_address_with_a_warning_until_that_is_sound() {
    let Some((_jack, folder)) = site() else {
        return;
    };
    tone(folder.path(), 2500, 2, "spare.flac");
    let [(first, state), (second, _)] = [live(1000.0, DOWN), live(400.0, SOUND)];
    let play = Play::start(
        folder.path(),
        &format!("{first} {second} {RAW} --silence 4 --fallback spare.flac"),
    );
    let mut recorder = Recorder::start();
    hear(&mut recorder, 400.0);
    assert!(
        play.raises("warning", "backup_on_air")
            .contains("address 2")
    );

    state.store(SOUND, SeqCst);
    hear(&mut recorder, 1000.0);
    play.clears("backup_on_air");

    state.store(SILENT, SeqCst);
    hear(&mut recorder, 400.0);
    play.raises("warning", "backup_on_air");
    assert!(!play.log().contains("FALLBACK"));
    assert_the_pilot_never_stepped(recorder.so_far());
}

#[test]
fn the_streams_in_a_playlist_on_a_server_have_an_order_too() {
    let Some((_jack, folder)) = site() else {
        return;
    };
    let [(first, state), (second, _)] = [live(1000.0, SOUND), live(400.0, SOUND)];
    let port = serve(move |_, stream| {
        let _ = write!(
            stream,
            "HTTP/1.0 200 OK\r\n\r\n#EXTM3U\n{first}\n{second}\n"
        );
    });
    let play = Play::start(
        folder.path(),
        &format!("http://127.0.0.1:{port}/a.m3u {RAW}"),
    );
    let mut recorder = Recorder::start();
    hear(&mut recorder, 1000.0);
    state.store(DOWN, SeqCst);
    hear(&mut recorder, 400.0);
    assert!(
        play.raises("warning", "backup_on_air")
            .contains("the first is lost")
    );
}

#[test]
fn a_file_that_a_reload_brings_during_the_fallback_is_heard_whole_and_loop_starts_it_again() {
    let Some((_jack, folder)) = site() else {
        return;
    };
    let folder = folder.path();
    tone(folder, 400, 2, "spare.flac");
    let words = [sine(1000.0, 0.5, 48e3, 0.5), sine(2500.0, 0.5, 48e3, 2.0)].concat();
    std::fs::write(folder.join("notice.wav"), wav(48_000, &[&words])).unwrap();
    let write = |lines: &str| {
        std::fs::write(
            folder.join("site.conf"),
            format!("fallback = spare.flac\n{lines}"),
        )
        .unwrap()
    };
    write(&format!("source = {}", live(0.0, DOWN).0));
    let play = Play::start(folder, "--config site.conf");
    let mut recorder = Recorder::start();
    hear(&mut recorder, 400.0);

    write("source = notice.wav");
    signal(&play.process.0, "HUP");
    play.reaches("/reason", "the source has ended");
    hear(&mut recorder, 400.0);
    // Each of these is 25 ms.
    let parts = recorder.so_far().chunks_exact(STRETCH / 4);
    let heard = parts
        .filter(|it| Windowed::new(it, 192e3).tone(1000.0).norm() > 0.35)
        .count();
    assert!((18..=21).contains(&heard), "{heard}");

    write("source = notice.wav\nloop = on");
    signal(&play.process.0, "HUP");
    hear(&mut recorder, 2500.0);
    play.reaches("/on_air", "source");
}
