//! What a playout system can ask for, in whichever protocol.

use super::extras::{Keeping, RawGroup};
use super::radiotext::Tag;
use super::song::Song;

/// Text is in the RDS character set.
#[derive(Clone, Debug, PartialEq)]
pub enum Command {
    /// A station field as a user would type it, by its id.
    Field(&'static str, String),
    Name(Vec<u8>),
    TypeName(Vec<u8>),
    /// An empty one that does not append clears all.
    Text {
        codes: Vec<u8>,
        appends: bool,
        repeats: u8,
    },
    /// One that takes turns with whatever the first is. An empty one clears it.
    SecondText(Vec<u8>),
    /// For the latest text.
    Tags([Tag; 2]),
    Song(Option<Song>),
    /// A song's line as the dynamic PS. None gives that back to the station.
    SongName(Option<String>),
    /// A command for a UECP data set, by its number.
    InSet(u8, Box<Command>),
    SelectSet(u8),
    Announcement(bool),
    /// TA and TP together.
    Traffic {
        announcement: bool,
        programme: bool,
    },
    /// Codes as they go on air, from this place in the list or else at its end.
    FrequencyCodes(Option<usize>, Vec<u8>),
    /// One place in a list by method A, as typed: in megahertz or as a channel number. Nothing or 0 empties it.
    Frequency(usize, String),
    /// How far the playout system's clock is ahead of ours, and its local offset if it gave one.
    Clock {
        ahead_ms: i64,
        offset_minutes: Option<i16>,
    },
    Group(RawGroup, Keeping),
    /// Announces an open data application, the kind of group that it uses, and 16 bits of its own.
    Application {
        id: u16,
        kind: Option<u8>,
        message: u16,
        keeping: Keeping,
    },
    /// A group for an application that has been announced. Its kind is filled in.
    ApplicationData(u16, RawGroup, Keeping),
}

/// What can be asked about.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Item {
    Pi,
    Name,
    Traffic,
    DecoderFlags,
    Music,
    Type,
    TypeName,
    Text,
}

/// Why commands were not carried out.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Refusal {
    #[error("{0}")]
    Invalid(String),
    #[error("there is no room for more {0}")]
    Full(&'static str),
}
