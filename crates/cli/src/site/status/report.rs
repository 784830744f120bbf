//! The site at one moment: as a line of the log, and as JSON.

use common::alarms::{Alarm, Alarms, Condition, Kind};
use common::device::{State, Status};
use engine::encoder::signal::DEVIATION_KHZ;
use engine::rds::{Display, Song};
use engine::receiver::{Column, ShortTerm};
use engine::settings::{Agc, Group, SPECS, Settings};
use serde::Serialize;
use serde_json::{Map, Value, json};

use crate::site::Airing;
use crate::site::history::{History, Sample};
use crate::site::journal::Event;
use crate::site::streaming::Audience;

/// What a meter shows for nothing at all.
pub(super) const FLOOR_DB: f64 = -120.0;

/// The format in force.
#[derive(Clone, Default, Serialize)]
pub struct Format {
    pub id: Option<&'static str>,
    /// Whether any of its settings has another value.
    pub modified: bool,
    /// What chose it: `set-up`, `page` or `schedule`.
    pub origin: &'static str,
    /// The schedule's line that is in force, and its end.
    pub schedule: Option<String>,
    pub until_unix_s: Option<i64>,
    /// All of that in a sentence.
    pub reason: String,
}

#[derive(Clone, Default)]
pub struct Report {
    pub uptime_s: f64,
    pub device_id: String,
    pub device: Status,
    /// None if there is no source.
    pub airing: Option<Airing>,
    pub is_rds_alone: bool,
    pub settings: Settings,
    /// The extremes of the last moment, and the highest peak of all.
    pub now: Column,
    pub highest_peak: f32,
    pub overs: u64,
    pub power_dbr: Option<f32>,
    pub loudness: ShortTerm,
    pub rds: Display,
    pub alarms: Alarms,
    pub history: History,
    pub format: Format,
    pub audience: Audience,
}

pub(super) fn rounded(value: impl Into<f64>) -> f64 {
    (value.into() * 100.0).round() / 100.0 + 0.0
}

fn percent(level: f32) -> f64 {
    rounded(100.0 * level)
}

pub(super) fn dbfs(level: f32) -> f64 {
    rounded(20.0 * level.log10()).max(FLOOR_DB)
}

impl Report {
    /// What is on air: a word for programs, and the log's headline.
    fn on_air(&self) -> (&'static str, &'static str) {
        const NOTHING: (&str, &str) = ("nothing", "On air, no audio");
        let has = |kind| self.alarms.has(kind);
        match (&self.device.state, &self.airing) {
            (State::Off | State::Opening, _) => ("off", "Opening"),
            (State::Retrying(_) | State::Refused(_), _) => ("off", "Off air, retrying"),
            _ if has(Kind::Disconnected) => ("off", "Off air, retrying"),
            _ if has(Kind::TestSignal) => ("test", "On air, TEST SIGNAL"),
            _ if self.is_rds_alone => ("rds", "On air, RDS alone"),
            _ if has(Kind::NoAudio) || has(Kind::Silence) => NOTHING,
            (_, Some(Airing { trouble: None, .. })) if self.reason().is_some() => {
                ("source", "On air, FAULT")
            }
            (_, Some(Airing { trouble: None, .. })) => ("source", "On air"),
            (_, Some(it)) if it.is_on_fallback && it.failed_fallback().is_none() => {
                ("fallback", "On air, FALLBACK")
            }
            _ => NOTHING,
        }
    }

    /// The cause of the worst fault.
    pub fn reason(&self) -> Option<&str> {
        self.alarms.worst_fault().map(|it| it.cause.as_str())
    }

    /// What is on air, and why all is not well.
    pub fn headline(&self) -> (&'static str, Option<&Condition>) {
        let fault = self.alarms.worst_fault();
        (
            self.on_air().1,
            fault.filter(|it| it.kind != Kind::TestSignal),
        )
    }

    pub fn alarm_json(alarm: &Alarm) -> Value {
        let kind = alarm.condition.kind;
        json!({
            "id": kind.id(),
            "severity": kind.severity().name(),
            "message": alarm.condition.message(),
            "since_unix_s": alarm.since_unix_s,
        })
    }

