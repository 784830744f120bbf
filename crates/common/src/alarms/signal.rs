//! What is wrong with the composite itself.

use engine::encoder::worst_output_peak;
use engine::receiver::limits::{PEAK_TOLERANCE_PERCENT, PILOT_PERCENT};
use engine::receiver::{Limits, Modulation};
use engine::settings::{Clipper, Mode, Settings, TestSignal};

use super::kind::{Condition, Kind};

/// A peak that is this many times the threshold is a fault, and a smaller over a warning.
const OVERSHOOT: f32 = 1.15;
/// A minute's power may round to just over its limit.
const POWER_TOLERANCE_DB: f32 = 0.05;

/// A running encoder, as its meters show it.
pub struct Signal<'a> {
    pub settings: &'a Settings,
    pub modulation: &'a Modulation,
    /// In dBr, and the seconds that it covers.
    pub power: Option<(f32, f32)>,
    pub is_rds_alone: bool,
}

impl Signal<'_> {
    /// Whether the input is meant to be on air.
    pub fn has_programme(&self) -> bool {
        self.settings.test_signal == TestSignal::Off && !self.is_rds_alone
    }

    pub fn conditions(&self) -> Vec<Condition> {
        let settings = self.settings;
        let lately = self.modulation.lately();
        let peak = 100.0 * lately.peak;
        let mut found = Vec::new();
        if let Some(overshoot) = lately.overshoot {
            let kind = if overshoot > OVERSHOOT {
                Kind::Overshoot
            } else {
                Kind::Overs
            };
            found.push(kind.because(format!("a peak of {peak:.1} % was over the threshold")));
        } else if peak > 100.0 + PEAK_TOLERANCE_PERCENT {
            let cause = format!("a peak of {peak:.1} % was beyond ±75 kHz");
            found.push(Kind::Deviation.because(cause));
        }
        if settings.test_signal == TestSignal::Bessel && settings.threshold < 100.0 {
            let cause = "the Bessel tone is on air at 100 %, which is over the threshold";
            found.push(Kind::TestSignal.because(cause));
        } else if settings.test_signal != TestSignal::Off {
            found.push(Kind::TestSignal.because("a test signal is on air"));
        } else if let Some(((dbr, seconds), limit)) = self.power.zip(settings.power_limit)
            && seconds >= 59.0
            && dbr > limit + POWER_TOLERANCE_DB
        {
            let cause = format!("the last minute's power of {dbr:.1} dBr is over the limit");
            found.push(Kind::Power.because(cause));
        }
        if self.is_rds_alone {
            let is_missing = self.modulation.rds.pi.is_none();
            found.extend(is_missing.then(|| Kind::NoRds.because("no RDS is being sent")));
        } else if settings.mode == Mode::Stereo && !PILOT_PERCENT.contains(&settings.pilot) {
            found.push(Kind::Pilot.because("the pilot is outside 8 to 10 %"));
        }
        if worst_output_peak(settings) > 1.0 {
            let cause = "at this level and calibration the composite can pass full scale";
            found.push(Kind::FullScale.because(cause));
        }
        let over_db = self.modulation.carrier.recent.over_mask_db();
        let is_masked = self.modulation.plots.carrier && settings.rf_mask && self.has_programme();
        if is_masked && over_db > Limits::MASK_TOLERANCE_DB {
            let cause = format!("the carrier was {over_db:.1} dB over the RF mask");
            found.push(Kind::RfMask.because(cause));
        }
        found
    }

    /// What to do about `condition` now, or nothing if the settings have already cured it.
    pub(super) fn advice(&self, condition: &Condition) -> Option<&'static str> {
        let (settings, kind) = (self.settings, condition.kind);
        let is_about_peaks = matches!(kind, Kind::Overs | Kind::Overshoot | Kind::RfMask);
        Some(match kind {
            Kind::RfMask if !settings.rf_mask => return None,
            _ if is_about_peaks && settings.clipper != Clipper::Clean => Kind::Overs.advice(),
            _ if is_about_peaks && self.modulation.lately().meters.sidechain_peak > 0.0 => {
                "Lower the sidechain's level."
            }
            Kind::Overs | Kind::Overshoot => return None,
            Kind::Deviation if settings.threshold <= 100.0 => return None,
            Kind::Power if settings.power_limit.is_none() => return None,
            Kind::RfMask | Kind::Deviation | Kind::Power => kind.advice(),
            _ => condition.advice,
        })
    }
}
