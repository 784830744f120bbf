//! Inputs that were joined, cut or padded, as streams and their recordings are.

use std::f64::consts::TAU;
use std::io::{Cursor, Read};

use super::*;

/// A name, a rate and FFmpeg's options.
const KINDS: [(&str, u32, &str); 13] = [
    ("16.wav", 48_000, ""),
    ("24.wav", 44_100, "-c:a pcm_s24le"),
    ("float.wav", 32_000, "-c:a pcm_f32le"),
    ("a.aiff", 44_100, ""),
    ("a.au", 48_000, ""),
    ("a.flac", 44_100, ""),
    ("a.mp3", 44_100, ""),
    ("low.mp3", 22_050, ""),
    ("a.mp2", 48_000, ""),
    ("a.aac", 44_100, ""),
    ("a.ogg", 44_100, "-page_duration 100000"),
    ("a.opus", 48_000, "-page_duration 100000"),
    ("a.oga", 48_000, "-c:a flac -page_duration 100000"),
];

/// One second in each kind, with `hz` on the left and silence on the right.
fn songs(folder: &Folder, hz: u32) -> Vec<Vec<u8>> {
    let outputs = KINDS.map(|(name, rate, options)| format!("-ar {rate} {options} {name}"));
    let tone = format!("-f lavfi -i aevalsrc=0.5*sin(2*PI*{hz}*t)|0:s=48000:d=1");
    folder.ffmpeg(&format!("{tone} {}", outputs.join(" ")));
    (KINDS
        .iter()
        .map(|kind| std::fs::read(folder.path(kind.0)).unwrap()))
    .collect()
}

fn stream(bytes: impl Read + Send + 'static) -> Result<(Reader, [Vec<f32>; 2]), AudioError> {
    drain(Reader::from_stream("it".into(), Box::new(bytes), None)?)
}

/// For how long `hz` sounds at its own level in `channel`.
fn seconds_of(hz: f64, channel: &[f32], rate: u32) -> f64 {
    let length = rate as usize / 25;
    let holds_it = |piece: &&[f32]| {
        let phase = |n: usize| TAU * hz * n as f64 / f64::from(rate);
        let sum = |wave: fn(f64) -> f64| -> f64 {
            (piece.iter().enumerate())
                .map(|(n, &x)| f64::from(x) * wave(phase(n)))
                .sum()
        };
        (2.0 * sum(f64::sin).hypot(sum(f64::cos)) / length as f64 - 0.5).abs() < 0.05
    };
    channel.chunks_exact(length).filter(holds_it).count() as f64 / 25.0
}

fn assert_heard(bytes: Vec<u8>, min_s: [f64; 2], what: &str) -> Reader {
    let (reader, [left, right]) =
        stream(Cursor::new(bytes)).unwrap_or_else(|it| panic!("{what}: {it}"));
    let heard = [1000.0, 2500.0].map(|hz| seconds_of(hz, &left, reader.rate()));
    assert!(
        heard[0] >= min_s[0] && heard[1] >= min_s[1],
        "{what}: {heard:?}"
    );
    let loud = right.iter().filter(|x| x.abs() > 0.1).count();
    assert!(
        loud < right.len() / 50,
        "{what}: {loud} samples on the wrong side"
    );
    reader
}

#[test]
fn any_kind_may_follow_any_other_whole_or_cut() {
    let folder = Folder::new();
    let [firsts, seconds] = [1000, 2500].map(|hz| songs(&folder, hz));
    let mut random = fastrand::Rng::with_seed(1);
    for (first, one) in
        std::iter::repeat_n(firsts.iter().zip(KINDS), testing::fuzz_factor()).flatten()
    {
        for (second, other) in seconds.iter().zip(KINDS) {
            let what = format!("{} and {}", one.0, other.0);
            let reader = assert_heard([&first[..], second].concat(), [0.9, 0.9], &what);
            assert!(
                reader.warnings().is_empty(),
                "{what}: {:?}",
                reader.warnings()
            );
            let cut = &first[..random.usize(first.len() * 8 / 10..first.len())];
            assert_heard([cut, second].concat(), [0.3, 0.85], &format!("cut {what}"));
        }
    }
}

#[test]
fn filler_and_tags_are_passed_over() {
    let folder = Folder::new();
    let [firsts, seconds] = [1000, 2500].map(|hz| songs(&folder, hz));
    let mut random = fastrand::Rng::with_seed(3);
    let noise: Vec<u8> = (0..2_500_000).map(|_| random.u8(..)).collect();
    // A tag of 2 MB, whose picture holds what looks like audio.
    let mut tag = [b"ID3\x03\0\0\x01\0\0\0", &firsts[6][..]].concat();
    tag.resize(10 + (1 << 21), 0xFF);
    for ((first, second), kind) in firsts.iter().zip(&seconds).zip(KINDS) {
        assert_heard([&noise[..], second].concat(), [0.0, 0.9], kind.0);
        let reader = assert_heard([&first[..], &tag, second].concat(), [0.9, 0.9], kind.0);
        assert!(reader.warnings().is_empty(), "{:?}", reader.warnings());
    }
}

