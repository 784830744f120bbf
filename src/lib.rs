//! MPX152, an FM broadcast stereo encoder.
//!
//! An [`Encoder`] turns left and right into the composite, with the pilot and RDS, and holds its
//! true peak at the threshold. It takes [`Settings`] and a [`Station`]. A [`Decoder`] gives back
//! what a listener hears, and an [`Analyser`] measures a composite.
//!
//! ```
#![doc = include_str!("../examples/encode.rs")]
//! ```
//!
//! # Features
//!
//! This interface needs none, so depend on it with `default-features = false`. It then touches no
//! file, device or window.
//!
//! | Feature | Adds |
//! |---|---|
//! | `cli` | The `mpx152` command |
//! | `plugin` | The VST3, the CLAP and their editor; with `cli`, also `mpx152 gui` |
//!
//! # What stays the same
//!
//! Code written against this interface keeps compiling in every later release. Structs and enums
//! may grow, and the sound may improve.

#![cfg_attr(
    not(feature = "cli"),
    allow(
        dead_code,
        unused_imports,
        reason = "some of the editor is only for `mpx152 gui`"
    )
)]

// Each module imports only from those above it.

#[cfg(feature = "plugin")]
mod plugin;

#[cfg(feature = "plugin")]
mod editor;

#[cfg(feature = "plugin")]
mod entry_points;

pub use engine::api::{Analyser, Analysis, Decoder, Encoder, Error, Readings, Setting, Station};
pub use engine::settings::{
    Agc, Clipper, LimiterMode, Mode, Polarity, Preemphasis, Settings, TestSignal,
};

/// Runs the command that the process was started with.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub fn main() -> std::process::ExitCode {
    cli::main(cfg_select! {
        feature = "plugin" => Some(entry_points::application::run),
        _ => None,
    })
}
