//! Audio files and pipes, read and written a block at a time.

mod converter;
mod destination;
mod error;
mod ffmpeg;
mod input;
mod planes;
mod raw_format;
mod reader;
mod sample_format;
pub mod song;
mod stdio;
mod url;
mod wav_output;
mod writer;

#[cfg(test)]
mod tests;

pub use converter::Converter;
pub use destination::{discard_unfinished, write_whole};
pub use error::AudioError;
pub use ffmpeg::open_hls;
pub use planes::Planes;
pub use raw_format::{Encoding, RawFormat};
pub use reader::Reader;
pub use sample_format::{Quantiser, SampleFormat};
pub use url::{is_url, without_secrets};
pub use wav_output::WavFormat;
pub use writer::Writer;
