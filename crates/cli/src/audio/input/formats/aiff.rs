//! The headers of AIFF and AU, whose samples are big-endian.

use super::downmix::ChannelMask;
use super::pcm::{Layout, Pcm};
use super::wav::{is_placeholder, read_chunks};
use crate::audio::error::Cause;
use crate::audio::input::bytes::{Input, big_endian};
use crate::audio::input::notes::Notes;
use crate::audio::raw_format::{Encoding, RawFormat};

const INTEGERS: [Encoding; 4] = [Encoding::S8, Encoding::S16, Encoding::S24, Encoding::S32];

pub fn open(input: &mut Input, notes: &mut Notes) -> Result<Box<Pcm>, Cause> {
    let start = input.position();
    let end = start + 8 + big_endian(input.peek(12)?, 4, 4).unwrap_or(0);
    let is_compressed = input.buffered().get(11) == Some(&b'C');
    input.consume(12);
    let mut common = None;
    let size = read_chunks(input, big_endian, b"SSND", |name, body| {
        if name == b"COMM" {
            common = Some(body.to_vec());
        }
    })?;
    let common = (common
        .or_else(|| common_chunk_at(input, input.position() + size.next_multiple_of(2))))
    .ok_or(Cause::Damaged("no format chunk comes before the audio"))?;
    let lead = 8 + big_endian(input.peek(8)?, 0, 4).ok_or(Cause::TruncatedHeader)?;
    input.skip(lead)?;

    let field = |at, width| {
        big_endian(&common, at, width).ok_or(Cause::Damaged("its format chunk is too short"))
    };
    let integer = INTEGERS.get((field(6, 2)?.div_ceil(8) as usize).wrapping_sub(1));
    let kind = common
        .get(18..22)
        .filter(|_| is_compressed)
        .unwrap_or(b"NONE")
        .to_ascii_lowercase();
    let encoding = match (&kind[..], integer) {
        (b"none" | b"twos" | b"sowt" | b"in24" | b"in32", Some(&integer)) => integer,
        (b"raw ", _) => Encoding::U8,
        (b"fl32", _) => Encoding::F32,
        (b"fl64", _) => Encoding::F64,
        (b"alaw", _) => Encoding::ALaw,
        (b"ulaw", _) => Encoding::MuLaw,
        _ => {
            return Err(Cause::Codec(format!(
                "AIFF of type {}",
                kind.escape_ascii()
            )));
        }
    };
    // The rate is a floating-point number of 80 bits.
    let rate = field(10, 8)? as f64 * 2_f64.powi(field(8, 2)? as i32 - 16_383 - 63);
    let layout = Layout {
        format: RawFormat {
            encoding,
            rate: rate.round() as u32,
            channels: field(0, 2)? as usize,
        },
        mask: ChannelMask::usual(field(0, 2)? as usize)?,
        is_big_endian: kind != b"sowt",
        data_bytes: size.checked_sub(lead).filter(|_| !is_placeholder(size)),
        end,
        order: big_endian,
    };
    Ok(Pcm::open(layout, input, notes))
}

/// In a file the format may follow the samples.
fn common_chunk_at(input: &Input, position: u64) -> Option<Vec<u8>> {
    use std::io::Seek;
    let mut file = input.file()?.0.try_clone().ok()?;
    file.rewind().ok()?;
    let mut rest = Input::from_file(file);
    rest.skip(position).ok()?;
    let size = read_chunks(&mut rest, big_endian, b"COMM", |_, _| {}).ok()?;
    Some(
        rest.peek(22)
            .ok()?
            .iter()
            .copied()
            .take(size.min(22) as usize)
            .collect(),
    )
}

pub fn open_au(input: &mut Input, notes: &mut Notes) -> Result<Box<Pcm>, Cause> {
    let header = input.peek(24)?;
    let field = |index: usize| big_endian(header, 4 * index, 4).ok_or(Cause::TruncatedHeader);
    let lead = field(1)?.max(24);
    let size = field(2)?;
    let format = RawFormat {
        encoding: match field(3)? {
            1 => Encoding::MuLaw,
            code @ 2..=5 => INTEGERS[code as usize - 2],
            6 => Encoding::F32,
            7 => Encoding::F64,
            27 => Encoding::ALaw,
            code => return Err(Cause::Codec(format!("AU encoding {code}"))),
        },
        rate: field(4)? as u32,
        channels: field(5)? as usize,
    };
    input.skip(lead)?;
    let data_bytes = Some(size).filter(|&size| !is_placeholder(size));
    let layout = Layout {
        format,
        mask: ChannelMask::usual(format.channels)?,
        is_big_endian: true,
        data_bytes,
        end: input.position() + data_bytes.unwrap_or(0),
        order: big_endian,
    };
    Ok(Pcm::open(layout, input, notes))
}
