//! What has been changed from the page, and how a request changes that.

use std::collections::BTreeMap;

use common::presets::is_format_key;
use jiff::{Timestamp, ZonedDateTime};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::Arguments;
use super::catalogue::{FORMAT, Key};
use super::schedule::{Slot, in_force};
use crate::site::Refusal;

const CONFIRM: &str = "confirm";
/// Drops all earlier changes.
const RESET: &str = "reset";

/// Values by their keys, as a set-up would give them.
pub type Values = BTreeMap<String, String>;

/// Changes to a format that the schedule has chosen. They end when its slot does.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Hold {
    schedule: String,
    until_unix_s: i64,
    pub values: Values,
}

impl Hold {
    fn is_for(&self, slot: &Slot) -> bool {
        self.schedule == slot.entry.text && self.until_unix_s == slot.end.as_second()
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Overrides {
    pub values: Values,
    /// One slot may lie within another, so there can be several.
    #[serde(default)]
    holds: Vec<Hold>,
}

impl Overrides {
    pub fn hold(&self, slot: &Slot) -> Option<&Hold> {
        self.holds.iter().find(|it| it.is_for(slot))
    }

    /// Where a change to this key goes, and all that its reset touches.
    pub fn layer(&mut self, id: &str, slot: Option<&Slot>) -> &mut Values {
        let Some(slot) = slot.filter(|_| id == FORMAT || is_format_key(id)) else {
            return &mut self.values;
        };
        let index = (self.holds.iter().position(|it| it.is_for(slot))).unwrap_or_else(|| {
            self.holds.push(Hold {
                schedule: slot.entry.text.clone(),
                until_unix_s: slot.end.as_second(),
                values: Values::new(),
            });
            self.holds.len() - 1
        });
        &mut self.holds[index].values
    }

    pub fn expire(&mut self, now: Timestamp) {
        (self.holds).retain(|it| it.until_unix_s > now.as_second() && !it.values.is_empty());
    }

    pub fn all_values(&mut self) -> impl Iterator<Item = &mut Values> {
        let held = self.holds.iter_mut().map(|it| &mut it.values);
        held.chain([&mut self.values])
    }
}

/// None puts a key back.
fn word(key: Key, value: &Value) -> Result<Option<String>, String> {
    let text = match value {
        Value::Null => return Ok(None),
        Value::String(text) => text.clone(),
        Value::Number(number) if let Some(number) = number.as_f64() => number.to_string(),
        Value::Bool(is_on) if !matches!(key, Key::Text(_)) => {
            if *is_on { "on" } else { "off" }.into()
        }
        _ => return Err(format!("{} cannot be {value}", key.id())),
    };
    key.word(&text).map(Some)
}

/// The running set-up with all of a request's `values`, or the reason for none.
pub fn change(
    running: &Arguments,
    values: &Map<String, Value>,
    now: &ZonedDateTime,
) -> Result<Arguments, Refusal> {
    let station = &running.flags.station;
    if running.password.is_none() {
        return Err(Refusal::Invalid("control is off".into()));
    }
    if let Some(value) = values.get(RESET).filter(|it| !it.is_boolean()) {
        return Err(Refusal::Invalid(format!(
            "{RESET} takes true or false, not {value}"
        )));
    }
    let mut words = Vec::new();
    let has = |flag: &str| values.get(flag) == Some(&Value::Bool(true));
    for (id, value) in (values.iter()).filter(|(id, _)| ![CONFIRM, RESET].contains(&id.as_str())) {
        let key = Key::find(id).map_err(Refusal::Invalid)?;
        let is_text = matches!(key, Key::Text(_)) && !value.is_null();
        if is_text && !station.is_on() && station.control_address().is_none() {
            return Err(Refusal::Invalid(format!(
                "{id} needs rds-pi in the set-up: RDS is off without a PI code"
            )));
        }
        words.push((key.id(), word(key, value).map_err(Refusal::Invalid)?));
    }
    // A format comes first, so that the rest of the request changes it.
    words.sort_by_key(|(id, _)| *id != FORMAT);

    let mut overrides = match has(RESET) {
        true => Overrides::default(),
        false => running.layers.overrides.clone(),
    };
    let slot = in_force(&running.schedule, now);
    for (id, word) in words {
        let layer = overrides.layer(id, slot.as_ref());
        let Some(word) = word else {
            layer.remove(id);
            continue;
        };
        if id == FORMAT {
            layer.retain(|id, _| !is_format_key(id));
        }
        layer.insert(id.into(), word);
    }
    let new = running.with(overrides, now);

    let limit = |key: Key| {
        let [old, new] = [running, &new].map(|it| it.flags.value(key.id()).unwrap_or_default());
        (old != new).then(|| format!("{} from {old} to {new}", key.id()))
    };
    let limits: Vec<String> = Key::all()
        .filter(|it| it.needs_confirmation())
        .filter_map(limit)
        .collect();
    match limits.is_empty() || has(CONFIRM) {
        true => Ok(new),
        false => Err(Refusal::Unconfirmed(limits)),
    }
}

#[cfg(test)]
pub mod tests {
    use serde_json::json;

    use super::super::config::tests::read;
    use super::super::schedule::tests::at;
    use super::*;

    pub const MONDAY: &str = "03-02T12:00+01";
    pub const SUNDAY: &str = "03-08T19:00+01";

    pub fn site(lines: &str) -> Arguments {
        let (mut arguments, _) = read(&format!("device = a\n{lines}"), "").unwrap();
        arguments.password = Some("secret".into());
        arguments.with(Overrides::default(), &at(MONDAY))
    }

    pub fn put(running: &Arguments, values: Value, time: &str) -> Result<Arguments, Refusal> {
        change(running, values.as_object().unwrap(), &at(time))
    }

    fn format(running: &Arguments) -> &'static str {
        running.flags.format().unwrap().id
    }

    fn later(running: &Arguments, time: &str) -> Arguments {
        running.with(running.layers.overrides.clone(), &at(time))
    }

    fn values<const N: usize>(arguments: &Arguments, keys: [&str; N]) -> [String; N] {
        keys.map(|key| arguments.flags.value(key).unwrap())
    }

    #[test]
    fn a_format_replaces_earlier_changes_to_its_settings_and_null_goes_back() {
        let keys = ["bass", "density", "gain", "rds-rt"];
        let first = site("preset = pop\nbass = 6\nrds-pi = C0DE\nrds-rt = Ours");
        let changed = put(
            &first,
            json!({"density": "9 %", "gain": -6, "rds-rt": ""}),
            MONDAY,
        )
        .unwrap();
        assert_eq!(values(&changed, keys), ["6.0", "9", "-6.0", ""]);
        let rock = put(&changed, json!({"bass": -2, "format": "Rock"}), MONDAY).unwrap();
        assert_eq!(values(&rock, keys), ["-2.0", "50", "-6.0", ""]);
        assert_eq!(
            rock.layers.format(&rock.flags).reason,
            "Rock, chosen on the page, and then modified."
        );
        let back = put(
            &rock,
            json!({"format": null, "bass": null, "gain": null, "rds-rt": null}),
            MONDAY,
        )
        .unwrap();
        assert_eq!(values(&back, keys), values(&first, keys));
        assert_eq!(back.layers.overrides, Overrides::default());
    }

    #[test]
    fn nothing_but_processing_formats_and_rds_text_can_be_reached() {
        use clap::Args;
        let running = site("rds-pi = C0DE");
        let play = Arguments::augment_args(clap::Command::new("play"));
        for argument in play.get_arguments() {
            let id = argument.get_long().unwrap_or_default();
            let is_processing = argument.get_help_heading() == Some("Processing") && id != "preset";
            let is_text = ["ps", "rt", "artist", "title", "ptyn", "rt-rotate", "dps"]
                .iter()
                .any(|it| id == format!("rds-{it}"));
            assert_eq!(Key::find(id).is_ok(), is_processing || is_text, "{id}");
        }
        for (values, cause) in [
            (
                json!({"gain": 1, "level": 0, "confirm": true}),
                "\"level\" cannot be changed here",
            ),
            (
                json!({"format": "../pop.mpx152"}),
                "is not one of the formats",
            ),
            (json!({"gain": 99}), "gain takes -24 to 24 dB"),
            (json!({"reset": "yes"}), "reset takes true or false"),
            (json!({"gain": [1]}), "gain cannot be [1]"),
            (json!({"rds-ps": "FAR TOO LONG"}), "too long"),
        ] {
            let refusal = put(&running, values, MONDAY).err();
            assert!(
                matches!(&refusal, Some(Refusal::Invalid(it)) if it.contains(cause)),
                "{refusal:?}"
            );
        }
        assert!(put(&site(""), json!({"rds-rt": "No PI"}), MONDAY).is_err());
    }

    #[test]
    fn a_limit_needs_a_confirmation_to_change_and_to_go_back() {
        let running = site("power-limit = 0\nrf-mask = on");
        for (id, value) in [
            ("threshold", json!(90)),
            ("preemphasis", json!(75)),
            ("pilot", json!(0)),
            ("power-limit", json!(false)),
            ("rf-mask", json!("off")),
            ("clipper", json!("hard")),
            ("mode", json!("mono")),
        ] {
            let is_asked = |running, values| {
                matches!(put(running, values, MONDAY), Err(Refusal::Unconfirmed(_)))
            };
            assert!(
                is_asked(&running, json!({id: value, "confirm": "no"})),
                "{id}"
            );
            let changed = put(&running, json!({id: value, "confirm": true}), MONDAY).unwrap();
            assert!(
                is_asked(&changed, json!({id: null})) && !is_asked(&changed, json!({id: value}))
            );
            assert!(is_asked(&changed, json!({"reset": true})));
        }
    }

    #[test]
    fn the_schedule_outranks_the_page_but_for_changes_during_its_slot() {
        let keys = ["agc-target", "density", "gain"];
        let first = site("agc-target = -9\nschedule = Sun 18:00-22:00 classical");
        let rock = put(&first, json!({"format": "rock", "density": 60}), MONDAY).unwrap();
        let sunday = later(&rock, SUNDAY);
        assert_eq!(values(&sunday, keys), ["-16.0", "0", "0.0"]);
        assert_eq!(
            sunday.layers.origin("density"),
            Some("schedule Sun 18:00-22:00 classical")
        );
        let held = put(&sunday, json!({"density": 10, "gain": 2}), SUNDAY).unwrap();
        assert_eq!(
            values(&later(&held, "03-08T21:59+01"), keys),
            ["-16.0", "10", "2.0"]
        );
        assert_eq!(
            values(&later(&held, "03-08T22:00+01"), keys),
            ["-11.0", "60", "2.0"]
        );
        assert_eq!(
            values(&later(&held, "03-15T19:00+01"), keys),
            ["-16.0", "0", "2.0"]
        );
        let talk = put(&held, json!({"format": "talk"}), SUNDAY).unwrap();
        assert_eq!(
            talk.layers.format(&talk.flags).reason,
            "Talk, chosen on the page until the end of the schedule's Sun 18:00-22:00 classical."
        );
    }

    #[test]
    fn a_change_belongs_to_its_own_line_where_lines_overlap() {
        let bass = |running: &Arguments| running.flags.settings.bass;
        let first =
            site("schedule = daily rock\nschedule = 13-14 talk\nschedule = 22-24 classical");
        let dance = put(&first, json!({"format": "dance", "bass": 4}), MONDAY).unwrap();
        let talk = put(&dance, json!({"bass": 2}), "03-02T13:30+01").unwrap();
        assert_eq!((format(&talk), bass(&talk)), ("talk", 2.0));
        for (time, wanted) in [
            ("03-02T14:00+01", ("dance", 4.0)),
            ("03-02T22:00+01", ("classical", 0.0)),
            ("03-03T00:00+01", ("rock", 0.5)),
        ] {
            let then = later(&talk, time);
            assert_eq!((format(&then), bass(&then)), wanted, "{time}");
        }
    }

    #[test]
    fn during_a_slot_a_reset_leaves_the_lasting_choice_unless_all_is_reset() {
        let first = site("preset = pop\nschedule = Sun 18:00-22:00 classical");
        let rock = put(&first, json!({"format": "rock"}), MONDAY).unwrap();
        let talk = put(&rock, json!({"format": "talk"}), SUNDAY).unwrap();
        for (reset, afterwards) in [
            (json!({"format": null}), "rock"),
            (json!({"reset": true}), "pop"),
        ] {
            let back = put(&talk, reset, SUNDAY).unwrap();
            assert_eq!(format(&back), "classical");
            assert_eq!(format(&later(&back, "03-08T22:00+01")), afterwards);
        }
    }
}