    /// The history's samples that are newer than `since_s` of uptime.
    pub(super) fn history_json(&self, since_s: f64) -> Value {
        let samples = (self.history.samples()).filter(|it| rounded(it.uptime_s) > since_s);
        let json = |it: &Sample| {
            json!({
                "uptime_s": rounded(it.uptime_s),
                "peak_percent": percent(it.peak),
                "limit_db": rounded(it.limit_db),
                "clip_db": rounded(it.clip_db),
                "agc_gain_db": rounded(it.agc_db),
                "on_air_lufs": it.air_lufs.map(rounded),
            })
        };
        samples.map(json).collect()
    }

    /// `changed_unix_ms` is when the settings last changed, if the page may change them.
    pub(super) fn json(&self, events: &[Event], changed_unix_ms: Option<i64>) -> Value {
        let now = &self.now;
        let rds = &self.rds;
        let source = self.airing.as_ref().map(|airing| {
            json!({
                "playing": airing.item,
                "song": airing.song.as_ref().map(Song::to_string),
                "buffer_s": rounded(airing.buffer_s),
                "failures": airing.failures,
                "gaps": airing.gaps,
                "overruns": airing.overruns,
                "peak_dbfs": airing.peaks.map(dbfs),
            })
        });
        let settings: Map<String, Value> = (SPECS.iter())
            .filter(|spec| spec.group != Group::Routing)
            .map(|spec| {
                (
                    spec.id.into(),
                    spec.display(spec.get(&self.settings)).into(),
                )
            })
            .collect();
        let volume = self.device.volume.as_ref();
        json!({
            "version": env!("CARGO_PKG_VERSION"),
            "uptime_s": rounded(self.uptime_s),
            "healthy": self.reason().is_none(),
            "reason": self.reason(),
            "alarms": Vec::from_iter(self.alarms.all().iter().map(Self::alarm_json)),
            "unchecked": self.device.unchecked,
            "on_air": self.on_air().0,
            "source": source,
            "device": {
                "id": self.device_id,
                "rate_hz": self.device.rate_hz,
                "dropouts": self.device.dropouts,
                "format": self.device.sample_format,
                "buffer_frames": self.device.buffer_frames,
                "volume": volume.map(|it| &it.text),
                "volume_db": volume.and_then(|it| it.db).map(rounded),
            },
            "input_dbfs": now.meters.input_peaks.map(dbfs),
            "loudness": {
                "input_lufs": self.loudness.input_lufs.map(rounded),
                "on_air_lufs": self.loudness.air_lufs.map(rounded),
                "short_term_power_dbr": self.loudness.power_dbr.map(rounded),
            },
            "agc": (self.settings.agc != Agc::Off).then(|| json!({
                "gain_db": rounded(now.meters.agc_db),
                "gated": now.meters.is_agc_gated,
            })),
            "multiband": self.settings.multiband.then(|| json!({
                "gains_db": now.meters.bands_db.map(rounded),
            })),
            "speech": self.settings.detects_speech().then_some(now.meters.is_speech),
            "modulation": {
                "peak_percent": percent(now.peak),
                "deviation_khz": rounded(DEVIATION_KHZ * now.peak),
                "highest_percent": percent(self.highest_peak),
                "threshold_percent": rounded(self.settings.threshold),
                "pilot_percent": percent(now.pilot),
                "rds_percent": percent(now.rds),
                "clip_db": rounded(now.meters.clip_db()),
                "limit_db": rounded(now.meters.mix_db()),
                "power_dbr": self.power_dbr.map(rounded),
                "overs": self.overs,
            },
            "rds": rds.pi.map(|pi| json!({
                "pi": format!("{pi:04X}"),
                "ps": rds.name(),
                "radiotext": rds.text(),
                "pty": rds.pty,
                "tp": rds.traffic_programme,
                "ta": rds.traffic_announcement,
            })),
            "settings": settings,
            "format": self.format,
            "control": changed_unix_ms.map(|it| json!({ "changed_unix_ms": it })),
            "listeners": self.audience.listeners,
            "events": events,
        })
    }
}
