//! What one instance of the plugin shares between the host's threads, its own and the editor.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, PoisonError, RwLock};

use atomic_float::AtomicF32;
use common::alarms::Condition;
use common::device::{DeviceChoice, DirectOutput, InputChoice, State};
use common::metering::{TapPoint, Taps};
use common::threads::lock;
use engine::encoder::{COMPOSITE_RATES_HZ, Hop};
use engine::receiver::PeakWatch;

use super::fields::{Locks, RdsUpdate, Sides, StationField};
use super::params::Parameters;

/// How the host last activated the plugin.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bus {
    pub rate_hz: f64,
    /// Whether the host is `mpx152 gui`, whose bus leads to loudspeakers.
    pub standalone: bool,
}

impl Bus {
    /// Whether the composite fits without aliasing, and may be sent.
    pub fn carries_composite(&self) -> bool {
        !self.standalone && COMPOSITE_RATES_HZ.contains(&self.rate_hz)
    }
}

/// How RDS is doing, for the editor to show.
#[derive(Clone, Default)]
pub struct RdsOnAir {
    pub problems: Vec<Condition>,
    pub control_address: Option<std::net::SocketAddr>,
    /// The latest thing that a client did wrong, and when.
    pub complaint: Option<(String, std::time::Instant)>,
}

impl RdsOnAir {
    /// A client's mistake stays in view for a minute.
    pub fn recent_complaint(&self) -> Option<&(String, std::time::Instant)> {
        (self.complaint.as_ref()).filter(|(_, at)| at.elapsed().as_secs() < 60)
    }
}

/// Where `mpx152 gui` takes its audio from.
#[derive(Clone, Default)]
pub struct LiveInput {
    pub choice: InputChoice,
    /// Why it is not running.
    pub fault: Option<String>,
    /// How often it has lost audio.
    pub overruns: u64,
}

/// The highest peak and the overs, which go on counting while the editor is closed.
struct Holds {
    /// None while an open editor has it.
    peaks: Option<PeakWatch>,
    source: TapPoint,
}

pub struct Shared {
    pub params: Arc<Parameters>,
    pub taps: Arc<Taps>,
    pub direct: DirectOutput,
    /// Whether the stored device and control port may be opened. A scan never gets that far.
    pub may_open_device: AtomicBool,
    /// Set by each process call, and cleared by whoever watches for them.
    pub was_called: AtomicBool,
    pub has_stopped: AtomicBool,
    /// The gain that Match Loudness applies.
    pub match_db: AtomicF32,
    /// None in a host.
    pub input: Mutex<Option<LiveInput>>,
    holds: Mutex<Holds>,
    pub(super) rds: Mutex<RdsOnAir>,
    /// With the latency in frames.
    bus: Mutex<Option<(Bus, usize)>>,
}

fn read<T: Clone>(field: &RwLock<T>) -> T {
    field.read().unwrap_or_else(PoisonError::into_inner).clone()
}

fn write<T>(field: &RwLock<T>, value: T) {
    *field.write().unwrap_or_else(PoisonError::into_inner) = value;
}

impl Shared {
    /// The second value is for the audio thread.
    pub(super) fn new() -> (Self, triple_buffer::Output<RdsUpdate>) {
        let (station, rds_updates) = StationField::new();
        let taps = Arc::<Taps>::default();
        let shared = Self {
            params: Arc::new(Parameters::new(station)),
            taps: taps.clone(),
            direct: DirectOutput::new(move || Box::new(taps.tap(TapPoint::Direct))),
            may_open_device: AtomicBool::new(false),
            was_called: AtomicBool::new(false),
            has_stopped: AtomicBool::new(false),
            match_db: AtomicF32::new(0.0),
            input: Mutex::default(),
            holds: Mutex::new(Holds {
                peaks: Some(PeakWatch::new()),
                source: TapPoint::Bus,
            }),
            rds: Mutex::default(),
            bus: Mutex::default(),
        };
        (shared, rds_updates)
    }

    pub fn bus(&self) -> Option<Bus> {
        lock(&self.bus).map(|(bus, _)| bus)
    }

    pub fn latency_ms(&self) -> Option<f64> {
        lock(&self.bus).map(|(bus, latency)| 1e3 * latency as f64 / bus.rate_hz)
    }

    pub fn set_bus(&self, bus: Bus, latency: usize) {
        *lock(&self.bus) = Some((bus, latency));
    }

    pub fn rds(&self) -> RdsOnAir {
        lock(&self.rds).clone()
    }

    pub fn device(&self) -> Option<DeviceChoice> {
        read(&self.params.device)
    }

    pub fn locks(&self) -> Locks {
        read(&self.params.locks)
    }

    pub fn set_locks(&self, locks: Locks) {
        write(&self.params.locks, locks);
    }

    pub fn sides(&self) -> Sides {
        read(&self.params.sides)
    }

    pub fn set_sides(&self, sides: Sides) {
        write(&self.params.sides, sides);
    }

    /// Stores the user's choice. The background thread acts on it.
    pub fn choose_device(&self, choice: Option<DeviceChoice>) {
        write(&self.params.device, choice);
        self.may_open_device
            .store(true, std::sync::atomic::Ordering::Relaxed);
    }

    /// Gives the hops of what is on air: the direct output when there is one, otherwise the bus.
    /// With each batch comes whether any were lost before it.
    pub fn drain_on_air(&self, source: &mut TapPoint, mut each: impl FnMut(&[Hop], bool)) {
        let [on_air, other] = match self.direct.status().state {
            State::OnAir => [TapPoint::Direct, TapPoint::Bus],
            _ => [TapPoint::Bus, TapPoint::Direct],
        };
        self.taps.drain(other, |_, _| {});
        self.taps.drain(on_air, |hops, after_gap| {
            each(
                hops,
                std::mem::replace(source, on_air) != on_air || after_gap,
            );
        });
    }

    /// Does nothing while an editor is counting.
    pub fn count_overs(&self) {
        if let Holds {
            peaks: Some(peaks),
            source,
        } = &mut *lock(&self.holds)
        {
            self.drain_on_air(source, |hops, after_gap| _ = peaks.push(hops, after_gap));
        }
    }

    /// An editor takes the count, and the source that it is of, for as long as it is open.
    pub fn lend_holds(&self) -> (PeakWatch, TapPoint) {
        let mut holds = lock(&self.holds);
        (
            holds.peaks.take().unwrap_or_else(PeakWatch::new),
            holds.source,
        )
    }

    pub fn return_holds(&self, peaks: PeakWatch, source: TapPoint) {
        *lock(&self.holds) = Holds {
            peaks: Some(peaks),
            source,
        };
    }
}
