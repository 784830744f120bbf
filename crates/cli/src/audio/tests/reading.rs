use std::f64::consts::TAU;
use std::fs;

use super::*;

const FRAMES: usize = 96_000;
const TONES_HZ: [f64; 2] = [440.0, 1000.0];

/// FFmpeg's arguments for two seconds of a tone in each channel.
fn tones(level: f64) -> String {
    let [left, right] = TONES_HZ.map(|hz| format!("{level}*sin(2*PI*{hz}*t)"));
    format!("-f lavfi -i aevalsrc={left}|{right}:s=48000,atrim=end_sample={FRAMES}")
}

/// The RMS difference from the tones, which a shift of even one frame would take to 0.04 or more.
fn error(audio: &[Vec<f32>; 2], level: f64) -> f64 {
    let squares = audio.iter().zip(TONES_HZ).flat_map(|(channel, hz)| {
        let tone = move |n: usize| level * (TAU * hz * n as f64 / 48_000.0).sin();
        channel
            .iter()
            .enumerate()
            .map(move |(n, &x)| (f64::from(x) - tone(n)).powi(2))
    });
    (squares.sum::<f64>() / (2 * FRAMES) as f64).sqrt()
}

/// Makes every file in one run of FFmpeg. Each is a name, then the options for it.
fn make(folder: &Folder, level: f64, files: &[(&str, &str)]) {
    let outputs: String = files
        .iter()
        .map(|(name, options)| format!(" {options} {name}"))
        .collect();
    folder.ffmpeg(&(tones(level) + &outputs));
}

#[test]
fn formats_that_state_their_length_come_back_in_time() {
    let files = [
        ("8.wav", "-c:a pcm_u8", 0.01),
        (
            "16.wav",
            "-c:a pcm_s16le -write_bext 1 -metadata title=Odd",
            1e-4,
        ),
        ("24.wav", "-c:a pcm_s24le", 1e-6),
        ("32.wav", "-c:a pcm_s32le", 1e-6),
        ("float.wav", "-c:a pcm_f32le", 1e-6),
        ("double.wav", "-c:a pcm_f64le", 1e-6),
        ("rf64.wav", "-c:a pcm_s24le -rf64 always", 1e-6),
        ("alaw.wav", "-c:a pcm_alaw", 0.02),
        ("Ёлка.MP3", "-f flac -frame_size 16384", 1e-6),
        ("16.aiff", "", 1e-4),
        (
            "24.aiff",
            "-c:a pcm_s24be -write_id3v2 1 -metadata title=Odd",
            1e-6,
        ),
        ("alac.m4a", "-c:a alac", 1e-6),
        ("lame.mp3", "-b:a 320k", 0.01),
        ("aac.m4a", "-b:a 320k", 0.02),
        ("vorbis.ogg", "-q:a 9", 0.02),
        ("16.au", "", 1e-4),
    ];
    let folder = Folder::new();
    make(
        &folder,
        0.9,
        &files.map(|(name, options, _)| (name, options)),
    );
    for (name, _, tolerance) in files {
        let (reader, audio) = read(&folder.path(name)).unwrap();
        assert_eq!(reader.rate(), 48_000, "{name}");
        assert_eq!(
            (reader.frames(), audio[0].len()),
            (Some(FRAMES as u64), FRAMES),
            "{name}"
        );
        assert!(
            error(&audio, 0.9) < tolerance,
            "{name}: {}",
            error(&audio, 0.9)
        );
        assert!(reader.warnings().is_empty(), "{:?}", reader.warnings());
    }
}

#[test]
fn peaks_above_full_scale_are_kept() {
    let files = [
        ("a.wav", "-c:a pcm_f32le"),
        ("a.mp3", ""),
        ("a.aac", ""),
        ("a.m4a", ""),
        // FFmpeg's own encoder, since a build without libvorbis would choose FLAC.
        ("a.ogg", "-c:a vorbis -strict experimental"),
    ];
    let folder = Folder::new();
    make(&folder, 1.4, &files);
    // The MP2 encoder takes integers, but a clipped tone overshoots once it is band-limited.
    make(
        &folder,
        30.0,
        &[("a.mp2", "-b:a 128k"), ("mp2.wav", "-c:a mp2 -b:a 128k")],
    );
    for name in files
        .map(|(name, _)| name)
        .into_iter()
        .chain(["a.mp2", "mp2.wav"])
    {
        let (reader, [left, _]) = read(&folder.path(name)).unwrap();
        assert!(
            left.len() >= FRAMES && left.iter().any(|&x| x > 1.05),
            "{name}"
        );
        assert!(reader.warnings().is_empty(), "{:?}", reader.warnings());
    }
}

