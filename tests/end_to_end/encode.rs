//! `mpx152 encode`.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::process::Stdio;

use tempfile::TempDir;
use testing::{Windowed, db, programme, true_peak};

use crate::shell::{floats, mpx152, raw, samples, stderr, wav};

/// A folder with a second of programme in `in.wav`.
fn folder() -> TempDir {
    let folder = TempDir::new().unwrap();
    let [left, right] = programme(44.1e3, 1.0);
    fs::write(folder.path().join("in.wav"), wav(44_100, &[&left, &right])).unwrap();
    folder
}

fn encode(folder: &TempDir, flags: &str) -> Vec<f32> {
    let output = mpx152(
        folder.path(),
        format!("encode in.wav out.wav {flags}").trim(),
    )
    .output()
    .unwrap();
    assert!(
        output.status.success() && stderr(&output).contains("Encoded 0:01.0"),
        "{}",
        stderr(&output)
    );
    samples(&fs::read(folder.path().join("out.wav")).unwrap())
}

#[test]
fn the_default_is_a_legal_composite_as_long_as_the_input() {
    let folder = folder();
    let composite = encode(&folder, "");
    assert_eq!(composite.len(), 192_000);
    assert!((db(true_peak(&composite)) + 6.0).abs() < 0.01);
    assert!((db(Windowed::new(&composite, 192e3).tone(19e3).norm() / 0.09) + 6.0).abs() < 0.01);
    assert!(
        mpx152(folder.path(), "analyze out.wav")
            .output()
            .unwrap()
            .status
            .success()
    );
    assert_eq!(encode(&folder, "--rate 152000").len(), 152_000);
}

#[test]
fn flags_take_both_forms_and_override_a_preset_of_format_1() {
    let folder = folder();
    // Every later release must read this file the same. Never edit it.
    fs::write(
        folder.path().join("p.mpx152"),
        include_str!("../fixtures/preset-1.mpx152"),
    )
    .unwrap();
    let flags = "--gain -3.5 --preemphasis=75 --limiter off --clip-depth 1 --clipper cosine --threshold 60 \
        --pilot-notch on --pilot 8 --mode stereo --power-limit=-1 --level -3";
    assert!(encode(&folder, "--preset p.mpx152 --level=-3") == encode(&folder, flags));
    assert!(
        encode(&folder, "--gain=0 --preset p.mpx152")
            == encode(&folder, &format!("{flags} --gain 0 --level -6"))
    );
}

