//! Holds an analysis against the limits.

use std::ops::RangeInclusive;

use super::analysis::{Analyser, Analysis, power_db};
use super::limits::{PEAK_TOLERANCE_PERCENT, PILOT_PERCENT};
use super::pilot_lock::Pilot;
use crate::encoder::signal::PILOT_HZ;

/// The meters' own uncertainty, so that a signal set exactly to a limit passes.
const MARGIN: f64 = 0.02;

/// How a reading stands, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    /// There is no limit, or nothing to hold against it.
    Unjudged,
    Ok,
    /// Worth a look, but it breaks no limit.
    Warning,
    Breach,
}

/// The limits that differ from one country or station to the next.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub peak_percent: f64,
    pub power_dbr: Option<f64>,
    /// For each protected band.
    pub noise_db: Option<f64>,
    /// Whether ITU-R SM.1268 binds.
    pub rf_mask: bool,
}

impl Limits {
    /// FCC 73.322 and ITU-R BS.450.
    pub const PILOT_OFFSET_HZ: f64 = 2.0;
    /// ±1.0 to ±7.5 kHz (IEC 62106).
    pub const RDS_PERCENT: RangeInclusive<f64> = 1.3..=10.0;
    /// Where no noise limit is stated, a band over this gets a warning. It is no legal limit.
    pub const NOISY_DB: f64 = -80.0;

    /// What the mask limiter promises.
    pub const MASK_TOLERANCE_DB: f64 = 0.1;
    /// Of samples beyond ±77 kHz (ITU-R SM.1268).
    pub const MAX_PPM: f64 = 1.0;

    /// The highest peak that does not count as an over.
    pub fn tolerated_percent(&self) -> f64 {
        self.peak_percent + f64::from(PEAK_TOLERANCE_PERCENT)
    }

    pub fn peak(&self, percent: f64) -> Verdict {
        breach_unless(percent <= self.tolerated_percent())
    }

    pub fn pilot_level(&self, pilot: &Pilot) -> Verdict {
        let (low, high) = PILOT_PERCENT.into_inner();
        let steadiness = warning_unless(pilot.is_steady());
        within(pilot.percent, low.into()..=high.into()).max(steadiness)
    }

    pub fn pilot_frequency(&self, pilot: &Pilot) -> Verdict {
        within((pilot.hz - PILOT_HZ).abs(), 0.0..=Self::PILOT_OFFSET_HZ)
    }

    pub fn rds(&self, percent: f64) -> Verdict {
        within(percent, Self::RDS_PERCENT)
    }

    /// Less than a minute is a breach only if silence in the rest of it could not make up.
    pub fn power(&self, analysis: &Analysis) -> Verdict {
        self.power_dbr.map_or(Verdict::Unjudged, |limit_dbr| {
            let excess_db = analysis.power_dbr - limit_dbr - MARGIN;
            let covered = (analysis.seconds / Analyser::POWER_SECONDS).min(1.0);
            breach_unless(excess_db + power_db(covered) <= 0.0)
                .max(warning_unless(excess_db <= 0.0))
        })
    }

    /// A reading against one of SM.1268's bounds.
    pub fn rf(&self, value: f64, most: f64) -> Verdict {
        let unless = if self.rf_mask {
            breach_unless
        } else {
            warning_unless
        };
        unless(value <= most)
    }

    pub fn noise(&self, db: f64) -> Verdict {
        match self.noise_db {
            Some(limit_db) => breach_unless(db <= limit_db),
            None => warning_unless(db <= Self::NOISY_DB),
        }
    }
}

fn within(value: f64, range: RangeInclusive<f64>) -> Verdict {
    breach_unless((range.start() - MARGIN..=range.end() + MARGIN).contains(&value))
}

fn breach_unless(holds: bool) -> Verdict {
    if holds { Verdict::Ok } else { Verdict::Breach }
}

fn warning_unless(holds: bool) -> Verdict {
    if holds { Verdict::Ok } else { Verdict::Warning }
}
