//! Ogg's pages.

use symphonia::core::checksum::Crc32;
use symphonia::core::io::Monitor;

use super::guess::{Guess, first};
use crate::audio::input::bytes::little_endian;

pub const CONTINUED: u8 = 1;
const FIRST: u8 = 2;
pub const LAST: u8 = 4;
pub const HEADER_BYTES: usize = 27;
pub const MAX_PAGE_BYTES: u64 = 65_307;

/// The length of the page that begins here, if it is whole.
pub fn page_length(bytes: &[u8]) -> Guess<usize> {
    if first(bytes, 4)? != b"OggS" {
        return Ok(None);
    }
    let body = HEADER_BYTES + usize::from(first(bytes, HEADER_BYTES)?[26]);
    let lacing = first(bytes, body)?[HEADER_BYTES..].iter();
    let page = first(
        bytes,
        body + lacing.map(|&size| usize::from(size)).sum::<usize>(),
    )?;
    let mut sum = Crc32::new(0);
    for part in [&page[..22], &[0; 4], &page[26..]] {
        sum.process_buf_bytes(part);
    }
    Ok((little_endian(page, 22, 4) == Some(sum.crc().into())).then_some(page.len()))
}

pub fn begins_a_stream(page: &[u8]) -> bool {
    page[5] & FIRST != 0
}

pub fn serial(page: &[u8]) -> Option<u64> {
    little_endian(page, 14, 4)
}

/// The number of frames up to the end of the page, if a packet ends on it.
pub fn granule(page: &[u8]) -> Option<u64> {
    little_endian(page, 6, 8).filter(|&granule| granule != u64::MAX)
}
