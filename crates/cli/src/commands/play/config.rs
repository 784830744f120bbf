//! `--config`: a site's whole set-up in one file, as flags ahead of the command line's own.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use clap::{Arg, Command};
use common::files::expand_home;
use common::files::grammar::{self, Line, Syntax, beside};
use common::presets::syntax_of;
use engine::rds::{FIELDS, Station};
use engine::settings::SPECS;

use crate::commands::flags::{EncoderFlags, find_preset};
use crate::site::{Files, SourceOptions};

/// Keys whose values start from the file's own folder.
const PATHS: [&str; 5] = [
    "source",
    "fallback",
    "rds-file",
    "password-file",
    "state-folder",
];
/// Keys whose lines add up.
const LISTS: [&str; 4] = ["source", "preset", "channels", "schedule"];
/// What other programs call our keys.
const SOURCE_ALIASES: [&str; 3] = ["url", "stream", "playlist"];

/// The words after `play`, with those of the file in front, and where they came from.
#[derive(Clone, Default)]
pub struct Setup {
    pub words: Vec<OsString>,
    pub file: Option<PathBuf>,
    /// The file and the lines of each key that the file decides.
    places: BTreeMap<String, Vec<String>>,
    pub warnings: Vec<String>,
}

/// What the command line gives for a flag.
fn given(words: &[OsString], key: &str) -> Vec<PathBuf> {
    let value = |(at, word): (usize, &OsString)| {
        let word = word.to_string_lossy();
        match word.strip_prefix("--")?.strip_prefix(key)? {
            "" => Some(words.get(at + 1).map(PathBuf::from).unwrap_or_default()),
            rest => rest.strip_prefix('=').map(PathBuf::from),
        }
    };
    let values = words.iter().enumerate().filter_map(value);
    values.map(|it| expand_home(&it)).collect()
}

impl Setup {
    pub fn read(words: &[OsString], play: &Command) -> Result<Self, String> {
        let mut setup = Self {
            file: given(words, "config").pop(),
            ..Self::default()
        };
        if let Some(path) = setup.file.clone().filter(|it| !it.as_os_str().is_empty()) {
            (setup.take_file(&path, words, play))
                .map_err(|cause| format!("{}: {cause}", path.display()))?;
        }
        setup.words.extend_from_slice(words);
        Ok(setup)
    }

    fn take_file(&mut self, path: &Path, words: &[OsString], play: &Command) -> Result<(), String> {
        let home = path.parent().unwrap_or(Path::new(""));
        let presets = given(words, "preset");
        let presets: Vec<_> = presets.iter().flat_map(|it| find_preset(it)).collect();
        let text = grammar::read(path)?;
        let lines = grammar::lines(&text)?;
        for (index, line) in lines.iter().enumerate() {
            let key = &line.key[..];
            let syntax = match key {
                _ if PATHS.contains(&key) || key == "preset" => Syntax::Path(home),
                "device" | "input" | "alarm-url" => Syntax::Name,
                _ => syntax_of(key, home),
            };
            let word = flag(line, syntax, play, home).map_err(|it| line.with_place(it))?;
            let is_a_list = LISTS.contains(&key);
            let doubt = line.doubt(syntax, &lines[..index]).filter(|_| !is_a_list);
            (self.warnings)
                .extend(doubt.map(|it| format!("{}: {}", path.display(), line.with_place(it))));
            let is_replaced = !given(words, key).is_empty()
                || key == "source" && !given(words, "input").is_empty()
                || presets.iter().any(|it| it.value(key).is_some())
                || !is_a_list && lines[index + 1..].iter().any(|it| it.key == key);
            if !is_replaced {
                self.words.extend(word);
                let place = format!("{}: line {}", path.display(), line.number);
                self.places.entry(key.into()).or_default().push(place);
            }
        }
        Ok(())
    }

    /// Where the file gives a key. `index` counts the lines of one that may be repeated.
    pub fn place(&self, key: &str, index: usize) -> Option<&str> {
        Some(self.places.get(key)?.get(index)?)
    }

    /// The file's length and time, which change while it is written.
    pub fn stamp(&self) -> Option<(u64, SystemTime)> {
        let metadata = self.file.as_ref()?.metadata().ok()?;
        Some((metadata.len(), metadata.modified().ok()?))
    }

