//! The parts of RDS that come from outside: the song file and the system clock.

use std::time::Duration;

use super::song::SongFollower;
use crate::rds::{ClockTime, Message, Station};

/// The time now, with the local offset.
pub fn clock_time() -> ClockTime {
    let now = jiff::ZonedDateTime::now();
    ClockTime {
        unix_ms: now.timestamp().as_millisecond(),
        offset_minutes: (now.offset().seconds() / 60) as i16,
    }
}

/// Keeps a station's message up to date with its song file. It reads files, so it belongs on a
/// thread that may wait.
#[derive(Default)]
pub struct RdsFeed {
    follower: SongFollower,
}

impl RdsFeed {
    /// How often [`RdsFeed::poll`] should be called.
    pub const INTERVAL: Duration = Duration::from_millis(250);

    pub fn poll(&mut self, station: &Station) -> Message {
        self.follower
            .poll(station.song_file().filter(|_| station.is_on()));
        station.message(self.follower.song())
    }

    /// What is wrong with the song file, if anything.
    pub fn problem(&self) -> Option<&str> {
        self.follower.problem()
    }
}
