//! The parts that a set-up puts on air. Another set-up changes them while they run.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use common::control::RdsFeed;
use common::device::{DeviceChoice, DirectOutput, State};
use common::metering::{TapPoint, Taps};
use engine::settings::TestSignal;

use super::Arguments;
use super::rds::Rds;
use crate::site::{Airing, Journal, Mixer, Plan};

pub struct Air {
    pub taps: Arc<Taps>,
    pub output: Arc<DirectOutput>,
    pub rds: Rds,
    choice: Option<DeviceChoice>,
    /// Where the composite was, until a new device has gone on air.
    former_choice: Option<DeviceChoice>,
    mixer: Option<Arc<Mixer>>,
    has_programme: Arc<AtomicBool>,
    journal: Journal,
    #[cfg(unix)]
    _watchdog: Option<common::threads::Worker>,
}

impl Air {
    /// Opens nothing until it has a set-up.
    pub fn new(feed: RdsFeed, arguments: &Arguments, journal: &Journal) -> Self {
        let taps = Arc::<Taps>::default();
        let tapped = taps.clone();
        let output = Arc::new(DirectOutput::new(move || {
            Box::new(tapped.tap(TapPoint::Direct))
        }));
        let has_programme = Arc::new(AtomicBool::new(true));
        Self {
            rds: Rds::start(
                output.clone(),
                &arguments.flags.station,
                feed,
                journal.clone(),
            ),
            #[cfg(unix)]
            _watchdog: crate::site::watchdog::start(output.clone(), has_programme.clone()),
            taps,
            output,
            choice: None,
            former_choice: None,
            mixer: None,
            has_programme,
            journal: journal.clone(),
        }
    }

    pub fn apply(&mut self, arguments: &Arguments, plan: Option<Plan>) -> std::io::Result<()> {
        match (plan, &self.mixer) {
            (Some(plan), Some(mixer)) => mixer.change(plan, &self.journal),
            (Some(plan), None) => {
                self.mixer = Some(Arc::new(Mixer::start(
                    plan,
                    self.output.queue(),
                    &self.journal,
                )));
            }
            (None, _) => self.mixer = None,
        }
        let settings = &arguments.flags.settings;
        let station = &arguments.flags.station;
        self.output.set_settings(settings);
        let titles = self.mixer.clone().filter(|_| arguments.stream_titles);
        self.rds.set(station, titles);
        let has_programme = settings.test_signal == TestSignal::Off && !station.is_alone();
        self.has_programme.store(has_programme, Relaxed);

        let mut choice = arguments.choice();
        // The default depends on the source, and a new source is no reason to break the pilot.
        if let Some(running) = self.choice.as_ref().filter(|_| arguments.buffer.is_none()) {
            choice.buffer_frames = running.buffer_frames;
        }
        let was_on_air = self.output.status().state == State::OnAir;
        self.output.select(Some(choice.clone()));
        self.former_choice = self.choice.replace(choice).filter(|_| was_on_air);
        Ok(())
    }

    /// Goes back to the former device if a new one will not open, and gives the reason and its ID.
    pub fn undo_a_failed_move(&mut self) -> Option<(String, String)> {
        let state = self.output.status().state;
        let former = self.former_choice.take_if(|_| state != State::Opening)?;
        let (State::Refused(reason) | State::Retrying(reason)) = state else {
            return None;
        };
        self.output.select(Some(former.clone()));
        let cause = format!("{reason}, so the old device stays, with the rest of the new set-up");
        Some((cause, self.choice.insert(former).id.clone()))
    }

    pub fn airing(&self) -> Option<Airing> {
        self.mixer.as_ref().map(|mixer| mixer.airing())
    }
}
