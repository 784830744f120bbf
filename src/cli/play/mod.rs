//! `mpx152 play`: a source to air, with no display.

mod arguments;
pub mod config;
mod log;

use std::io::ErrorKind;
use std::process::ExitCode;
use std::sync::Arc;
use std::thread::sleep;
use std::time::{Duration, Instant};

pub use self::arguments::Arguments;
use self::log::Log;
use super::flags::EncoderFlags;
use super::progress::clock;
use super::signal::Stop;
use super::{Outcome, say};
use crate::control::{Notice, RdsFeed, resolve};
use crate::device::{DirectOutput, State, kilohertz};
use crate::encoder::worst_output_peak;
use crate::metering::{Source, Taps};
use crate::rds::Station;
use crate::receiver::Modulation;
use crate::settings::TestSignal;
use crate::site::{Journal, Mixer, Report, StatusServer};
use crate::threads::Worker;

const TICK: Duration = Duration::from_millis(50);

/// RDS has its own thread, because a song file may hold it up for any time.
fn start_rds(
    output: Arc<DirectOutput>,
    (station, mut feed): (Station, RdsFeed),
    titles: Option<Arc<Mixer>>,
    journal: Journal,
) -> Worker {
    output.set_rds(&station.message(None));
    Worker::start("mpx152-station", move |shift| {
        loop {
            feed.set_stream_song(titles.as_ref().and_then(|mixer| mixer.airing().song));
            // The poll reports a port that cannot be had.
            let _ = feed.listen(&station);
            output.set_rds(&feed.poll(&station));
            output.set_clock(feed.clock());
            for notice in feed.take_notices() {
                match notice {
                    Notice::News(text) => journal.note(text),
                    Notice::Warning(text) => journal.warn(text),
                }
            }
            if !shift.lasts(RdsFeed::INTERVAL) {
                return;
            }
        }
    })
}

/// The status server. With `--wait`, an address that cannot be had yet is tried until it can.
struct Health<'a> {
    arguments: &'a Arguments,
    server: Option<StatusServer>,
    tried_at: Option<Instant>,
}

impl Health<'_> {
    fn show(&mut self, report: &Report, journal: &Journal) -> Result<(), String> {
        match (&self.server, &self.arguments.status) {
            (Some(server), _) => server.show(report.clone()),
            (None, Some(address)) if self.tried_at.is_none_or(|at| at.elapsed().as_secs() >= 2) => {
                let is_first = self.tried_at.replace(Instant::now()).is_none();
                let start = |address| StatusServer::start(address, report.clone(), journal.clone());
                match resolve(address).and_then(start) {
                    Ok(server) => {
                        journal.note(format!("Status at http://{}/", server.address));
                        self.server = Some(server);
                    }
                    Err(error) => {
                        let fault = format!("--status {address}: {error}");
                        if !self.arguments.wait || error.kind() == ErrorKind::InvalidInput {
                            return Err(fault);
                        } else if is_first {
                            journal.warn(format!("{fault}; trying again"));
                        }
                    }
                }
            }
            _ => {}
        }
        Ok(())
    }
}

pub fn run(arguments: &Arguments) -> Outcome {
    let EncoderFlags { settings, station } = &arguments.flags;
    let (stop, journal) = (Stop::listen()?, Journal::default());
    let plan = arguments.plan(&journal)?;
    let mut report = Report {
        device_id: arguments.device.clone(),
        is_testing: settings.test_signal != TestSignal::Off,
        is_rds_alone: station.is_alone(),
        threshold_percent: settings.threshold,
        ..Report::default()
    };
    let mut health = Health {
        arguments,
        server: None,
        tried_at: None,
    };
    health.show(&report, &journal)?;
    let mut feed = RdsFeed::default();
    if let Err(fault) = feed.listen(station)
        && !arguments.wait
    {
        return Err(fault.into());
    }

    let taps = Arc::<Taps>::default();
    let tapped = taps.clone();
    let output = Arc::new(DirectOutput::new(move || {
        Box::new(tapped.tap(Source::Direct))
    }));
    let mixer = (plan.map(|plan| Mixer::start(plan, output.queue(), &journal).map(Arc::new)))
        .transpose()?;
    if worst_output_peak(settings) > 1.0 {
        journal
            .warn("at this level and calibration the composite can pass full scale; lower --level");
    }
    output.set_settings(settings);
    let titles = mixer.clone().filter(|_| arguments.stream_titles);
    let _rds = start_rds(
        output.clone(),
        (station.clone(), feed),
        titles,
        journal.clone(),
    );
    output.select(Some(arguments.choice()));

    let (mut log, mut modulation) = (Log::new(journal.clone()), Modulation::new());
    let (start, mut has_been_on_air, mut end) = (Instant::now(), false, None);
    while stop.signal().is_none() && end.is_none() {
        sleep(TICK);
        taps.drain(Source::Direct, |hop, after_gap| {
            modulation.push(hop, after_gap)
        });
        let device = output.status();
        match &device.state {
            State::Refused(reason) if !has_been_on_air => return Err(reason.as_str().into()),
            State::Retrying(reason) if !has_been_on_air && !arguments.wait => {
                return Err(reason.as_str().into());
            }
            State::OnAir if !std::mem::replace(&mut has_been_on_air, true) => {
                let rate = kilohertz(&[device.rate_hz]);
                journal.note(format!(
                    "Playing through {} at {rate}, {}.",
                    arguments.device, device.sample_format
                ));
                device
                    .warning
                    .iter()
                    .for_each(|warning| journal.warn(warning));
            }
            _ => {}
        }
        let is_on_air = device.state == State::OnAir;
        report = Report {
            uptime_s: start.elapsed().as_secs_f64(),
            airing: mixer.as_ref().map(|mixer| mixer.airing()),
            now: if is_on_air {
                modulation.now()
            } else {
                Default::default()
            },
            highest_peak: modulation.peaks.highest,
            overs: modulation.peaks.overs,
            power_dbr: taps.power(Source::Direct).map(|(dbr, _)| dbr),
            rds: if is_on_air {
                modulation.rds
            } else {
                Default::default()
            },
            device,
            ..report
        };
        end = report.airing.as_ref().and_then(|airing| airing.end.clone());
        health.show(&report, &journal)?;
        if report.device.state != State::Opening {
            log.show(&report);
        }
    }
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
