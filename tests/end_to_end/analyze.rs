//! `analyze` and `decode`, on composites made here from the standard's formula.

use std::f64::consts::{PI, TAU};
use std::path::PathBuf;
use std::process::Output;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::shell::{floats, mpx152, wav};

/// What the files hold for 100 %: the default level, -6 dBFS.
const LEVEL: f64 = 0.501_187;

#[derive(Clone, Copy)]
struct Signal {
    rate_hz: u32,
    seconds: f64,
    /// 1 kHz on the left and 2.5 kHz on the right.
    left: f64,
    right: f64,
    pilot: f64,
    pilot_hz: f64,
    rds: f64,
    /// A stray tone's frequency and amplitude.
    spur: (f64, f64),
    gain: f64,
}

const STEREO: Signal = Signal {
    rate_hz: 192_000,
    seconds: 1.0,
    left: 0.8,
    right: 0.4,
    pilot: 0.09,
    pilot_hz: 19_000.0,
    rds: 0.0,
    spur: (0.0, 0.0),
    gain: 1.0,
};

impl Signal {
    fn audio(&self, t: f64) -> [f64; 2] {
        [(self.left, 1e3), (self.right, 2.5e3)].map(|(level, hz)| level * (TAU * hz * t).sin())
    }

    fn at(&self, t: f64) -> f64 {
        let theta = 0.7 + TAU * self.pilot_hz * t;
        let [left, right] = self.audio(t);
        let side = if self.pilot > 0.0 { left - right } else { 0.0 };
        // A run of equal bits shapes the RDS envelope into a sine at the bit rate.
        let rds = self.rds * (theta / 16.0).sin() * (3.0 * theta).sin();
        let spur = self.spur.1 * (TAU * self.spur.0 * t).sin();
        let audio = (left + right + side * (2.0 * theta).sin()) / 2.0;
        self.gain * (audio + self.pilot * theta.sin() + rds + spur)
    }

    fn record(&self) -> Recording {
        let rate_hz = f64::from(self.rate_hz);
        let times = (0..(self.seconds * rate_hz).round() as u32).map(|n| f64::from(n) / rate_hz);
        Recording::new(self.rate_hz, times.map(|t| self.at(t)))
    }
}

struct Recording(TempDir);

impl Recording {
    fn new(rate_hz: u32, samples: impl Iterator<Item = f64>) -> Self {
        let samples: Vec<f32> = samples.map(|x| (LEVEL * x) as f32).collect();
        let recording = Self(TempDir::new().unwrap());
        std::fs::write(recording.file("in.wav"), wav(rate_hz, &[&samples])).unwrap();
        recording
    }

