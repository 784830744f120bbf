//! What changes RDS while it is on air: songs, a playout system's commands, and the clock.
//!
//! It has no threads. Whoever calls [`RdsFeed::poll`] serves every client, and waits for none.

mod access;
mod conversation;
mod feed;
mod listener;
mod pipe;
mod song;
mod text;
mod uecp;

pub use feed::{Notice, RdsFeed};
pub use listener::resolve;
pub use song::{encoding_of, song_in_line, split_annotation, without_records};
