//! What playout systems have said, laid over what the user typed.

use std::collections::BTreeMap;

use super::command::{Command, Item, Refusal};
use super::data_sets::DataSets;
use super::extras::{Extras, Keeping, MAX_WAITING, RawGroup};
use super::field::*;
use super::frequencies::{self, Frequencies, MAX_CODES, MAX_LIST};
use super::group::{RT_PLUS_GROUP, RT_PLUS_ID};
use super::message::Message;
use super::name::{NAME_LENGTH, padded_name};
use super::radiotext::{END_OF_TEXT, RadioText, Tag};
use super::song::Song;
use super::station::{Station, check};
use super::texts::{MAX_TEXTS, Texts};
use super::{ClockTime, charset};

/// The fields that a command may set: data alone, and nothing of files, ports or levels.
const SETTABLE: [Field; 9] = [PI, PTY, TP, MS, DI, AF, ECC, CT, DPS];
/// How long an announcement lasts if the station has no time-out of its own.
const ANNOUNCEMENT_S: f64 = 600.0;
const REPEAT_S: f64 = 30.0;
/// What the schedule can always find room for.
const EXTRAS_PER_SECOND: f64 = 2.5;
/// 3A.
const ANNOUNCING_KIND: u8 = 6;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Remote {
    fields: BTreeMap<&'static str, String>,
    name: Option<[u8; NAME_LENGTH]>,
    type_name: Option<[u8; NAME_LENGTH]>,
    texts: Option<Vec<RadioText>>,
    second_text: RadioText,
    /// Tags that did not fit the latest text, and so are for the next.
    early_tags: Option<[Tag; 2]>,
    announcement: Option<bool>,
    announced_s: f64,
    /// After a time-out, how long ago the announcement was last said again.
    repeated_s: Option<f64>,
    points_to_traffic: bool,
    frequency_codes: Option<Vec<u8>>,
    frequency_places: BTreeMap<usize, u8>,
    clock: (i64, Option<i16>),
    extras: Extras,
    waiting_extras: f64,
    /// The application that each kind of group carries, and the kinds that have been sent.
    applications: BTreeMap<u8, u16>,
    kinds_in_use: u32,
    sets: DataSets<Remote>,
}

fn invalid<T>(reason: impl Into<String>) -> Result<T, Refusal> {
    Err(Refusal::Invalid(reason.into()))
}

/// Text up to its end mark, with a space for each code that a radio cannot show.
fn shown(codes: &[u8]) -> Vec<u8> {
    let text = codes.iter().take_while(|&&code| code != END_OF_TEXT);
    text.map(|&code| code.max(b' '))
        .collect::<Vec<_>>()
        .trim_ascii_end()
        .into()
}

fn name(codes: &[u8]) -> Result<[u8; NAME_LENGTH], Refusal> {
    match shown(codes) {
        codes if codes.len() <= NAME_LENGTH => Ok(padded_name(&codes)),
        codes => invalid(format!(
            "a name has {} characters, and RDS carries {NAME_LENGTH}",
            codes.len()
        )),
    }
}

impl Remote {
    /// Carries out all of the commands, or none.
    pub fn apply(&mut self, commands: &[Command]) -> Result<(), Refusal> {
        let mut changed = self.clone();
        commands
            .iter()
            .try_for_each(|command| changed.route(command))?;
        *self = changed;
        Ok(())
    }

    /// Takes a command to the data sets that it is for. One that names none is for the current set.
    fn route(&mut self, command: &Command) -> Result<(), Refusal> {
        let (number, command) = match command {
            Command::InSet(number, command) => (*number, &**command),
            Command::SelectSet(_)
            | Command::Clock { .. }
            | Command::Group(..)
            | Command::Application { .. }
            | Command::ApplicationData(..) => return self.take(command),
            _ => (0, command),
        };
        let is_for_the_air = self.sets.change(number, |set| set.take(command))?;
        if is_for_the_air {
            self.take(command)
        } else {
            Ok(())
        }
    }

