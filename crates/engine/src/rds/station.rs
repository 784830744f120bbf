//! What the user typed, checked field by field.

use std::collections::BTreeMap;
use std::path::Path;

use serde::de::{Error, IgnoredAny};
use serde::{Deserialize, Deserializer, Serialize};

use super::dynamic_name::{self, DynamicName};
use super::field::*;
use super::frequencies::{self, Frequencies};
use super::message::Message;
use super::name::{NAME_LENGTH, padded_name};
use super::radiotext::{RadioText, TEXT_LENGTH};
use super::song::Song;
use super::texts::{MAX_TEXTS, Texts};
use super::{GROUPS_PER_SECOND, address, charset, pi, pty, value};

/// A station's RDS data. Each value is kept as typed and is valid whatever the others hold, so
/// fields can be set in any order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(transparent)]
pub struct Station {
    /// Only the fields that are not empty.
    values: BTreeMap<&'static str, String>,
}

/// Why a field was not set.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum StationError {
    /// The id is not in [`FIELDS`].
    #[error("there is no RDS field {0:?}")]
    UnknownField(String),
    /// The text cannot be sent in this field.
    #[error("{id} {reason}")]
    Invalid {
        /// The field's id.
        id: &'static str,
        /// A phrase that reads on from the field's id or name.
        reason: String,
    },
}

impl Station {
    /// Sets a field, or restores its default if `text` is blank. An error changes nothing.
    pub fn set(&mut self, id: &str, text: &str) -> Result<(), StationError> {
        let field = find(id).ok_or_else(|| StationError::UnknownField(id.to_owned()))?;
        if text.trim().is_empty() {
            self.values.remove(id);
        } else {
            check(field, text).map_err(|reason| StationError::Invalid {
                id: field.id,
                reason,
            })?;
            self.values.insert(field.id, text.to_owned());
        }
        Ok(())
    }

    /// What the user typed, which is empty for a default.
    pub fn get(&self, id: &str) -> &str {
        self.values.get(id).map_or("", String::as_str)
    }

    /// RDS is sent only once there is a PI code.
    pub fn is_on(&self) -> bool {
        self.values.contains_key(PI.id)
    }

    /// The file in which a playout system writes the current song.
    pub fn song_file(&self) -> Option<&Path> {
        // Windows Explorer's "Copy as path" adds quotation marks.
        self.values
            .get(FILE.id)
            .map(|path| Path::new(path.trim().trim_matches('"')))
    }

    /// The encoding of song files, unless it is to be detected.
    pub fn encoding(&self) -> Option<&str> {
        Some(self.get(ENCODING.id).trim())
            .filter(|name| !name.is_empty() && !self.is(&ENCODING, "auto"))
    }

    /// Where to listen for a playout system, as `[HOST:]PORT`.
    pub fn control_address(&self) -> Option<&str> {
        self.values.get(LISTEN.id).map(|address| address.trim())
    }

    /// The addresses that may control it, each with the length of its prefix. None means all.
    pub fn allowed_networks(&self) -> Vec<(std::net::IpAddr, u8)> {
        address::networks(self.get(ALLOW.id)).unwrap_or_default()
    }

    /// Its site and encoder in UECP. Zero answers to all.
    pub fn uecp_address(&self) -> (u16, u8) {
        address::uecp_address(self.get(ADDRESS.id)).unwrap_or_default()
    }

    pub fn is_alone(&self) -> bool {
        self.is(&ALONE, "on")
    }

