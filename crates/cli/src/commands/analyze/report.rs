//! An analysis with its verdicts, as a table and as JSON.

use std::fmt;

use engine::encoder::signal::{DEVIATION_KHZ, PILOT_HZ};
use engine::receiver::limits::PILOT_PERCENT;
use engine::receiver::{Analyser, Analysis, Limits, Verdict};
use serde_json::{Map, Value, json};

use crate::commands::composite::{Scale, Tuned};
use crate::commands::progress::clock;

/// The shares of the 50 ms peaks, in percent, for which the distribution is given.
const QUANTILES: [u8; 3] = [50, 90, 99];

/// A composite that peaks lower and shows no pilot was probably recorded at another level.
const FAINT_PERCENT: f64 = 25.0;

pub struct Report {
    pub name: String,
    pub rate_hz: u32,
    pub seconds: f64,
    pub scale: Scale,
    pub radio: Option<Tuned>,
    /// The DC that was removed, where 1.0 is 100 %.
    pub tuning_error: f64,
    pub analysis: Analysis,
    pub limits: Limits,
}

/// One judged reading.
pub struct Row {
    /// Its JSON key, which scripts rely on.
    key: &'static str,
    value: Option<f64>,
    pub name: &'static str,
    pub reading: String,
    pub limit: String,
    pub verdict: Verdict,
}

/// What a table says for a verdict.
pub fn word(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Unjudged => "",
        Verdict::Ok => "ok",
        Verdict::Warning => "warning",
        Verdict::Breach => "breach",
    }
}

fn with_khz(percent: f64) -> String {
    let khz = percent / 100.0 * f64::from(DEVIATION_KHZ);
    format!("{percent:.2} % (±{khz:.2} kHz)")
}

/// Digits beyond these would only be noise.
pub fn rounded(value: f64) -> f64 {
    (value * 1e4).round() / 1e4 + 0.0
}

impl Report {
    pub fn rows(&self) -> Vec<Row> {
        let pairs = [self.peak_rows(), self.pilot_rows()].into_iter().flatten();
        let triples = [self.level_rows(), self.noise_rows(), self.carrier_rows()];
        let mut rows: Vec<Row> = pairs.chain(triples.into_iter().flatten()).collect();
        if self.radio.is_some_and(|it| it.reception.is_useless()) {
            (rows.iter_mut()).for_each(|row| row.verdict = row.verdict.min(Verdict::Warning));
        }
        rows
    }

    fn peak_rows(&self) -> [Row; 2] {
        let deviation = &self.analysis.deviation;
        let limits = &self.limits;
        let verdict = self.peak_verdict();
        let over = 100.0 * (deviation.distribution).share_above(limits.tolerated_percent());
        [
            Row {
                key: "peak_percent",
                value: Some(deviation.peak_percent),
                name: "True peak",
                reading: with_khz(deviation.peak_percent),
                limit: format!("at most {} %", rounded(limits.tolerated_percent())),
                verdict,
            },
            Row {
                key: "overs_percent",
                value: Some(over),
                name: "Overs",
                reading: format!("{over:.2} % of 50 ms peaks"),
                limit: "none allowed".into(),
                verdict,
            },
        ]
    }

    fn pilot_rows(&self) -> [Row; 2] {
        let pilot = self.analysis.pilot;
        let limits = &self.limits;
        [
            Row {
                key: "pilot_percent",
                value: Some(pilot.map_or(0.0, |pilot| pilot.percent)),
                name: "Pilot",
                reading: match pilot {
                    Some(it) if it.is_steady() => with_khz(it.percent),
                    Some(it) => format!("{:.2} %, {:.0} % of the time", it.percent, 1e2 * it.share),
                    None => "none (mono)".into(),
                },
                limit: format!("{} to {} %", PILOT_PERCENT.start(), PILOT_PERCENT.end()),
                verdict: (pilot.filter(|_| self.scale.assumption().is_none()))
                    .map_or(Verdict::Unjudged, |pilot| limits.pilot_level(&pilot)),
            },
            Row {
                key: "pilot_hz",
                value: pilot.map(|pilot| pilot.hz),
                name: "Pilot frequency",
                reading: pilot.map_or("none".into(), |pilot| format!("{:.2} Hz", pilot.hz)),
                limit: format!("{PILOT_HZ} ± {} Hz", Limits::PILOT_OFFSET_HZ),
                verdict: pilot.map_or(Verdict::Unjudged, |pilot| limits.pilot_frequency(&pilot)),
            },
        ]
    }

