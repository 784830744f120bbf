//! `mpx152 play`: a source to air, with no display.

mod air;
mod arguments;
mod checks;
mod config;
mod health;
mod log;
mod rds;
mod reload;
mod review;

use std::process::ExitCode;
use std::thread::sleep;
use std::time::Duration;

use common::control::RdsFeed;
use common::device::State;
use common::threads::{Stop, deaths, watch_for_deaths};

use self::air::Air;
pub use self::arguments::Arguments;
use self::checks::Checks;
pub use self::config::Setup;
use self::health::Health;
use self::log::Log;
use self::reload::Reload;
use super::progress::clock;
use super::{Outcome, say};
use crate::site::{Journal, SiteMonitor};

const TICK: Duration = Duration::from_millis(50);
/// A mistyped path is found within this, and so is refused before anything goes to air.
const QUICK_CHECK: Duration = Duration::from_millis(100);
/// Where the device fails too, the files' own fault is worth waiting for.
const FULL_CHECK: Duration = Duration::from_secs(3);

/// Puts a set-up that has been judged in place of the one on air, and gives its checks.
fn change_to(arguments: &Arguments, air: &mut Air) -> Result<Checks, String> {
    let plan = arguments.plan()?;
    let checks = plan.as_ref().map(Checks::watch_only).transpose();
    let changed = checks.and_then(|checks| air.apply(arguments, plan).map(|()| checks));
    changed
        .map(Option::unwrap_or_default)
        .map_err(|it| it.to_string())
}

/// Tells the log and the monitor of a set-up.
fn announce(arguments: &Arguments, monitor: &mut SiteMonitor, journal: &Journal) {
    let flags = &arguments.flags;
    (arguments.setup.warnings(flags).iter()).for_each(|it| journal.warn(it));
    monitor.expect(
        flags.settings,
        flags.station.is_alone(),
        arguments.silence(),
    );
    monitor.report.device_id.clone_from(&arguments.device);
}

/// `read_again` gives the set-up as it is at a reload.
pub fn run(arguments: &Arguments, read_again: fn() -> Result<Arguments, String>) -> Outcome {
    if arguments.check {
        return review::run(arguments);
    }
    watch_for_deaths();
    let mut arguments = arguments.clone();
    let stop = Stop::listen()?;
    let journal = Journal::default();
    let mut reload = Reload::listen(read_again, journal.clone())?;
    let plan = arguments.plan()?;
    let checks = plan
        .as_ref()
        .map(|plan| Checks::start(plan, arguments.wait));
    let mut checks = checks.transpose()?.unwrap_or_default();
    checks.require(QUICK_CHECK)?;
    let mut monitor = SiteMonitor::new(arguments.silence());
    announce(&arguments, &mut monitor, &journal);
    let mut health = Health::new(&arguments);
    health.show(&monitor.report, &journal)?;
    let mut feed = RdsFeed::default();
    if let Err(fault) = feed.listen(&arguments.flags.station)
        && !arguments.wait
    {
        return Err(fault.into());
    }
    let mut air = Air::new(feed, &arguments, &journal);
    air.apply(&arguments, plan)?;

    let mut log = Log::new(journal.clone());
    let mut has_been_on_air = false;
    let mut end = None;
    while !stop.is_asked() && end.is_none() {
        sleep(TICK);
        if let Some(new) = reload.poll(&arguments) {
            match change_to(&new, &mut air) {
                Ok(its_checks) => {
                    journal.note("Reloaded the set-up.");
                    announce(&new, &mut monitor, &journal);
                    health.follow(&new);
                    (arguments, checks) = (new, its_checks);
                }
                Err(cause) => reload.refuse(cause),
            }
        }
        if let Some((cause, kept)) = air.undo_a_failed_move() {
            reload.refuse(cause);
            monitor.report.device_id = kept;
        }
        checks.require(Duration::ZERO)?;
        let device = air.output.status();
        has_been_on_air |= device.state == State::OnAir;
        if let State::Refused(reason) | State::Retrying(reason) = &device.state
            && !has_been_on_air
            && (!arguments.wait || matches!(device.state, State::Refused(_)))
        {
            checks.require(FULL_CHECK)?;
            return Err(reason.as_str().into());
        }
        let airing = air.airing();
        end = (deaths().into_iter().next().map(Err))
            .or(airing.as_ref().and_then(|it| it.end.clone()));
        let found = [checks.condition(), air.rds.condition(), reload.condition()];
        monitor.update(
            &air.taps,
            device,
            airing,
            found.into_iter().flatten().collect(),
        );
        health.show(&monitor.report, &journal)?;
        if monitor.report.device.state != State::Opening {
            log.show(&monitor.report);
        }
    }
    let report = monitor.report;
    log.flush(&report);
    drop(log);
    air.output.close();
    drop(air);
    crate::site::wait_for_live_inputs();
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
