//! `mpx152 play`: a source to air, with no display.

mod air;
mod arguments;
mod catalogue;
mod checks;
mod config;
mod doubts;
mod health;
mod layers;
mod listing;
mod log;
mod overrides;
mod raises;
mod rds;
mod reload;
mod review;
mod schedule;
mod state;

use std::process::ExitCode;
use std::sync::Arc;
use std::thread::sleep;
use std::time::{Duration, Instant};

use common::control::RdsFeed;
use common::device::State;
use common::threads::{Stop, deaths, watch_for_deaths};

use self::air::{Air, Move};
pub use self::arguments::Arguments;
use self::checks::Checks;
pub use self::config::Setup;
use self::health::Health;
use self::log::Log;
use self::raises::Raises;
use self::reload::Reload;
use super::progress::clock;
use super::{Outcome, say, stderr};
use crate::site::{Airing, Control, Journal, Refusal, SiteMonitor, Streaming};

const TICK: Duration = Duration::from_millis(50);
/// A mistyped path is found within this, and so is refused before anything goes to air.
const QUICK_CHECK: Duration = Duration::from_millis(100);
/// Where the device fails too, the files' own fault is worth waiting for.
const FULL_CHECK: Duration = Duration::from_secs(3);

/// Tells the monitor of a set-up.
fn announce(arguments: &Arguments, monitor: &mut SiteMonitor) {
    let flags = &arguments.flags;
    monitor.expect(
        flags.settings,
        flags.station.is_alone(),
        arguments.silence(),
    );
    monitor.report.device_id.clone_from(&arguments.device);
    monitor.report.format = arguments.layers.format(flags);
}

/// `read_again` gives the set-up as it is at a reload.
pub fn run(arguments: &Arguments, read_again: fn() -> Result<Arguments, String>) -> Outcome {
    if arguments.check {
        return review::run(arguments);
    }
    watch_for_deaths();
    stderr::never_wait()?;
    let mut arguments = arguments.clone();
    let stop = Stop::listen()?;
    let journal = Journal::default();
    let (control, changes) = Control::new(journal.clone());
    let mut reload = Reload::listen(read_again, changes, journal.clone())?;
    let plan = arguments.plan()?;
    let start = |plan| Checks::start(plan, arguments.wait);
    let mut checks = plan.as_ref().map(start).unwrap_or_default();
    checks.require(QUICK_CHECK)?;
    let mut monitor = SiteMonitor::new(arguments.silence());
    (doubts::doubts(&arguments).iter()).for_each(|it| journal.warn(it));
    announce(&arguments, &mut monitor);
    if !arguments.schedule.is_empty() {
        journal.note(schedule::local_time());
    }
    if monitor.report.format.schedule.is_some() {
        journal.note(&monitor.report.format.reason);
    }
    let streaming = Arc::new(Streaming::start(journal.clone()));
    let mut health = Health::new(&arguments, streaming.clone(), control, journal.clone());
    health.show(&monitor.report)?;
    let mut feed = RdsFeed::default();
    if let Err(fault) = feed.listen(&arguments.flags.station)
        && !arguments.wait
    {
        return Err(fault.into());
    }
    let mut air = Air::new(feed, &arguments, streaming.clone(), &journal);
    air.apply(&arguments, plan);

    let mut log = Log::new(journal.clone());
    let mut has_been_on_air = false;
    let mut end = None;
    let mut raises = Raises::default();
    let mut moving = None;
    while !stop.is_asked() && end.is_none() {
        sleep(TICK);
        if moving.is_none() {
            let has_failed = (monitor.report.airing.as_ref()).is_some_and(Airing::has_failed);
            moving = (reload.poll(&arguments, has_failed)).map(|new| air.begin_move(new));
        }
        let outcome = (moving.as_ref()).and_then(|it| air.finish_move(it, &arguments));
        match (moving.take_if(|_| outcome.is_some()), outcome) {
            (Some(Move { arguments: new, .. }), Some(Ok(()))) => {
                let plan = new.plan()?;
                if reload.has_read_files() {
                    checks = plan.as_ref().map(Checks::watch_only).unwrap_or_default();
                }
                air.apply(&new, plan);
                reload.accept(&arguments, &new);
                raises.follow(&arguments, &new, Instant::now());
                announce(&new, &mut monitor);
                health.follow(&new);
                arguments = new;
            }
            (_, Some(Err(cause))) => reload.refuse(Refusal::Failed(cause)),
            _ => {}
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
        let found = [
            checks.condition(),
            air.rds.condition(),
            reload.condition(),
            raises.condition(Instant::now()),
            log.condition(),
        ];
        monitor.update(
            &air.taps,
            device,
            airing,
            found.into_iter().flatten().collect(),
        );
        monitor.report.audience = streaming.audience();
        health.show(&monitor.report)?;
        reload.reply();
        if monitor.report.device.state != State::Opening {
            health.post_alarms(&monitor.report);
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
