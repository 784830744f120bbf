//! A report in Prometheus's text format.

use std::fmt::Write;

use common::alarms::Kind;
use common::device::State;
use engine::encoder::BAND_NAMES;

use super::report::{FLOOR_DB, Report, dbfs, rounded};

pub fn text(report: &Report) -> String {
    let now = &report.now;
    let airing = report.airing.clone().unwrap_or_default();
    let loudness = &report.loudness;
    let volume_db = report.device.volume.as_ref().and_then(|it| it.db);
    let flag = |holds: bool| f64::from(u8::from(holds));
    let ratio = |level: f32| (f64::from(level) * 1e4).round() / 1e4;
    #[rustfmt::skip]
    let metrics = [
        ("healthy", "1 while there is no fault", flag(report.reason().is_none())),
        ("device_on_air", "1 while the device is running", flag(report.device.state == State::OnAir)),
        ("fallback_on_air", "1 while the fallback has the air", flag(airing.is_on_fallback)),
        ("uptime_seconds", "Time since the start", rounded(report.uptime_s)),
        ("buffer_seconds", "Audio of the main source buffered", rounded(airing.buffer_s)),
        ("input_left_dbfs", "Recent peak of the left input", dbfs(now.meters.input_peaks[0])),
        ("input_right_dbfs", "Recent peak of the right input", dbfs(now.meters.input_peaks[1])),
        ("input_lufs", "Loudness of the input in the last 3 s", loudness.input_lufs.map_or(FLOOR_DB, rounded)),
        ("on_air_lufs", "Loudness on air in the last 3 s", loudness.air_lufs.map_or(FLOOR_DB, rounded)),
        ("agc_gain_db", "Gain of the AGC", rounded(now.meters.agc_db)),
        ("agc_gated", "1 while the gate has frozen the AGC", flag(now.meters.is_agc_gated)),
        ("speech", "1 while speech is heard", flag(now.meters.is_speech)),
        ("short_term_power_dbr", "Multiplex power of the last 3 s", loudness.power_dbr.map_or(f64::NAN, rounded)),
        ("modulation_ratio", "Recent true peak, where 1 is 75 kHz", ratio(now.peak)),
        ("highest_modulation_ratio", "Highest true peak since the start", ratio(report.highest_peak)),
        ("pilot_ratio", "Level of the pilot", ratio(now.pilot)),
        ("rds_ratio", "Level of RDS", ratio(now.rds)),
        ("clip_db", "Recent depth of clipping", rounded(now.meters.clip_db())),
        ("limit_db", "Recent limiting of the mix", rounded(now.meters.mix_db())),
        ("power_dbr", "Multiplex power of the last minute", report.power_dbr.map_or(f64::NAN, rounded)),
        ("overs_total", "Times that the true peak passed the threshold", report.overs as f64),
        ("dropouts_total", "Breaks at the device", report.device.dropouts as f64),
        ("source_failures_total", "Times that the main source failed", airing.failures as f64),
        ("source_gaps_total", "Times that the main source ran dry while it was connected", airing.gaps as f64),
        ("input_overruns_total", "Times that a live input lost audio", airing.overruns as f64),
        ("listeners", "Listeners to the stereo output and the radio", report.audience.listeners as f64),
        ("listeners_dropped_total", "Listeners that were dropped for falling behind", report.audience.dropped as f64),
        ("device_volume_db", "The card's or the sink's own volume", volume_db.map_or(f64::NAN, rounded)),
        ("unchecked", "1 while part of the way to the socket cannot be checked", flag(report.device.unchecked.is_some())),
    ];
    let mut text = String::new();
    for (name, help, value) in metrics {
        let value = value.clamp(FLOOR_DB, f64::MAX);
        let _ = writeln!(text, "{}mpx152_{name} {value}", heading(name, help));
    }
    text += &heading("band_gain_db", "Gain of each band of the multiband");
    for (name, db) in BAND_NAMES.iter().zip(now.meters.bands_db) {
        let band = name.to_lowercase().replace(' ', "_");
        let _ = writeln!(
            text,
            "mpx152_band_gain_db{{band=\"{band}\"}} {}",
            rounded(db)
        );
    }
    text += &heading("alarm", "1 while this alarm is raised");
    for kind in Kind::ALL {
        let id = kind.id();
        let severity = kind.severity().name();
        let value = flag(report.alarms.has(*kind));
        let _ = writeln!(
            text,
            "mpx152_alarm{{id=\"{id}\",severity=\"{severity}\"}} {value}"
        );
    }
    text
}

fn heading(name: &str, help: &str) -> String {
    let kind = if name.ends_with("_total") {
        "counter"
    } else {
        "gauge"
    };
    format!("# HELP mpx152_{name} {help}\n# TYPE mpx152_{name} {kind}\n")
}
