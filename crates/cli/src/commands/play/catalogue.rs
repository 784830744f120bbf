//! What the page may change, and its description for `GET /settings`. All of it comes from the tables.

use std::path::Path;

use common::files::grammar::Syntax;
use common::presets::{FORMATS, find_format, syntax_of};
use engine::rds::{FIELDS, Field, Station};
use engine::settings::{Group, Kind, SPECS, Spec, specs};
use serde_json::{Map, Value, json};

use super::Arguments;
use super::listing::Listing;
use crate::commands::flags::EncoderFlags;

pub const FORMAT: &str = "format";

/// The page's order. A setting that is in none of these comes last.
#[rustfmt::skip]
static SECTIONS: [(&str, &[&Spec]); 4] = [
    ("Input and AGC", &[
        &specs::gain, &specs::high_pass, &specs::agc, &specs::agc_target, &specs::stereo_loudness,
        &specs::agc_range, &specs::agc_gate, &specs::speech_detection,
    ]),
    ("Multiband", &[
        &specs::multiband, &specs::consistency, &specs::density, &specs::bass, &specs::presence,
        &specs::brilliance, &specs::width, &specs::mono_bass,
    ]),
    ("Peak control", &[
        &specs::limiter, &specs::limiter_mode, &specs::clip_depth, &specs::clipper, &specs::pilot_notch,
    ]),
    ("Composite", &[
        &specs::threshold, &specs::preemphasis, &specs::pilot, &specs::mode, &specs::power_limit, &specs::rf_mask,
    ]),
];

