//! The editor: a modulation monitor with the controls around it.

mod change;
mod controls;
mod gate;
mod header;
mod history;
mod limits;
mod manual;
mod memory;
mod metering;
mod pages;
mod presets;
mod status;
#[cfg(test)]
mod tests;
mod view;
mod widgets;
mod window;

pub use window::{Editor, Host, Leaving, Owner};
