//! The parts that pages are made of.

pub mod choice;
pub mod file_chooser;
pub mod knob;
mod lock;
pub mod plot;
pub mod question;
pub mod theme;
