//! `analyze` and `decode`, on our own composite as radios record it.

use std::f64::consts::TAU;
use std::process::Output;

use serde_json::Value;
use tempfile::TempDir;

use crate::shell::{floats, mpx152, stderr, wav};
use crate::testing::{mean_square, over_rf_mask_db, programme};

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
