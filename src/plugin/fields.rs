//! Saved state beyond the parameters: the format version, the station, the locks, A/B and the window.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use atomic_float::AtomicF32;
use common::threads::lock;
use engine::rds::{ClockTime, Message, Station};
use engine::settings::Spec;
use nice_plug::params::persist::PersistentField;
use serde::{Deserialize, Serialize};

/// The format that this release saves. To change it, convert older states in `migration`.
pub const FORMAT_VERSION: u32 = 2;

/// Saves the format version. Every load sets it, which is the moment to end any test signal.
pub struct Format {
    transients: Vec<(&'static Spec, Arc<AtomicF32>)>,
}

impl Format {
    pub fn resetting(transients: Vec<(&'static Spec, Arc<AtomicF32>)>) -> Self {
        Self { transients }
    }
}

impl PersistentField<'_, u32> for Format {
    fn set(&self, _version: u32) {
        self.transients
            .iter()
            .for_each(|(spec, value)| value.store(spec.default_value(), Relaxed));
    }

    fn map<F: Fn(&u32) -> R, R>(&self, read: F) -> R {
        read(&FORMAT_VERSION)
    }
}

/// What RDS needs from the other threads.
#[derive(Clone, Copy, Default)]
pub struct RdsUpdate {
    pub message: Message,
    pub clock: Option<ClockTime>,
}

/// The station's RDS data, and the way from it to the audio thread.
pub struct StationField {
    station: Mutex<Station>,
    updates: Mutex<triple_buffer::Input<RdsUpdate>>,
}

impl StationField {
    pub fn new() -> (Self, triple_buffer::Output<RdsUpdate>) {
        let (input, output) = triple_buffer::triple_buffer(&RdsUpdate::default());
        (
            Self {
                station: Mutex::default(),
                updates: Mutex::new(input),
            },
            output,
        )
    }

    pub fn get(&self) -> Station {
        lock(&self.station).clone()
    }

    /// Returns whether that was a change. The background thread puts it on air.
    pub fn replace(&self, station: Station) -> bool {
        let mut current = lock(&self.station);
        let changed = *current != station;
        *current = station;
        changed
    }

    /// Hands `update` to the audio thread, unless `station` has been replaced since it was made.
    pub fn publish(&self, station: &Station, update: RdsUpdate) {
        let current = lock(&self.station);
        if *current == *station {
            lock(&self.updates).write(update);
        }
    }
}

impl PersistentField<'_, Station> for StationField {
    fn set(&self, station: Station) {
        // A bounce may start straight after loading, sooner than the background thread looks.
        if self.replace(station.clone()) {
            self.publish(
                &station,
                RdsUpdate {
                    message: station.message(None),
                    clock: None,
                },
            );
        }
    }

    fn map<F: Fn(&Station) -> R, R>(&self, read: F) -> R {
        read(&self.get())
    }
}

/// The IDs of the settings that the editor leaves alone.
pub type Locks = std::collections::BTreeSet<String>;

/// A/B. The side that is being heard is in the parameters.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Sides {
    pub is_on_b: bool,
    /// The other side's processing settings by their IDs, once it has been used.
    pub other: Option<std::collections::BTreeMap<String, f32>>,
}

/// The editor's size in points, and its zoom.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SavedWindow {
    pub width: f32,
    pub height: f32,
    #[serde(rename = "scale")]
    pub zoom: f32,
}

impl Default for SavedWindow {
    fn default() -> Self {
        Self {
            width: 1200.0,
            height: 720.0,
            zoom: 1.0,
        }
    }
}