    /// The clock, the country and the groups that pass through are the encoder's, and stay.
    fn select(&mut self, number: u8) {
        let mut sets = std::mem::take(&mut self.sets);
        if let Some(mut next) = sets.select(number, self.clone()) {
            let is_own = |id: &str| id == CT.id || id == ECC.id;
            next.fields.retain(|id, _| !is_own(id));
            next.fields
                .extend(self.fields.extract_if(.., |id, _| is_own(id)));
            *self = Self {
                clock: self.clock,
                extras: self.extras,
                waiting_extras: self.waiting_extras,
                applications: std::mem::take(&mut self.applications),
                kinds_in_use: self.kinds_in_use,
                ..next
            };
        }
        self.sets = sets;
    }

    fn take(&mut self, command: &Command) -> Result<(), Refusal> {
        match *command {
            Command::InSet(..) => self.route(command)?,
            Command::SelectSet(number) => self.select(number),
            Command::SongName(Some(ref text)) => self.set_field(DPS.id, text)?,
            Command::SongName(None) => self.forget(&DPS),
            Command::Field(id, ref text) => self.set_field(id, text)?,
            Command::Name(ref codes) => self.name = Some(name(codes)?),
            Command::TypeName(ref codes) => self.type_name = Some(name(codes)?),
            Command::Text {
                ref codes,
                appends,
                repeats,
            } => self.add_text(&shown(codes), appends, repeats)?,
            Command::SecondText(ref codes) => self.second_text = RadioText::plain(&shown(codes)),
            Command::Tags(tags) => self.set_tags(tags)?,
            Command::Song(ref song) => {
                self.texts = song.as_ref().map(|song| vec![RadioText::from_song(song)])
            }
            Command::Announcement(is_on) => self.announce(is_on),
            Command::Traffic {
                announcement,
                programme,
            } => {
                self.set_field(TP.id, if programme { "on" } else { "off" })?;
                self.announce(announcement && programme);
                self.points_to_traffic = announcement && !programme;
            }
            Command::FrequencyCodes(start, ref codes) => self.write_frequencies(start, codes)?,
            Command::Frequency(place, ref text) => self.set_frequency(place, text)?,
            Command::Clock {
                ahead_ms,
                offset_minutes,
            } => self.clock = (ahead_ms, offset_minutes),
            Command::Group(group, keeping) => self.pass(group, keeping)?,
            Command::Application {
                id,
                kind,
                message,
                keeping,
            } => {
                let low_bits = kind.or(self.kind_of(id)).unwrap_or(0);
                self.pass(
                    RawGroup {
                        kind: ANNOUNCING_KIND,
                        low_bits,
                        words: [message, id],
                    },
                    keeping,
                )?;
            }
            Command::ApplicationData(RT_PLUS_ID, group, _) => self.set_tags(tags_in(group))?,
            Command::ApplicationData(id, group, keeping) => match self.kind_of(id) {
                Some(kind) => self.pass(RawGroup { kind, ..group }, keeping)?,
                None => return invalid(format!("application {id:04X} has not been set up")),
            },
        }
        Ok(())
    }

    fn set_field(&mut self, id: &str, text: &str) -> Result<(), Refusal> {
        let Some(field) = SETTABLE.iter().find(|field| field.id == id) else {
            return invalid(format!("{id} cannot be set from outside"));
        };
        if !text.trim().is_empty() || *field == PI {
            check(field, text).or_else(|reason| invalid(format!("{} {reason}", field.name)))?;
        }
        if *field == AF {
            self.forget(field);
        }
        self.points_to_traffic &= *field != TP;
        self.fields.insert(field.id, text.into());
        Ok(())
    }