    /// Puts the line of `key` before a complaint about it, or else the flag.
    pub fn blame(&self, key: &str, index: usize, cause: &str) -> String {
        match self.place(key, index) {
            Some(place) => format!("{place}: {key}: {cause}"),
            None if key == "source" => cause.into(),
            None => format!("--{key}: {cause}"),
        }
    }

    /// Puts the file's name before a complaint that is about no one line.
    pub fn in_file(&self, cause: String) -> String {
        let file = self.file.as_ref().map(|it| format!("{}: ", it.display()));
        file.unwrap_or_default() + &cause
    }

    /// What was taken, but may not have been meant.
    pub fn warnings(&self, flags: &EncoderFlags) -> Vec<String> {
        let overrides = self.places.iter().filter_map(|(key, places)| {
            let place = places.last()?;
            let (preset, value) = flags.in_presets(key)?;
            (Some(&value) != flags.value(key).as_ref())
                .then(|| format!("{place}: {key} overrides the {value} of the preset {preset}"))
        });
        let said = self.warnings.iter().cloned().chain(flags.warnings());
        said.chain(overrides).collect()
    }
}

/// A line's flag, unless it turns a switch off.
fn flag(
    line: &Line,
    syntax: Syntax,
    play: &Command,
    home: &Path,
) -> Result<Option<OsString>, String> {
    let key = &line.key[..];
    let known = || {
        let named = play
            .get_arguments()
            .filter_map(|it| it.get_long().zip(Some(it)));
        named.filter(|it| !["config", "check"].contains(&it.0))
    };
    let Some((_, argument)) = known().find(|(long, _)| *long == key) else {
        return Err(match SOURCE_ALIASES.contains(&key) {
            true => format!("unknown key {key:?}; did you mean source?"),
            false => line.unknown(known().map(|it| it.0)),
        });
    };
    let value = line.value(syntax);
    let mut word = OsString::from(format!("--{key}"));
    if !argument.get_action().takes_values() {
        return match value {
            "on" => Ok(Some(word)),
            "off" => Ok(None),
            _ => Err(format!("{key} must be on or off")),
        };
    } else if !line.has_value() {
        return Err(format!("{key} needs a value"));
    }
    let may_be_a_url = value.contains("://") || value.contains(':') && value.contains('@');
    let is_path = PATHS.contains(&key) && !(may_be_a_url || ["", "-"].contains(&value));
    let value = Some(beside(home, value))
        .filter(|path| is_path || key == "preset" && path.is_file())
        .unwrap_or(value.into());
    word.push("=");
    word.push(&value);
    judge(key, &value, argument, &word).map(|()| Some(word))
}

/// Tries a value alone, so that a bad one is found with its line.
fn judge(key: &str, value: &Path, argument: &Arg, word: &OsString) -> Result<(), String> {
    let alone = Command::new("play")
        .no_binary_name(true)
        .arg(argument.clone());
    alone.try_get_matches_from([word]).map_err(|error| {
        match std::error::Error::source(&error) {
            Some(cause) => format!("{key}: {cause}"),
            None => format!("{key} needs a value"),
        }
    })?;
    let text = value.to_string_lossy();
    if let Some(spec) = SPECS.iter().find(|spec| spec.id == key) {
        return spec.parse(&text).map(drop).map_err(|it| it.to_string());
    }
    let outcome = match key {
        "preset" => return find_preset(value).map(drop),
        "source" | "fallback" => Files::new(&[value.into()], SourceOptions::default()).map(drop),
        "status" => engine::rds::split_address(&text).map(drop),
        _ if FIELDS.iter().any(|field| field.id == key) => {
            (Station::default().set(key, &text)).map_err(|it| it.to_string())
        }
        _ => Ok(()),
    };
    outcome.map_err(|cause| format!("{key}: {cause}"))
}

#[cfg(test)]
pub mod tests {
    use clap::{Args, FromArgMatches};
    use engine::settings::Preemphasis;

    use super::*;
    use crate::commands::play::Arguments;

    /// With the warnings.
    pub fn read(text: &str, more: &str) -> Result<(Arguments, Vec<String>), String> {
        let play = Arguments::augment_args(Command::new("play").no_binary_name(true));
        let home = tempfile::tempdir().unwrap();
        let path = home.path().join("site.conf");
        std::fs::write(&path, text).unwrap();
        let mut words: Vec<OsString> = vec!["--config".into(), path.into()];
        words.extend(more.split_whitespace().map(Into::into));
        let setup = Setup::read(&words, &play)?;
        let matches = play.try_get_matches_from(&setup.words).unwrap();
        let mut arguments = Arguments::from_arg_matches(&matches).unwrap();
        let warnings = setup.warnings(&arguments.flags);
        arguments.complete(setup)?;
        Ok((arguments, warnings))
    }

