//! `--schedule`: a format for certain days and times (dayparting), by local time.

use common::presets::{BuiltIn, find_format};
use jiff::civil::Date;
use jiff::{SignedDuration, Timestamp, ZonedDateTime};

const DAYS: [&str; 7] = [
    "monday",
    "tuesday",
    "wednesday",
    "thursday",
    "friday",
    "saturday",
    "sunday",
];
const DAY_MINUTES: i64 = 24 * 60;
const USAGE: &str = "expected days, times and a format, as in Sun 18:00-22:00 classical";

/// One line of the schedule.
#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    pub text: String,
    pub format: &'static BuiltIn,
    /// The days on which it starts, from Monday.
    days: [bool; 7],
    /// From the midnight that begins such a day. It may end on the next.
    minutes: [i64; 2],
}

/// An entry while it is in force.
#[derive(Clone, Debug, PartialEq)]
pub struct Slot {
    pub entry: Entry,
    pub end: Timestamp,
}

fn day(word: &str) -> Result<usize, String> {
    let found = DAYS
        .iter()
        .position(|it| word.len() >= 2 && it.starts_with(word));
    found.ok_or(format!("{word:?} is not a day; {USAGE}"))
}

fn days(words: &[&str]) -> Result<[bool; 7], String> {
    let mut days = [words.is_empty(); 7];
    for word in words {
        let (first, last) = match *word {
            "daily" => ("mon", "sun"),
            "weekday" => ("mon", "fri"),
            "weekend" | "weekends" => ("sat", "sun"),
            range => range.split_once('-').unwrap_or((range, range)),
        };
        let (first, last) = (day(first)?, day(last)?);
        (first..=first + (last + 7 - first) % 7).for_each(|day| days[day % 7] = true);
    }
    Ok(days)
}

fn minutes(word: &str) -> Result<i64, String> {
    let (hour, minute) = word.split_once([':', '.']).unwrap_or((word, "00"));
    let parts = hour.parse::<u8>().ok().zip(minute.parse::<u8>().ok());
    let parts = parts.filter(|it| minute.len() == 2 && it.1 < 60);
    let minutes = parts.map(|(hour, minute)| 60 * i64::from(hour) + i64::from(minute));
    (minutes.filter(|it| *it <= DAY_MINUTES))
        .ok_or(format!("{word:?} is not a time from 00:00 to 24:00"))
}

impl Entry {
    pub fn parse(text: &str) -> Result<Self, String> {
        let plain = text
            .to_lowercase()
            .replace(['–', '—', '−'], "-")
            .replace("days", "day")
            .replace(',', " ");
        let plain = plain
            .split('-')
            .map(str::trim)
            .collect::<Vec<_>>()
            .join("-");
        let mut words: Vec<&str> = plain.split_whitespace().collect();
        let format = words
            .pop()
            .filter(|it| !words.is_empty() && !it.contains('-'));
        let format = find_format(format.ok_or(USAGE)?)?;
        let is_time = |word: &str| word.starts_with(|it: char| it.is_ascii_digit());
        let times = words.pop_if(|it| is_time(it));
        if words.iter().any(|it| is_time(it)) {
            return Err(format!(
                "a line has one range of times, after its days; {USAGE}"
            ));
        }
        let (start, end) = times.unwrap_or("0-24").split_once('-').ok_or(USAGE)?;
        let (start, end) = (minutes(start)?, minutes(end)?);
        Ok(Self {
            text: text.split_whitespace().collect::<Vec<_>>().join(" "),
            format,
            days: days(&words)?,
            minutes: [start, if end > start { end } else { end + DAY_MINUTES }],
        })
    }

    /// The slot that starts on `date`, if it holds `now`.
    ///
    /// A time that occurs twice as summer time ends counts the first time, so no slot comes twice.
    /// A time that is skipped as it begins counts an hour later.
    fn slot(&self, date: Date, now: &ZonedDateTime) -> Option<Slot> {
        let [start, end] = self.minutes.map(|minutes| {
            let time = date
                .at(0, 0, 0, 0)
                .checked_add(SignedDuration::from_mins(minutes));
            now.time_zone().to_timestamp(time.ok()?).ok()
        });
        let is_its_day = self.days[date.weekday().to_monday_zero_offset() as usize];
        (is_its_day && (start?..end?).contains(&now.timestamp())).then_some(Slot {
            entry: self.clone(),
            end: end?,
        })
    }
}