    fn level_rows(&self) -> [Row; 3] {
        let analysis = &self.analysis;
        let limits = &self.limits;
        let rds = analysis.rds_percent;
        let (weakest, strongest) = Limits::RDS_PERCENT.into_inner();
        let span = if analysis.seconds < Analyser::POWER_SECONDS {
            format!("over only {:.1} s", analysis.seconds)
        } else {
            "in the worst 60 s".into()
        };
        [
            Row {
                key: "rds_percent",
                value: Some(rds.unwrap_or(0.0)),
                name: "RDS",
                reading: rds.map_or("none".into(), with_khz),
                limit: format!("{weakest} to {strongest} %"),
                verdict: rds.map_or(Verdict::Unjudged, |percent| limits.rds(percent)),
            },
            Row {
                key: "power_dbr",
                value: Some(analysis.power_dbr),
                name: "Multiplex power",
                reading: format!("{:+.2} dBr {span}", analysis.power_dbr),
                limit: (limits.power_dbr)
                    .map_or("not stated".into(), |dbr| format!("at most {dbr} dBr")),
                verdict: limits.power(analysis),
            },
            Row {
                key: "loudness_lufs",
                value: analysis.loudness_lufs,
                name: "Loudness",
                reading: (analysis.loudness_lufs)
                    .map_or("none".into(), |it| format!("{it:.1} LUFS")),
                limit: String::new(),
                verdict: Verdict::Unjudged,
            },
        ]
    }

    fn noise_rows(&self) -> [Row; 3] {
        let Analysis {
            pilot_band_db,
            rds_band_db,
            out_of_band_db,
            ..
        } = self.analysis;
        [
            ("pilot_band_db", "Pilot band noise", pilot_band_db),
            ("rds_band_db", "RDS band noise", rds_band_db),
            ("above_60_khz_db", "Above 60 kHz", out_of_band_db),
        ]
        .map(|(key, name, db)| Row {
            key,
            value: Some(db),
            name,
            reading: format!("{db:.1} dB"),
            limit: match self.limits.noise_db {
                Some(limit_db) => format!("at most {limit_db} dB"),
                None => format!("{} dB advised", Limits::NOISY_DB),
            },
            verdict: self.limits.noise(db),
        })
    }

    fn carrier_rows(&self) -> [Row; 3] {
        let over_db = self.analysis.rf_spectrum.over_mask_db();
        let ppm = self.analysis.over_77_khz_ppm;
        let error_khz = self.tuning_error * f64::from(DEVIATION_KHZ);
        let bound = |most: String| {
            if self.limits.rf_mask {
                format!("at most {most}")
            } else {
                format!("{most} advised")
            }
        };
        [
            Row {
                key: "rf_mask_db",
                value: Some(over_db),
                name: "RF mask",
                reading: format!(
                    "{:.1} dB {}",
                    over_db.abs(),
                    if over_db > 0.0 { "over" } else { "inside" }
                ),
                limit: bound(format!("{} dB", Limits::MASK_TOLERANCE_DB)),
                verdict: self.limits.rf(over_db, Limits::MASK_TOLERANCE_DB),
            },
            Row {
                key: "over_77_khz_ppm",
                value: Some(ppm),
                name: "Over 77 kHz",
                reading: format!("{ppm:.1} ppm of samples"),
                limit: bound(format!("{} ppm", Limits::MAX_PPM)),
                verdict: self.limits.rf(ppm, Limits::MAX_PPM),
            },
            Row {
                key: "tuning_error_khz",
                value: Some(error_khz),
                name: "Tuning error",
                reading: if error_khz == 0.0 {
                    "none".into()
                } else {
                    format!("{error_khz:+.2} kHz, removed")
                },
                limit: String::new(),
                verdict: Verdict::Unjudged,
            },
        ]
    }