#[test]
fn mono_is_given_on_both_channels_at_any_rate() {
    let folder = Folder::new();
    make(
        &folder,
        0.5,
        &[("a.wav", "-ac 1 -ar 384000"), ("a.mp3", "-ac 1 -ar 8000")],
    );
    for (name, rate) in [("a.wav", 384_000), ("a.mp3", 32_000)] {
        let (reader, [left, right]) = read(&folder.path(name)).unwrap();
        assert_eq!((reader.rate(), left.len()), (rate, 2 * rate as usize));
        assert_eq!(left, right);
    }
}

#[test]
fn raw_samples_are_read_as_told() {
    let folder = Folder::new();
    for encoding in ["s16le", "s24le", "s32le", "f32le"] {
        make(&folder, 0.9, &[("raw", &format!("-f {encoding}"))]);
        let format = format!("{encoding}:48000:2").parse().unwrap();
        let (reader, audio) =
            drain(Reader::open(&folder.path("raw"), Some(format)).unwrap()).unwrap();
        assert_eq!(reader.frames(), Some(FRAMES as u64));
        assert!(error(&audio, 0.9) < 1e-4, "{encoding}");
    }
}

#[test]
fn a_wav_with_no_length_runs_to_its_end() {
    let folder = Folder::new();
    let mut bytes = folder.ffmpeg(&(tones(0.9) + " -f wav -"));
    let size_at = bytes.len() - 4 * FRAMES - 4;
    for placeholder in [0, 0x7FFF_F000, 0x8000_0000, u32::MAX] {
        bytes[size_at..][..4].copy_from_slice(&placeholder.to_le_bytes());
        let (reader, audio) = read(&folder.file("a.wav", &bytes)).unwrap();
        assert_eq!((audio[0].len(), reader.warnings().len()), (FRAMES, 0));
    }
}

#[cfg(unix)]
#[test]
fn streams_need_no_seeking() {
    let folder = Folder::new();
    for (name, options) in [
        ("wav", ""),
        ("wav", "-rf64 always"),
        ("flac", ""),
        ("mp3", ""),
        ("adts", ""),
        ("ogg", ""),
    ] {
        let bytes = folder.ffmpeg(&format!("{} {options} -f {name} -", tones(0.9)));
        let fifo = folder.fifo("fifo");
        let (reader, audio) = std::thread::scope(|scope| {
            scope.spawn(|| fs::write(&fifo, bytes));
            read(&fifo).unwrap_or_else(|error| panic!("{name}: {error}"))
        });
        assert!(
            (FRAMES..FRAMES + 3000).contains(&audio[0].len()),
            "{name}: {}",
            audio[0].len()
        );
        assert_eq!(
            (reader.frames(), reader.warnings()),
            (None, &[][..]),
            "{name}"
        );
        fs::remove_file(fifo).unwrap();
    }
}

#[test]
fn mp3_is_read_past_a_length_that_is_wrong() {
    let folder = Folder::new();
    // Loud and then silent, so that the first frames suggest a much shorter file.
    let uneven = ("uneven.mp3", "-write_xing 0 -q:a 0 -af apad=pad_dur=8");
    make(
        &folder,
        0.9,
        &[uneven, ("stereo.mp3", ""), ("mono.mp3", "-ac 1")],
    );
    let parts =
        ["stereo.mp3", "stereo.mp3", "mono.mp3"].map(|name| fs::read(folder.path(name)).unwrap());
    folder.file("joined.mp3", &parts.concat());
    for (name, frames) in [("uneven.mp3", 5 * FRAMES), ("joined.mp3", 3 * FRAMES)] {
        let (_, [left, _]) = read(&folder.path(name)).unwrap();
        assert!(
            (frames..frames + 8000).contains(&left.len()),
            "{name}: {}",
            left.len()
        );
    }
}

