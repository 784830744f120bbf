//! Where a header, a tag, a page or a frame begins and ends. Nothing here decodes.

pub mod aac;
pub mod flac;
pub mod frame_header;
pub mod guess;
pub mod ogg;
pub mod signature;
pub mod tags;
