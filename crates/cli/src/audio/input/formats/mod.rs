//! One reader for each format, from its first byte to decoded audio.

mod aac;
pub mod aiff;
mod codec;
mod container;
mod downmix;
mod extent;
mod flac;
mod frames;
mod gapless;
mod ogg;
mod pcm;
mod samples;
mod step;
pub mod wav;

pub use container::Container;
pub use flac::Flac;
pub use frames::Frames;
pub use ogg::Ogg;
pub use pcm::Pcm;
pub use step::Step;
