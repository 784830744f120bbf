//! The encoder's flags, made from the tables of settings and RDS fields.

use std::path::{Path, PathBuf};

use clap::builder::{PathBufValueParser, TypedValueParser};
use clap::error::ErrorKind;
use clap::{Arg, ArgAction, ArgMatches, Command, Error, ValueHint};
use common::files::expand_home;
use common::presets::{
    BUILT_IN_PRESETS, BuiltIn, FORMATS, Preset, find_format, preset_folder, saved_presets,
};
use engine::rds::{FIELDS, FieldKind, Station};
use engine::settings::{Group, Kind, Preemphasis, SPECS, Settings, Spec, Value, specs};

/// The defaults, then each preset, then the flags.
#[derive(Clone, Debug, Default)]
pub struct EncoderFlags {
    pub settings: Settings,
    pub station: Station,
    /// Each with the name that it was asked for by.
    presets: Vec<(String, Preset)>,
}

/// The settings that have a flag, each with its heading in the help.
fn offered() -> impl Iterator<Item = (&'static Spec, &'static str)> {
    SPECS.iter().filter_map(|&spec| {
        let heading = match spec.group {
            Group::Processing => "Processing",
            Group::Rds => "RDS",
            Group::Calibration | Group::Test => "Calibration",
            Group::Routing => return None,
        };
        Some((spec, heading))
    })
}

fn flag(id: &'static str, heading: &'static str) -> Arg {
    // A later flag wins, so that a script can append to a stock command.
    Arg::new(id)
        .long(id)
        .help_heading(heading)
        .overrides_with(id)
}

/// Reads a path, whose `~` no shell has seen after an `=` or in quotes.
pub fn path() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().map(|path| expand_home(&path))
}

pub fn find_preset(name: &Path) -> Result<Preset, String> {
    let among = |presets: &[BuiltIn]| {
        let is_named = |it: &&BuiltIn| name.as_os_str().eq_ignore_ascii_case(it.id);
        presets.iter().find(is_named).map(BuiltIn::preset)
    };
    if let Some(preset) = among(BUILT_IN_PRESETS) {
        return Ok(preset);
    }
    let saved = preset_folder()
        .as_deref()
        .map(saved_presets)
        .unwrap_or_default();
    let is_named = |own: &str| {
        name.to_str()
            .is_some_and(|it| it.to_lowercase() == own.to_lowercase())
    };
    let found = saved
        .iter()
        .find(|(own, _)| name == Path::new(own))
        .or(saved.iter().find(|(own, _)| is_named(own)));
    // A user's own "rock" may be older than the format of that name, so it comes first.
    let path = match (found, among(FORMATS)) {
        _ if name.is_file() => name,
        (Some((_, path)), _) => path,
        (None, Some(format)) => return Ok(format),
        _ if name.exists() => name,
        _ => {
            let own: String = saved.iter().map(|(own, _)| format!(", {own}")).collect();
            return Err(format!(
                "preset {} is neither a file nor one of {}{own}",
                name.display(),
                built_in_ids()
            ));
        }
    };
    Preset::read(path).map_err(|error| error.to_string())
}

fn built_in_ids() -> String {
    BUILT_IN_PRESETS
        .iter()
        .chain(FORMATS)
        .map(|built_in| built_in.id)
        .collect::<Vec<_>>()
        .join(", ")
}

impl EncoderFlags {
    /// What is in force for a setting or an RDS field.
    pub fn value(&self, key: &str) -> Option<String> {
        let spec = SPECS.iter().find(|spec| spec.id == key);
        let field = || FIELDS.iter().find(|field| field.id == key);
        (spec.map(|spec| spec.word(spec.get(&self.settings))))
            .or_else(|| Some(self.station.get(field()?.id).into()))
    }

    /// The last preset that names a key, and what it gives.
    pub fn in_presets(&self, key: &str) -> Option<(&str, String)> {
        let mut presets = self.presets.iter().rev();
        presets.find_map(|(name, preset)| Some((&name[..], preset.value(key)?)))
    }

