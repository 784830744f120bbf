//! MPX152, an FM broadcast stereo encoder.
//!
//! This library is the VST3 and CLAP plugin, and the body of the `mpx152` command. It offers no
//! Rust interface: use the plugin or the command line, which the README introduces.

// Each module imports only from those above it.
mod dsp;

mod settings;

mod rds;

mod encoder;

mod receiver;

mod threads;

mod device;

mod text;

mod plugin;

mod editor;

mod entry_points;

mod cli;

#[cfg(test)]
mod testing;

#[doc(hidden)]
pub use cli::main;