#[test]
fn a_truncated_file_gives_what_it_has_and_a_warning() {
    let plain = ["a.wav", "a.flac", "a.aiff", "a.mp3", "a.mp2", "a.aac"].map(|name| (name, ""));
    let others = [
        ("a.ogg", "-page_duration 100000"),
        ("a.m4a", "-movflags faststart"),
        ("mp2.wav", "-c:a mp2"),
    ];
    let files = [&plain[..], &others].concat();
    let folder = Folder::new();
    make(&folder, 0.9, &files);
    for (name, _) in files {
        let bytes = fs::read(folder.path(name)).unwrap();
        let (reader, audio) = read(&folder.file(name, &bytes[..bytes.len() * 7 / 10])).unwrap();
        assert!(
            (FRAMES / 3..FRAMES * 3 / 4).contains(&audio[0].len()),
            "{name}"
        );
        assert!(reader.warnings().concat().contains("truncated"), "{name}");
    }
}

#[test]
fn damage_in_the_middle_gets_a_warning() {
    let files = [
        ("a.flac", ""),
        ("a.mp3", ""),
        ("a.m4a", ""),
        ("a.aac", ""),
        ("a.ogg", "-page_duration 100000"),
    ];
    let folder = Folder::new();
    make(&folder, 0.9, &files);
    for (name, _) in files {
        let mut bytes = fs::read(folder.path(name)).unwrap();
        let middle = bytes.len() * 6 / 10;
        bytes[middle..middle + 1000].fill(0x5A);
        let (reader, audio) = read(&folder.file(name, &bytes)).unwrap();
        assert!(audio[0].len() > FRAMES * 3 / 4, "{name}");
        assert!(reader.warnings().concat().contains("damaged"), "{name}");
    }
}

#[test]
fn refusals_name_their_cause() {
    let folder = Folder::new();
    make(
        &folder,
        0.5,
        &[
            ("4.aiff", "-ac 4"),
            ("4.flac", "-ac 4"),
            ("4.m4a", "-ac 4"),
            ("slow.wav", "-ar 4000"),
            ("fast.wav", "-ar 768000"),
            ("none.wav", "-t 0"),
            ("a.wma", ""),
        ],
    );
    folder.file("empty.wav", b"");
    folder.file("text.mp3", b"Not a sound.\n");
    folder.file(
        "header.wav",
        &fs::read(folder.path("slow.wav")).unwrap()[..30],
    );
    let mut random = fastrand::Rng::with_seed(1);
    folder.file(
        "noise.wav",
        &(0..2_000_000).map(|_| random.u8(..)).collect::<Vec<_>>(),
    );
    for (name, cause) in [
        ("4.aiff", "4 channels"),
        ("4.flac", "4 channels"),
        ("4.m4a", "4 channels"),
        ("slow.wav", "4000 Hz, outside 8000 to 384000 Hz"),
        ("fast.wav", "768000 Hz"),
        ("none.wav", "no audio"),
        ("a.wma", "Windows Media"),
        ("empty.wav", "is empty"),
        ("text.mp3", "not audio"),
        ("noise.wav", "not audio"),
        ("header.wav", "truncated"),
        ("missing.wav", "missing.wav"),
        ("", "directory"),
    ] {
        let message = refusal(&folder.path(name));
        assert!(message.contains(cause), "{message}");
    }
    assert!(Reader::open_up_to(&folder.path("fast.wav"), None, 768_000).is_ok());
}