    fn file(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn run(&self, arguments: &str) -> Output {
        mpx152(self.0.path(), arguments).output().unwrap()
    }

    /// The JSON, once it is seen to agree with the exit status.
    fn analyze(&self, flags: &str) -> Value {
        let output = self.run(&format!("analyze in.wav --json {flags}"));
        let report: Value = serde_json::from_slice(&output.stdout).unwrap();
        let status = i32::from(report["within_limits"] != true);
        assert_eq!(output.status.code(), Some(status));
        report
    }

    fn decode(&self, flags: &str) -> Vec<[f64; 2]> {
        let output = self.run(&format!("decode in.wav - --raw-out {flags}"));
        assert!(output.status.success());
        let samples: Vec<f64> = floats(&output.stdout).into_iter().map(f64::from).collect();
        samples.as_chunks().0.to_vec()
    }
}

#[track_caller]
fn assert_near(value: &Value, expected: f64, tolerance: f64) {
    let error = value.as_f64().unwrap() - expected;
    assert!(error.abs() <= tolerance, "{value} is not {expected}");
}

fn keys(object: &Value) -> String {
    let mut keys: Vec<_> = object.as_object().unwrap().keys().cloned().collect();
    keys.sort();
    keys.join(" ")
}

fn breaches(report: &Value) -> String {
    let mut verdicts = report["verdicts"].as_object().unwrap().clone();
    verdicts.retain(|_, verdict| verdict == "breach");
    keys(&verdicts.into())
}

/// The largest difference from `expected(seconds)` at 48 kHz, away from the abrupt ends.
fn worst_error(frames: &[[f64; 2]], expected: impl Fn(f64) -> [f64; 2]) -> f64 {
    let error = |n: usize| {
        let [left, right] = expected(n as f64 / 48e3);
        (frames[n][0] - left)
            .abs()
            .max((frames[n][1] - right).abs())
    };
    (240..frames.len() - 240).map(error).fold(0.0, f64::max)
}

#[test]
fn the_json_keys_never_change() {
    let report = STEREO.record().analyze("");
    assert_eq!(
        keys(&report),
        "above_60_khz_db assumed_pilot_percent blanked_percent carrier_to_noise_db \
         distribution_percent level_dbfs loudness_lufs over_77_khz_ppm \
         overs_percent peak_percent pilot_band_db pilot_hz pilot_percent power_dbr rate_hz \
         rds_band_db rds_block_errors_percent rds_percent rds_pi rds_ps rds_radiotext \
         rf_mask_db seconds station_offset_khz tuning_error_khz verdicts within_limits"
    );
    assert_eq!(keys(&report["distribution_percent"]), "p50 p90 p99");
    assert_eq!(
        report["verdicts"],
        json!({
            "peak_percent": "ok", "overs_percent": "ok", "pilot_percent": "ok", "pilot_hz": "ok",
            "rds_percent": null, "power_dbr": null, "loudness_lufs": null,
            "pilot_band_db": "ok", "rds_band_db": "ok", "above_60_khz_db": "ok",
            "rf_mask_db": "warning", "over_77_khz_ppm": "ok", "tuning_error_khz": null,
        })
    );
}

#[test]
fn readings_match_the_formula_at_any_rate_length_polarity_and_pilot_frequency() {
    for (rate_hz, seconds, gain, pilot_hz) in [
        (128_000, 0.5, 1.0, 19_000.0),
        (152_000, 0.1, -1.0, 18_993.5),
        (176_400, 0.5, -1.0, 19_001.5),
        (384_000, 0.2, 1.0, 19_008.0),
    ] {
        let signal = Signal {
            rate_hz,
            seconds,
            gain,
            pilot_hz,
            rds: 0.04,
            ..STEREO
        };
        let report = signal.record().analyze("");
        let fine = (0..(seconds * 1e7) as u32).map(|n| signal.at(f64::from(n) / 1e7));
        let (peak, energy) = fine.fold((0f64, 0.0), |(p, e), x| (p.max(x.abs()), e + x * x));
        let rms_khz = 75.0 * (energy / seconds / 1e7).sqrt();
        let power_dbr = 20.0 * (rms_khz * 2f64.sqrt() / 19.0).log10();
        assert_near(&report["peak_percent"], 100.0 * peak, 0.03);
        assert_near(&report["pilot_percent"], 9.0, 0.002);
        assert_near(&report["pilot_hz"], pilot_hz, 0.005);
        assert_near(&report["rds_percent"], 4.0, 0.01);
        assert_near(&report["power_dbr"], power_dbr, 0.01);
        for band in ["pilot_band_db", "rds_band_db", "above_60_khz_db"] {
            assert!(report[band].as_f64().unwrap() < -110.0, "{report}");
        }
    }
}

#[test]
fn a_peak_between_samples_is_an_over() {
    let samples = (0..96_000).map(|n| 1.02 * (PI / 2.0 * f64::from(n) + PI / 4.0).sin());
    let report = Recording::new(192_000, samples).analyze("");
    assert_near(&report["peak_percent"], 102.0, 0.02);
    assert_eq!(breaches(&report), "overs_percent peak_percent");
}

#[test]
fn a_signal_at_half_the_sample_rate_gets_a_warning() {
    for (hz, warns) in [(90_000.0, false), (95_900.0, true)] {
        let signal = Signal {
            spur: (hz, 0.01),
            ..STEREO
        };
        let message = String::from_utf8(signal.record().run("analyze in.wav").stderr).unwrap();
        assert_eq!(message.contains("may read low"), warns);
    }
}

#[test]
fn the_distribution_counts_how_long_each_level_lasts() {
    let level = |t: f64| 0.5 + 0.6 * (PI * t / 10.0).sin().powi(2);
    let times = (0..640_000).map(|n| f64::from(n) / 128e3);
    let samples = times.map(|t| level(t) * (TAU * 5e3 * t).sin());
    let report = Recording::new(128_000, samples).analyze("");
    assert_near(&report["distribution_percent"]["p50"], 80.0, 1.0);
    assert_near(&report["distribution_percent"]["p90"], 108.5, 1.0);
    assert_near(&report["overs_percent"], 27.0, 1.0);
}

#[test]
fn noise_is_found_in_its_own_band_even_under_rds() {
    let bands = [
        (19_200.0, "pilot_band_db"),
        (56_300.0, "rds_band_db"),
        (67e3, "above_60_khz_db"),
    ];
    for ((hz, key), rds) in bands.into_iter().flat_map(|it| [(it, 0.0), (it, 0.04)]) {
        let recording = Signal {
            spur: (hz, 3.162e-4),
            rds,
            ..STEREO
        }
        .record();
        let report = recording.analyze("");
        assert_near(&report[key], -70.0, 0.2);
        assert_near(&report["rds_percent"], 100.0 * rds, 0.05);
        assert_eq!(report["verdicts"][key], "warning");
        assert_eq!(breaches(&recording.analyze("--noise-limit -75")), key);
    }
}

#[test]
fn each_limit_is_breached_alone_and_can_be_stated() {
    let peak = "overs_percent peak_percent";
    let loud = Signal {
        left: 0.97,
        ..STEREO
    };
    for (signal, flags, expected) in [
        (loud, "", peak),
        (loud, "--peak-limit 110", ""),
        (
            Signal {
                pilot: 0.08,
                ..STEREO
            },
            "",
            "",
        ),
        (
            Signal {
                pilot: 0.07,
                ..STEREO
            },
            "",
            "pilot_percent",
        ),
        (
            Signal {
                pilot_hz: 19_003.0,
                ..STEREO
            },
            "",
            "pilot_hz",
        ),
        (
            Signal {
                rds: 0.01,
                ..STEREO
            },
            "",
            "rds_percent",
        ),
        (
            Signal {
                gain: 0.1,
                ..STEREO
            },
            "--level -26",
            "",
        ),
    ] {
        assert_eq!(breaches(&signal.record().analyze(flags)), expected);
    }
}

#[test]
fn power_is_that_of_the_worst_minute() {
    let level = |n: u32| {
        if (2..62).contains(&(n / 128_000)) {
            38.0 / 75.0
        } else {
            0.0
        }
    };
    let samples = (0..64 * 128_000).map(|n| level(n) * (f64::from(n) / 20.0).sin());
    let report = Recording::new(128_000, samples).analyze("--power-limit 5.9");
    assert_near(&report["power_dbr"], 6.02, 0.01);
    assert_eq!(breaches(&report), "power_dbr");
    let one_second = STEREO.record().analyze("--power-limit 0");
    assert_eq!(one_second["verdicts"]["power_dbr"], "warning");
}

#[test]
fn mono_and_silence_have_no_pilot_and_break_no_limit() {
    for gain in [1.0, 0.0] {
        let signal = Signal {
            pilot: 0.0,
            gain,
            ..STEREO
        };
        let recording = signal.record();
        let report = recording.analyze("");
        assert_eq!(report["pilot_percent"], 0.0);
        assert_eq!(report["pilot_hz"], Value::Null);
        assert_eq!(report["within_limits"], true);
        let frames = recording.decode("--preemphasis off");
        assert!(worst_error(&frames, |t| [signal.at(t); 2]) < 1e-4);
    }
}

#[test]
fn decoded_audio_lines_up_with_left_as_left() {
    for (rate_hz, seconds, gain, pilot_hz) in [
        (128_000, 0.5, 1.0, 19_004.0),
        (176_400, 0.06, -1.0, 18_990.0),
        (768_000, 0.2, 1.0, 19_000.0),
    ] {
        let signal = Signal {
            rate_hz,
            seconds,
            gain,
            pilot_hz,
            rds: 0.04,
            ..STEREO
        };
        let frames = signal.record().decode("--preemphasis off");
        assert_eq!(frames.len(), (seconds * 48e3) as usize);
        assert!(worst_error(&frames, |t| signal.audio(t).map(|x| gain * x)) < 1e-4);
    }
    let blip = Signal {
        seconds: 0.001,
        ..STEREO
    };
    assert_eq!(blip.record().decode("").len(), 48);
}

#[test]
fn decoding_undoes_the_pre_emphasis() {
    let recording = Signal {
        right: 0.0,
        ..STEREO
    }
    .record();
    for (flags, seconds) in [("", 50e-6), ("--preemphasis 75", 75e-6)] {
        let lag = f64::atan(TAU * 1e3 * seconds);
        let heard = |t: f64| [0.8 * lag.cos() * (TAU * 1e3 * t - lag).sin(), 0.0];
        assert!(worst_error(&recording.decode(flags), heard) < 1e-4);
    }
}

#[test]
fn the_plot_has_red_only_for_a_breach() {
    for (left, is_breach) in [(0.8, false), (1.1, true)] {
        let recording = Signal { left, ..STEREO }.record();
        recording.analyze("--plot out.png");
        let bytes = std::fs::read(recording.file("out.png")).unwrap();
        let mut png = png::Decoder::new(std::io::Cursor::new(bytes))
            .read_info()
            .unwrap();
        let mut pixels = vec![0; png.output_buffer_size().unwrap()];
        png.next_frame(&mut pixels).unwrap();
        assert_eq!(
            pixels.as_chunks().0.contains(&[0xef, 0x5b, 0x5b]),
            is_breach
        );
    }
}

#[test]
fn an_error_is_one_line_with_a_status_of_its_own() {
    let audio = Signal {
        rate_hz: 96_000,
        ..STEREO
    };
    let short = Signal {
        seconds: 0.05,
        ..STEREO
    };
    let damaged = Signal {
        gain: f64::NAN,
        ..STEREO
    };
    for (signal, arguments, cause) in [
        (audio, "analyze in.wav", "96000 Hz"),
        (audio, "decode in.wav out.wav", "96000 Hz"),
        (short, "analyze in.wav", "shorter than 0.1 s"),
        (damaged, "analyze in.wav", "NaN"),
        (short, "analyze none.wav", "none.wav"),
        (short, "analyze in.wav --level 3", "-40 to 0"),
        (short, "analyze in.wav --peak-limit nan", "10 to 200"),
        (STEREO, "analyze in.wav --plot in.wav", "never overwritten"),
        (short, "decode in.wav in.wav", "never overwritten"),
        (short, "measure in.wav", "must last"),
    ] {
        let output = signal.record().run(arguments);
        let message = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(2), "{arguments}");
        assert!(
            message.contains(cause) && message.lines().count() == 1,
            "{message}"
        );
    }
}

#[test]
fn the_quality_table_agrees_with_analyze_on_the_files_that_it_writes() {
    let folder = Recording(TempDir::new().unwrap());
    let table = String::from_utf8(folder.run("measure --out .").stdout).unwrap();
    assert!(folder.file("clippers.png").exists() && folder.file("programme.wav").exists());
    for clipper in ["off", "hard", "cosine", "clean"] {
        let composite = folder.file(&format!("composite-{clipper}.wav"));
        std::fs::rename(composite, folder.file("in.wav")).unwrap();
        let report = folder.analyze("");
        let start = format!("| {clipper}  ");
        let row = table.lines().find(|line| line.starts_with(&start)).unwrap();
        let peak = row.split_whitespace().nth(3).unwrap().parse().unwrap();
        assert_near(&report["peak_percent"], peak, 0.01);
        assert_eq!(report["within_limits"], clipper == "clean");
    }
}