/// Where entries overlap, the later one counts.
pub fn in_force(schedule: &[Entry], now: &ZonedDateTime) -> Option<Slot> {
    let dates = [Some(now.date()), now.date().yesterday().ok()];
    (schedule.iter().rev())
        .find_map(|entry| dates.iter().find_map(|date| entry.slot((*date)?, now)))
}

/// For the log and `--check`, since a server is often left on UTC.
pub fn local_time() -> String {
    let now = ZonedDateTime::now();
    let zone = now.time_zone().iana_name().map(|it| format!(" in {it}"));
    format!(
        "The schedule follows local time, which is now {:?} {:02}:{:02}{}.",
        now.weekday(),
        now.hour(),
        now.minute(),
        zone.unwrap_or_default()
    )
}

#[cfg(test)]
pub mod tests {
    use jiff::tz::TimeZone;

    use super::*;

    /// In central Europe, where summer time runs from 29 March to 25 October in 2026.
    pub fn at(time: &str) -> ZonedDateTime {
        let zone = TimeZone::posix("CET-1CEST,M3.5.0,M10.5.0/3").unwrap();
        ZonedDateTime::new(format!("2026-{time}").parse().unwrap(), zone)
    }

    fn format(lines: &str, time: &str) -> &'static str {
        let schedule: Vec<Entry> = lines.lines().map(|it| Entry::parse(it).unwrap()).collect();
        in_force(&schedule, &at(time)).map_or("", |it| it.entry.format.id)
    }

    #[test]
    fn a_line_holds_from_its_start_to_its_end_and_a_later_line_wins() {
        let lines =
            "Sun 18:00-22:00 classical\nFri-Mon 21-2.30 dance\nWed talk\n12:00-12:05 gentle";
        // 1 March is a Sunday.
        for (time, id) in [
            ("03-01T17:59:59+01", ""),
            ("03-01T18:00+01", "classical"),
            ("03-01T21:00+01", "dance"),
            ("03-03T02:29+01", "dance"),
            ("03-03T02:30+01", ""),
            ("03-03T23:59+01", ""),
            ("03-04T00:00+01", "talk"),
            ("03-04T12:04+01", "gentle"),
            ("03-05T00:00+01", ""),
            ("03-06T01:00+01", ""),
            ("07-05T17:59+02", ""),
            ("07-05T18:00+02", "classical"),
        ] {
            assert_eq!(format(lines, time), id, "{time}");
        }
    }

    #[test]
    fn a_change_of_the_clocks_neither_repeats_a_slot_nor_leaves_a_gap() {
        let lines = "01:00-02:30 talk\n02:30-04:00 pop";
        for (time, id) in [
            ("03-29T01:59+01", "talk"),
            ("03-29T03:29+02", "talk"),
            ("03-29T03:30+02", "pop"),
            ("03-29T04:00+02", ""),
            ("10-25T02:29+02", "talk"),
            ("10-25T02:30+02", "pop"),
            ("10-25T02:10+01", "pop"),
            ("10-25T03:59+01", "pop"),
            ("10-25T04:00+01", ""),
        ] {
            assert_eq!(format(lines, time), id, "{time}");
        }
    }

    #[test]
    fn lines_are_read_as_people_write_them_and_a_mistake_is_named() {
        let parse = |text| Entry::parse(text).map(|it| (it.days, it.minutes, it.format.id));
        for text in [
            "sat, Sunday 6:00 – 24:00 Rock",
            "weekends 06.00-00.00 rock",
            "Weekend 6-24 rock",
            "Saturdays, Sundays 6-24 rock",
            "Sa-Su\t6-24  ROCK",
        ] {
            assert_eq!(parse(text), parse("Sat,Sun 06:00-24:00 rock"), "{text}");
        }
        for (text, cause) in [
            ("rock", "expected days"),
            ("Sun 18:00-22:00", "expected days"),
            ("Sun 18:00 rock", "expected days"),
            ("Mon 6-9,16-18 talk", "one range of times"),
            ("Son 18:00-22:00 rock", "\"son\" is not a day"),
            ("Sun 18:00-24:01 rock", "\"24:01\" is not a time"),
            ("Sun 18:5-19:00 rock", "\"18:5\" is not a time"),
            ("Sun 6pm-10pm rock", "\"6pm\" is not a time"),
        ] {
            assert!(parse(text).unwrap_err().contains(cause), "{text}");
        }
        for bytes in testing::mutations(&[b"Mon-Fri,Sun 18:00-22:00 classical".into()], 2000) {
            let entry = Entry::parse(&String::from_utf8_lossy(&bytes));
            assert!(entry.into_iter().all(|it| it.minutes[0] <= it.minutes[1]));
        }
    }
}
