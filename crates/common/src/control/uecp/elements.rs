//! The elements of a UECP message.

use engine::rds::{Command, Item, Keeping, RawGroup};
use jiff::civil::DateTime;
use jiff::tz::TimeZone;

use super::{ACKNOWLEDGEMENT, Fault, code};

/// 8A.
const TMC_KIND: u8 = 16;

/// When a client wants to be answered.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Answering {
    Never,
    OnRequest,
    #[default]
    Always,
}

/// What a client asks to be told.
#[derive(Debug, PartialEq)]
pub enum Request {
    LastAcknowledgement,
    /// With the bytes that the answer begins with.
    Item(Item, Vec<u8>),
}

#[derive(Debug, Default, PartialEq)]
pub struct Elements {
    pub commands: Vec<Command>,
    pub requests: Vec<Request>,
    pub answering: Option<Answering>,
    /// The first sound element that is not served. It does not hold up the others.
    pub passed_over: Option<Fault>,
}

struct Cursor<'a>(&'a [u8]);

impl<'a> Cursor<'a> {
    fn take(&mut self, count: usize) -> Result<&'a [u8], Fault> {
        (self.0.split_off(..count))
            .ok_or_else(|| Fault::new(code::ELEMENT_LENGTH, "an element is cut short"))
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N], Fault> {
        let bytes = self.take(N)?;
        Ok(std::array::from_fn(|index| bytes[index]))
    }

    /// Bytes that follow their own count.
    fn counted(&mut self) -> Result<&'a [u8], Fault> {
        let [count] = self.array()?;
        self.take(count.into())
    }
}

fn out_of_range<T>(what: &str) -> Result<T, Fault> {
    Err(Fault::new(
        code::OUT_OF_RANGE,
        format!("{what} is out of range"),
    ))
}

fn field(id: &'static str, text: impl ToString) -> Command {
    Command::Field(id, text.to_string())
}

fn keeping(bits: u8) -> Result<Keeping, Fault> {
    match bits & 3 {
        0 => Ok(Keeping::Once),
        2 => Ok(Keeping::Repeated),
        3 => Ok(Keeping::Cleared),
        _ => out_of_range("a buffer's configuration"),
    }
}

fn group(kind: u8, [low_bits, a, b, c, d]: [u8; 5]) -> RawGroup {
    RawGroup {
        kind: kind & 31,
        low_bits: low_bits & 31,
        words: [[a, b], [c, d]].map(u16::from_be_bytes),
    }
}

/// `now_ms` is our own time, against which a client's is held.
pub fn parse(message: &[u8], now_ms: i64) -> Result<Elements, Fault> {
    let mut elements = Elements::default();
    let mut cursor = Cursor(message);
    while let Ok([element]) = cursor.array() {
        match element {
            0x01..=0x07 | 0x0A | 0x13 | 0x14 | 0x21 | 0x2E | 0x3E => {
                elements.of_a_service(element, &mut cursor)?
            }
            0x24 | 0x30 | 0x40 | 0x42 | 0x46 => {
                elements.commands.extend(groups(element, &mut cursor)?)
            }
            _ => elements.of_the_encoder(element, &mut cursor, now_ms)?,
        }
    }
    Ok(elements)
}

impl Elements {
    fn pass_over(&mut self, reason: String) {
        self.passed_over
            .get_or_insert(Fault::new(code::NOT_ACCEPTABLE, reason));
    }

