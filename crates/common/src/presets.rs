//! Presets: small text files of `key = value` lines, whose keys are the flags' names.

use std::fmt::Write as _;
use std::path::{Path, PathBuf};

use engine::rds::{FIELDS, Station};
use engine::settings::{Group, LimiterMode, SPECS, Settings, Spec, Value, specs};

use crate::files::grammar::{self, Line, Syntax};
use crate::files::{replace_file, user_folder};

pub const PRESET_EXTENSION: &str = "mpx152";
/// The format that this release writes, and the newest that it reads.
const FORMAT_VERSION: u32 = 2;

/// A preset that ships with the product.
#[derive(Debug, PartialEq)]
pub struct BuiltIn {
    /// What `--preset` takes.
    pub id: &'static str,
    pub name: &'static str,
    lines: &'static str,
}

pub const BUILT_IN_PRESETS: &[BuiltIn] = &[
    BuiltIn {
        id: "master-50",
        name: "Master bus, 50 µs",
        lines: "preemphasis = 50",
    },
    BuiltIn {
        id: "master-75",
        name: "Master bus, 75 µs",
        lines: "preemphasis = 75",
    },
    BuiltIn {
        id: "station-50",
        name: "Station with AGC, 50 µs",
        lines: "agc = fast\nhigh-pass = 20\npreemphasis = 50",
    },
    BuiltIn {
        id: "station-75",
        name: "Station with AGC, 75 µs",
        lines: "agc = fast\nhigh-pass = 20\npreemphasis = 75",
    },
    BuiltIn {
        id: "transmitter-site",
        name: "Transmitter site",
        lines: "preemphasis = off\nlimiter = off",
    },
    BuiltIn {
        id: "bs412",
        name: "BS.412 power limit",
        lines: "power-limit = 0",
    },
    BuiltIn {
        id: "europe",
        name: "Europe: power limit and RF mask",
        lines: "preemphasis = 50\npower-limit = 0\nrf-mask = on",
    },
    BuiltIn {
        id: "cosine",
        name: "Plain cosine method",
        lines: "preemphasis = off\nlimiter = off\nclipper = cosine",
    },
];

/// Presets for the sound alone, to lay over another. Each names the same keys, so none leaves a trace of the last.
pub const FORMATS: &[BuiltIn] = &[
    BuiltIn {
        id: "classical",
        name: "Classical",
        lines: "agc = slow\nagc-target = -16\nmultiband = on\nconsistency = 20\ndensity = 0\n\
                bass = 0\npresence = 0\nbrilliance = 0\nwidth = 100\nmono-bass = off",
    },
    BuiltIn {
        id: "gentle",
        name: "Gentle",
        lines: "agc = fast\nagc-target = -14\nmultiband = on\nconsistency = 50\ndensity = 20\n\
                bass = 0\npresence = 0\nbrilliance = 0\nwidth = 100\nmono-bass = off",
    },
    BuiltIn {
        id: "pop",
        name: "Pop",
        lines: "agc = fast\nagc-target = -11\nmultiband = on\nconsistency = 75\ndensity = 45\n\
                bass = 1.5\npresence = 0.5\nbrilliance = 1\nwidth = 100\nmono-bass = off",
    },
    BuiltIn {
        id: "rock",
        name: "Rock",
        lines: "agc = fast\nagc-target = -11\nmultiband = on\nconsistency = 70\ndensity = 50\n\
                bass = 0.5\npresence = 1.5\nbrilliance = 0\nwidth = 100\nmono-bass = off",
    },
    BuiltIn {
        id: "dance",
        name: "Dance",
        lines: "agc = fast\nagc-target = -10\nmultiband = on\nconsistency = 80\ndensity = 50\n\
                bass = 3\npresence = 0\nbrilliance = 1.5\nwidth = 100\nmono-bass = 120",
    },
    BuiltIn {
        id: "talk",
        name: "Talk",
        lines: "agc = fast\nagc-target = -13\nmultiband = on\nconsistency = 85\ndensity = 70\n\
                bass = -1\npresence = 1.5\nbrilliance = 0\nwidth = 80\nmono-bass = 150",
    },
];

/// Whether the formats set this.
pub fn is_format_key(key: &str) -> bool {
    FORMATS[0].preset().value(key).is_some()
}

/// The format with this ID, in any letter case.
pub fn find_format(id: &str) -> Result<&'static BuiltIn, String> {
    let found = FORMATS.iter().find(|it| it.id.eq_ignore_ascii_case(id));
    found.ok_or_else(|| {
        let ids: Vec<&str> = FORMATS.iter().map(|it| it.id).collect();
        format!("{id:?} is not one of the formats {}", ids.join(", "))
    })
}

