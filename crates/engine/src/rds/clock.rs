//! Keeps the time by counting samples, and picks the group that should carry it.

use super::block::GROUP_BITS;
use super::modulator::{BIT_SAMPLES, DELAY_BITS};

const SAMPLES_PER_MS: u64 = 152;
const MINUTE_MS: i64 = 60_000;
const GROUP_SAMPLES: u64 = GROUP_BITS as u64 * BIT_SAMPLES as u64;
/// The minute begins as the clock group ends. Looking half a group further picks the group that
/// ends nearest to the edge: within 44 ms, where the standard allows 100.
const LEAD_SAMPLES: u64 = GROUP_SAMPLES * 3 / 2 + (DELAY_BITS * BIT_SAMPLES) as u64;
/// A correction that steps over the edge by less than this still has its minute sent. After a
/// larger step it is better to wait than to set radios wrong.
const LATEST_MS: i64 = 2_000;

/// A moment, with the offset of the station's time zone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ClockTime {
    /// Milliseconds since 1970 began, in UTC.
    pub unix_ms: i64,
    /// Local time less UTC. RDS rounds it to half hours.
    pub offset_minutes: i16,
}

#[derive(Default)]
pub(super) struct Clock {
    reference: Option<ClockTime>,
    samples_since: u64,
    /// Corrections can carry the time over the same edge twice.
    last_minute: i64,
}

impl Clock {
    pub(super) fn set(&mut self, time: ClockTime) {
        if self.reference.is_none() {
            self.last_minute = time.unix_ms.div_euclid(MINUTE_MS);
        }
        self.reference = Some(time);
        self.samples_since = 0;
    }

    pub(super) fn advance(&mut self, samples: usize) {
        self.samples_since += samples as u64;
    }

    /// The minute that a group starting now should announce, if any.
    pub(super) fn take_due(&mut self) -> Option<ClockTime> {
        let reference = self.reference?;
        let ahead_ms = (self.samples_since + LEAD_SAMPLES) / SAMPLES_PER_MS;
        let unix_ms = reference.unix_ms.saturating_add_unsigned(ahead_ms);
        let minute = unix_ms.div_euclid(MINUTE_MS);
        if minute == self.last_minute || unix_ms.rem_euclid(MINUTE_MS) >= LATEST_MS {
            return None;
        }
        self.last_minute = minute;
        Some(ClockTime {
            unix_ms,
            ..reference
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// For an hour of groups: each minute announced, and by how many ms its group missed the edge.
    fn announcements(jitter_ms: i64) -> Vec<(i64, i64)> {
        let mut random = fastrand::Rng::with_seed(1);
        let mut clock = Clock::default();
        let true_ms = |group: u64| 500 + (group * GROUP_SAMPLES / SAMPLES_PER_MS) as i64;
        let mut sent = Vec::new();
        for group in 0..41_200 {
            if group % 11 == 0 {
                let unix_ms = true_ms(group) + random.i64(-jitter_ms..=jitter_ms);
                clock.set(ClockTime {
                    unix_ms,
                    offset_minutes: 0,
                });
            }
            if let Some(time) = clock.take_due() {
                let minute = time.unix_ms / MINUTE_MS;
                sent.push((minute, true_ms(group + 1) - minute * MINUTE_MS));
            }
            clock.advance(GROUP_SAMPLES as usize);
        }
        sent
    }

    #[test]
    fn each_minute_is_sent_once_at_its_edge_however_the_clock_is_corrected() {
        for jitter_ms in [0, 30, 400] {
            let sent = announcements(jitter_ms);
            assert!(
                sent.iter().map(|&(minute, _)| minute).eq(1..=60),
                "{sent:?}"
            );
            assert!(
                sent.iter()
                    .all(|(_, error_ms)| error_ms.abs() <= 52 + jitter_ms),
                "{sent:?}"
            );
        }
    }

    #[test]
    fn nothing_is_due_without_a_clock_or_after_a_large_step() {
        let mut clock = Clock::default();
        assert_eq!(clock.take_due(), None);
        for unix_ms in [10_000, 90_000, i64::MAX, i64::MIN] {
            clock.set(ClockTime {
                unix_ms,
                offset_minutes: 0,
            });
            assert_eq!(clock.take_due(), None);
        }
    }
}
