//! The thread that opens the chosen device, watches it, and opens it again when it is lost.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use engine::encoder::Probe;
use engine::settings::Settings;

use super::backend::{self, Callback, Failure, Finder, Lease, Memory, Opener, Stream};
use super::choice::DeviceChoice;
use super::claim::Claim;
use super::clock;
use super::health::{Counts, Health};
use super::renderer::{CLOSING_S, Inbox, Outbox, Renderer};
use super::status::{Gauges, State, Status};
use crate::alarms::Kind;
use crate::threads::lock;

const WATCH: Duration = Duration::from_millis(50);
/// Watches without a callback after which a device counts as lost: two seconds.
const SILENT_WATCHES: u32 = 40;
const RETRY: Duration = Duration::from_millis(500);
const RETRY_REFUSED: Duration = Duration::from_secs(2);
/// A status that has not been renewed for this long vouches for nothing.
const STALE: Duration = Duration::from_secs(6);

#[derive(Default)]
pub struct Desk {
    choice: Option<DeviceChoice>,
    /// They are meant for that choice alone, and wait until it has opened.
    settings: Option<Settings>,
    /// Counts the orders, so that work on an old one is not reported as the new.
    order: u64,
    quitting: bool,
    pub status: Status,
    reported_at: Option<Instant>,
}

impl Desk {
    pub fn current_status(&self) -> Status {
        let mut status = self.status.clone();
        if self.reported_at.is_some_and(|at| at.elapsed() > STALE) {
            (status.conditions).push(Kind::Stalled.because("the device's driver does not answer"));
        }
        status
    }
}

/// What the handle and the supervisor share. The lock is never held across a call to a driver.
pub struct Shared {
    pub desk: Mutex<Desk>,
    pub outbox: Mutex<Outbox>,
    new_order: Condvar,
    pub gauges: Arc<Gauges>,
}

impl Shared {
    pub fn new(outbox: Outbox) -> Self {
        Self {
            desk: Mutex::default(),
            outbox: Mutex::new(outbox),
            new_order: Condvar::new(),
            gauges: Arc::default(),
        }
    }

    /// Returns whether the device is to be opened anew. Only then are `settings` taken.
    pub fn choose(&self, choice: Option<DeviceChoice>, settings: Option<Settings>) -> bool {
        let mut desk = lock(&self.desk);
        match (&mut desk.choice, &choice) {
            (Some(running), Some(new)) if !running.needs_reopening_for(new) => {
                running.volume_db = new.volume_db;
                return false;
            }
            (None, None) => return false,
            _ => desk.settings = settings,
        }
        desk.status = Status {
            state: choice.as_ref().map_or(State::Off, |_| State::Opening),
            ..Status::default()
        };
        (desk.choice, desk.order, desk.reported_at) = (choice, desk.order + 1, None);
        self.new_order.notify_all();
        true
    }

    pub fn quit(&self) {
        let mut desk = lock(&self.desk);
        (desk.quitting, desk.order) = (true, desk.order + 1);
        self.new_order.notify_all();
    }

    /// Waits for `time`, and returns whether `order` still stands.
    fn stands_after(&self, order: u64, time: Duration) -> bool {
        let waited = self
            .new_order
            .wait_timeout_while(lock(&self.desk), time, |desk| desk.order == order);
        waited.unwrap_or_else(PoisonError::into_inner).0.order == order
    }

    /// Returns whether `order` still stands, and so may go on air.
    fn send_settings_of(&self, order: u64) -> bool {
        let mut desk = lock(&self.desk);
        let stands = desk.order == order;
        if let Some(settings) = desk.settings.take_if(|_| stands) {
            lock(&self.outbox).settings.write(settings);
        }
        stands
    }

    fn volume_db(&self) -> Option<f32> {
        lock(&self.desk).choice.as_ref()?.volume_db
    }

    fn report(&self, order: u64, status: Status) {
        let mut desk = lock(&self.desk);
        if desk.order == order {
            (desk.status, desk.reported_at) = (status, Some(Instant::now()));
        }
    }
}

type ProbeFactory = Box<dyn Fn() -> Box<dyn Probe + Send> + Send>;

pub struct Supervisor {
    shared: Arc<Shared>,
    finder: Finder,
    opener: Opener,
    probe: ProbeFactory,
    /// The inbox waits here whenever no callback has it.
    home: (Sender<Inbox>, Receiver<Inbox>),
}

impl Supervisor {
    pub fn new(
        shared: Arc<Shared>,
        inbox: Inbox,
        finder: Finder,
        opener: Opener,
        probe: ProbeFactory,
    ) -> Self {
        let home = mpsc::channel();
        let _ = home.0.send(inbox);
        Self {
            shared,
            finder,
            opener,
            probe,
            home,
        }
    }

    pub fn run(self) {
        loop {
            let desk = lock(&self.shared.desk);
            if desk.quitting {
                return;
            }
            let order = desk.order;
            let choice = desk.choice.clone();
            drop(desk);
            match choice {
                Some(choice) => self.serve(order, &choice),
                None => while self.shared.stands_after(order, Duration::from_secs(3600)) {},
            }
        }
    }