    /// Whether the level is too low to be believed.
    pub fn is_faint(&self) -> bool {
        let is_stated = matches!(self.scale, Scale::Stated { .. });
        is_stated
            && self.analysis.pilot.is_none()
            && self.analysis.deviation.peak_percent < FAINT_PERCENT
    }

    /// Each quantile with the peak in percent that so many of the 50 ms peaks stay under.
    fn distribution(&self) -> [(u8, f64); 3] {
        let peaks = &self.analysis.deviation.distribution;
        QUANTILES.map(|share| (share, peaks.quantile(f64::from(share) / 100.0)))
    }

    pub fn is_within_limits(&self) -> bool {
        self.rows().iter().all(|row| row.verdict < Verdict::Breach)
    }

    /// The length and the sample rate.
    pub fn format(&self) -> String {
        let kind = if self.scale.dbfs().is_none() {
            " of I/Q"
        } else {
            ""
        };
        format!("{}{kind} at {} Hz", clock(self.seconds), self.rate_hz)
    }

    pub fn conclusion(&self) -> &'static str {
        if !self.is_within_limits() {
            "In breach of the limits"
        } else if self.is_faint() {
            "Too faint to judge"
        } else if self.radio.is_some_and(|it| it.reception.is_poor()) {
            "Too noisy to judge the peak"
        } else if self.peak_verdict() == Verdict::Warning {
            "Within the limits, allowing for noise"
        } else {
            "Within the limits"
        }
    }

    pub fn json(&self) -> Value {
        let rows = self.rows();
        let verdicts = rows.iter().map(|row| {
            let verdict = (row.verdict != Verdict::Unjudged).then(|| word(row.verdict));
            (row.key.to_owned(), json!(verdict))
        });
        let distribution = (self.distribution())
            .map(|(share, percent)| (format!("p{share}"), json!(rounded(percent))));
        let mut object = json!({
            "seconds": rounded(self.seconds),
            "rate_hz": self.rate_hz,
            "level_dbfs": self.scale.dbfs().map(|dbfs| rounded(dbfs.into())),
            "assumed_pilot_percent": match self.scale {
                Scale::FromPilot { pilot_percent, .. } => Some(rounded(pilot_percent.into())),
                _ => None,
            },
            "distribution_percent": Map::from_iter(distribution),
            "verdicts": Map::from_iter(verdicts),
            "within_limits": self.is_within_limits(),
        });
        for row in &rows {
            object[row.key] = json!(row.value.map(rounded));
        }
        for (key, value) in self.facts_json() {
            object[key] = value;
        }
        object
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}: {}", self.name, self.format())?;
        if let Some(assumption) = self.scale.assumption() {
            writeln!(f, "{assumption}")?;
        }
        writeln!(f)?;
        for row in self.rows() {
            let verdict = word(row.verdict);
            let line = format!("{:18}{:30}{:18}{verdict}", row.name, row.reading, row.limit);
            writeln!(f, "{}", line.trim_end())?;
        }
        for (n, (name, reading)) in self.facts().into_iter().enumerate() {
            writeln!(f, "{}{name:18}{reading}", if n == 0 { "\n" } else { "" })?;
        }
        writeln!(f, "\nOf the 50 ms peaks,")?;
        for (share, percent) in self.distribution() {
            writeln!(f, "  {share} % stay within {}", with_khz(percent))?;
        }
        writeln!(f, "\n{}.", self.conclusion())
    }
}