    /// The main service is 0 or 1.
    fn of_a_service(&mut self, element: u8, cursor: &mut Cursor) -> Result<(), Fault> {
        let [set, service] = cursor.array()?;
        let data = match element {
            0x01 | 0x06 | 0x2E => cursor.take(2)?,
            0x02 | 0x3E => cursor.take(8)?,
            0x0A | 0x13 | 0x14 | 0x21 => cursor.counted()?,
            _ => cursor.take(1)?,
        };
        let command = match (element, data) {
            (0x06 | 0x14 | 0x21 | 0x2E, _) => {
                self.pass_over(format!("element {element:02X} is not served"));
                return Ok(());
            }
            _ if service > 1 => {
                self.pass_over(format!("service {service} is not this station"));
                return Ok(());
            }
            (0x01, &[high, low]) => field("rds-pi", format!("{high:02X}{low:02X}")),
            (0x02, name) => Command::Name(name.into()),
            (0x03, &[bits @ ..4]) => Command::Traffic {
                announcement: bits & 1 != 0,
                programme: bits & 2 != 0,
            },
            (0x04, &[flags @ ..16]) => field("rds-di", flags),
            (0x05, &[music @ ..2]) => field("rds-ms", ["speech", "music"][usize::from(music)]),
            (0x07, &[kind @ ..32]) => field("rds-pty", kind),
            (0x3E, name) => Command::TypeName(name.into()),
            (0x0A, []) => Command::Text {
                codes: Vec::new(),
                appends: false,
                repeats: 0,
            },
            (0x0A, [flags, codes @ ..]) if flags & 0x20 == 0 && codes.len() <= 64 => {
                Command::Text {
                    codes: codes.into(),
                    appends: flags & 0x40 != 0,
                    repeats: (flags >> 1) & 15,
                }
            }
            (0x13, [0xFF, 0xFF, codes @ ..]) => Command::FrequencyCodes(None, codes.into()),
            (0x13, [high, low, codes @ ..]) => Command::FrequencyCodes(
                Some(u16::from_be_bytes([*high, *low]).into()),
                codes.into(),
            ),
            _ => return out_of_range(&format!("element {element:02X}")),
        };
        self.commands.push(Command::InSet(set, Box::new(command)));
        Ok(())
    }

    fn of_the_encoder(
        &mut self,
        element: u8,
        cursor: &mut Cursor,
        now_ms: i64,
    ) -> Result<(), Fault> {
        let data = match element {
            0x19 | 0x1C | 0x1E | 0x2C => cursor.take(1)?,
            0x09 | 0x0E | 0x15 | 0x22 | 0x27 | 0x2A | 0x3B | 0x44 => cursor.take(2)?,
            0x1A | 0x23 | 0x3F => cursor.take(3)?,
            0x45 => cursor.take(4)?,
            0x0D => cursor.take(8)?,
            0x17 | 0x2D | 0x43 | 0x48 => cursor.counted()?,
            0x0B | 0x16 | 0x28 | 0x29 | 0x38 | 0x41 => {
                cursor.take(1).and_then(|_| cursor.counted())?
            }
            _ => {
                return Err(Fault::new(
                    code::UNKNOWN,
                    format!("element {element:02X} is unknown"),
                ));
            }
        };
        match (element, data) {
            (0x0D, time) => self
                .commands
                .push(clock(time, now_ms).map_or_else(|| out_of_range("the time"), Ok)?),
            (0x19, &[is_on @ ..2]) => self
                .commands
                .push(field("rds-ct", ["off", "on"][usize::from(is_on)])),
            (0x1A, &[_, 0, country]) => self
                .commands
                .push(field("rds-ecc", format!("{country:02X}"))),
            (0x2C, &[mode @ ..3]) => {
                self.answering = Some(
                    [Answering::Never, Answering::OnRequest, Answering::Always][usize::from(mode)],
                )
            }
            (0x19 | 0x2C, _) => return out_of_range(&format!("element {element:02X}")),
            (0x17, asked) => match request(asked) {
                Some(request) => self.requests.push(request),
                None => self.pass_over("that value cannot be asked for".into()),
            },
            (0x1C, &[set]) => self.commands.push(Command::SelectSet(set)),
            (0x1E, [1]) => {}
            (0x0E | 0x1E | 0x22, _) => {
                self.pass_over("only data can be changed, not the RDS signal".into())
            }
            _ => self.pass_over(format!("element {element:02X} is not served")),
        }
        Ok(())
    }
}