    /// Waits until `choice` leads to a device, and gives that by its ID. A name is looked up only
    /// once, so that a namesake which appears later is never used.
    fn identify(&self, order: u64, choice: &DeviceChoice) -> Option<DeviceChoice> {
        loop {
            match (self.finder)(&choice.id) {
                Ok(id) => {
                    return Some(DeviceChoice {
                        id,
                        name: choice.label().into(),
                        ..choice.clone()
                    });
                }
                Err(cause) => (self.shared).report(order, Failure::away(choice, &cause).status()),
            }
            if !self.shared.stands_after(order, RETRY) {
                return None;
            }
        }
    }

    /// Keeps `choice`, and nothing else, on air for as long as the order stands.
    fn serve(&self, order: u64, choice: &DeviceChoice) {
        self.shared.gauges.dropouts.store(0, Relaxed);
        self.shared.gauges.cut_samples.store(0, Relaxed);
        self.shared.gauges.slow_callbacks.store(0, Relaxed);
        let Some(mut choice) = self.identify(order, choice) else {
            return;
        };
        let mut memory = Memory::default();
        let mut health = Health::default();
        // The claim outlasts a loss, so that a waiting instance does not take over the station.
        let mut claim = None;
        loop {
            choice.volume_db = self.shared.volume_db();
            claim = claim.or_else(|| Claim::take(&backend::claim_key(&choice.id)));
            let outcome = match claim {
                Some(_) => self.broadcast(order, &choice, &mut memory, &mut health),
                None => Err(Failure::away(&choice, backend::CLAIMED)),
            };
            choice.patches.clear();
            let Err(failure) = outcome else { return };
            self.shared.report(order, failure.status());
            let pause = match failure {
                Failure::Away(_) | Failure::Stuck => RETRY,
                Failure::Unfit(_) => RETRY_REFUSED,
            };
            if !self.shared.stands_after(order, pause) {
                return;
            }
        }
    }

    /// Opens the device and runs it until the order is withdrawn or the device fails.
    fn broadcast(
        &self,
        order: u64,
        choice: &DeviceChoice,
        memory: &mut Memory,
        health: &mut Health,
    ) -> Result<(), Failure> {
        let gauges = &self.shared.gauges;
        let (callback, mut line) = Callback::new(gauges.clone());
        let mut stream = (self.opener)(choice, callback, memory)?;
        let inbox = self
            .home
            .1
            .recv_timeout(RETRY)
            .map_err(|_| Failure::Stuck)?;
        if !self.shared.send_settings_of(order) {
            let _ = self.home.0.send(inbox);
            return Ok(());
        }
        gauges.closing.store(false, Relaxed);
        let renderer = Renderer::new(stream.rate_hz, inbox, gauges.clone(), (self.probe)());
        line.hand_over(Lease::new(renderer, self.home.0.clone()));

        gauges.listening.store(true, Relaxed);
        let outcome = self.watch(order, &mut stream, health, || line.fault());
        gauges.listening.store(false, Relaxed);
        if outcome.is_ok() {
            // The fade must be made, and then pass through the device's two buffers.
            gauges.closing.store(true, Relaxed);
            let period_s = f64::from(stream.buffer_frames) / f64::from(stream.rate_hz);
            std::thread::sleep(Duration::from_secs_f64(CLOSING_S + 3.0 * period_s.min(0.1)));
        }
        gauges.added_delay_ms.store(0.0, Relaxed);
        let outcome = outcome.map_err(|fault| Failure::away(choice, fault));
        if let Err(failure) = &outcome {
            // Closing a dead device can take seconds, which must not be shown as time on air.
            self.shared.report(order, failure.status());
        }
        outcome
    }

    fn watch(
        &self,
        order: u64,
        stream: &mut Stream,
        health: &mut Health,
        fault: impl Fn() -> Option<&'static str>,
    ) -> Result<(), &'static str> {
        let gauges = &self.shared.gauges;
        let mut frames = gauges.frames.load(Relaxed);
        let mut silent = 0;
        let mut on_air = false;
        health.restart(clock::now_s());
        while self.shared.stands_after(order, WATCH) {
            stream.driver.pin_volume(self.shared.volume_db());
            let before = std::mem::replace(&mut frames, gauges.frames.load(Relaxed));
            silent = if frames == before { silent + 1 } else { 0 };
            let stopped = (silent >= SILENT_WATCHES).then_some("stopped asking for audio");
            let inspection = (fault().or(stopped))
                .map_or_else(|| stream.driver.inspect(), Err)
                .inspect_err(|_| _ = gauges.dropouts.fetch_add(on_air.into(), Relaxed))?;
            on_air |= silent == 0;
            if on_air {
                let counts = Counts {
                    now_s: clock::now_s(),
                    dropouts: gauges.dropouts.load(Relaxed),
                    cut_samples: gauges.cut_samples.load(Relaxed),
                    slow_callbacks: gauges.slow_callbacks.load(Relaxed),
                    frames: gauges.frames.load(Relaxed),
                    has_audio: silent == 0 && gauges.added_delay_ms.load(Relaxed) > 0.0,
                };
                let status = Status {
                    state: State::OnAir,
                    rate_hz: stream.rate_hz,
                    sample_format: stream.sample_format,
                    buffer_frames: stream.buffer_frames,
                    volume: inspection.volume,
                    unchecked: inspection.unchecked,
                    patches: inspection.patches,
                    conditions: [inspection.conditions, health.judge(counts, stream.rate_hz)]
                        .concat(),
                    ..Status::default()
                };
                self.shared.report(order, status);
            }
        }
        Ok(())
    }
}
