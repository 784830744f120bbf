//! Where hosts come in: the plugin's identity and ports, its VST3 and CLAP entry points, and the
//! host of its own that `mpx152 gui` is.
//!
//! The framework does the bulk of each format. A thin shim stands between it and the host, because
//! the framework trusts every buffer to be there and cannot say that a project has changed.

#[cfg(feature = "cli")]
pub mod application;
#[allow(unsafe_code)]
mod clap;
mod instance;
#[allow(unsafe_code)]
mod patchbay;
#[allow(unsafe_code)]
mod piece_events;
#[allow(unsafe_code, non_snake_case)]
mod vst3;
