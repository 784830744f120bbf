//! The values in force, key by key: for `--check`, and to tell what a reload changes.

use std::ffi::OsString;
use std::fmt;

use clap::parser::ValueSource;
use clap::{Args, Command};
use common::files::printable;

use super::Arguments;
use crate::audio::without_secrets;

/// A key's value, as a set-up would give it.
#[derive(PartialEq)]
struct Entry {
    key: String,
    value: String,
    /// A URL with the query and the password that `value` leaves out.
    whole: Option<OsString>,
    origin: String,
}

#[derive(PartialEq)]
pub struct Listing(Vec<Entry>);

impl Listing {
    pub fn of(
        Arguments {
            setup,
            flags,
            layers,
            alarm_url,
            ..
        }: &Arguments,
    ) -> Self {
        let play = Arguments::augment_args(Command::new("play").no_binary_name(true));
        let Ok(matches) = play.clone().try_get_matches_from(&setup.words) else {
            return Self(Vec::new());
        };
        let mut entries = Vec::new();
        for argument in play.get_arguments() {
            let id = argument.get_id().as_str();
            let key = argument.get_long().unwrap_or("source");
            let is_replaced = id == "source" && matches.contains_id("inputs");
            if is_replaced || ["config", "check"].contains(&key) {
                continue;
            }
            let is_given = matches.value_source(id) == Some(ValueSource::CommandLine);
            let origin = |index| match (
                setup.place(key, index).filter(|_| id != "inputs"),
                flags.in_presets(key),
            ) {
                _ if let Some(origin) = layers.origin(key) => origin.into(),
                (Some(place), _) => place.into(),
                _ if is_given => "command line".into(),
                (_, Some((preset, _))) => format!("preset {preset}"),
                _ => "default".into(),
            };
            let typed = (matches.get_raw(id).into_iter().flatten()).map(|it| {
                match &*it.to_string_lossy() {
                    "true" if !argument.get_action().takes_values() => "on".into(),
                    "false" if !argument.get_action().takes_values() => "off".into(),
                    _ if let Some(url) = alarm_url.as_ref().filter(|_| key == "alarm-url") => {
                        format!("{}/...", url.host())
                    }
                    url if url.contains("://") => without_secrets(url),
                    other => other.to_owned(),
                }
            });
            let mut values: Vec<String> = flags
                .value(key)
                .map_or_else(|| typed.collect(), |it| vec![it]);
            if key == "channels" {
                values = vec![values.join(",")];
            }
            let values = values.into_iter().filter(|it| !it.is_empty());
            entries.extend(values.enumerate().map(|(index, value)| {
                Entry {
                    key: key.into(),
                    value: if value.contains([' ', '#']) {
                        format!("\"{value}\"")
                    } else {
                        value
                    },
                    whole: (matches.get_raw(id).and_then(|mut it| it.nth(index)))
                        .filter(|it| it.to_string_lossy().contains("://"))
                        .map(Into::into),
                    origin: origin(index),
                }
            }));
        }
        Self(entries)
    }

    /// All that is given for `key`.
    pub fn value(&self, key: &str) -> String {
        let entries = self.0.iter().filter(|it| it.key == key);
        let values: Vec<&str> = entries.map(|it| &it.value[..]).collect();
        if values.is_empty() {
            "nothing".into()
        } else {
            values.join(", ")
        }
    }

    /// Where the value of `key` came from.
    pub fn origin(&self, key: &str) -> Option<&str> {
        Some(&self.0.iter().find(|it| it.key == key)?.origin)
    }

    fn urls(&self, key: &str) -> Vec<&OsString> {
        let entries = self.0.iter().filter(|it| it.key == key);
        entries.filter_map(|it| it.whole.as_ref()).collect()
    }

    /// Each key that differs from `before`, with words such as "gain from 0.0 to 1.0".
    pub fn changes_since<'a>(&'a self, before: &'a Self) -> Vec<(&'a str, String)> {
        let mut changes = Vec::new();
        for Entry { key, .. } in self.0.iter().chain(&before.0) {
            let (old, new) = (before.value(key), self.value(key));
            let words = match old == new {
                false => format!("{key} from {old} to {new}"),
                true if before.urls(key) == self.urls(key) => continue,
                true if key == "alarm-url" => format!("the address in {key}"),
                true => format!("the query or the password in {key}"),
            };
            if changes.iter().all(|(known, _)| known != key) {
                changes.push((&key[..], words));
            }
        }
        changes
    }
}

/// As a set-up's lines, each with where it came from.
impl fmt::Display for Listing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(
            |Entry {
                 key, value, origin, ..
             }| {
                let line = format!("{key} = {value}");
                writeln!(f, "{}", printable(&format!("{line:<40} # {origin}")))
            },
        )
    }
}
