//! The parts that a set-up puts on air. Another set-up changes them while they run.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use common::control::RdsFeed;
use common::device::{DeviceChoice, DirectOutput, State};
use common::metering::{TapPoint, Taps};
use engine::settings::TestSignal;

use super::Arguments;
use super::rds::Rds;
use crate::site::{Airing, Journal, Mixer, Plan, Streaming};

/// How long a device may take to open.
const PATIENCE: Duration = Duration::from_secs(10);

/// A set-up of which nothing is applied until its device is on air.
pub struct Move {
    pub arguments: Arguments,
    choice: DeviceChoice,
    /// JACK connections that others had made, and that the old device is to have back.
    patches: Vec<String>,
    since: Instant,
}

pub struct Air {
    pub taps: Arc<Taps>,
    pub output: Arc<DirectOutput>,
    pub rds: Rds,
    choice: DeviceChoice,
    mixer: Option<Arc<Mixer>>,
    has_programme: Arc<AtomicBool>,
    journal: Journal,
    #[cfg(unix)]
    _watchdog: Option<common::threads::Worker>,
}

impl Air {
    /// Opens nothing until it has a set-up.
    pub fn new(
        feed: RdsFeed,
        arguments: &Arguments,
        streaming: Arc<Streaming>,
        journal: &Journal,
    ) -> Self {
        let taps = Arc::<Taps>::default();
        let tapped = taps.clone();
        let output = Arc::new(DirectOutput::new(move || {
            Box::new(streaming.tap(tapped.tap(TapPoint::Direct)))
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
            choice: arguments.choice(),
            mixer: None,
            has_programme,
            journal: journal.clone(),
        }
    }

    /// Puts all of a set-up on air. Its device is the running one, or that of a finished [`Move`].
    pub fn apply(&mut self, arguments: &Arguments, plan: Option<Plan>) {
        match (plan, &self.mixer) {
            (Some(plan), Some(mixer)) => mixer.change(plan, &self.journal),
            (Some(plan), None) => {
                let mixer = Mixer::start(plan, self.output.queue(), &self.journal);
                self.mixer = Some(Arc::new(mixer));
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
        self.choice.volume_db = arguments.choice().volume_db;
        self.output.select(Some(self.choice.clone()));
    }

    /// Goes to a set-up's device, if that is another. Only that device gets its settings.
    pub fn begin_move(&self, arguments: Arguments) -> Move {
        let mut choice = arguments.choice();
        // The default depends on the source, and a new source is no reason to break the pilot.
        if arguments.buffer.is_none() {
            choice.buffer_frames = self.choice.buffer_frames;
        }
        let patches = self.output.status().patches;
        if self.choice.needs_reopening_for(&choice) {
            if choice.id == self.choice.id {
                choice.patches.clone_from(&patches);
            }
            (self.output).select_with(Some(choice.clone()), Some(arguments.flags.settings));
        }
        Move {
            arguments,
            choice,
            patches,
            since: Instant::now(),
        }
    }

    /// None while the device is opening. If it will not, the `running` set-up has its own back.
    pub fn finish_move(&mut self, begun: &Move, running: &Arguments) -> Option<Result<(), String>> {
        if !self.choice.needs_reopening_for(&begun.choice) {
            return Some(Ok(()));
        }
        let cause = match self.output.status().state {
            State::OnAir => {
                for port in begun
                    .patches
                    .iter()
                    .filter(|it| !begun.choice.patches.contains(it))
                {
                    (self.journal).warn(format!(
                        "the connection to {port} has gone with the old device"
                    ));
                }
                self.choice = begun.choice.clone();
                return Some(Ok(()));
            }
            State::Refused(reason) | State::Retrying(reason) => reason,
            State::Off | State::Opening if begun.since.elapsed() < PATIENCE => return None,
            State::Off | State::Opening => format!("{} does not open", begun.choice.id),
        };
        self.choice.patches.clone_from(&begun.patches);
        (self.output).select_with(Some(self.choice.clone()), Some(running.flags.settings));
        Some(Err(begun.arguments.setup.blame("device", 0, &cause)))
    }

    pub fn airing(&self) -> Option<Airing> {
        self.mixer.as_ref().map(|mixer| mixer.airing())
    }
}
