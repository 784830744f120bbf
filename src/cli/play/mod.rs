//! `mpx152 play`: a source to air, with no display.

mod arguments;
mod checks;
pub mod config;
mod health;
mod log;
mod rds;

use std::process::ExitCode;
use std::sync::Arc;
use std::thread::sleep;
use std::time::Duration;

pub use self::arguments::Arguments;
use self::checks::Checks;
use self::health::Health;
use self::log::Log;
use self::rds::Rds;
use super::flags::EncoderFlags;
use super::progress::clock;
use super::signal::Stop;
use super::{Outcome, say};
use crate::control::RdsFeed;
use crate::device::{DirectOutput, State};
use crate::metering::{TapPoint, Taps};
use crate::settings::TestSignal;
use crate::site::{Journal, Mixer, Report, SiteMonitor, watchdog};
use crate::threads::{deaths, watch_for_deaths};

const TICK: Duration = Duration::from_millis(50);
/// A mistyped path is found within this, and so is refused before anything goes to air.
const QUICK_CHECK: Duration = Duration::from_millis(100);
/// Where the device fails too, the files' own fault is worth waiting for.
const FULL_CHECK: Duration = Duration::from_secs(3);

pub fn run(arguments: &Arguments) -> Outcome {
    watch_for_deaths();
    let EncoderFlags { settings, station } = &arguments.flags;
    let stop = Stop::listen()?;
    let journal = Journal::default();
    let plan = arguments.plan()?;
    let checks = plan
        .as_ref()
        .map(|plan| Checks::start(plan, arguments.wait));
    let checks = checks.transpose()?.unwrap_or_default();
    checks.require(QUICK_CHECK)?;
    let report = Report {
        device_id: arguments.device.clone(),
        is_rds_alone: station.is_alone(),
        settings: *settings,
        ..Report::default()
    };
    let mut monitor = SiteMonitor::new(report, arguments.silence());
    let mut health = Health::new(arguments);
    health.show(&monitor.report, &journal)?;
    let mut feed = RdsFeed::default();
    if let Err(fault) = feed.listen(station)
        && !arguments.wait
    {
        return Err(fault.into());
    }

    let taps = Arc::<Taps>::default();
    let tapped = taps.clone();
    let output = Arc::new(DirectOutput::new(move || {
        Box::new(tapped.tap(TapPoint::Direct))
    }));
    let mixer = (plan.map(|plan| Mixer::start(plan, output.queue(), &journal).map(Arc::new)))
        .transpose()?;
    output.set_settings(settings);
    let titles = mixer.clone().filter(|_| arguments.stream_titles);
    let rds = Rds::start(
        output.clone(),
        (station.clone(), feed),
        titles,
        journal.clone(),
    );
    output.select(Some(arguments.choice()));
    let has_programme = settings.test_signal == TestSignal::Off && !station.is_alone();
    let _watchdog = watchdog::start(output.clone(), has_programme);

    let mut log = Log::new(journal.clone());
    let mut has_been_on_air = false;
    let mut end = None;
    while stop.signal().is_none() && end.is_none() {
        sleep(TICK);
        checks.require(Duration::ZERO)?;
        let device = output.status();
        has_been_on_air |= device.state == State::OnAir;
        if let State::Refused(reason) | State::Retrying(reason) = &device.state
            && !has_been_on_air
            && (!arguments.wait || matches!(device.state, State::Refused(_)))
        {
            checks.require(FULL_CHECK)?;
            return Err(reason.as_str().into());
        }
        let airing = mixer.as_ref().map(|mixer| mixer.airing());
        end = (deaths().into_iter().next().map(Err))
            .or(airing.as_ref().and_then(|it| it.end.clone()));
        let found = checks.condition().into_iter().chain(rds.condition());
        monitor.update(&taps, device, airing, found.collect());
        health.show(&monitor.report, &journal)?;
        if monitor.report.device.state != State::Opening {
            log.show(&monitor.report);
        }
    }
    let report = monitor.report;
    log.flush(&report);
    drop(log);
    output.close();
    end.transpose()?;
    say(format_args!(
        "Stopped after {}. Highest peak {:.1} %, overs {}, dropouts {}.",
        clock(report.uptime_s),
        100.0 * report.highest_peak,
        report.overs,
        report.device.dropouts
    ));
    Ok(ExitCode::SUCCESS)
}
