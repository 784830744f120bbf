//! The Radio Data System (IEC 62106, and RBDS in North America).
//!
//! A [`Station`] holds what the user typed. It is turned into a fixed-size [`Message`] off the
//! audio thread, and a [`Generator`] turns that into groups, bits and the 57 kHz subcarrier.
//! A playout system's [`Command`]s are laid over the station by a [`Remote`].

mod address;
mod block;
pub mod charset;
mod clock;
mod command;
mod data_sets;
mod display;
mod dynamic_name;
mod extras;
mod field;
mod frequencies;
mod generator;
mod group;
mod message;
mod modulator;
mod name;
mod pi;
mod pty;
mod radiotext;
mod remote;
mod schedule;
mod song;
mod station;
mod synchroniser;
mod text_cycle;
mod texts;
mod value;

pub use address::split_address;
pub use block::Group;
pub use clock::ClockTime;
pub use command::{Command, Item, Refusal};
pub use display::Display;
pub use extras::{Keeping, RawGroup};
pub use field::{FIELDS, Field, FieldKind};
pub use generator::Generator;
pub use message::Message;
pub use modulator::{biphase_symbol, worst_envelope};
pub use radiotext::Tag;
pub use remote::Remote;
pub use song::Song;
pub use station::{Station, StationError};
pub use synchroniser::Synchroniser;

/// A group has 104 bits.
const GROUPS_PER_SECOND: f64 = 1187.5 / 104.0;
