//! `analyze` and `decode`, on our own composite as radios record it.

use std::f64::consts::TAU;
use std::process::Output;

use serde_json::Value;
use tempfile::TempDir;
use testing::{mean_square, noise, over_rf_mask_db, programme};

use crate::shell::{floats, mpx152, stderr, wav};

struct Site(TempDir);

impl Site {
    /// With `music.wav`, whose channels have nothing in common.
    fn new() -> Self {
        let [left, right] = programme(48e3, 1.5);
        let site = Self(TempDir::new().unwrap());
        site.store(
            "music.wav",
            wav(48_000, &[&left[..48_000], &right[24_000..]]),
        );
        site
    }

    fn store(&self, name: &str, bytes: Vec<u8>) {
        std::fs::write(self.0.path().join(name), bytes).unwrap();
    }

    fn run(&self, arguments: &str) -> Output {
        mpx152(self.0.path(), arguments).output().unwrap()
    }

    /// A legal composite, where 1.0 is 100 %.
    fn composite(&self, flags: &str) -> Vec<f32> {
        floats(
            &self
                .run(&format!("encode music.wav - --raw-out --level 0 {flags}"))
                .stdout,
        )
    }

    fn record(&self, composite: &[f32], change: impl Fn(f32) -> f32) {
        let samples: Vec<f32> = composite.iter().copied().map(change).collect();
        self.store("in.wav", wav(192_000, &[&samples]));
    }

    fn analyze(&self, arguments: &str) -> Value {
        let output = self.run(&format!("analyze --json {arguments}"));
        serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{}", stderr(&output)))
    }

    #[track_caller]
    fn refuses(&self, arguments: &str, cause: &str) {
        let output = self.run(arguments);
        assert!(
            output.status.code() == Some(2) && stderr(&output).contains(cause),
            "{}",
            stderr(&output)
        );
    }
}

#[track_caller]
fn assert_reads(report: &Value, key: &str, expected: f64, tolerance: f64) {
    assert!(
        (report[key].as_f64().unwrap() - expected).abs() <= tolerance,
        "{key} is not {expected}: {report}"
    );
}

#[test]
fn the_mask_is_a_warning_unless_asked_for_and_the_european_preset_keeps_to_it() {
    let site = Site::new();
    let free = site.composite("");
    site.record(&free, |x| x);
    let report = site.analyze("in.wav --level 0");
    assert_reads(&report, "rf_mask_db", over_rf_mask_db(&free, 192e3), 0.5);
    assert!(report["verdicts"]["rf_mask_db"] == "warning" && report["within_limits"] == true);
    assert_eq!(
        site.run("analyze in.wav --level 0 --rf-mask").status.code(),
        Some(1)
    );
    site.record(&site.composite("--preset europe"), |x| x);
    assert_eq!(
        site.run("analyze in.wav --level 0 --rf-mask").status.code(),
        Some(0)
    );
}

#[test]
fn a_tuning_error_is_reported_and_not_counted() {
    let site = Site::new();
    let composite = site.composite("");
    for khz in [0.0, 0.5, -4.0] {
        site.record(&composite, |x| x + khz / 75.0);
        let report = site.analyze("in.wav --level 0");
        assert_reads(&report, "tuning_error_khz", khz.into(), 0.05);
        assert_reads(&report, "peak_percent", 100.0, 0.1);
    }
}

#[test]
fn an_unknown_level_is_refused_or_found_from_the_pilot() {
    let site = Site::new();
    site.record(&site.composite("--pilot 8"), |x| (x + 0.1) / 40.0);
    site.refuses("analyze in.wav", "--level auto");
    let report = site.analyze("in.wav --level auto --pilot 8");
    assert_reads(&report, "peak_percent", 100.0, 0.1);
    assert_reads(&report, "level_dbfs", -32.04, 0.01);
    assert_reads(
        &site.analyze("in.wav --level auto"),
        "peak_percent",
        112.5,
        0.2,
    );
    let table = site.run("analyze in.wav --level auto").stdout;
    assert!(String::from_utf8_lossy(&table).contains("Assuming that the pilot is 9 %"));

    let found = floats(
        &site
            .run("decode in.wav - --raw-out --level auto --pilot 8")
            .stdout,
    );
    site.record(&site.composite("--pilot 8"), |x| x);
    let stated = floats(&site.run("decode in.wav - --raw-out --level 0").stdout);
    assert!((mean_square(&found) / mean_square(&stated) - 1.0).abs() < 0.005);

    site.record(&site.composite("--mode mono"), |x| x / 40.0);
    site.refuses("analyze in.wav --level auto", "needs a pilot");
    assert!(
        String::from_utf8_lossy(&site.run("analyze in.wav").stdout).contains("Too faint to judge")
    );
}