    fn add_text(&mut self, codes: &[u8], appends: bool, repeats: u8) -> Result<(), Refusal> {
        let mut text = RadioText::plain(codes);
        let texts = self.texts.get_or_insert_default();
        let known = texts.iter().position(|known| known.codes() == text.codes());
        // A text that is only being said again keeps its tags.
        let tags = (self.early_tags.take()).or(known.map(|at| texts[at].tags));
        (text.tags, text.repeats) = (
            tags.filter(|tags| fits(tags, &text)).unwrap_or_default(),
            repeats,
        );
        match known {
            _ if !appends => *texts = vec![text],
            Some(at) => texts[at] = text,
            None if texts.len() == MAX_TEXTS => return Err(Refusal::Full("texts")),
            None => texts.push(text),
        }
        Ok(())
    }

    fn set_tags(&mut self, tags: [Tag; 2]) -> Result<(), Refusal> {
        if !Tag::agree(tags) {
            return invalid("the RT+ tags overlap, or lie past 64 characters");
        }
        match self.texts.as_mut().and_then(|texts| texts.last_mut()) {
            Some(text) if fits(&tags, text) => text.tags = tags,
            _ => self.early_tags = Some(tags),
        }
        Ok(())
    }

    fn announce(&mut self, is_on: bool) {
        // A system that says everything again and again must not undo the time-out.
        self.repeated_s = self
            .repeated_s
            .filter(|ago_s| is_on && *ago_s < REPEAT_S)
            .map(|_| 0.0);
        let is_on = is_on && self.repeated_s.is_none();
        if self.announcement.replace(is_on) != Some(is_on) {
            self.announced_s = 0.0;
        }
    }

    fn write_frequencies(&mut self, start: Option<usize>, codes: &[u8]) -> Result<(), Refusal> {
        let list = self.frequency_codes.get_or_insert_default();
        let start = start.unwrap_or(list.len());
        if start > list.len() || start + codes.len() > MAX_CODES + 1 {
            return invalid("the frequencies lie outside the list");
        }
        // A zero ends the list. Without one, codes replace others, unless they begin it anew.
        let length = codes.iter().position(|&code| code == 0);
        let end = if length.is_some() || start == 0 {
            list.len()
        } else {
            list.len().min(start + codes.len())
        };
        list.splice(
            start..end,
            codes[..length.unwrap_or(codes.len())].iter().copied(),
        );
        Ok(())
    }

    fn set_frequency(&mut self, place: usize, text: &str) -> Result<(), Refusal> {
        let text = text.trim().replace(',', ".");
        let channel = match text.parse() {
            Ok(number @ (1..=87 | 108..=204)) => Ok(number),
            _ => frequencies::channel(&text),
        };
        match channel {
            _ if place > MAX_LIST => {
                return invalid(format!("there is no AF{place}"));
            }
            _ if text.trim_matches(['0', '.']).is_empty() => self.frequency_places.remove(&place),
            Ok(channel) => self.frequency_places.insert(place, channel),
            Err(reason) => return invalid(format!("AF{place} {reason}")),
        };
        let channels: Vec<u8> = self
            .frequency_places
            .values()
            .copied()
            .take(MAX_LIST)
            .collect();
        self.frequency_codes = frequencies::method_a(&channels).ok();
        Ok(())
    }

    fn kind_of(&self, id: u16) -> Option<u8> {
        self.applications
            .iter()
            .find(|(_, known)| **known == id)
            .map(|(kind, _)| *kind)
    }

    /// RT+ is taken up, not passed through, so that tags keep step with their text.
    fn pass(&mut self, group: RawGroup, keeping: Keeping) -> Result<(), Refusal> {
        let announced = (group.kind == ANNOUNCING_KIND).then_some(group.words[1]);
        if let Some(id) = announced.filter(|id| *id != 0) {
            self.applications.retain(|_, known| *known != id);
            self.applications.insert(group.low_bits, id);
        }
        match keeping {
            _ if announced == Some(RT_PLUS_ID) => {}
            Keeping::Cleared => self.extras.clear(|kept| {
                kept.kind == group.kind && announced.is_none_or(|id| id == 0 || id == kept.words[1])
            }),
            _ if self.applications.get(&group.kind) == Some(&RT_PLUS_ID) => {
                return self.set_tags(tags_in(group));
            }
            Keeping::Repeated if self.extras.repeat(group) => {}
            Keeping::Once if self.waiting_extras + 1.0 <= MAX_WAITING as f64 => {
                self.waiting_extras += 1.0;
                self.extras.send_once(group);
            }
            _ => return Err(Refusal::Full("groups")),
        }
        self.kinds_in_use |= 1 << (group.kind & 31);
        Ok(())
    }

