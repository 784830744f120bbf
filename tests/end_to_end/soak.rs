//! `play` for a long time, from a server that fails in some way every few seconds.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::sync::{Arc, Mutex};
use std::thread::sleep;
use std::time::{Duration, Instant};

use crate::servers::{Recorder, isolated, jackd};
use crate::shell::process_figure;
use crate::station::{Play, STRETCH, pilots, serve, tone};

const SONG_S: u32 = 4;

/// One connection: songs in real time, until a fault ends it.
fn misbehave(
    stream: &mut TcpStream,
    songs: &[Vec<u8>],
    mut random: fastrand::Rng,
) -> std::io::Result<()> {
    if random.u8(..8) == 0 {
        return stream.write_all(b"HTTP/1.0 503 Busy\r\n\r\n");
    }
    stream.write_all(b"ICY 200 OK\r\nicy-name:Soak\r\n\r\n")?;
    let mut due = Instant::now() - Duration::from_secs(2);
    loop {
        let song = &songs[random.usize(..songs.len())];
        for piece in song.chunks(song.len() / 40).take(if random.bool() {
            41
        } else {
            random.usize(20..40)
        }) {
            stream.write_all(piece)?;
            due += Duration::from_secs(SONG_S.into()) / 40;
            sleep(due.saturating_duration_since(Instant::now()));
        }
        match random.u8(..16) {
            0 | 1 => return Ok(()),
            2 => return stream.read(&mut [0]).map(drop),
            3 | 4 => sleep(Duration::from_millis(random.u64(500..4000))),
            5..8 => stream.write_all(
                &(0..random.usize(..300_000))
                    .map(|_| random.u8(..))
                    .collect::<Vec<_>>(),
            )?,
            8 => {
                stream.write_all(&[&b"ID3\x03\0\0\x08\0\0\0"[..], &vec![0xFF; 1 << 24]].concat())?
            }
            _ => {}
        }
    }
}

#[test]
#[ignore = "it takes MPX152_SOAK_MINUTES, or else an hour"]
fn memory_stays_flat_and_the_pilot_never_steps() {
    if !isolated(|| (None, Vec::new())) {
        return;
    }
    let _jack = jackd(192_000);
    let folder = tempfile::tempdir().unwrap();
    let kinds = [
        "mp3",
        "mp3 -ar 22050 -ac 1",
        "adts",
        "ogg",
        "opus",
        "flac",
        "wav -ar 32000",
        "mp2 -ar 48000",
    ];
    let songs =
        Arc::new(kinds.map(|kind| tone(folder.path(), 1000, SONG_S, &format!("-f {kind} -"))));
    tone(folder.path(), 400, 7, "spare.mp3");
    let random = Arc::new(Mutex::new(fastrand::Rng::with_seed(14)));
    let port = serve(move |_, stream| {
        let random = random.lock().unwrap().fork();
        let _ = misbehave(stream, &*songs, random);
    });
    let play = Play::start(
        folder.path(),
        &format!(
            "http://127.0.0.1:{port}/ --fallback spare.mp3 --silence 2 --gain 8 --rds-pi C0DE --stream-titles"
        ),
    );
    let minutes = std::env::var("MPX152_SOAK_MINUTES").map_or(60, |it| it.parse().unwrap());
    let mut recorder = Recorder::start();
    let mut unread = Vec::new();
    let mut first = None;
    let mut memory_kb = Vec::new();
    let mut highest = 0.0_f64;
    sleep(Duration::from_secs(2));
    recorder.take();
    for second in 0..60 * minutes {
        sleep(Duration::from_secs(1));
        unread.extend(recorder.take());
        let whole: Vec<f32> = unread.drain(..unread.len() / STRETCH * STRETCH).collect();
        for pilot in pilots(&whole) {
            assert!(
                (pilot - *first.get_or_insert(pilot)).norm() < 2e-4,
                "at {second} s: {pilot} and {first:?}"
            );
        }
        highest = whole
            .iter()
            .fold(highest, |most, x| most.max(x.abs().into()));
        assert_eq!(play.status()["modulation"]["overs"], 0);
        // JACK's server lends the same 105 MB of ports to each client, however small.
        let figure = |name| process_figure(&play.process.0.id().to_string(), name);
        memory_kb.push(figure("VmRSS:") - figure("RssShmem:"));
    }
    let most: Vec<u64> = memory_kb
        .chunks(15 * minutes)
        .map(|quarter| *quarter.iter().max().unwrap())
        .collect();
    let failures = &play.status()["source"]["failures"];
    eprintln!(
        "kB in each quarter: {most:?}; highest sample {highest}; the source failed {failures} times"
    );
    assert!(most[3] < 60_000 && most[3] < most[1] + 2000 && highest <= 1.001 && *failures != 0);
    assert!((first.unwrap().norm() - 0.09).abs() < 1e-4);
}