#[test]
fn decode_imitates_each_radio_the_same_way_every_time() {
    let site = Site::new();
    site.record(&site.composite(""), |x| x / 2.0);
    let heard = |flags: &str| {
        floats(
            &site
                .run(&format!("decode in.wav - --raw-out --bits float {flags}"))
                .stdout,
        )
    };
    let ideal = heard("");
    let hiss_db = |flags| {
        let added: Vec<f32> = heard(flags)
            .iter()
            .zip(&ideal)
            .map(|(a, b)| a - b)
            .collect();
        10.0 * mean_square(&added).log10()
    };
    let fall_db = hiss_db("--radio fringe") - hiss_db("--radio fringe --signal-strength 45");
    assert!((fall_db - 10.0).abs() < 0.5, "{fall_db}");
    assert!(heard("--radio car") == heard("--radio car") && heard("--radio ideal") == ideal);
    assert!(heard("--radio portable").chunks(2).all(|it| it[0] == it[1]));
}

#[test]
fn iq_is_recognised_and_gives_the_true_deviation() {
    let site = Site::new();
    let mut turns = 0.0;
    let phase = |x: &f32| {
        let advance = (75e3 * f64::from(*x) + 3e3) / 768e3;
        turns += advance;
        TAU * (turns - advance / 2.0)
    };
    let phases: Vec<f64> = site.composite("--rate 768000").iter().map(phase).collect();
    let [i, q] = [f64::cos, f64::sin].map(|part| {
        phases
            .iter()
            .map(|it| 0.7 * part(*it) as f32)
            .collect::<Vec<_>>()
    });
    site.store("iq.wav", wav(768_000, &[&i, &q]));
    let bytes = i.iter().zip(&q).flat_map(|(i, q)| [i, q]);
    site.store(
        "iq.bin",
        bytes.map(|x| (127.5 + 127.5 * x).round() as u8).collect(),
    );

    for command in [
        "analyze iq.wav",
        "decode iq.wav out.wav",
        "analyze iq.bin",
        "analyze iq.bin --raw-in u8:768000:2",
    ] {
        site.refuses(command, "--iq");
    }
    for input in ["iq.wav", "iq.bin --raw-in u8:768000:2"] {
        let report = site.analyze(&format!("{input} --iq"));
        assert_reads(&report, "peak_percent", 100.0, 0.6);
        assert_reads(&report, "pilot_percent", 9.0, 0.03);
        assert_reads(&report, "tuning_error_khz", 3.0, 0.1);
    }
    assert!(stderr(&site.run("decode iq.wav out.wav --iq")).contains("in stereo."));
    site.record(&site.composite(""), |x| x);
    site.refuses("analyze in.wav --iq", "not I/Q");
}

const STATION: &str = "--rds-pi C0DE --rds-ps RADIO --rds-rt Hello --rds-level 2.5";

#[test]
fn rds_is_measured_and_read_under_noise() {
    let site = Site::new();
    let music = programme(48e3, 4.0);
    site.store("music.wav", wav(48_000, &[&music[0], &music[1]]));
    let composite = site.composite(STATION);
    let hiss = noise(1, 1.0, composite.len());
    for db in [-60.0, -46.0, -40.0, -35.0] {
        // The RDS band is a twentieth of the whole, and a sine has a mean square of a half.
        let gain = (10f64.powf(db / 10.0) * 10.0 / mean_square(&hiss)).sqrt() as f32;
        let noisy: Vec<f32> = composite
            .iter()
            .zip(&hiss)
            .map(|(x, hiss)| x + gain * hiss)
            .collect();
        site.record(&noisy, |x| x);
        let report = site.analyze("in.wav --level 0");
        assert_reads(&report, "rds_percent", 2.5, 0.1);
        assert_reads(&report, "rds_band_db", db, 0.5);
        assert_eq!(
            ["rds_pi", "rds_radiotext"].map(|key| &report[key]),
            ["C0DE", "Hello"]
        );
        assert_eq!(report["rds_ps"].as_str().map(str::trim), Some("RADIO"));
        let damaged = report["rds_block_errors_percent"].as_f64().unwrap();
        assert!(
            if db < -45.0 {
                damaged == 0.0
            } else {
                damaged < 20.0
            },
            "{report}"
        );
    }
    site.record(&hiss, |x| 0.1 * x);
    assert_reads(&site.analyze("in.wav --level 0"), "rds_percent", 0.0, 0.0);
}

#[test]
fn a_carrier_comes_back_in_every_format_whatever_the_calibration() {
    let site = Site::new();
    for (output, input) in [
        ("--rate 384000", ""),
        ("--bits 8 --tilt 5 --level -20", ""),
        (
            "--bits 16 --rate 2084000 --raw-out",
            "--raw-in s16le:2084000:2",
        ),
        ("--bits 8 --raw-out", "--raw-in s8:2000000:2"),
        ("--bits 8 --raw-out", "--raw-in u8:2000000:2"),
    ] {
        let encoded = site.run(&format!("encode music.wav air --iq {STATION} {output}"));
        assert_eq!(
            stderr(&encoded).contains("does not apply"),
            output.contains("tilt")
        );
        let report = site.analyze(&format!("air --iq {input}"));
        assert_reads(&report, "peak_percent", 100.0, 0.5);
        assert_reads(&report, "pilot_percent", 9.0, 0.02);
        assert_reads(&report, "rds_percent", 2.5, 0.05);
        assert_reads(&report, "seconds", 1.0, 0.0);
        assert!(
            report["rds_pi"] == "C0DE" && report["within_limits"] == true,
            "{report}"
        );
    }
    assert!(stderr(&site.run("analyze air --iq --raw-in u8:2000000:2")).contains("signed bytes"));
    site.refuses(
        "encode music.wav air --iq --rate 192000",
        "384000 to 20000000",
    );
    site.refuses("encode music.wav air --bits 8", "needs --iq");
}