    /// Lets time pass. Returns whether that ended a forgotten traffic announcement.
    pub fn advance(&mut self, seconds: f64, station: &Station) -> bool {
        self.waiting_extras = (self.waiting_extras - seconds * EXTRAS_PER_SECOND).max(0.0);
        self.announced_s += seconds;
        self.repeated_s = self.repeated_s.map(|ago_s| ago_s + seconds);
        let is_over = self.announcement == Some(true)
            && self.announced_s > station.announcement_s().unwrap_or(ANNOUNCEMENT_S);
        if is_over {
            self.announce(false);
            self.repeated_s = Some(0.0);
        }
        is_over
    }

    /// Gives a field back to the user, who has just changed it.
    pub fn forget(&mut self, field: &Field) {
        self.fields.remove(field.id);
        match *field {
            PS => self.name = None,
            PTYN => self.type_name = None,
            RT | ARTIST | TITLE => self.forget_texts(),
            TP => self.points_to_traffic = false,
            AF => (self.frequency_codes, self.frequency_places) = Default::default(),
            _ => {}
        }
    }

    /// Makes way for a song from elsewhere.
    pub fn forget_texts(&mut self) {
        self.texts = None;
    }

    /// The playout system's time, given ours.
    pub fn clock(&self, ours: ClockTime) -> ClockTime {
        ClockTime {
            unix_ms: ours.unix_ms.saturating_add(self.clock.0),
            offset_minutes: self.clock.1.unwrap_or(ours.offset_minutes),
        }
    }

    pub fn message(&self, station: &Station, song: Option<&Song>) -> Message {
        let mut station = station.clone();
        for (id, text) in &self.fields {
            // Each was checked as it came.
            let _ = station.set(id, text);
        }
        let mut message = station.message(song);
        let texts = match &self.texts {
            Some(texts) => texts
                .iter()
                .copied()
                .chain(station.further_texts())
                .collect(),
            None => message.texts.all().to_vec(),
        };
        message.texts = Texts::new(
            texts.into_iter().chain([self.second_text]),
            message.texts.hold_groups,
        );
        let name = self.name.unwrap_or(message.name);
        let is_free = |kind: &u8| match self.applications.get(&(kind << 1)) {
            Some(id) => *id == RT_PLUS_ID,
            None => self.kinds_in_use & (1 << (kind << 1)) == 0,
        };
        Message {
            name,
            dynamic_name: station.dynamic_name(
                station.get(DPS.id),
                &charset::decode(&name),
                message.texts.first(),
            ),
            pty_name: self.type_name.or(message.pty_name),
            announcement: self.announcement,
            points_to_traffic: self.points_to_traffic,
            frequencies: self
                .frequency_codes
                .as_deref()
                .map_or(message.frequencies, Frequencies::new),
            extras: self.extras,
            tag_group: [RT_PLUS_GROUP, 12, 13]
                .into_iter()
                .find(is_free)
                .filter(|kind| *kind != RT_PLUS_GROUP),
            ..message
        }
    }
}

fn fits(tags: &[Tag; 2], text: &RadioText) -> bool {
    // Some systems give the length where the standard has it less one.
    tags.iter()
        .all(|tag| tag.range().end <= text.codes().len() + 1)
}

/// The two tags of an RT+ group.
fn tags_in(group: RawGroup) -> [Tag; 2] {
    let bits = (u64::from(group.low_bits) << 32)
        | (u64::from(group.words[0]) << 16)
        | u64::from(group.words[1]);
    let part = |shift: u32, width: u32| ((bits >> shift) & ((1 << width) - 1)) as u8;
    [
        Tag::coded(part(29, 6), part(23, 6), part(17, 6)),
        Tag::coded(part(11, 6), part(5, 6), part(0, 5)),
    ]
}

