//! The text files that users and playout systems write: presets and the current song.

mod decode;
mod feed;
mod preset;
mod song;

pub use feed::{RdsFeed, clock_time};
pub use preset::{BUILT_IN_PRESETS, PRESET_EXTENSION, Preset};
pub use song::read_song;
