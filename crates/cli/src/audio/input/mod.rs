//! Finds the audio in a run of bytes, whatever was joined to make it and wherever it was cut.
//!
//! symphonia decodes every codec, and takes MP4, Matroska and CAF apart. Its other demuxers expect one
//! whole file, so the framing of what can be joined or streamed is done here. Add no format to that:
//! a new one goes through symphonia, or through FFmpeg.

// Each of these imports only from those above it.
mod bytes;

mod notes;

mod framing;

mod formats;

mod probe;

pub use bytes::Input;
pub use probe::Demuxer;
