//! The Rust interface, which every later release must keep. It wraps the engine and checks what
//! it is given, so that the engine's own types stay free to change.

mod encoder;
mod error;
mod readings;
mod receiver;
mod setting;
mod station;

pub use encoder::Encoder;
pub use error::Error;
pub use readings::Readings;
pub use receiver::{Analyser, Analysis, Decoder};
pub use setting::Setting;
pub use station::Station;
