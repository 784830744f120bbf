//! The text commands of Pira, Inovonics and Deva encoders, and those of PiFmRds.

use engine::rds::{ClockTime, Command, Tag, charset};
use jiff::civil::{Date, Time};
use jiff::tz::Offset;

use super::song::{song_in_marked_text, unescaped};

/// Whose answers a client expects.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Dialect {
    #[default]
    Inovonics,
    Pira,
}

impl Dialect {
    /// The maker that a line's spelling gives away, if any.
    pub fn of(line: &str) -> Option<Self> {
        match &line.split_once('=')?.0.trim().to_ascii_uppercase()[..] {
            "RT1" | "RT2" | "DPS1" | "XCMD" => Some(Self::Pira),
            "TEXT" | "DPS" | "RTP" => Some(Self::Inovonics),
            _ => None,
        }
    }

    pub fn is_an_answer(line: &[u8]) -> bool {
        [Self::Inovonics, Self::Pira]
            .iter()
            .any(|it| it.answer(true) == line || it.answer(false) == line)
    }

    pub fn answer(self, is_done: bool) -> &'static [u8] {
        match (self, is_done) {
            (Self::Inovonics, true) => b"OK\r\n",
            (Self::Inovonics, false) => b"NO\r\n",
            (Self::Pira, true) => b"+\r\n",
            (Self::Pira, false) => b"!\r\n",
        }
    }
}

/// None if the line is no command at all. `now` is the time on air.
pub fn parse(line: &str, now: ClockTime, ours_ms: i64) -> Option<Result<Vec<Command>, String>> {
    let line = line.trim_start();
    let (name, value) = line
        .split_once('=')
        .filter(|(name, _)| !name.trim().contains(' '))
        .or_else(|| {
            // A title could begin with any word, so this form takes capitals.
            line.split_once(' ').filter(|(name, _)| {
                ["PI", "PS", "RT", "TA", "TP", "MS", "PTY", "PTYN"].contains(name)
            })
        })?;
    let name = name.trim().to_ascii_uppercase();
    let field = |id| Ok(Command::Field(id, value.trim().into()));
    let switch = |id, words: [&str; 2]| {
        flag(&name, value).map(|is_on| Command::Field(id, words[usize::from(is_on)].into()))
    };
    let text = || charset::encode(&unescaped(value));
    let command = match &name[..] {
        "PI" => field("rds-pi"),
        "PS" => Ok(Command::Name(charset::encode(value))),
        "DPS" | "DPS1" | "PS_TEXT" => Ok(Command::Field("rds-dps", shortened(value))),
        "TEXT" | "RT" | "RT1" => Ok(Command::Text {
            codes: text(),
            appends: false,
            repeats: 0,
        }),
        "RT2" => Ok(Command::SecondText(text())),
        "RTP" | "RT+TAG" => tags(value).ok_or(format!(
            "{name} needs a type, a start and a length for one or two tags"
        )),
        "XCMD" => return Some(song(value).map_err(|fault| format!("XCMD {fault}"))),
        "TA" => flag(&name, value).map(Command::Announcement),
        "TP" => switch("rds-tp", ["off", "on"]),
        "MS" => switch("rds-ms", ["speech", "music"]),
        "CT" => switch("rds-ct", ["off", "on"]),
        "PTY" => field("rds-pty"),
        "PTYN" => Ok(Command::TypeName(charset::encode(value))),
        "DI" => match u8::from_str_radix(value.trim(), 16) {
            Ok(flags) if value.trim().len() == 1 => Ok(Command::Field("rds-di", flags.to_string())),
            _ => field("rds-di"),
        },
        "ECC" => field("rds-ecc"),
        "AF" => field("rds-af"),
        "AF1" if value.len() > "107.90".len() => field("rds-af"),
        "TIME" | "DATE" => clock(&name, value.trim(), now, ours_ms)
            .ok_or("the time must be HH:MM:SS, and the date DD.MM.YY".into()),
        _ => Ok(Command::Frequency(
            name.strip_prefix("AF")?.parse().ok()?,
            value.into(),
        )),
    };
    Some(command.map(|command| vec![command]))
}

/// Pira's XML, whose `<dest>` has a bit each for RadioText, RT+ and the dynamic PS.
fn song(xml: &str) -> Result<Vec<Command>, &'static str> {
    let places = xml
        .split_once("<dest>")
        .and_then(|it| it.1.split('<').next()?.trim().parse().ok());
    let places: u8 = places.unwrap_or(3);
    let song = song_in_marked_text(xml)?;
    let name = song.as_ref().map(|song| shortened(&song.to_string()));
    let commands = [(3, Command::Song(song)), (4, Command::SongName(name))];
    Ok(commands
        .into_iter()
        .filter(|it| places & it.0 != 0)
        .map(|it| it.1)
        .collect())
}

/// A remark on a command that has two readings.
pub fn doubt(command: &Command) -> Option<String> {
    let Command::Frequency(place, text) = command else {
        return None;
    };
    let number: u8 = text
        .trim()
        .parse()
        .ok()
        .filter(|it| (88..=107).contains(it))?;
    let other_mhz = 87.5 + f32::from(number) / 10.0;
    Some(format!(
        "sent AF{place}={number}, which was taken as {number}.0 MHz and not as the channel at {other_mhz:.1} MHz"
    ))
}

/// A long title is better cut than refused.
fn shortened(text: &str) -> String {
    charset::decode(&charset::encode(&unescaped(text.trim())))
        .chars()
        .take(128)
        .collect()
}

fn flag(name: &str, value: &str) -> Result<bool, String> {
    match &value.trim().to_ascii_uppercase()[..] {
        "1" | "ON" => Ok(true),
        "0" | "OFF" => Ok(false),
        _ => Err(format!("{name} must be 0 or 1")),
    }
}

fn tags(value: &str) -> Option<Command> {
    let numbers: Vec<u8> = value
        .split(',')
        .map(|it| it.trim().parse().ok())
        .collect::<Option<_>>()?;
    Some(Command::Tags(match numbers[..] {
        [a, b, c] => [Tag::coded(a, b, c), Tag::default()],
        // Deva adds the running and toggle bits, which are worked out here.
        [a, b, c, d, e, f, ..] => [Tag::coded(a, b, c), Tag::coded(d, e, f)],
        _ => return None,
    }))
}

/// Both are local.
fn clock(name: &str, value: &str, now: ClockTime, ours_ms: i64) -> Option<Command> {
    let zone = Offset::from_seconds(60 * i32::from(now.offset_minutes)).ok()?;
    let local = zone.to_datetime(jiff::Timestamp::from_millisecond(now.unix_ms).ok()?);
    let numbers: Vec<i8> = value
        .split([':', '.'])
        .map(|it| it.parse().ok())
        .collect::<Option<_>>()?;
    let (date, time) = match (name, &numbers[..]) {
        ("TIME", &[hour, minute]) => (local.date(), Time::new(hour, minute, 0, 0).ok()?),
        ("TIME", &[hour, minute, second]) => {
            (local.date(), Time::new(hour, minute, second, 0).ok()?)
        }
        ("DATE", &[day, month, year @ 0..100]) => (
            Date::new(2000 + i16::from(year), month, day).ok()?,
            local.time(),
        ),
        _ => return None,
    };
    Some(Command::Clock {
        ahead_ms: zone
            .to_timestamp(jiff::civil::DateTime::from_parts(date, time))
            .ok()?
            .as_millisecond()
            - ours_ms,
        offset_minutes: None,
    })
}
