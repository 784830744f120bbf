//! What is in force, and why. Each of these lies over those before it:
//!
//! 1. the set-up: its presets, its file and its flags
//! 2. the page's changes
//! 3. the schedule's format
//! 4. the page's changes to that format, while its slot lasts

use std::collections::BTreeMap;

use common::presets::{BuiltIn, find_format, is_format_key};
use jiff::ZonedDateTime;

use super::catalogue::{FORMAT, Key};
use super::overrides::{Overrides, Values};
use super::schedule::{Slot, in_force};
use super::{Arguments, Setup};
use crate::commands::flags::EncoderFlags;
use crate::site::Format;

const PAGE: &str = "page";

#[derive(Clone, Default)]
pub struct Layers {
    /// The set-up's own values.
    pub base: EncoderFlags,
    pub overrides: Overrides,
    pub slot: Option<Slot>,
    /// Where each value came from, unless that is the set-up.
    origins: BTreeMap<&'static str, String>,
}

impl Layers {
    pub fn over(base: &EncoderFlags) -> Self {
        Self {
            base: base.clone(),
            ..Self::default()
        }
    }

    /// These changes and this slot over the same set-up, and the values that are then in force.
    fn with(&self, overrides: Overrides, slot: Option<Slot>) -> (EncoderFlags, Self) {
        let (mut flags, mut layers) = (self.base.clone(), Self::over(&self.base));
        layers.lay_values(&mut flags, &overrides.values, PAGE);
        if let Some(slot) = &slot {
            let line = &slot.entry.text;
            layers.lay_format(&mut flags, slot.entry.format, &format!("schedule {line}"));
            if let Some(hold) = overrides.hold(slot) {
                layers.lay_values(&mut flags, &hold.values, &format!("{PAGE}, during {line}"));
            }
        }
        (layers.overrides, layers.slot) = (overrides, slot);
        (flags, layers)
    }

    /// What a reset of this key would put in force, if the page has a change to reset.
    pub fn after_reset(&self, id: &str) -> Option<EncoderFlags> {
        let mut overrides = self.overrides.clone();
        overrides.layer(id, self.slot.as_ref()).remove(id)?;
        Some(self.with(overrides, self.slot.clone()).0)
    }

    pub fn origin(&self, key: &str) -> Option<&str> {
        self.origins.get(key).map(String::as_str)
    }

    fn lay_format(&mut self, flags: &mut EncoderFlags, format: &BuiltIn, origin: &str) {
        // Only an RDS field can be refused, and a format has none.
        let _ = flags.lay_over(format.id.into(), format.preset());
        let keys = Key::all()
            .map(Key::id)
            .filter(|id| *id == FORMAT || is_format_key(id));
        self.origins.extend(keys.map(|id| (id, origin.into())));
    }

    /// The values have been checked, in the request or as the state was loaded.
    fn lay_values(&mut self, flags: &mut EncoderFlags, values: &Values, origin: &str) {
        // The format is the first key.
        for (key, word) in Key::all().filter_map(|key| Some((key, values.get(key.id())?))) {
            match key {
                Key::Format if let Ok(format) = find_format(word) => {
                    self.lay_format(flags, format, &format!("{origin}, format {word}"));
                }
                Key::Setting(spec) if let Ok(value) = spec.parse(word) => {
                    spec.set(&mut flags.settings, value)
                }
                Key::Text(field) if flags.station.set(field.id, word).is_ok() => {}
                _ => continue,
            }
            self.origins.insert(key.id(), origin.into());
        }
    }

    /// A warning for each line of the file that does nothing, because the page has changed its key.
    pub fn hidden_lines(&self, setup: &Setup, flags: &EncoderFlags) -> Vec<String> {
        let warning = |(key, origin): (&&str, &String)| {
            let (place, value) = (setup.place(key, 0)?, flags.value(key)?);
            (origin.starts_with(PAGE) && self.base.value(key)? != value).then(|| {
                format!(
                    "{place}: {key}: the page has changed it to {value:?}, and that is in force"
                )
            })
        };
        self.origins.iter().filter_map(warning).collect()
    }

    /// The format that `flags` have, for the status.
    pub fn format(&self, flags: &EncoderFlags) -> Format {
        let format = flags.format();
        let is_modified = |it: &BuiltIn| {
            let preset = it.preset();
            Key::all().any(|key| {
                preset
                    .value(key.id())
                    .is_some_and(|it| Some(it) != flags.value(key.id()))
            })
        };
        let line = self.slot.as_ref().map(|it| it.entry.text.clone());
        let is_from_page = self.origin(FORMAT).is_some_and(|it| it.starts_with(PAGE));
        let (origin, why) = match (is_from_page, &line) {
            (true, Some(line)) => (
                PAGE,
                format!("chosen on the page until the end of the schedule's {line}"),
            ),
            (true, None) => (PAGE, "chosen on the page".into()),
            (false, Some(line)) => ("schedule", format!("by the schedule's {line}")),
            (false, None) => ("set-up", "from the set-up".into()),
        };
        let modified = format.is_some_and(is_modified);
        let ending = match (modified, origin) {
            (false, _) => "",
            (true, "schedule") => ", and modified on the page until that ends",
            (true, _) => ", and then modified",
        };
        Format {
            id: format.map(|it| it.id),
            modified,
            origin,
            schedule: line,
            until_unix_s: self.slot.as_ref().map(|it| it.end.as_second()),
            reason: format.map_or("No format has been chosen.".into(), |it| {
                format!("{}, {why}{ending}.", it.name)
            }),
        }
    }
}

impl Arguments {
    /// The same set-up with these changes from the page, at this time.
    pub fn with(&self, mut overrides: Overrides, now: &ZonedDateTime) -> Self {
        overrides.expire(now.timestamp());
        let mut new = self.clone();
        (new.flags, new.layers) = self.layers.with(overrides, in_force(&self.schedule, now));
        new
    }
}
