//! Audio files and pipes, read and written a block at a time.
//!
//! Uncompressed WAV and raw PCM have their own path, for speed, RF64 and streams of unknown
//! length. Everything else is decoded by symphonia.

mod decoder;
mod destination;
mod error;
mod gapless;
mod pcm;
mod raw_format;
mod reader;
mod sample_format;
mod stdio;
mod wav_input;
mod wav_output;
mod writer;

#[cfg(test)]
mod tests;

pub use destination::{discard_unfinished, write_whole};
pub use error::AudioError;
pub use raw_format::RawFormat;
pub use reader::Reader;
pub use sample_format::SampleFormat;
pub use writer::Writer;
