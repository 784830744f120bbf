//! What is done to a saved state on loading, whichever release saved it.

use std::collections::BTreeMap;

use common::device::DeviceChoice;
use engine::rds::Station;
use engine::settings::{Group, Kind, LimiterMode, SPECS, Settings, Spec, specs};
use nice_plug::plugin::{ParamValue, PluginState};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::fields::{FORMAT_VERSION, Locks, SavedWindow, Sides};
use super::params::BYPASS_ID;

/// `value`, or the default, as the framework stores this setting.
fn stored_value(spec: &Spec, value: Option<f32>) -> ParamValue {
    let mut settings = Settings::default();
    spec.set(&mut settings, value.unwrap_or(f32::NAN));
    match spec.kind {
        Kind::Number(..) => ParamValue::F32(spec.get(&settings)),
        Kind::Options(..) => ParamValue::I32(spec.get(&settings) as i32),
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
    let mut stored = std::mem::take(&mut state.params);
    let format = state.fields.get("format").and_then(|it| it.parse().ok());
    if format.unwrap_or(1u32) < 2 {
        // Format 1 had only the classic limiter.
        let classic = ParamValue::I32(LimiterMode::Classic as i32);
        stored
            .entry(specs::limiter_mode.id.into())
            .or_insert(classic);
    }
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
    mend(state, "locks", |locks: Locks| locks);
    mend(state, "sides", |sides: Sides| sides);
    mend(state, "window", |window: SavedWindow| window);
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
