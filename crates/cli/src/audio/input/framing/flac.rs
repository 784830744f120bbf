//! FLAC's frames. A frame states no length, and ends where its check sum comes out.

use symphonia::core::checksum::{Crc8Ccitt, Crc16Ansi};
use symphonia::core::io::Monitor;

use super::guess::{Guess, Short, first};
use crate::audio::input::bytes::big_endian;

/// In a frame's header, a rate or a width of zero stands for the stream's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Format {
    pub rate: u64,
    pub channels: u64,
    pub bits: u64,
}

/// The length of the frame that begins here, if it is whole and another follows it.
pub fn frame_length(bytes: &[u8]) -> Guess<usize> {
    let Some((_, most)) = frame_header(bytes)? else {
        return Ok(None);
    };
    let mut sum = Crc16Ansi::new(0);
    let mut summed = 0;
    for at in 8..=most {
        if *bytes.get(at).ok_or(Short)? == 0xFF && frame_header(&bytes[at..])?.is_some() {
            sum.process_buf_bytes(&bytes[summed..at]);
            summed = at;
            if sum.crc() == 0 {
                return Ok(Some(at));
            }
        }
    }
    Ok(None)
}

/// A frame's format, and the most bytes that it can take.
pub fn frame_header(bytes: &[u8]) -> Guess<(Format, usize)> {
    if !matches!(first(bytes, 2)?, [0xFF, 0xF8 | 0xF9]) {
        return Ok(None);
    }
    let start = first(bytes, 5)?;
    let block = start[2] >> 4;
    let rate = start[2] & 15;
    let channels = start[3] >> 4;
    let bits = start[3] >> 1 & 7;
    let mut at = match start[4].leading_ones() {
        _ if block == 0 || rate == 15 || channels > 10 || bits == 3 || start[3] & 1 == 1 => {
            return Ok(None);
        }
        1 | 8 => return Ok(None),
        ones => 4 + ones.max(1) as usize,
    };
    let mut more = |width: usize| {
        at += width;
        big_endian(bytes, at - width, width).ok_or(Short)
    };
    let block = match block {
        1 => 192,
        2..=5 => 144 << block,
        6 => more(1)? + 1,
        7 => more(2)? + 1,
        _ => 1 << block,
    };
    let format = Format {
        rate: match rate {
            12 => more(1)? * 1000,
            13 => more(2)?,
            14 => more(2)? * 10,
            code => [
                0, 88_200, 176_400, 192_000, 8_000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000,
                96_000,
            ][usize::from(code)],
        },
        channels: if channels < 8 {
            u64::from(channels) + 1
        } else {
            2
        },
        bits: [0, 8, 12, 0, 16, 20, 24, 32][usize::from(bits)],
    };
    let mut sum = Crc8Ccitt::new(0);
    sum.process_buf_bytes(first(bytes, at + 1)?);
    // No encoder goes far beyond the samples as they are.
    let most = (block * format.channels * 5) as usize + 256;
    Ok((sum.crc() == 0).then_some((format, most)))
}
