//! Where hosts come in: the plugin's identity and ports, and its VST3 and CLAP entry points.
//!
//! The framework does the bulk of each format. A thin guard stands between it and the host, because
//! the framework trusts every buffer to be there and cannot say that a project has changed.

#[allow(unsafe_code)]
mod clap;
mod instance;
#[allow(unsafe_code)]
mod patchbay;
#[allow(unsafe_code, non_snake_case)]
mod vst3;

pub use instance::{Mpx152, STANDALONE_IS_HEARD};
