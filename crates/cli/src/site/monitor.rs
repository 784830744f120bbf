//! Keeps a site's report and its alarms up to date, from what reaches the device.

use std::time::Instant;

use common::alarms::{Condition, InputMonitor, Kind, RecentEvents, Signal, SilenceRule};
use common::device::{State, Status};
use common::metering::{TapPoint, Taps};
use engine::receiver::Modulation;
use engine::settings::Settings;

use super::mixer::Airing;
use super::status::Report;
use super::watch::Trouble;

/// A silent source is named as the cause before the silent air that follows from it.
const AIR_LAG_S: f64 = 1.0;
/// RDS that is alone is read back from the air within this time.
const RDS_LOCK_S: f64 = 0.5;

pub struct SiteMonitor {
    pub report: Report,
    start: Instant,
    off_air_at_s: f64,
    modulation: Modulation,
    input: InputMonitor,
    gaps: RecentEvents,
    overruns: RecentEvents,
}

impl SiteMonitor {
    pub fn new(silence: SilenceRule) -> Self {
        let mut report = Report::default();
        report.device.state = State::Opening;
        report.alarms.update(0.0, report.device.conditions(false));
        Self {
            report,
            start: Instant::now(),
            off_air_at_s: 0.0,
            modulation: Modulation::new(),
            input: InputMonitor::new(silence),
            gaps: RecentEvents::default(),
            overruns: RecentEvents::default(),
        }
    }

    /// Says what is meant to be on air from now on.
    pub fn expect(&mut self, settings: Settings, is_rds_alone: bool, silence: SilenceRule) {
        if is_rds_alone && !self.report.is_rds_alone {
            self.off_air_at_s = self.start.elapsed().as_secs_f64();
        }
        (self.report.settings, self.report.is_rds_alone) = (settings, is_rds_alone);
        self.input.set_rule(SilenceRule {
            seconds: silence.seconds.map(|it| it + AIR_LAG_S),
            ..silence
        });
    }

    /// `found` is what is wrong beside the source and the device.
    pub fn update(
        &mut self,
        taps: &Taps,
        device: Status,
        airing: Option<Airing>,
        mut found: Vec<Condition>,
    ) {
        taps.drain(TapPoint::Direct, |hops, after_gap| {
            self.modulation.push(hops, after_gap);
            self.input.push(hops);
        });
        let now_s = self.start.elapsed().as_secs_f64();
        let is_on_air = device.state == State::OnAir;
        let report = &mut self.report;
        let power = taps.power(TapPoint::Direct);
        let signal = Signal {
            settings: &report.settings,
            modulation: &self.modulation,
            power,
            is_rds_alone: report.is_rds_alone,
        };
        found.extend(device.conditions(signal.has_programme()));
        if is_on_air {
            let is_locking = now_s - self.off_air_at_s < RDS_LOCK_S;
            found.extend(
                signal
                    .conditions()
                    .into_iter()
                    .filter(|it| !is_locking || it.kind != Kind::NoRds),
            );
        } else {
            self.off_air_at_s = now_s;
        }
        if let Some(airing) = airing.as_ref().filter(|_| signal.has_programme()) {
            if airing.trouble.is_some() || !is_on_air {
                self.input.excuse_silence();
            }
            if is_on_air {
                found.extend(source_condition(airing));
                found.extend(airing.backup.as_ref().map(|(place, trouble)| {
                    let why = trouble.words();
                    Kind::Backup.because(format!(
                        "a backup, address {place}, is on air: the first {why}"
                    ))
                }));
                found.extend(self.input.conditions(report.settings.mode));
            }
            self.gaps.update(now_s, airing.gaps);
            self.overruns.update(now_s, airing.overruns);
            let gaps = self.gaps.how_often().filter(|_| airing.trouble.is_none());
            found.extend(
                gaps.map(|often| Kind::Gaps.because(format!("the source ran dry {often}"))),
            );
            found.extend(self.overruns.overruns());
        }
        report.alarms.update(now_s, found);
        (report.alarms).advise(&signal, "The settings now prevent it, so this will clear.");
        (report.now, report.loudness, report.rds) = match is_on_air {
            true => (
                self.modulation.now(),
                self.modulation.watch.loudness.short_term(),
                self.modulation.rds,
            ),
            false => Default::default(),
        };
        (report.highest_peak, report.overs) = (
            self.modulation.watch.peaks.highest,
            self.modulation.watch.peaks.overs,
        );
        report.power_dbr = power.map(|(dbr, _)| dbr).filter(|_| is_on_air);
        (report.history).record(now_s, &report.now, report.loudness.air_lufs);
        (report.uptime_s, report.airing, report.device) = (now_s, airing, device);
    }
}

fn source_condition(airing: &Airing) -> Option<Condition> {
    let trouble = airing.trouble.as_ref()?;
    let kind = match trouble {
        Trouble::Silent => Kind::SourceSilent,
        Trouble::Starting | Trouble::Recovering => Kind::SourceStarting,
        Trouble::Lost(_) | Trouble::Stalled | Trouble::Ended => Kind::SourceLost,
    };
    let too = (airing.failed_fallback()).map(|it| format!(", and the fallback {}", it.words()));
    Some(kind.because(format!(
        "the source {}{}",
        trouble.words(),
        too.unwrap_or_default()
    )))
}
