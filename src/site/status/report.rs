//! The site at one moment: as a line of the log, as JSON and as metrics.

use std::fmt::Write;

use serde_json::json;

use crate::device::{State, Status};
use crate::rds::{Display, Song};
use crate::receiver::Column;
use crate::site::journal::Event;
use crate::site::{Airing, Trouble};

/// What a meter shows for nothing at all.
const FLOOR_DB: f64 = -120.0;

#[derive(Clone, Default)]
pub struct Report {
    pub uptime_s: f64,
    pub device_id: String,
    pub device: Status,
    /// None if there is no source.
    pub airing: Option<Airing>,
    pub is_testing: bool,
    pub is_rds_alone: bool,
    pub threshold_percent: f32,
    /// The extremes of the last moment, and the highest peak of all.
    pub now: Column,
    pub highest_peak: f32,
    pub overs: u64,
    pub power_dbr: Option<f32>,
    pub rds: Display,
    pub failure: Option<&'static str>,
}

fn rounded(value: impl Into<f64>) -> f64 {
    (value.into() * 100.0).round() / 100.0 + 0.0
}

fn percent(level: f32) -> f64 {
    rounded(100.0 * level)
}

fn dbfs(level: f32) -> f64 {
    rounded(20.0 * level.log10()).max(FLOOR_DB)
}

impl Report {
    /// Overrides whatever else it says.
    pub(super) fn fail(&mut self, reason: &'static str) {
        self.failure = Some(reason);
    }

    /// A word for programs, the log's headline, and why all is not well.
    fn verdict(&self) -> (&'static str, &'static str, Option<String>) {
        match (&self.device.state, &self.airing) {
            (State::Off | State::Opening, _) => {
                ("off", "Opening", Some("the device is opening".into()))
            }
            (State::Retrying(reason) | State::Refused(reason), _) => {
                ("off", "Off air, retrying", Some(reason.clone()))
            }
            _ if self.is_testing => (
                "test",
                "On air, TEST SIGNAL",
                Some("a test signal is on air".into()),
            ),
            _ if self.is_rds_alone => (
                "rds",
                "On air, RDS alone",
                self.rds.pi.is_none().then(|| "no RDS is being sent".into()),
            ),
            (_, None) => (
                "nothing",
                "On air, no audio",
                Some("there is no source".into()),
            ),
            (_, Some(Airing { trouble: None, .. })) => ("source", "On air", None),
            (
                _,
                Some(
                    airing @ Airing {
                        trouble: Some(trouble),
                        ..
                    },
                ),
            ) => {
                let reason = format!("the source {}", trouble.words());
                match &airing.fallback_trouble {
                    _ if !airing.is_on_fallback => ("nothing", "On air, no audio", Some(reason)),
                    None | Some(Trouble::Starting) => {
                        ("fallback", "On air, FALLBACK", Some(reason))
                    }
                    Some(too) => (
                        "nothing",
                        "On air, no audio",
                        Some(format!("{reason}, and the fallback {}", too.words())),
                    ),
                }
            }
        }
    }

    /// None while the main source is on air with sound.
    pub fn reason(&self) -> Option<String> {
        self.failure.map(String::from).or(self.verdict().2)
    }

    /// What is on air, for the log.
    pub fn headline(&self) -> String {
        match self.verdict() {
            (_, headline, Some(reason))
                if !self.is_testing || self.device.state != State::OnAir =>
            {
                format!("{headline}: {reason}")
            }
            (_, headline, _) => headline.into(),
        }
    }

    pub(super) fn json(&self, events: &[Event]) -> String {
        let (now, rds) = (&self.now, &self.rds);
        let source = self.airing.as_ref().map(|airing| {
            json!({
                "playing": airing.item,
                "song": airing.song.as_ref().map(Song::to_string),
                "buffer_s": rounded(airing.buffer_s),
                "failures": airing.failures,
            })
        });
        let report = json!({
            "version": env!("CARGO_PKG_VERSION"),
            "uptime_s": rounded(self.uptime_s),
            "healthy": self.reason().is_none(),
            "reason": self.reason(),
            "on_air": self.verdict().0,
            "source": source,
            "device": {
                "id": self.device_id,
                "rate_hz": self.device.rate_hz,
                "dropouts": self.device.dropouts,
            },
            "input_dbfs": now.input.map(dbfs),
            "modulation": {
                "peak_percent": percent(now.peak),
                "highest_percent": percent(self.highest_peak),
                "threshold_percent": rounded(self.threshold_percent),
                "pilot_percent": percent(now.pilot),
                "rds_percent": percent(now.rds),
                "clip_db": rounded(now.clip_db),
                "limit_db": rounded(now.mix_db),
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
            "events": events,
        });
        format!("{report}\n")
    }

    /// In Prometheus's text format.
    pub(super) fn metrics(&self) -> String {
        let (now, airing) = (&self.now, self.airing.clone().unwrap_or_default());
        let flag = |holds: bool| f64::from(u8::from(holds));
        let ratio = |level: f32| (f64::from(level) * 1e4).round() / 1e4;
        #[rustfmt::skip]
        let metrics = [
            ("healthy", "1 while the main source is on air with sound", flag(self.reason().is_none())),
            ("device_on_air", "1 while the device is running", flag(self.device.state == State::OnAir)),
            ("fallback_on_air", "1 while the fallback has the air", flag(airing.is_on_fallback)),
            ("uptime_seconds", "Time since the start", rounded(self.uptime_s)),
            ("buffer_seconds", "Audio of the main source in hand", rounded(airing.buffer_s)),
            ("input_left_dbfs", "Recent peak of the left input", dbfs(now.input[0])),
            ("input_right_dbfs", "Recent peak of the right input", dbfs(now.input[1])),
            ("modulation_ratio", "Recent true peak, where 1 is 75 kHz", ratio(now.peak)),
            ("highest_modulation_ratio", "Highest true peak since the start", ratio(self.highest_peak)),
            ("pilot_ratio", "Level of the pilot", ratio(now.pilot)),
            ("rds_ratio", "Level of RDS", ratio(now.rds)),
            ("clip_db", "Recent depth of clipping", rounded(now.clip_db)),
            ("limit_db", "Recent limiting of the mix", rounded(now.mix_db)),
            ("power_dbr", "Multiplex power of the last minute", self.power_dbr.map_or(f64::NAN, rounded)),
            ("overs_total", "Times that the true peak passed the threshold", self.overs as f64),
            ("dropouts_total", "Breaks at the device", self.device.dropouts as f64),
            ("source_failures_total", "Times that the main source failed", airing.failures as f64),
        ];
        let mut text = String::new();
        for (name, help, value) in metrics {
            let kind = if name.ends_with("_total") {
                "counter"
            } else {
                "gauge"
            };
            let value = value.clamp(FLOOR_DB, f64::MAX);
            let _ = writeln!(
                text,
                "# HELP mpx152_{name} {help}\n# TYPE mpx152_{name} {kind}\nmpx152_{name} {value}"
            );
        }
        text
    }
}
