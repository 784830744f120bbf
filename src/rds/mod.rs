//! The Radio Data System (IEC 62106, and RBDS in North America).
//!
//! A [`Station`] holds what the user typed. It is turned into a fixed-size [`Message`] off the
//! audio thread, and a [`Generator`] turns that into groups, bits and the 57 kHz subcarrier.

mod block;
mod charset;
mod clock;
mod field;
mod generator;
mod group;
mod message;
mod modulator;
mod pi;
mod pty;
mod radiotext;
mod schedule;
mod station;
mod value;

pub use clock::ClockTime;
pub use field::{FIELDS, Field, FieldKind};
pub use generator::Generator;
pub use message::Message;
pub use station::{Station, StationError};