#[test]
fn surround_is_mixed_down_without_its_low_frequency_effects() {
    let folder = Folder::new();
    let names = ["6.wav", "6.flac", "6.m4a"];
    let tone = |hz: u32| format!("0.2*sin(2*PI*{hz}*t)");
    // Left, right, centre, the effects, and the left and right surrounds.
    let tones_hz = [400, 600, 1000, 80, 1500, 2000];
    let source = tones_hz.map(tone).join("|");
    folder.ffmpeg(&format!(
        "-f lavfi -i aevalsrc={source}:s=48000:c=5.1:d=1 {}",
        names.join(" -q:a 9 ")
    ));
    for name in names {
        let (_, sides) = read(&folder.path(name)).unwrap();
        let gains = [
            [1.0, 0.0, 0.707, 0.0, 0.707, 0.0],
            [0.0, 1.0, 0.707, 0.0, 0.0, 0.707],
        ];
        for (side, gains) in sides.iter().zip(gains) {
            let spectrum = testing::Windowed::new(side, 48e3);
            for (hz, gain) in tones_hz.into_iter().zip(gains) {
                let found = spectrum.tone(hz.into()).norm() / 0.2;
                assert!((found - gain).abs() < 0.03, "{name}: {found} at {hz} Hz");
            }
        }
    }
}

#[test]
fn a_wavs_channel_mask_is_heeded_and_surround_vorbis_is_refused() {
    let folder = Folder::new();
    for (layout, count) in [
        ("3.0", 3),
        ("quad", 4),
        ("4.1", 5),
        ("7.1(wide)", 8),
        ("6.0", 6),
    ] {
        let noise = |seed| format!("-f lavfi -i anoisesrc=c=pink:a=0.1:d=1:r=48000:seed={seed} ");
        let noises: String = (1..=count).map(noise).collect();
        folder.ffmpeg(&format!(
            "{noises} -filter_complex join=inputs={count}:channel_layout={layout} in.wav"
        ));
        folder
            .ffmpeg("-i in.wav -af aformat=fltp:channel_layouts=stereo -c:a pcm_f32le stereo.wav");
        let [ours, theirs] = ["in.wav", "stereo.wav"].map(|it| read(&folder.path(it)).unwrap().1);
        assert_eq!(ours[0].len(), theirs[0].len(), "{layout}");
        let pairs = ours.iter().flatten().zip(theirs.iter().flatten());
        let error = pairs.fold(0f32, |most, (a, b)| most.max((a - b).abs()));
        assert!(error < 1e-4, "{layout}: {error}");
    }
    for name in ["6.ogg", "6.mka"] {
        folder.ffmpeg(&format!("-i in.wav -ac 6 -c:a libvorbis {name}"));
        assert!(
            refusal(&folder.path(name)).contains("surround Vorbis"),
            "{name}"
        );
    }
}

#[test]
fn the_song_is_read_from_the_tags_of_each_format() {
    let folder = Folder::new();
    let names = [
        "a.mp3", "a.flac", "a.ogg", "a.opus", "a.m4a", "a.wav", "a.aiff",
    ];
    let tags = "-metadata artist=Björk -metadata title=Jóga -write_id3v2 1";
    let outputs = names.map(|name| format!("{tags} {name}")).join(" ");
    folder.ffmpeg(&format!("-f lavfi -i sine=d=0.2 {outputs}"));
    let song = engine::rds::Song::item("Björk", "Jóga");
    for name in names {
        assert_eq!(
            crate::audio::song::in_file(&folder.path(name)),
            song,
            "{name}"
        );
    }
    for name in &names[..4] {
        let mut reader = Reader::open(&folder.path(name), None).unwrap();
        assert_eq!(reader.take_song(), song, "{name}");
    }
}

#[test]
#[cfg(unix)]
fn a_cue_sheet_and_an_asx_are_refused_by_name() {
    let folder = Folder::new();
    for (text, name) in [
        (
            "\u{FEFF}REM GENRE Pop\r\nFILE \"a.wav\" WAVE",
            "a cue sheet",
        ),
        ("FILE \"a.wav\" WAVE\n  TRACK 01 AUDIO", "a cue sheet"),
        (
            "<?xml version='1.0'?>\n<ASX version='3.0'><Entry/></ASX>",
            "an ASX playlist",
        ),
    ] {
        let refusal = refusal(&folder.file("a\nb", text.as_bytes()));
        assert!(
            refusal.contains(&format!("a\\nb: it is {name}")),
            "{refusal}"
        );
    }
}