impl Message {
    /// An item's bytes, as UECP carries them.
    pub fn item(&self, item: Item) -> Vec<u8> {
        match item {
            Item::Pi => self.pi.to_be_bytes().into(),
            Item::Name => self.name.into(),
            Item::Traffic => {
                let is_announcing = self.announcement == Some(true) || self.points_to_traffic;
                vec![u8::from(self.traffic_programme) << 1 | u8::from(is_announcing)]
            }
            Item::DecoderFlags => vec![self.decoder_flags],
            Item::Music => vec![self.music.into()],
            Item::Type => vec![self.pty],
            Item::TypeName => self.pty_name.unwrap_or([b' '; NAME_LENGTH]).into(),
            Item::Text => match self.texts.first().codes() {
                [] => vec![0],
                codes => [&[codes.len() as u8 + 1, 0], codes].concat(),
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text(text: &str) -> Command {
        Command::Text {
            codes: text.into(),
            appends: false,
            repeats: 0,
        }
    }

    #[test]
    fn a_bad_command_changes_nothing_and_only_data_can_be_set() {
        let mut remote = Remote::default();
        for bad in [
            Command::Field("rds-file", "/etc/passwd".into()),
            Command::Field("rds-alone", "on".into()),
            Command::Field("rds-pi", "".into()),
            Command::Name(b"NINE LONG".into()),
            Command::Tags([Tag::coded(4, 0, 5), Tag::coded(1, 3, 3)]),
        ] {
            assert!(remote.apply(&[text("Hello"), bad]).is_err());
        }
        assert_eq!(remote, Remote::default());
    }

    #[test]
    fn tags_find_their_text_in_either_order_and_from_a_raw_group() {
        let raw = RawGroup {
            kind: 24,
            low_bits: 0x18,
            words: [0x2306, 0x2002],
        };
        let announced = Command::Application {
            id: RT_PLUS_ID,
            kind: Some(24),
            message: 0,
            keeping: Keeping::Repeated,
        };
        let tags = Command::Tags([Tag::coded(4, 0, 2), Tag::coded(1, 6, 3)]);
        for commands in [
            vec![text("Ann - Rain\r"), tags.clone(), text("Ann - Rain")],
            vec![tags, text("Ann - Rain")],
            vec![
                announced,
                text("Ann - Rain"),
                Command::Group(raw, Keeping::Repeated),
            ],
        ] {
            let mut remote = Remote::default();
            remote.apply(&commands).unwrap();
            let message = remote.message(&Station::with(&[]), None);
            assert_eq!(message.texts.first().item_codes(), [&b"Ann"[..], b"Rain"]);
            assert_eq!(message.extras, Extras::default());
            remote.apply(&[text("The news at ten")]).unwrap();
            assert!(
                !remote
                    .message(&Station::with(&[]), None)
                    .texts
                    .first()
                    .has_item()
            );
        }
    }

    #[test]
    fn an_announcement_times_out_and_groups_are_held_to_their_rate() {
        let mut remote = Remote::default();
        let station = Station::with(&[]);
        let group = [Command::Group(
            RawGroup {
                kind: 22,
                ..RawGroup::default()
            },
            Keeping::Once,
        )];
        remote.apply(&[Command::Announcement(true)]).unwrap();
        assert_eq!(
            (0..100).filter(|_| remote.apply(&group).is_ok()).count(),
            MAX_WAITING
        );
        assert_eq!(
            [599.0, 2.0, 1.0].map(|seconds| remote.advance(seconds, &station)),
            [false, true, false]
        );
        remote.apply(&[Command::Announcement(true)]).unwrap();
        let message = remote.message(&station, None);
        assert!(remote.apply(&group).is_ok() && message.announcement == Some(false));
        assert_eq!(message.tag_group, Some(12), "11A is taken");
    }
}