    /// The names of the programme types in the table in force, in code order.
    pub fn programme_types(&self) -> &'static [&'static str; 32] {
        let is_american = match value::country_code(self.get(ECC.id)) {
            _ if self.is(&STANDARD, "rbds") || self.is(&STANDARD, "rds") => {
                self.is(&STANDARD, "rbds")
            }
            _ if pi::from_call_sign(self.get(PI.id)).is_some() => true,
            Ok(country) => pi::is_north_american(pi::parse(self.get(PI.id)).unwrap_or(0), country),
            // A number alone names no country. A genre that Europe lacks is then the only hint.
            Err(_) => pty::parse(self.get(PTY.id), &pty::RDS).is_none(),
        };
        if is_american { &pty::RBDS } else { &pty::RDS }
    }

    /// The programme type's code, unless the table in force lacks it.
    pub fn programme_type(&self) -> Option<u8> {
        pty::parse(self.get(PTY.id), self.programme_types())
    }

    /// What to send. A `song` takes the place of RadioText, artist and title.
    pub fn message(&self, song: Option<&Song>) -> Message {
        let pty = self.programme_type();
        let text = song.map_or_else(
            || RadioText::from_fields(self.get(RT.id), self.get(ARTIST.id), self.get(TITLE.id)),
            RadioText::from_song,
        );
        let name = |text: &str| padded_name(&charset::encode(text));
        let groups = |seconds: f64| (seconds * GROUPS_PER_SECOND) as u32;
        let page_s = if self.is(&DPS_MODE, "scroll") {
            1.0
        } else {
            3.0
        };
        Message {
            pi: pi::parse(self.get(PI.id)).unwrap_or(0),
            name: name(self.get(PS.id)),
            dynamic_name: self.dynamic_name(self.get(DPS.id), self.get(PS.id), &text),
            page_groups: groups(self.seconds(&DPS_SECONDS).unwrap_or(page_s)),
            pty: pty.unwrap_or(0),
            pty_is_foreign: pty.is_none(),
            pty_name: self.values.get(PTYN.id).map(|text| name(text)),
            traffic_programme: self.is(&TP, "on"),
            announcement_groups: self.announcement_s().map(groups),
            music: !self.is(&MS, "speech"),
            decoder_flags: value::decoder_flags(self.get(DI.id)).unwrap_or_default(),
            follows_mode: !value::names_the_mode(self.get(DI.id)),
            frequencies: Frequencies::new(&frequencies::parse(self.get(AF.id)).unwrap_or_default()),
            country_code: value::country_code(self.get(ECC.id)).ok(),
            sends_clock: self.is(&CT, "on"),
            texts: Texts::new(
                [text].into_iter().chain(self.further_texts()),
                groups(self.seconds(&RT_SECONDS).unwrap_or(15.0)),
            ),
            is_alone: self.is_alone(),
            ..Message::default()
        }
    }

    pub(super) fn further_texts(&self) -> impl Iterator<Item = RadioText> {
        turns(self.get(ROTATE.id)).map(|text| RadioText::from_fields(text, "", ""))
    }

    pub(super) fn announcement_s(&self) -> Option<f64> {
        self.seconds(&TA_TIMEOUT)
    }

    /// A `pattern` that asks for the song gives way to the plain name while `text` holds none.
    pub(super) fn dynamic_name(&self, pattern: &str, name: &str, text: &RadioText) -> DynamicName {
        let [artist, title] = text.item_codes().map(charset::decode);
        let filled = match (&artist[..], &title[..]) {
            ("", "") if pattern.contains("{artist}") || pattern.contains("{title}") => {
                String::new()
            }
            ("", _) | (_, "") => pattern.replace("{artist} - {title}", "{artist}{title}"),
            _ => pattern.into(),
        };
        let filled = filled
            .replace("{ps}", name.trim())
            .replace("{artist}", &artist)
            .replace("{title}", &title);
        DynamicName::new(&charset::encode(&filled), self.is(&DPS_MODE, "scroll"))
    }

    fn seconds(&self, field: &Field) -> Option<f64> {
        value::seconds(self.get(field.id), 0.0..=f64::MAX).ok()
    }

    fn is(&self, field: &Field, choice: &str) -> bool {
        self.get(field.id).trim().eq_ignore_ascii_case(choice)
    }
}

fn turns(texts: &str) -> impl Iterator<Item = &str> {
    texts
        .split('|')
        .map(str::trim)
        .filter(|text| !text.is_empty())
}

fn find(id: &str) -> Option<&'static Field> {
    FIELDS.iter().find(|field| field.id == id)
}

pub(super) fn check(field: &Field, text: &str) -> Result<(), String> {
    let require = |holds: bool, reason: &str| {
        if holds {
            Ok(())
        } else {
            Err(reason.to_owned())
        }
    };
    if let FieldKind::Choice(choices) = field.kind {
        let known = choices
            .iter()
            .any(|choice| choice.eq_ignore_ascii_case(text.trim()));
        return require(known, &format!("must be {}", choices.join(" or ")));
    }
    match *field {
        PI if pi::parse(text).is_none() && pi::is_canadian(text) => Err(
            "looks like a Canadian call sign: give the station's code as four hexadecimal digits"
                .into(),
        ),
        PI => require(
            pi::parse(text).is_some(),
            "must be four hexadecimal digits other than 0000, or a US call sign",
        ),
        PTY => require(
            pty::parse(text, &pty::RDS)
                .or(pty::parse(text, &pty::RBDS))
                .is_some(),
            "must be 0 to 31, or the name of a programme type such as News or Rock",
        ),
        PS | PTYN => check_length(text, NAME_LENGTH),
        RT | ARTIST | TITLE => check_length(text, TEXT_LENGTH),
        DI => value::decoder_flags(text).map(drop),
        AF => frequencies::parse(text).map(drop),
        ROTATE if turns(text).count() >= MAX_TEXTS => {
            Err(format!("has too many texts: the most is {}", MAX_TEXTS - 1))
        }
        ROTATE => turns(text).try_for_each(|text| check_length(text, TEXT_LENGTH)),
        DPS => check_length(text, dynamic_name::MAX_LENGTH),
        RT_SECONDS => value::seconds(text, 5.0..=3600.0).map(drop),
        DPS_SECONDS => value::seconds(text, 0.5..=60.0).map(drop),
        TA_TIMEOUT => value::seconds(text, 1.0..=86_400.0).map(drop),
        LISTEN => address::split_address(text).map(drop),
        ALLOW => address::networks(text).map(drop),
        ADDRESS => address::uecp_address(text).map(drop),
        ECC => value::country_code(text).map(drop),
        _ => Ok(()),
    }
}

