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
    not(all(feature = "cli", feature = "plugin")),
    allow(
        dead_code,
        unused_imports,
        reason = "only the whole product uses all that is shared"
    )
)]

// Each module imports only from those above it.

// What the command and the plugin both need of the system.
#[cfg(any(feature = "cli", feature = "plugin"))]
mod files;

#[cfg(any(feature = "cli", feature = "plugin"))]
mod threads;

// The engine.
mod dsp;

mod rds;

mod settings;

mod encoder;

mod receiver;

mod api;

// Around the engine.
#[cfg(any(feature = "cli", feature = "plugin"))]
mod presets;

#[cfg(any(feature = "cli", feature = "plugin"))]
mod metering;

#[cfg(any(feature = "cli", feature = "plugin"))]
mod alarms;

#[cfg(any(feature = "cli", feature = "plugin"))]
mod device;

#[cfg(any(feature = "cli", feature = "plugin"))]
mod control;

#[cfg(feature = "plugin")]
mod plugin;

#[cfg(feature = "plugin")]
mod editor;

#[cfg(feature = "plugin")]
mod entry_points;

#[cfg(feature = "cli")]
mod audio;

#[cfg(feature = "cli")]
mod site;

#[cfg(feature = "cli")]
mod cli;

#[cfg(test)]
mod testing;

/// With the plugin, the framework brings this check on the audio thread.
#[cfg(all(test, debug_assertions, not(feature = "plugin")))]
#[global_allocator]
static ALLOCATOR: nice_assert_no_alloc::AllocDisabler = nice_assert_no_alloc::AllocDisabler;

pub use api::{Analyser, Analysis, Decoder, Encoder, Error, Readings, Setting, Station};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main;
pub use settings::{Agc, Clipper, LimiterMode, Mode, Polarity, Preemphasis, Settings, TestSignal};