    /// The last preset that is a format.
    pub fn format(&self) -> Option<&'static BuiltIn> {
        (self.presets.iter().rev()).find_map(|(name, _)| find_format(name).ok())
    }

    /// Lays a preset over all that has been given so far.
    pub fn lay_over(&mut self, name: String, preset: Preset) -> Result<(), String> {
        (preset.lay_over(&mut self.settings, &mut self.station)).map_err(|it| it.to_string())?;
        self.presets.push((name, preset));
        Ok(())
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.presets.iter().flat_map(|(_, it)| it.warnings.clone())
    }

    fn read(&mut self, matches: &ArgMatches) -> Result<(), String> {
        for name in matches.get_many::<PathBuf>("preset").into_iter().flatten() {
            // The settings start at their defaults, so each preset changes only what it names.
            self.lay_over(name.display().to_string(), find_preset(name)?)?;
        }
        for (spec, _) in offered() {
            if let Some(text) = matches.get_one::<String>(spec.id) {
                spec.set(
                    &mut self.settings,
                    spec.parse(text).map_err(|error| format!("--{error}"))?,
                );
            }
        }
        for field in FIELDS {
            if let Some(text) = matches.get_one::<String>(field.id) {
                self.station
                    .set(field.id, text)
                    .map_err(|error| format!("--{}: {error}", field.id))?;
            }
        }
        // A playout system may bring the PI code.
        let is_switched_off =
            matches.contains_id("rds-pi") || self.station.control_address().is_some();
        match FIELDS
            .iter()
            .find(|field| !self.station.get(field.id).is_empty())
        {
            Some(field) if !self.station.is_on() && !is_switched_off => Err(format!(
                "{} needs --rds-pi: RDS is off without a PI code",
                field.id
            )),
            _ => Ok(()),
        }
    }
}

impl clap::Args for EncoderFlags {
    fn augment_args(command: Command) -> Command {
        let preset = Arg::new("preset").long("preset").help_heading("Processing").action(ArgAction::Append)
            .value_name("NAME|FILE")
            .value_hint(ValueHint::FilePath)
            .value_parser(path())
            .help(format!(
                "A preset file, a saved preset's name, or one of {}. Several apply in turn, and flags override them",
                built_in_ids()
            ));
        let settings = offered().map(|(spec, heading)| {
            let value_name = match spec.kind {
                Kind::Number(_, "%") => "PERCENT".into(),
                Kind::Number(_, "°") => "DEGREES".into(),
                Kind::Number(_, unit) => unit.to_uppercase(),
                Kind::Options(words, _) if words.len() > 4 => "NAME".into(),
                Kind::Options(words, _) => words.join("|"),
            };
            let help = format!(
                "{} [{}; default {}]",
                spec.help,
                spec.expected(),
                spec.word(spec.default_value())
            );
            flag(spec.id, heading)
                .value_name(value_name)
                .help(help)
                .allow_hyphen_values(true)
        });
        let fields = FIELDS.iter().map(|field| {
            let value_name = match field.kind {
                FieldKind::Text(name) => name.into(),
                FieldKind::Choice(words) if words.len() > 3 => "NAME".into(),
                FieldKind::Choice(words) => words.join("|"),
                FieldKind::ProgrammeType => "NAME|NUMBER".into(),
            };
            flag(field.id, "RDS")
                .value_hint(if value_name == "FILE" {
                    ValueHint::FilePath
                } else {
                    ValueHint::Other
                })
                .value_name(value_name)
                .help(field.help)
                .allow_hyphen_values(true)
        });
        command.arg(preset).args(settings).args(fields)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for EncoderFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, Error> {
        let mut flags = Self::default();
        flags.update_from_arg_matches(matches).map(|()| flags)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), Error> {
        self.read(matches)
            .map_err(|message| Error::raw(ErrorKind::InvalidValue, message))
    }
}

/// For the commands that listen to a composite.
#[derive(clap::Args)]
pub struct DeemphasisFlag {
    /// The pre-emphasis to undo: off, 50 or 75 µs
    #[arg(long, value_name = "CHOICE", default_value = specs::preemphasis.word(specs::preemphasis.default_value()), value_parser = |text: &str| specs::preemphasis.parse(text))]
    preemphasis: f32,
}

impl DeemphasisFlag {
    pub fn get(&self) -> Preemphasis {
        Preemphasis::from_number(self.preemphasis)
    }
}