#[test]
fn the_strongest_station_is_found_and_a_weak_one_gets_no_verdict() {
    let site = Site::new();
    let carrier = |flags: &str| {
        floats(
            &site
                .run(&format!("encode music.wav - --iq --raw-out {flags}"))
                .stdout,
        )
    };
    let stations = [
        (carrier("--rds-pi C0DE"), -250e3, 0.5),
        (carrier("--rds-pi BEEF"), 500e3, 0.01),
    ];
    let mut parts = [1, 2].map(|seed| noise(seed, 0.001, 2_000_000));
    parts[0].iter_mut().for_each(|x| *x += 0.05);
    for (samples, hz, level) in &stations {
        for (n, [i, q]) in samples.as_chunks().0.iter().enumerate() {
            let (sin, cos) = ((TAU * hz * n as f64 / 2e6 % TAU) as f32).sin_cos();
            parts[0][n] += level * (i * cos - q * sin);
            parts[1][n] += level * (i * sin + q * cos);
        }
    }
    site.store("band.wav", wav(2_000_000, &[&parts[0], &parts[1]]));
    let report = site.analyze("band.wav --iq");
    assert_reads(&report, "station_offset_khz", -250.0, 0.1);
    assert_reads(&report, "peak_percent", 100.0, 0.3);
    assert_eq!(report["rds_pi"], "C0DE");

    let report = site.analyze("band.wav --iq --offset 500");
    assert!(report["rds_pi"] == "BEEF" && report["verdicts"]["peak_percent"] == "warning");
    assert!(stderr(&site.run("analyze band.wav --iq --offset 500")).contains("too poor"));
    site.refuses("analyze band.wav --iq --offset 1500", "outside");
}

#[test]
fn noise_and_a_digital_signal_are_no_station() {
    let site = Site::new();
    let hiss = [1, 2].map(|seed| noise(seed, 0.2, 400_000));
    // A block of noise with quiet to both sides, as DAB's carriers make.
    let block =
        (hiss.each_ref()).map(|it| Vec::from_iter(it.windows(3).map(|x| x[0] + x[1] + x[2])));
    for [i, q] in [&hiss, &block] {
        site.store("air.wav", wav(1_024_000, &[i, q]));
        site.refuses("analyze air.wav --iq", "there is no FM station");
    }
}

#[test]
fn a_composite_that_a_sound_card_has_cut_gets_a_warning() {
    let site = Site::new();
    let is_warned = || stderr(&site.run("analyze in.wav --level 0")).contains("under 53 kHz");
    for flags in ["", "--mode mono", "--clipper hard --limiter off --gain 6"] {
        site.record(&site.composite(flags), |x| x);
        assert!(!is_warned(), "{flags}");
    }
    let composite = site.composite("");
    for corner_hz in [20e3, 24e3, 44e3] {
        let tap = |n: i32| {
            let t = f64::from(n) + 0.5;
            (TAU * corner_hz / 192e3 * t).sin() / (TAU / 2.0 * t) * (TAU * t / 256.0).cos().powi(4)
        };
        let taps: Vec<f32> = (-64..64).map(|n| tap(n) as f32).collect();
        let filtered = |view: &[f32]| view.iter().zip(&taps).map(|(x, tap)| x * tap).sum();
        site.record(
            &composite.windows(128).map(filtered).collect::<Vec<f32>>(),
            |x| x,
        );
        assert!(is_warned(), "{corner_hz} Hz");
    }
}

#[test]
fn a_wav_is_not_read_as_raw_samples_by_any_command() {
    let site = Site::new();
    for command in [
        "encode music.wav out.wav",
        "analyze music.wav",
        "decode music.wav out.wav",
        "play music.wav --device none",
    ] {
        site.refuses(
            &format!("{command} --raw-in s16le:192000:1"),
            "it is a WAV file",
        );
    }
    let mut piped = mpx152(site.0.path(), "encode - out.wav --raw-in s16le:48000:2");
    let (reader, mut writer) = std::io::pipe().unwrap();
    std::io::Write::write_all(&mut writer, &wav(48_000, &[&[0.0; 100]])).unwrap();
    drop(writer);
    assert!(stderr(&piped.stdin(reader).output().unwrap()).contains("it is a WAV file"));
}