fn request(asked: &[u8]) -> Option<Request> {
    let item = match *asked {
        [ACKNOWLEDGEMENT, ..] => return Some(Request::LastAcknowledgement),
        [0x01, _, ..2] => Item::Pi,
        [0x02, _, ..2] => Item::Name,
        [0x03, _, ..2] => Item::Traffic,
        [0x04, _, ..2] => Item::DecoderFlags,
        [0x05, _, ..2] => Item::Music,
        [0x07, _, ..2] => Item::Type,
        [0x0A, _, ..2] => Item::Text,
        [0x3E, _, ..2] => Item::TypeName,
        _ => return None,
    };
    Some(Request::Item(item, asked.into()))
}

fn clock(time: &[u8], now_ms: i64) -> Option<Command> {
    let &[
        year @ ..100,
        month,
        day,
        hour,
        minute,
        second,
        hundredths @ ..=100,
        offset,
    ] = time
    else {
        return None;
    };
    let [month, day, hour, minute, second] =
        [month, day, hour, minute, second].map(u8::cast_signed);
    let utc = DateTime::new(2000 + i16::from(year), month, day, hour, minute, second, 0).ok()?;
    let unix_ms =
        TimeZone::UTC.to_timestamp(utc).ok()?.as_millisecond() + 10 * i64::from(hundredths);
    // The minus is bit 5, but one client puts it in bit 6. FF leaves the offset alone.
    let sign = if offset & 0x60 == 0 { 1 } else { -1 };
    Some(Command::Clock {
        ahead_ms: unix_ms - now_ms,
        offset_minutes: (offset != 0xFF).then_some(sign * 30 * i16::from(offset & 31)),
    })
}

/// Free-format groups, TMC, and open data applications.
fn groups(element: u8, cursor: &mut Cursor) -> Result<Vec<Command>, Fault> {
    let word = u16::from_be_bytes;
    Ok(vec![match element {
        0x24 => {
            let [kind] = cursor.array()?;
            let data = cursor.array::<5>()?;
            Command::Group(group(kind, data), keeping(data[0] >> 5)?)
        }
        0x42 => {
            let [kind, flags] = cursor.array()?;
            Command::Group(group(kind, cursor.array()?), keeping(flags)?)
        }
        0x40 => {
            let [kind, a, b, flags, c, d, _] = cursor.array()?;
            // An application must be announced for as long as it is used, so once is not enough.
            let keeping = if keeping(flags)? == Keeping::Cleared {
                Keeping::Cleared
            } else {
                Keeping::Repeated
            };
            Command::Application {
                id: word([a, b]),
                kind: Some(kind & 31),
                message: word([c, d]),
                keeping,
            }
        }
        0x46 => match *cursor.counted()? {
            [a, b, flags, c, d] => Command::Application {
                id: word([a, b]),
                kind: None,
                message: word([c, d]),
                keeping: keeping(flags)?,
            },
            [a, b, flags, low_bits, c, d] => Command::ApplicationData(
                word([a, b]),
                group(0, [low_bits, 0, 0, c, d]),
                keeping(flags)?,
            ),
            // Encoders fill the flags of RT+ with all sorts of things.
            [a, b, flags, low_bits, c, d, e, f] => Command::ApplicationData(
                word([a, b]),
                group(0, [low_bits, c, d, e, f]),
                keeping(flags).unwrap_or(Keeping::Once),
            ),
            _ => {
                return Err(Fault::new(
                    code::ELEMENT_LENGTH,
                    "an application's data has a wrong length",
                ));
            }
        },
        _ => return tmc(cursor.counted()?),
    }])
}

fn tmc(data: &[u8]) -> Result<Vec<Command>, Fault> {
    let Some((flags, (messages, []))) = data
        .split_first()
        .map(|(flags, rest)| (flags, rest.as_chunks()))
    else {
        return Err(Fault::new(
            code::ELEMENT_LENGTH,
            "a TMC message has a wrong length",
        ));
    };
    let keeping = keeping(flags >> 5)?;
    let times = usize::from((flags >> 1) & 15).max(1);
    let messages = if keeping == Keeping::Cleared {
        &[[0; 5]]
    } else {
        messages
    };
    Ok((messages.iter())
        .flat_map(|data| vec![Command::Group(group(TMC_KIND, *data), keeping); times])
        .collect())
}