    #[test]
    fn the_example_is_sound_with_every_line_in_use_and_flags_override_it() {
        let home = tempfile::tempdir().unwrap();
        let password = home.path().join("password");
        std::fs::write(&password, "secret").unwrap();
        let text = include_str!("../../../../../packaging/site.conf")
            .replace("= password", &format!("= {}", password.display()))
            .replace("\n#", "\n")
            .replace("\n ", "\n# ");
        let (arguments, warnings) = read(&text, "--device other --channels 2").unwrap();
        assert_eq!(
            (&arguments.choice().id[..], arguments.choice().channels),
            ("other", vec![1])
        );
        assert!(arguments.wait && arguments.flags.station.is_on() && warnings.is_empty());
    }

    #[test]
    fn values_are_taken_as_people_write_them() {
        let text = "device = jack:system # the DAC\nrate = 176,4k\nchannels = 1, 2\nlevel = -9 dB\nsilence = 2 min\n\
                    rf-mask = Yes\nwait # for the card\nrds-pi = C0DE # ours\nrds-tp = true\nrds-ps = “RADIO 1” # name";
        let (arguments, warnings) = read(text, "").unwrap();
        let choice = arguments.choice();
        assert_eq!(
            (&choice.id[..], choice.rate_hz, choice.channels),
            ("jack:system", 176_400, vec![0, 1])
        );
        let EncoderFlags {
            settings, station, ..
        } = &arguments.flags;
        assert_eq!(
            (settings.level, arguments.silence().seconds),
            (-9.0, Some(120.0))
        );
        assert_eq!(
            ["rds-ps", "rds-tp"].map(|id| station.get(id)),
            ["RADIO 1", "on"]
        );
        assert!(settings.rf_mask && arguments.wait && warnings.is_empty());

        let (arguments, warnings) =
            read("wait = on\nsilence = off\nwait = no", "--device a").unwrap();
        assert!(!arguments.wait && arguments.silence().seconds.is_none());
        assert!(warnings[0].ends_with("line 3: wait is given twice, and this replaces line 1"));
    }

    #[test]
    fn a_key_overrides_its_preset_with_a_warning_and_a_preset_flag_overrides_the_key() {
        let text = "device = a\npreemphasis = 75\npreset = transmitter-site";
        let (arguments, warnings) = read(text, "").unwrap();
        assert_eq!(arguments.flags.settings.preemphasis, Preemphasis::Us75);
        assert!(
            warnings[0]
                .ends_with("line 2: preemphasis overrides the off of the preset transmitter-site")
        );
        let (arguments, warnings) = read(text, "--preset master-50").unwrap();
        assert_eq!(arguments.flags.settings.preemphasis, Preemphasis::Us50);
        assert!(warnings.is_empty());
    }

    #[test]
    fn a_mistake_is_named_by_its_line_and_shows_no_password() {
        for (text, cause) in [
            (
                "\nfalback = x",
                "line 2: unknown key \"falback\"; did you mean fallback?",
            ),
            (
                "url = x",
                "line 1: unknown key \"url\"; did you mean source?",
            ),
            ("foo = x", "line 1: unknown key \"foo\""),
            (
                "http://ann:secret@host/?a=b",
                "line 1: expected `key = value`",
            ),
            ("loop = maybe", "line 1: loop must be on or off"),
            (
                "rate = fast",
                "line 1: rate: expected hertz, as in 192000 or 192k",
            ),
            (
                "pilot = loud",
                "line 1: pilot takes 0 to 12 %, not \"loud\"",
            ),
            ("device", "line 1: device needs a value"),
            (
                "schedule = Sun 18-22 jazz",
                "line 1: schedule: \"jazz\" is not one of the formats classical, gentle, pop, rock, dance, talk",
            ),
            (
                "alarm-url = ftp://host/secret",
                "line 1: alarm-url: expected an HTTP or HTTPS address",
            ),
        ] {
            let fault = read(text, "").err().unwrap();
            assert!(
                fault.contains("site.conf: ") && fault.ends_with(cause),
                "{fault}"
            );
        }
    }
}
