//! macOS's outputs: cpal plays them, and we hold them in hog mode.

#[cfg(target_os = "macos")]
#[allow(unsafe_code)]
mod hardware;
mod hog;
#[cfg(target_os = "macos")]
mod output;

#[cfg(target_os = "macos")]
pub use output::{is_held, list, open};

pub const PREFIX: &str = "coreaudio:";