impl BuiltIn {
    pub fn preset(&self) -> Preset {
        // A test holds every one of these to parsing.
        Preset::parse(&format!("version = {FORMAT_VERSION}\n{}", self.lines)).unwrap_or_default()
    }
}

pub fn preset_folder() -> Option<PathBuf> {
    user_folder().map(|folder| folder.join("presets"))
}

/// The name and the file of each preset in `folder`, in the order of the alphabet.
pub fn saved_presets(folder: &Path) -> Vec<(String, PathBuf)> {
    let paths = std::fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path());
    let mut presets: Vec<(String, PathBuf)> = paths
        .filter(|path| {
            path.extension()
                .is_some_and(|it| it.eq_ignore_ascii_case(PRESET_EXTENSION))
        })
        .filter_map(|path| Some((path.file_stem()?.to_string_lossy().into(), path)))
        .collect();
    presets.sort_by_key(|(name, _)| name.to_lowercase());
    presets
}

/// Why a preset cannot be used, in one line.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct PresetError(String);

/// What a preset says. Processing settings that it leaves out go to their defaults; calibration
/// and RDS change only where it names them.
#[derive(Clone, Debug, Default)]
pub struct Preset {
    /// What its writer may not have meant, a line each.
    pub warnings: Vec<String>,
    values: Vec<(&'static Spec, f32)>,
    station: Vec<(&'static str, String)>,
}

/// The settings that a preset may hold: no test signal, so that nothing starts with one on.
fn storable() -> impl Iterator<Item = &'static Spec> {
    SPECS
        .iter()
        .copied()
        .filter(|spec| !matches!(spec.group, Group::Test | Group::Routing))
}

/// How the value of a setting or an RDS field is written, in a file that lies in `home`.
pub fn syntax_of<'a>(key: &str, home: &'a Path) -> Syntax<'a> {
    match key.strip_prefix("rds-") {
        Some("ps" | "rt" | "artist" | "title" | "ptyn" | "rt-rotate" | "dps") => Syntax::Text,
        Some("file") => Syntax::Path(home),
        _ => Syntax::Word,
    }
}

impl Preset {
    pub fn read(path: &Path) -> Result<Self, PresetError> {
        let named = |remark: &String| format!("preset {}: {remark}", path.display());
        let preset = grammar::read(path).and_then(|text| Self::parse(&text));
        let mut preset = preset.map_err(|cause| PresetError(named(&cause)))?;
        preset.warnings = preset.warnings.iter().map(named).collect();
        Ok(preset)
    }

    fn parse(text: &str) -> Result<Self, String> {
        let mut preset = Self::default();
        let lines = grammar::lines(text)?;
        for (index, line) in lines.iter().enumerate() {
            let syntax = syntax_of(&line.key, Path::new(""));
            (preset.take(line, syntax)).map_err(|cause| line.with_place(cause))?;
            let doubt = line.doubt(syntax, &lines[..index]);
            preset.warnings.extend(doubt.map(|it| line.with_place(it)));
        }
        if !lines.iter().any(|line| line.key == "version") {
            return Err(format!(
                "no `version = {FORMAT_VERSION}` line, so this is not an MPX152 preset"
            ));
        }
        Ok(preset)
    }

    /// What it gives for a key, if it names that.
    pub fn value(&self, key: &str) -> Option<String> {
        let setting = self.values.iter().rfind(|(spec, _)| spec.id == key);
        let field = || self.station.iter().rfind(|(id, _)| *id == key);
        (setting.map(|(spec, value)| spec.word(*value))).or_else(|| Some(field()?.1.clone()))
    }

