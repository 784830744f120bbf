//! What changes RDS while it is on air: the song file and the system clock.

mod feed;
mod song;

pub use feed::{RdsFeed, clock_time};
pub use song::read_song;
