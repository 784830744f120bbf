//! The `mpx152` command.

// Each module imports only from those above it.

mod audio;

mod site;

mod commands;

pub use commands::{Application, Monitor, main};