fn check_length(text: &str, limit: usize) -> Result<(), String> {
    let length = charset::encode(text).len();
    if length <= limit {
        return Ok(());
    }
    let grown = if length > text.chars().count() {
        " once transliterated"
    } else {
        ""
    };
    Err(format!(
        "is too long: {length} characters{grown}, and RDS carries {limit}"
    ))
}

/// Keys from a later release are skipped whatever they hold. A bad value is an error.
impl<'de> Deserialize<'de> for Station {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged)]
        enum Value {
            Text(String),
            Other(IgnoredAny),
        }

        let mut station = Self::default();
        for (id, value) in BTreeMap::<String, Value>::deserialize(deserializer)? {
            match value {
                _ if find(&id).is_none() => {}
                Value::Text(text) => station.set(&id, &text).map_err(Error::custom)?,
                Value::Other(_) => return Err(Error::custom(format!("{id} must be a string"))),
            }
        }
        Ok(station)
    }
}

impl Station {
    /// For tests: a station with PI code C0DE and these fields, named without their `rds-`.
    pub fn with(fields: &[(&str, &str)]) -> Self {
        let mut station = Self::default();
        for (id, text) in [("pi", "C0DE")].iter().chain(fields) {
            station.set(&format!("rds-{id}"), text).unwrap();
        }
        station
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_off_without_a_pi_code() {
        assert!(Station::with(&[]).message(None).is_on());
        let cleared = Station::with(&[("pi", " ")]);
        assert_eq!(cleared, Station::default());
        assert!(!cleared.is_on() && !cleared.message(Song::line("A - B").as_ref()).is_on());
    }

    #[test]
    fn a_bad_value_names_its_cause_and_changes_nothing() {
        let mut station = Station::with(&[("ps", "Café $1 ")]);
        let before = station.clone();
        for (id, text, cause) in [
            (
                "rds-ps",
                "NINE LONG",
                "rds-ps is too long: 9 characters, and RDS carries 8",
            ),
            ("rds-ps", "Щёлково", "once transliterated"),
            ("rds-rt", &"x".repeat(65), "too long"),
            ("rds-pi", "XYZ", "hexadecimal"),
            ("rds-pi", "CKUT-FM", "Canadian call sign"),
            ("rds-pty", "Polka", "0 to 31"),
            ("rds-tp", "maybe", "off or on"),
            ("rds-ecc", "E", "two hexadecimal digits"),
            ("rds-af", "120", "87.6 to 107.9"),
            ("rds-di", "quad", "stereo"),
            ("rds-xx", "1", "no RDS field"),
        ] {
            let message = station.set(id, text).unwrap_err().to_string();
            assert!(message.contains(cause), "{message}");
        }
        assert_eq!(station, before);
        assert_eq!(station.get("rds-ps"), "Café $1 ");
        assert_eq!(charset::decode(&station.message(None).name), "Café $1 ");
    }

    #[test]
    fn the_programme_type_follows_the_table_in_any_order() {
        let pty = |fields: &[(&str, &str)]| {
            let message = Station::with(fields).message(None);
            (message.pty, message.warnings().count())
        };
        assert_eq!(pty(&[("pty", "Rock")]), (11, 0));
        assert_eq!(pty(&[("pty", "Rock"), ("standard", "rbds")]), (5, 0));
        assert_eq!(pty(&[("standard", "RBDS"), ("pty", "Rock")]), (5, 0));
        assert_eq!(pty(&[("pty", "Rock"), ("pi", "WKTI")]), (5, 0));
        assert_eq!(pty(&[("pty", "Classical")]), (14, 0));
        assert_eq!(pty(&[("pty", "Classical"), ("ecc", "A1")]), (15, 0));
        assert_eq!(
            pty(&[("pty", "Talk"), ("pi", "1234"), ("ecc", "A0")]),
            (4, 0)
        );
        assert_eq!(pty(&[("pty", "Top 40"), ("ecc", "E1")]), (0, 1));
        assert_eq!(pty(&[("pi", "0123")]), (0, 1), "country 0 has a warning");
        assert_eq!(pty(&[("pty", "Top 40")]), (9, 0));
        assert_eq!(pty(&[("pty", "Top 40"), ("standard", "rds")]), (0, 1));
    }

    #[test]
    fn it_is_saved_as_a_map_and_skips_unknown_keys() {
        let station = Station::with(&[("ps", "TEST")]);
        let saved = serde_json::to_string(&station).unwrap();
        assert_eq!(saved, r#"{"rds-pi":"C0DE","rds-ps":"TEST"}"#);
        let newer = saved.replace('{', r#"{"rds-eon":[1],"rds-lps":"x","#);
        assert_eq!(serde_json::from_str::<Station>(&newer).unwrap(), station);
        assert!(serde_json::from_str::<Station>(r#"{"rds-pi":"nonsense"}"#).is_err());
    }
}
