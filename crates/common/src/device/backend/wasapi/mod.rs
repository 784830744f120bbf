//! Windows' outputs, used directly: cpal has no exclusive mode, and does not tell a buffer's size.

#[cfg(windows)]
mod com;
#[cfg(windows)]
mod endpoint;
mod negotiation;
#[cfg(windows)]
mod output;
#[cfg(windows)]
mod playback;
mod underruns;

#[cfg(windows)]
pub use com::keep_enumerator;
#[cfg(windows)]
pub use output::{list, open};

pub const PREFIX: &str = "wasapi:";
