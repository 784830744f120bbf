//! Saved state beyond the parameters, its format version, and what is done to it on loading.

use std::collections::BTreeMap;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use atomic_float::AtomicF32;
use nice_plug::params::persist::PersistentField;
use nice_plug::plugin::{ParamValue, PluginState};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::params::{BYPASS_ID, stored_value};
use crate::device::DeviceChoice;
use crate::rds::{ClockTime, Message, Station};
use crate::settings::{Group, SPECS, Spec};
use crate::threads::lock;

/// The format that this release saves. To change it, convert older states in [`migrate`].
const FORMAT_VERSION: u32 = 1;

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

/// The editor's size in points, and its scale.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Window {
    pub width: f32,
    pub height: f32,
    pub scale: f32,
}

impl Default for Window {
    fn default() -> Self {
        Self {
            width: 1040.0,
            height: 720.0,
            scale: 1.0,
        }
    }
}

/// Rewrites a field through its type, with the default for whatever is missing or damaged.
fn mend<T: Default + DeserializeOwned, U: Serialize>(
    state: &mut PluginState,
    key: &str,
    repair: impl Fn(T) -> U,
) {
    let stored = state
        .fields
        .get(key)
        .and_then(|json| serde_json::from_str(json).ok());
    state.fields.insert(
        key.into(),
        serde_json::to_string(&repair(stored.unwrap_or_default())).unwrap_or_default(),
    );
}

/// Makes any state a whole and valid one of the current format.
///
/// The framework would keep its current value for anything missing and trust anything present.
/// From a newer release, what this one knows is loaded and the rest is left out.
pub fn migrate(state: &mut PluginState) {
    let stored = std::mem::take(&mut state.params);
    for spec in SPECS.iter().filter(|spec| spec.group != Group::Test) {
        let value = match stored.get(spec.id) {
            Some(ParamValue::F32(value)) => Some(*value),
            // An option from a newer release gets the default, which is the safe one.
            Some(ParamValue::I32(index)) => {
                Some(*index as f32).filter(|index| (0.0..=spec.span().1).contains(index))
            }
            _ => None,
        };
        state
            .params
            .insert(spec.id.into(), stored_value(spec, value));
    }
    let bypass = matches!(stored.get(BYPASS_ID), Some(ParamValue::Bool(true)));
    state
        .params
        .insert(BYPASS_ID.into(), ParamValue::Bool(bypass));

    mend(state, "format", |_: u32| FORMAT_VERSION);
    mend(state, "device", |device: Option<DeviceChoice>| device);
    mend(state, "window", |window: Window| window);
    mend(
        state,
        "station",
        |fields: BTreeMap<String, serde_json::Value>| {
            let mut station = Station::default();
            for (id, text) in fields {
                // One bad field does not cost the others.
                let _ = station.set(&id, text.as_str().unwrap_or_default());
            }
            station
        },
    );
}