/// Something that the page may change.
#[derive(Clone, Copy)]
pub enum Key {
    Format,
    Setting(&'static Spec),
    Text(&'static Field),
}

impl Key {
    /// Processing, the format and RDS text. Nothing here is a path, a port or part of the calibration.
    pub fn all() -> impl Iterator<Item = Self> {
        let settings = SPECS
            .iter()
            .copied()
            .filter(|it| it.group == Group::Processing);
        let texts =
            (FIELDS.iter()).filter(|it| matches!(syntax_of(it.id, Path::new("")), Syntax::Text));
        [Self::Format]
            .into_iter()
            .chain(settings.map(Self::Setting))
            .chain(texts.map(Self::Text))
    }

    pub fn find(id: &str) -> Result<Self, String> {
        Self::all().find(|it| it.id() == id).ok_or(format!(
            "{id:?} cannot be changed here, where there are only {FORMAT}, the processing settings and RDS text"
        ))
    }

    pub fn id(self) -> &'static str {
        match self {
            Self::Format => FORMAT,
            Self::Setting(spec) => spec.id,
            Self::Text(field) => field.id,
        }
    }

    /// A licence's limits, the clipper that holds them, and the mode that has the pilot.
    pub fn needs_confirmation(self) -> bool {
        matches!(self, Self::Setting(spec) if spec.is_licence_limit() || [specs::clipper.id, specs::mode.id].contains(&spec.id))
    }

    /// Checks a value, and gives it as a set-up would have it.
    pub fn word(self, text: &str) -> Result<String, String> {
        match self {
            Self::Format => find_format(text.trim()).map(|it| it.id.into()),
            Self::Setting(spec) => {
                (spec.parse(text).map(|it| spec.word(it))).map_err(|it| it.to_string())
            }
            Self::Text(field) => (Station::default().set(field.id, text).map(|()| text.into()))
                .map_err(|it| it.to_string()),
        }
    }

    /// A quantity is a number, and anything else a word.
    fn value(self, flags: &EncoderFlags) -> Value {
        let word = flags.value(self.id()).unwrap_or_default();
        match (self, word.parse::<f64>()) {
            (Self::Format, _) => flags.format().map(|it| it.id).into(),
            (
                Self::Setting(Spec {
                    kind: Kind::Number(..),
                    ..
                }),
                Ok(number),
            ) => number.into(),
            _ => word.into(),
        }
    }

    fn description(self) -> Value {
        match self {
            Self::Format => json!({
                "name": "Format",
                "help": "Sets the AGC and the multiband",
                "section": "Format",
                "options": Vec::from_iter(FORMATS.iter().map(|it| it.id)),
            }),
            Self::Setting(spec) => {
                let section = SECTIONS
                    .iter()
                    .find(|it| it.1.iter().any(|it| it.id == spec.id));
                let mut entry = match spec.kind {
                    Kind::Options(options, _) => json!({ "options": options }),
                    Kind::Number(range, _) => json!({
                        "min": range.min,
                        "max": range.max,
                        "step": 1.0 / 10f64.powi(range.decimals as i32),
                        "options": Vec::from_iter(range.off.map(|_| "off")),
                    }),
                };
                let section = section.map_or("Other", |it| it.0);
                for (key, text) in [
                    ("name", spec.name),
                    ("help", spec.help),
                    ("unit", spec.unit()),
                    ("section", section),
                ] {
                    entry[key] = text.into();
                }
                entry
            }
            Self::Text(field) => {
                json!({ "name": field.name, "help": field.help, "section": "RDS text" })
            }
        }
    }
}

/// Each key with its range, its value and where that came from.
pub fn json(arguments: &Arguments) -> Value {
    let (Arguments { flags, layers, .. }, listing) = (arguments, Listing::of(arguments));
    let mut keys: Vec<Key> = Key::all().collect();
    let in_sections = SECTIONS.iter().flat_map(|it| it.1).map(|it| it.id);
    let order: Vec<&str> = [FORMAT].into_iter().chain(in_sections).collect();
    keys.sort_by_key(|key| {
        order
            .iter()
            .position(|it| *it == key.id())
            .unwrap_or(order.len())
    });
    let entry = |(place, key): (usize, Key)| {
        let (id, mut entry) = (key.id(), key.description());
        let origin = layers.origin(id).or(listing.origin(id));
        let origin = origin.unwrap_or(if id == FORMAT { "set-up" } else { "default" });
        let reset = layers.after_reset(id);
        for (name, value) in [
            ("order", place.into()),
            ("value", key.value(flags)),
            ("reset_value", key.value(reset.as_ref().unwrap_or(flags))),
            ("origin", origin.into()),
            ("changed", reset.is_some().into()),
            ("needs_confirmation", key.needs_confirmation().into()),
        ] {
            entry[name] = value;
        }
        (id.to_owned(), entry)
    };
    Map::from_iter(keys.into_iter().enumerate().map(entry)).into()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::commands::play::config::tests::read;
    use crate::commands::play::overrides::tests::{MONDAY, SUNDAY, put, site};

    #[test]
    fn a_reset_gives_the_value_that_it_names() {
        let first = site("preset = pop\nschedule = Sun 18:00-22:00 classical");
        let rock = put(&first, json!({"format": "rock", "bass": 4}), MONDAY).unwrap();
        let talk = put(&rock, json!({"format": "talk"}), SUNDAY).unwrap();
        for (running, time, id, is_changed, wanted) in [
            (&rock, MONDAY, "format", true, json!("pop")),
            (&rock, MONDAY, "bass", true, json!(0.5)),
            (&talk, SUNDAY, "format", true, json!("classical")),
            (&talk, SUNDAY, "bass", false, json!(-1.0)),
        ] {
            let entry = &json(running)[id];
            assert!(
                entry["changed"] == is_changed && entry["reset_value"] == wanted,
                "{entry}"
            );
            let back = put(running, json!({id: null}), time).unwrap();
            assert_eq!(json(&back)[id]["value"], wanted);
        }
    }

    #[test]
    fn every_processing_setting_has_a_section_its_range_and_its_origin() {
        let (arguments, _) =
            read("device = a\npreset = pop\ngain = -3\npower-limit = off", "").unwrap();
        let all = json(&arguments);
        assert!(
            all.as_object()
                .unwrap()
                .values()
                .all(|it| it["section"] != "Other")
        );
        let gain = &all["gain"];
        assert_eq!(
            [&gain["min"], &gain["max"], &gain["step"], &gain["value"]],
            [-24.0, 24.0, 0.1, -3.0]
        );
        assert!(gain["origin"].as_str().unwrap().ends_with("line 3"));
        assert_eq!(
            [
                &all["format"]["value"],
                &all["bass"]["origin"],
                &all["power-limit"]["value"]
            ],
            ["pop", "preset pop", "off"]
        );
        assert_eq!(all["preemphasis"]["options"], json!(["off", "50", "75"]));
    }
}