    fn take(&mut self, line: &Line, syntax: Syntax) -> Result<(), String> {
        let key = &line.key[..];
        let value = line.value(syntax);
        if !line.has_value() && (matches!(syntax, Syntax::Text | Syntax::Path(_))) {
            return Err(format!("{key} needs a value"));
        }
        if let Some(field) = FIELDS.iter().find(|field| field.id == key) {
            // Trying out somebody's preset must not open a port.
            if field.is_for_the_network() {
                return Err(format!("{key} cannot be set by a preset"));
            }
            (Station::default().set(key, value)).map_err(|error| format!("{key}: {error}"))?;
            self.station.push((field.id, value.into()));
            return Ok(());
        }
        if let Some(spec) = storable().find(|spec| spec.id == key) {
            self.values
                .push((spec, spec.parse(value).map_err(|error| error.to_string())?));
            return Ok(());
        }
        match (key, value.parse::<u32>()) {
            ("version", Ok(1)) => {
                // Format 1 had only the classic limiter. Coming first, this yields to a later line.
                let classic = LimiterMode::Classic.to_number();
                self.values.insert(0, (&specs::limiter_mode, classic));
                Ok(())
            }
            ("version", Ok(2..=FORMAT_VERSION)) => Ok(()),
            ("version", Ok(newer @ 1..)) => {
                Err(format!("format version {newer} needs a newer MPX152"))
            }
            ("version", _) => Err(format!("{value:?} is not a format version")),
            _ if SPECS.iter().any(|spec| spec.id == key) => {
                Err(format!("{key} cannot be set by a preset"))
            }
            _ => {
                let known = storable()
                    .map(|spec| spec.id)
                    .chain(FIELDS.iter().map(|field| field.id))
                    .chain(["version"]);
                Err(line.unknown(known))
            }
        }
    }

    pub fn apply(&self, settings: &mut Settings, station: &mut Station) -> Result<(), PresetError> {
        for spec in storable().filter(|spec| spec.group == Group::Processing) {
            spec.set(settings, spec.default_value());
        }
        self.lay_over(settings, station)
    }

    /// Changes only what the preset names.
    pub fn lay_over(
        &self,
        settings: &mut Settings,
        station: &mut Station,
    ) -> Result<(), PresetError> {
        for (id, text) in &self.station {
            station
                .set(id, text)
                .map_err(|error| PresetError(error.to_string()))?;
        }
        self.values
            .iter()
            .for_each(|(spec, value)| spec.set(settings, *value));
        Ok(())
    }

    /// Saves the processing settings, and keeps the calibration and RDS of a preset that it
    /// replaces. A failure leaves any older file as it was.
    pub fn write(path: &Path, settings: &Settings) -> Result<(), PresetError> {
        let mut text = format!("# MPX152 preset\nversion = {FORMAT_VERSION}\n");
        for spec in storable().filter(|spec| spec.group == Group::Processing) {
            let _ = writeln!(text, "{} = {}", spec.id, spec.word(spec.get(settings)));
        }
        let older = Self::read(path).unwrap_or_default();
        for (spec, value) in older
            .values
            .iter()
            .filter(|(spec, _)| spec.group != Group::Processing)
        {
            let _ = writeln!(text, "{} = {}", spec.id, spec.word(*value));
        }
        for (id, value) in &older.station {
            let _ = writeln!(text, "{id} = \"{value}\"");
        }
        replace_file(path, &text)
            .map_err(|error| PresetError(format!("cannot save {}: {error}", path.display())))
    }
}

#[cfg(test)]
mod tests {
    use engine::encoder::{Config, Encoder, Hop};
    use engine::settings::{Clipper, Preemphasis};
    use testing::{Windowed, sine, with};

    use super::*;
    use crate::files::decode;

    fn load(bytes: &[u8]) -> Result<(Settings, Station), String> {
        let mut settings = with!(Settings::default(), gain = 9.0, tilt = 3.0);
        let mut station = Station::default();
        let preset = Preset::parse(&decode(bytes))?;
        preset.apply(&mut settings, &mut station).unwrap();
        Ok((settings, station))
    }

    #[test]
    fn built_in_presets_parse() {
        for built_in in BUILT_IN_PRESETS.iter().chain(FORMATS) {
            assert_eq!(
                built_in.preset().values.len(),
                built_in.lines.lines().count(),
                "{}",
                built_in.id
            );
        }
    }

    #[test]
    fn only_formats_switch_the_multiband_on_and_they_set_nothing_but_it_and_the_agc() {
        let keys =
            "agc agc-target multiband consistency density bass presence brilliance width mono-bass";
        for preset in FORMATS.iter().map(BuiltIn::preset) {
            assert!(
                preset
                    .values
                    .iter()
                    .map(|(spec, _)| spec.id)
                    .eq(keys.split(' '))
            );
            assert_eq!(preset.value("multiband").unwrap(), "on");
        }
        assert!((BUILT_IN_PRESETS.iter()).all(|it| it.preset().value("multiband").is_none()));
    }