#[test]
fn pipes_give_what_files_do() {
    let folder = folder();
    let [left, right] = programme(44.1e3, 1.0);
    let expected = encode(&folder, "");
    for (flags, input, read) in [
        ("", wav(44_100, &[&left, &right]), samples as fn(&[u8]) -> _),
        (
            " --raw-in f32le:44100:2 --raw-out",
            raw(&[&left, &right]),
            floats,
        ),
    ] {
        let mut child = mpx152(folder.path(), &format!("encode - -{flags}"))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let mut stdin = child.stdin.take().unwrap();
        std::thread::spawn(move || stdin.write_all(&input));
        assert!(read(&child.wait_with_output().unwrap().stdout) == expected);
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = folder();
    let mut child = mpx152(folder.path(), "encode in.wav -")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdout
        .take()
        .unwrap()
        .read_exact(&mut [0; 100])
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
fn a_mistake_gets_one_line_that_names_it_and_costs_no_file() {
    let folder = folder();
    for (name, text) in [
        ("out.wav", "good"),
        ("empty.wav", ""),
        ("text.wav", "not audio at all"),
        ("bad.mpx152", "version = 1\ntreshold = 90"),
    ] {
        fs::write(folder.path().join(name), text).unwrap();
    }
    let input = fs::read(folder.path().join("in.wav")).unwrap();
    for (arguments, cause) in [
        ("missing.wav out.wav", "missing.wav"),
        ("empty.wav out.wav", "empty"),
        ("text.wav out.wav", "text.wav"),
        ("in.wav ./in.wav", "input"),
        ("in.wav out.wav --threshold 126", "50 to 125"),
        ("in.wav out.wav --gain nan", "-24 to 24"),
        (
            "in.wav out.wav --clipper soft",
            "clean, cosine, hard or off",
        ),
        ("in.wav out.wav --rate 48000", "152000"),
        ("in.wav out.wav --treshold 90", "--threshold"),
        ("in.wav out.wav --preset bad.mpx152", "threshold"),
        ("in.wav out.wav --rds-ps RADIO", "--rds-pi"),
        ("in.wav out.wav --rds-pi C201 --rds-ps NINELETTERS", "8"),
    ] {
        let output = mpx152(folder.path(), &format!("encode {arguments}"))
            .output()
            .unwrap();
        let message = stderr(&output);
        assert!(
            output.status.code() == Some(2)
                && message.lines().count() == 1
                && message.contains(cause),
            "{arguments}: {message}"
        );
    }
    assert!(
        fs::read(folder.path().join("out.wav")).unwrap() == b"good"
            && fs::read(folder.path().join("in.wav")).unwrap() == input
    );
}

#[test]
fn a_truncated_file_gives_what_it_has_with_a_warning() {
    let folder = folder();
    File::options()
        .write(true)
        .open(folder.path().join("in.wav"))
        .unwrap()
        .set_len(44 + 8 * 22_050 + 3)
        .unwrap();
    let output = mpx152(folder.path(), "encode in.wav - --raw-out")
        .output()
        .unwrap();
    assert!(
        output.status.success()
            && stderr(&output).contains("warning")
            && output.stdout.len() == 4 * 96_000
    );
}

#[test]
#[cfg(unix)]
fn a_signal_leaves_the_old_file_and_no_other() {
    let folder = folder();
    fs::write(folder.path().join("out.wav"), "good").unwrap();
    let mut child = mpx152(folder.path(), "encode - out.wav --raw-in s16le:48000:2")
        .stdin(Stdio::piped())
        .spawn()
        .unwrap();
    let mut stdin = child.stdin.take().unwrap();
    stdin.write_all(&[0; 400_000]).unwrap();
    let files = || fs::read_dir(folder.path()).unwrap().count();
    crate::shell::eventually(|| (files() == 3).then_some(()));
    crate::shell::signal(&child, "TERM");
    assert!(!child.wait().unwrap().success());
    assert!(files() == 2 && fs::read(folder.path().join("out.wav")).unwrap() == b"good");
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "takes about ten minutes"]
fn a_day_of_audio_keeps_the_pilot_phase_the_latency_and_the_memory() {
    const SECONDS: usize = 86_400;
    let [left, right] = programme(44.1e3, 1.0);
    let mut child = mpx152(
        ".".as_ref(),
        "encode - - --raw-in f32le:44100:2 --raw-out --level 0 --rds-pi C201",
    );
    let mut child = child
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let mut stdout = child.stdout.take().unwrap();
    let second = raw(&[&left, &right]);
    std::thread::spawn(move || (0..SECONDS + 5).try_for_each(|_| stdin.write_all(&second)));
    let mut bytes = vec![0; 4 * 192_000];
    let mut first = None;
    for second in 1..=SECONDS {
        stdout.read_exact(&mut bytes).unwrap();
        if second % 600 == 0 {
            let composite = floats(&bytes);
            // One sample's slip would turn the programme's 5 kHz partial by 0.16 radians.
            let phases = [19e3, 5e3].map(|hz| Windowed::new(&composite, 192e3).tone(hz));
            let kilobytes = crate::shell::process_figure(&child.id().to_string(), "VmHWM:");
            let (first_phases, first_kilobytes) = *first.get_or_insert((phases, kilobytes));
            let turns = [0, 1].map(|tone| (phases[tone] / first_phases[tone]).arg().abs());
            println!("{second} s: turned by {turns:?}, {kilobytes} kB");
            assert!(turns[0] < 1e-5 && turns[1] < 0.04 && true_peak(&composite) <= 1.001);
            assert!(kilobytes < 30_000 && kilobytes < first_kilobytes + 500);
        }
    }
    drop(stdout);
    assert!(child.wait().unwrap().success());
}

#[test]
fn the_summary_gives_the_true_peak_and_warns_of_one_over_the_threshold() {
    let folder = folder();
    let summary = |flags| {
        stderr(
            &mpx152(
                folder.path(),
                &format!("encode in.wav out.wav --gain 12 {flags}"),
            )
            .output()
            .unwrap(),
        )
    };
    let legal = summary("");
    let over = summary("--limiter off --clipper off --level -30");
    assert!(
        (legal.contains("True peak 100.0 %") || legal.contains("True peak 99."))
            && legal.contains("limited by up to")
            && !legal.contains("warning"),
        "{legal}"
    );
    assert!(
        over.contains("is over the threshold of 100 %") && over.contains("no limiting"),
        "{over}"
    );
}

#[cfg(target_os = "linux")]
#[test]
fn presets_apply_in_turn_by_a_saved_name_or_a_path_from_home() {
    let folder = folder();
    let saved = folder.path().join(".config/MPX152/presets");
    std::fs::create_dir_all(&saved).unwrap();
    std::fs::write(
        saved.join("Evening.mpx152"),
        "version = 2\ngain = 5\nthreshold = 80",
    )
    .unwrap();
    std::fs::write(
        folder.path().join("site"),
        "version = 2\nthreshold = 90\nrds-pi = C0DE\nrds-af = 89,1; 101,5",
    )
    .unwrap();
    let mut command = mpx152(
        folder.path(),
        "encode ~/in.wav ~/turn.wav --preset evening --preset=~/site",
    );
    assert!(
        command
            .env("HOME", folder.path())
            .env_remove("XDG_CONFIG_HOME")
            .status()
            .unwrap()
            .success()
    );
    let in_turn = samples(&std::fs::read(folder.path().join("turn.wav")).unwrap());
    assert!(
        in_turn
            == encode(
                &folder,
                "--gain 5 --threshold 90 --rds-pi C0DE --rds-af 89.1,101.5"
            )
    );
}

#[test]
fn help_and_completions_name_real_values_and_a_false_file_name_is_refused() {
    let folder = folder();
    let run = |arguments| mpx152(folder.path(), arguments).output().unwrap();
    let [help, script] =
        ["play --help", "completions bash"].map(|it| String::from_utf8(run(it).stdout).unwrap());
    assert!(
        !help.contains("<TEXT>") && !help.contains("<CHOICE>") && script.contains("--rds-listen")
    );
    assert!(
        stderr(&run("encode in.wav out.flac")).contains("only WAV")
            && !folder.path().join("out.flac").exists()
    );
}

/// The file holds 1 kHz at 0.3 and 13 kHz at 0.1. Its core stops at 11 kHz.
#[cfg(target_os = "linux")]
#[test]
fn he_aac_keeps_its_treble_or_is_refused_by_name() {
    let folder = folder();
    std::fs::write(
        folder.path().join("in.wav"),
        include_bytes!("../fixtures/he-aac.aac"),
    )
    .unwrap();
    if std::env::var_os("MPX152_RUNNER").is_none() {
        let refused = mpx152(folder.path(), "encode in.wav out.wav")
            .env("PATH", "")
            .output()
            .unwrap();
        assert!(stderr(&refused).contains("it is HE-AAC, which needs FFmpeg"));
    }
    let output = mpx152(
        folder.path(),
        "encode in.wav - --raw-out --preemphasis off --level 0",
    )
    .output();
    let composite = floats(&output.unwrap().stdout);
    let middle = Windowed::new(&composite[96_000..][..960], 192e3);
    let treble = (120..140)
        .map(|step| middle.tone(100.0 * f64::from(step)).norm())
        .fold(0.0, f64::max);
    assert!(treble > 0.03, "{treble}");
}

#[test]
fn a_station_preset_levels_a_quiet_file_and_both_commands_give_its_loudness() {
    let folder = folder();
    let tone = testing::sine(997.0, 0.1, 44.1e3, 30.0);
    fs::write(folder.path().join("in.wav"), wav(44_100, &[&tone, &tone])).unwrap();
    let run = |arguments| mpx152(folder.path(), arguments).output().unwrap();
    let summary = stderr(&run(
        "encode in.wav out.wav --preset station-75 --rds-pi C0DE",
    ));
    assert!(
        summary.contains("Loudness -20.0 LUFS in, -12.")
            && summary.contains("AGC gain +8.0 to +8.0 dB"),
        "{summary}"
    );
    let report: serde_json::Value =
        serde_json::from_slice(&run("analyze out.wav --preemphasis 75 --json").stdout).unwrap();
    let on_air = summary.split("LUFS in, ").nth(1).unwrap();
    let on_air: f64 = on_air.split(' ').next().unwrap().parse().unwrap();
    let measured = report["loudness_lufs"].as_f64().unwrap();
    // The summary rounds to a tenth.
    assert!(
        (measured - on_air).abs() < 0.1,
        "{measured} against {summary}"
    );
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs a recorded voice")]
fn the_agc_starts_at_the_right_gain_except_for_music_in_slow() {
    let folder = folder();
    let after_silence = [vec![0.0; 96_000], testing::talk(1.0, 5.0)].concat();
    for (audio, start, speed, wanted_db) in [
        (testing::dance(5.0), 0, "fast", 16.0),
        (testing::dance(5.0), 0, "slow", 0.0),
        (after_silence.clone(), 96_000, "fast", 16.0),
        (after_silence, 96_000, "slow", 16.0),
    ] {
        let audio = testing::at_lufs(&audio, -32.0);
        fs::write(folder.path().join("in.wav"), wav(48_000, &[&audio, &audio])).unwrap();
        let [with, without] = [speed, "off"].map(|speed| {
            let flags = "--raw-out --pilot 0 --agc-target -16 --agc";
            let output =
                mpx152(folder.path(), &format!("encode in.wav - {flags} {speed}")).output();
            testing::mean_square(&floats(&output.unwrap().stdout)[4 * start..][..192_000])
        });
        let gain_db = db((with / without).sqrt());
        assert!(
            (gain_db - wanted_db).abs() < 2.0,
            "{speed} from {start}: {gain_db} dB"
        );
    }
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs a recorded voice")]
fn in_slow_an_opening_announcement_does_not_set_the_gain_of_the_music() {
    let folder = folder();
    let audio = [
        testing::at_lufs(&testing::talk(1.0, 4.0), -30.0),
        testing::at_lufs(&testing::dance(8.0), -30.0),
    ]
    .concat();
    fs::write(folder.path().join("in.wav"), wav(48_000, &[&audio, &audio])).unwrap();
    let [with, without] = ["on", "off"].map(|detection| {
        let flags = "--raw-out --pilot 0 --agc slow --speech-detection";
        let output = mpx152(
            folder.path(),
            &format!("encode in.wav - {flags} {detection}"),
        )
        .output();
        testing::mean_square(&floats(&output.unwrap().stdout)[9 * 192_000..])
    });
    assert!(db((with / without).sqrt()).abs() < 0.2, "{with}, {without}");
}

#[test]
fn stereo_lines_up_with_the_input_at_48_khz_or_the_rate_given() {
    let folder = TempDir::new().unwrap();
    let tones = |rate_hz| [1e3, 19.5e3].map(|hz| testing::sine(hz, 0.5, rate_hz, 1.0));
    let [left, right] = tones(44.1e3);
    fs::write(folder.path().join("in.wav"), wav(44_100, &[&left, &right])).unwrap();
    for (flags, rate_hz) in [
        ("--preset europe --rds-pi C0DE", 48e3),
        ("--rate 44100", 44.1e3),
    ] {
        let stereo = encode(&folder, &format!("--stereo {flags}"));
        let [left, right] = tones(rate_hz);
        let ideal = floats(&raw(&[&left, &right]));
        assert_eq!(stereo.len(), ideal.len());
        let pairs = stereo
            .iter()
            .zip(&ideal)
            .take(ideal.len() - 1000)
            .skip(1000);
        assert!(pairs.map(|(a, b)| (a - b).abs()).fold(0.0, f32::max) < 1e-3);
    }
    for (flags, cause) in [("--rate 8000", "16000 to 192000 Hz"), ("--iq", "--iq")] {
        let line = format!("encode in.wav out.wav --stereo {flags}");
        let output = mpx152(folder.path(), &line).output().unwrap();
        assert!(!output.status.success() && stderr(&output).contains(cause));
    }
}

#[test]
fn stereo_has_its_own_loudness_while_the_agc_is_on() {
    let folder = TempDir::new().unwrap();
    let [left, right] =
        programme(48e3, 8.0).map(|it| it.iter().map(|x| 0.1 * x).collect::<Vec<_>>());
    fs::write(folder.path().join("in.wav"), wav(48_000, &[&left, &right])).unwrap();
    for (flags, wanted) in [("--agc-target -9", -16.0), ("--stereo-loudness -23", -23.0)] {
        let line = format!("encode in.wav - --stereo --raw-out --agc fast {flags}");
        let output = mpx152(folder.path(), &line).output().unwrap();
        let [left, right] = [0, 1]
            .map(|side| Vec::from_iter(floats(&output.stdout).into_iter().skip(side).step_by(2)));
        let lufs = testing::reference_lufs(&left, &right, 48e3);
        assert!((lufs - wanted).abs() < 1.0, "{lufs}");
        let said = stderr(&output);
        let reported: f32 = said.split(" LUFS in, ").nth(1).unwrap()[..5]
            .parse()
            .unwrap();
        assert!((reported - lufs).abs() < 0.2, "{said}");
        assert!(!said.contains("warning"), "{said}");
    }
    let line = "encode in.wav out.wav --stereo --stereo-loudness -23";
    let output = mpx152(folder.path(), line).output().unwrap();
    assert!(stderr(&output).contains("stereo-loudness does nothing while agc is off"));
}
