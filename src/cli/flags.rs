//! The encoder's flags, made from the tables of settings and RDS fields.

use std::path::{Path, PathBuf};

use clap::error::ErrorKind;
use clap::{Arg, ArgMatches, Command, Error, value_parser};

use crate::rds::{FIELDS, Station};
use crate::settings::preset::{BUILT_IN_PRESETS, Preset};
use crate::settings::{Group, Kind, SPECS, Settings, Spec};

/// The defaults, then the preset, then the flags.
#[derive(Clone, Debug, Default)]
pub struct EncoderFlags {
    pub settings: Settings,
    pub station: Station,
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

fn find_preset(name: &Path) -> Result<Preset, String> {
    match BUILT_IN_PRESETS
        .iter()
        .find(|built_in| name.as_os_str().eq_ignore_ascii_case(built_in.id))
    {
        Some(built_in) => Ok(built_in.preset()),
        None if name.exists() => Preset::read(name).map_err(|error| error.to_string()),
        None => Err(format!(
            "preset {} is neither a file nor one of {}",
            name.display(),
            built_in_ids()
        )),
    }
}

fn built_in_ids() -> String {
    BUILT_IN_PRESETS
        .iter()
        .map(|built_in| built_in.id)
        .collect::<Vec<_>>()
        .join(", ")
}

impl EncoderFlags {
    fn read(&mut self, matches: &ArgMatches) -> Result<(), String> {
        if let Some(name) = matches.get_one::<PathBuf>("preset") {
            find_preset(name)?
                .apply(&mut self.settings, &mut self.station)
                .map_err(|error| error.to_string())?;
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
        let is_switched_off = matches.contains_id("rds-pi");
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
        let preset = flag("preset", "Processing")
            .value_name("NAME|FILE")
            .value_parser(value_parser!(PathBuf))
            .help(format!(
                "A preset file, or one of {}. Flags override it",
                built_in_ids()
            ));
        let settings = offered().map(|(spec, heading)| {
            let value_name = match spec.kind {
                Kind::Number(_, "%") => "PERCENT".into(),
                Kind::Number(_, "°") => "DEGREES".into(),
                Kind::Number(_, unit) => unit.to_uppercase(),
                Kind::Options(..) => "CHOICE".into(),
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
            flag(field.id, "RDS")
                .value_name("TEXT")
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