    #[test]
    fn no_change_of_format_clicks() {
        let [left, right] = [1e3, 100.0].map(|hz| sine(hz, 0.2, 48e3, 0.5));
        let (mut settings, mut station) = (Settings::default(), Station::default());
        let mut encoder = Encoder::new(&Config::new(48e3, 152e3), &settings);
        let mut composite = vec![0.0; encoder.max_output_len(left.len())];
        let mut play = |settings: &Settings| {
            encoder.set(settings);
            let count = encoder.process([&left, &right], None, &mut composite, &mut |_: &Hop| {});
            composite[..count].to_vec()
        };
        let mut before = play(&settings);
        let pairs = FORMATS
            .iter()
            .flat_map(|from| FORMATS.iter().map(move |to| [from, to]));
        for format in pairs.flatten() {
            (format.preset().lay_over(&mut settings, &mut station)).unwrap();
            let after = play(&settings);
            let around = [&before[before.len() - 4096..], &after[..16_384]].concat();
            for stretch in around.windows(4096).step_by(1024) {
                let spectrum = Windowed::new(stretch, 152e3);
                let splatter_db = [(3e3, 15e3), (41e3, 53e3)]
                    .map(|(low_hz, high_hz)| spectrum.band_db(low_hz, high_hz, &[]));
                assert!(spectrum.tone(1e3).norm() > 0.02);
                assert!(
                    splatter_db.iter().all(|it| *it < -80.0),
                    "to {}: {splatter_db:?}",
                    format.id
                );
            }
            before = after;
        }
    }

    #[test]
    fn format_1_keeps_the_classic_limiter_and_later_presets_get_the_masked_one() {
        let format_1 = load(include_bytes!("../../../tests/fixtures/preset-1.mpx152"))
            .unwrap()
            .0;
        let format_2 = load(include_bytes!("../../../tests/fixtures/preset-2.mpx152"))
            .unwrap()
            .0;
        assert_eq!(format_1.limiter_mode, LimiterMode::Classic);
        assert_eq!(format_2, with!(format_1, limiter = true, rf_mask = true));
        for text in ["version = 2", "limiter-mode = masked\nversion = 1"] {
            assert!(load(text.as_bytes()).unwrap().0.masks(), "{text}");
        }
        for built_in in BUILT_IN_PRESETS {
            let mut settings = format_1;
            built_in
                .preset()
                .apply(&mut settings, &mut Station::default())
                .unwrap();
            assert_eq!(settings.masks(), settings.limiter, "{}", built_in.id);
        }
    }

    #[test]
    fn a_saved_preset_restores_processing_and_leaves_calibration() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("new/Drive time.mpx152");
        let saved = with!(
            Settings::default(),
            threshold = 97.5,
            clipper = Clipper::Hard,
            power_limit = Some(-1.5)
        );
        Preset::write(&path, &with!(saved, level = -20.0)).unwrap();
        assert_eq!(
            load(&std::fs::read(path).unwrap()).unwrap().0,
            with!(saved, tilt = 3.0)
        );
    }

    #[test]
    fn other_editors_files_load_the_same() {
        let text = "Version=1\r\n\r\n  PREEMPHASIS = 75 µs # Americas\r\nClip_Depth = 1,5\r\nrds-ps = \" Café #1\"";
        let utf16: Vec<u8> = format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect();
        for bytes in [
            text.as_bytes(),
            format!("\u{feff}{text}").as_bytes(),
            &utf16,
            &encoding_rs::WINDOWS_1252.encode(text).0,
        ] {
            let (settings, station) = load(bytes).unwrap();
            assert_eq!(
                (settings.preemphasis, settings.clip_depth, settings.gain),
                (Preemphasis::Us75, 1.5, 0.0)
            );
            assert_eq!(station.get("rds-ps"), " Café #1");
        }
    }

    #[test]
    fn a_key_that_is_given_twice_gets_a_warning_and_its_later_value() {
        let text = "version = 2\ngain = 1\nGain = 2 dB";
        assert_eq!(load(text.as_bytes()).unwrap().0.gain, 2.0);
        let warnings = Preset::parse(text).unwrap().warnings;
        assert_eq!(
            warnings,
            ["line 3: gain is given twice, and this replaces line 2"]
        );
    }

    #[test]
    fn faults_name_the_line_and_the_cause() {
        for (text, message) in [
            (
                "version = 1\ntreshold = 90",
                "line 2: unknown key \"treshold\"; did you mean threshold?",
            ),
            (
                "version = 1\npilot = 13",
                "line 2: pilot takes 0 to 12 %, not \"13\"",
            ),
            (
                "version = 1\ntest-signal = left",
                "line 2: test-signal cannot be set by a preset",
            ),
            (
                "version = 3",
                "line 1: format version 3 needs a newer MPX152",
            ),
            (
                "gain = 1",
                "no `version = 2` line, so this is not an MPX152 preset",
            ),
        ] {
            assert_eq!(load(text.as_bytes()).unwrap_err(), message);
        }
    }
}