#[test]
fn a_wav_that_understates_its_length_is_read_to_its_end() {
    let mut bytes = songs(&Folder::new(), 1000).remove(0);
    let size_at = bytes.len() - 4 * 48_000 - 4;
    bytes[size_at..][..4].copy_from_slice(&4000_u32.to_le_bytes());
    let reader = assert_heard(bytes, [1.0, 0.0], "it");
    assert!(
        reader
            .warnings()
            .concat()
            .contains("past the length in its header")
    );
}

#[test]
fn what_follows_a_cut_picture_a_cut_index_or_a_caf_file_is_heard() {
    let folder = Folder::new();
    let second = songs(&folder, 2500).remove(6);
    folder.ffmpeg("-f lavfi -i aevalsrc=0.5*sin(2*PI*1000*t)|0:s=48000:d=1 a.caf a.m4a");
    let [caf, m4a, flac] =
        ["a.caf", "a.m4a", "a.flac"].map(|name| std::fs::read(folder.path(name)).unwrap());
    let cut_tags = [
        [&b"ID3\x03\0\0\0\0\x60\0APIC"[..], &[7; 99]].concat(),
        [&flac[..42], b"\x06\0\x30\0\x07\x07"].concat(),
    ];
    for (index, first) in cut_tags
        .iter()
        .map(Vec::as_slice)
        .chain([&caf[..], &m4a[..m4a.len() / 2]])
        .enumerate()
    {
        let bytes = [first, &second].concat();
        let (reader, [left, _]) = read(&folder.file("joined", &bytes)).unwrap();
        assert!(seconds_of(2500.0, &left, reader.rate()) > 0.85, "{index}");
    }
}

#[test]
fn a_streamed_wav_that_loses_a_byte_does_not_stay_noise() {
    let folder = Folder::new();
    for codec in ["s16le", "s24le", "f32le"] {
        let mut bytes = folder.ffmpeg(&format!(
            "-f lavfi -i aevalsrc=sin(2*PI*997*t)/8:d=2 -c:a pcm_{codec} -f wav -"
        ));
        bytes.remove(bytes.len() / 2);
        let (reader, [left, _]) = stream(Cursor::new(bytes)).unwrap();
        assert!(
            left[left.len() * 3 / 4..].iter().all(|x| x.abs() < 0.13),
            "{codec}"
        );
        assert!(reader.warnings().concat().contains("damaged"), "{codec}");
    }
}

#[test]
fn a_big_endian_wav_is_read() {
    let format = b"fmt \0\0\0\x10\0\x01\0\x02\0\0\xBB\x80\0\x02\xEE\0\0\x04\0\x10";
    let bytes = [
        &b"RIFX\0\0\0\x28WAVE"[..],
        format,
        b"data\0\0\0\x04\x40\0\xE0\0",
    ]
    .concat();
    assert_eq!(stream(Cursor::new(bytes)).unwrap().1, [[0.5], [-0.25]]);
}

#[test]
fn mono_that_turns_to_stereo_is_no_damage() {
    let folder = Folder::new();
    let part = |channels| {
        folder.ffmpeg(&format!(
            "-f lavfi -i sine=d=1 -ac {channels} -write_xing 0 -id3v2_version 0 -f mp3 -"
        ))
    };
    let (reader, [left, _]) = stream(Cursor::new([part(1), part(2), part(1)].concat())).unwrap();
    assert!(
        left.len() >= 3 * 44_100 && reader.warnings().is_empty(),
        "{:?}",
        reader.warnings()
    );
}

#[test]
fn a_chained_stream_names_its_songs() {
    let folder = Folder::new();
    let song = |title| {
        folder.ffmpeg(&format!(
            "-f lavfi -i sine=d=1 -metadata artist=Ann -metadata title={title} -f opus -"
        ))
    };
    let bytes = Cursor::new([song("Rain"), song("Snow")].concat());
    let mut reader = Reader::from_stream("it".into(), Box::new(bytes), None).unwrap();
    let mut songs = Vec::new();
    let mut frames = 0;
    while let Some([left, _]) = reader.read().unwrap() {
        frames += left.len();
        songs.extend(reader.take_song());
    }
    let lines: Vec<_> = songs.iter().map(ToString::to_string).collect();
    assert_eq!(lines, ["Ann - Rain", "Ann - Snow"]);
    assert_eq!(frames, 96_000);
}

#[test]
fn a_url_is_named_as_one_without_its_secrets() {
    let message = refusal(Path::new("http://ann:p@ss@radio.example/live?key=1"));
    assert_eq!(
        message,
        "cannot read http://radio.example/live: it is a URL, which only `mpx152 play` opens"
    );
}

#[test]
fn no_damage_causes_a_panic_or_audio_without_end() {
    let folder = Folder::new();
    let mut seeds = songs(&folder, 1000);
    folder.ffmpeg("-f lavfi -i sine=d=1 -movflags faststart a.m4a a.mka -rf64 always a.wav");
    seeds.extend(["a.m4a", "a.mka", "a.wav"].map(|name| std::fs::read(folder.path(name)).unwrap()));
    seeds.iter_mut().for_each(|seed| seed.truncate(20_000));
    for (round, bytes) in testing::mutations(&seeds, 1500).enumerate() {
        match stream(Cursor::new(bytes)) {
            Ok((_, audio)) => assert!(audio[0].len() < 20_000_000, "{round}"),
            Err(error) => assert!(!error.to_string().contains('\n'), "{round}"),
        }
    }
}
