//! The editor: a modulation monitor with the controls around it.

mod controls;
mod header;
mod history;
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
