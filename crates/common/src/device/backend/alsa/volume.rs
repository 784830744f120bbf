//! A card's hardware volume, which decides the deviation as much as the output level does.

use std::fmt;

use crate::alarms::{Condition, Kind};
use crate::device::status::Volume;

/// The control that a pinned volume goes to is the first of these that a card has.
const MAIN: [&str; 4] = ["Master", "PCM", "Digital", "DAC"];
/// A control with one of these words mixes an input in or colours the sound, so it is never raised.
const NOT_OUTPUTS: &str = "mic line cd aux beep phone video synth capture sidetone loopback monitor \
    input in mix adc boost bass treble tone 3d eq";
/// A pinned volume may miss by this much, for a card's steps.
const STEP_DB: f32 = 1.0;

/// One playback control of a mixer.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Control {
    pub name: String,
    /// For each channel: the driver's own value, and decibels if it tells them.
    pub levels: Vec<(i64, Option<f32>)>,
    pub switches: Vec<bool>,
}

impl Control {
    fn is_output(&self) -> bool {
        let name = self.name.to_lowercase().replace("line out", "out");
        let is_listed = |word: &str| NOT_OUTPUTS.split(' ').any(|it| it == word);
        !self.levels.is_empty() && !name.split([' ', '-', '/']).any(is_listed)
    }

    fn is_muted(&self) -> bool {
        !self.switches.is_empty() && !self.switches.contains(&true)
    }

    fn db(&self) -> Option<f32> {
        self.levels.first()?.1
    }
}

impl fmt::Display for Control {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let level = |(value, db): &(i64, Option<f32>)| {
            db.map_or(format!("step {value}"), |db| format!("{db:.1} dB"))
        };
        let mut words: Vec<String> = self.levels.iter().map(level).collect();
        words.dedup();
        match self.switches.contains(&false) {
            true => words.push("muted".into()),
            false if words.is_empty() => words.push("on".into()),
            false => {}
        }
        write!(f, "{} {}", self.name, words.join(" and "))
    }
}

/// All of a card's playback controls at one moment.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Reading(pub Vec<Control>);

fn listed<'a>(controls: impl Iterator<Item = &'a Control>) -> String {
    let texts: Vec<String> = controls.take(6).map(Control::to_string).collect();
    texts.join(", ")
}

impl Reading {
    /// The controls that the output passes through, with the main one first.
    fn outputs(&self) -> Vec<&Control> {
        let mut outputs: Vec<&Control> = self.0.iter().filter(|it| it.is_output()).collect();
        outputs.sort_by_key(|it| {
            MAIN.iter()
                .position(|name| it.name == *name)
                .unwrap_or(MAIN.len())
        });
        outputs
    }

    /// None if the card has no volume control.
    pub fn volume(&self) -> Option<Volume> {
        let outputs = self.outputs();
        Some(Volume {
            db: outputs.first()?.db(),
            text: listed(outputs.into_iter()),
        })
    }

    /// What pins the volume: the main control goes to `db`, and the other outputs to 0 dB.
    pub fn pinning(&self, db: f32) -> Vec<(String, f32)> {
        let levels = std::iter::once(db).chain(std::iter::repeat(0.0));
        let names = self.outputs().into_iter().map(|it| it.name.clone());
        names.zip(levels).collect()
    }

    /// What is wrong with this, if `first` went on air, with the volume `pinned_db` or left alone.
    pub fn judge(&self, first: &Self, pinned_db: Option<f32>) -> Option<Condition> {
        let outputs = self.outputs();
        let text = listed(outputs.iter().copied());
        if self != first {
            let [was, is] = [(first, self), (self, first)]
                .map(|(one, other)| listed(one.0.iter().filter(|it| !other.0.contains(it))));
            return Some(
                Kind::Volume.because(format!("the card's volume changed from {was} to {is}")),
            );
        }
        let main = outputs.first()?;
        let is_off = |control: &Control, wanted: f32| {
            (control.levels.iter())
                .any(|(_, db)| db.is_some_and(|db| (db - wanted).abs() > STEP_DB))
        };
        match pinned_db {
            _ if main.is_muted() => {
                Some(Kind::Volume.because(format!("the card is muted: {text}")))
            }
            Some(db) if is_off(main, db) || main.db().is_none() && db != 0.0 => Some(
                Kind::Volume.because(format!("the card's volume cannot be {db} dB: it is {text}")),
            ),
            None if outputs
                .iter()
                .any(|it| is_off(it, 0.0) || it.db().is_none()) =>
            {
                Some(Kind::LooseVolume.because(format!(
                    "the card's volume is {text}, which a power cut may have set or may change"
                )))
            }
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn card(pcm_db: f32, is_on: bool) -> Reading {
        let control = |name: &str, db: f32, is_on| Control {
            name: name.into(),
            levels: vec![(db as i64, Some(db)); 2],
            switches: vec![is_on; 2],
        };
        Reading(vec![
            control("Line Out", 0.0, true),
            control("Front Mic", -20.0, false),
            control("PCM", pcm_db, is_on),
        ])
    }

    #[test]
    fn pinning_sets_the_main_control_and_never_raises_an_input() {
        let expected = [("PCM".into(), -6.0), ("Line Out".into(), 0.0)];
        assert_eq!(card(-30.0, true).pinning(-6.0), expected);
        assert_eq!(card(-30.0, true).volume().unwrap().db, Some(-30.0));
        assert_eq!(Reading::default().volume(), None);
    }

    #[test]
    fn a_volume_that_changed_or_is_not_pinned_is_reported() {
        let full = card(0.0, true);
        let low = card(-30.0, true);
        let muted = card(0.0, false);
        assert_eq!(full.judge(&full, None), None);
        assert_eq!(low.judge(&low, Some(-30.0)), None);
        for (now, first, pinned_db, kind, words) in [
            (
                &low,
                &full,
                None,
                Kind::Volume,
                "from PCM 0.0 dB to PCM -30.0 dB",
            ),
            (&muted, &muted, None, Kind::Volume, "is muted"),
            (&low, &low, None, Kind::LooseVolume, "a power cut"),
            (&full, &full, Some(6.0), Kind::Volume, "cannot be 6 dB"),
        ] {
            let found = now.judge(first, pinned_db).unwrap();
            assert!(
                found.kind == kind && found.cause.contains(words),
                "{found:?}"
            );
        }
    }
}
