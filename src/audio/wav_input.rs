//! Reads a WAV or RF64 header without seeking, so that pipes work as well as files.

use std::io::{self, ErrorKind, Read};

use super::error::Cause;
use super::raw_format::{Encoding, RawFormat};

pub(super) const SIGNATURE_BYTES: usize = 12;
/// More than any format or size chunk needs. The rest of such a chunk is skipped.
const KEPT_CHUNK_BYTES: u64 = 1024;

const TAG_PCM: u16 = 0x0001;
const TAG_FLOAT: u16 = 0x0003;
const TAG_MPEG: u16 = 0x0050;
const TAG_MP3: u16 = 0x0055;
const TAG_EXTENSIBLE: u16 = 0xFFFE;

pub(super) struct Header {
    pub(super) contents: Contents,
    /// `None` if the audio runs to the end of the input.
    pub(super) data_bytes: Option<u64>,
}

pub(super) enum Contents {
    Pcm(RawFormat),
    /// For the decoder, which must be given these bytes ahead of the data.
    Coded(Vec<u8>),
}

pub(super) fn is_wav(signature: &[u8]) -> bool {
    [b"RIFF", b"RF64", b"BW64"]
        .iter()
        .any(|magic| signature.starts_with(*magic))
        && signature.ends_with(b"WAVE")
}

/// Reads on from the `signature` to the first byte of audio.
pub(super) fn read_header(
    signature: &[u8],
    input: &mut impl Read,
    file_bytes: Option<u64>,
) -> Result<Header, Cause> {
    let riff_size = field(signature, 4).map_or(0, u32::from_le_bytes);
    let mut position = SIGNATURE_BYTES as u64;
    let (mut format, mut long_size) = (None, None);
    let size = loop {
        let mut chunk = [[0; 4]; 2];
        input
            .read_exact(chunk.as_flattened_mut())
            .map_err(|error| match error.kind() {
                ErrorKind::UnexpectedEof => Cause::TruncatedHeader,
                _ => error.into(),
            })?;
        let (id, size) = (&chunk[0], u32::from_le_bytes(chunk[1]));
        position += 8;
        if id == b"data" {
            break size;
        }
        if !id.is_ascii() || id[0] == 0 {
            return Err(Cause::Damaged("a WAV chunk has no name"));
        }
        let padded_size = u64::from(size).next_multiple_of(2);
        let mut body = Vec::new();
        let kept = input
            .take(padded_size.min(KEPT_CHUNK_BYTES))
            .read_to_end(&mut body)?;
        io::copy(&mut input.take(padded_size - kept as u64), &mut io::sink())?;
        position += padded_size;
        match id {
            b"fmt " => format = Some(body),
            b"ds64" => long_size = field(&body, 8).map(u64::from_le_bytes),
            _ => {}
        }
    };

    let more_chunks_follow = !is_placeholder(riff_size) && u64::from(riff_size) + 8 > position;
    let data_bytes = match long_size {
        Some(long_size) if size == u32::MAX => {
            Some(long_size).filter(|&size| size != 0 && size != u64::MAX)
        }
        _ if size == 0 && more_chunks_follow => Some(0),
        _ if is_placeholder(size) => None,
        // Some programs write on past 4 GB and let the size wrap.
        None if file_bytes.is_some_and(|bytes| bytes > position + u64::from(u32::MAX)) => None,
        _ => Some(size.into()),
    };
    let format = format.ok_or(Cause::Damaged("no format chunk comes before the audio"))?;
    let contents =
        contents(&format, data_bytes).ok_or(Cause::Damaged("its format chunk is too short"))?;
    Ok(Header {
        contents,
        data_bytes,
    })
}

/// A program that cannot know the length writes zero, or about the largest signed or unsigned size.
fn is_placeholder(size: u32) -> bool {
    matches!(size, 0 | 0x7FFF_0000..=0x8000_0100 | 0xFFFF_0000..)
}

fn contents(format: &[u8], data_bytes: Option<u64>) -> Option<Contents> {
    let word = |at| field(format, at).map(u16::from_le_bytes);
    let tag = if word(0)? == TAG_EXTENSIBLE {
        word(24)?
    } else {
        word(0)?
    };
    let (channels, frame_bytes, bits) = (word(2)?, word(12)?, word(14)?);
    // Samples fill their container from the top, so only its size matters.
    let sample_bytes = frame_bytes
        .checked_div(channels)
        .unwrap_or(0)
        .max(bits.div_ceil(8));
    let encoding = match (tag, sample_bytes) {
        (TAG_PCM, 1) => Encoding::U8,
        (TAG_PCM, 2) => Encoding::S16,
        (TAG_PCM, 3) => Encoding::S24,
        (TAG_PCM, 4) => Encoding::S32,
        (TAG_FLOAT, 4) => Encoding::F32,
        (TAG_FLOAT, 8) => Encoding::F64,
        // Playout libraries keep MPEG audio in broadcast WAV. Its frames describe themselves.
        (TAG_MPEG | TAG_MP3, _) => return Some(Contents::Coded(Vec::new())),
        _ => return Some(Contents::Coded(plain_header(format, data_bytes))),
    };
    let rate = u32::from_le_bytes(field(format, 4)?);
    Some(Contents::Pcm(RawFormat {
        encoding,
        rate,
        channels: channels.into(),
    }))
}

/// Stands in for the header that has been consumed.
fn plain_header(format: &[u8], data_bytes: Option<u64>) -> Vec<u8> {
    let size = |bytes: Option<u64>| {
        bytes
            .and_then(|bytes| u32::try_from(bytes).ok())
            .unwrap_or(u32::MAX)
            .to_le_bytes()
    };
    let format_bytes = format.len() as u64;
    let riff_size = size(data_bytes.map(|bytes| bytes.saturating_add(format_bytes + 20)));
    [
        &b"RIFF"[..],
        &riff_size,
        b"WAVEfmt ",
        &size(Some(format_bytes)),
        format,
        b"data",
        &size(data_bytes),
    ]
    .concat()
}

fn field<const N: usize>(bytes: &[u8], at: usize) -> Option<[u8; N]> {
    bytes.get(at..)?.first_chunk().copied()
}
