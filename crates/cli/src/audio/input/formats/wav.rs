//! The header of WAV, RF64 or RIFX, read without seeking so that pipes work as well as files.

use super::container::Container;
use super::downmix::ChannelMask;
use super::pcm::{Layout, Pcm};
use crate::audio::error::Cause;
use crate::audio::input::bytes::{ByteOrder, Input, big_endian, little_endian};
use crate::audio::input::framing::guess::Place;
use crate::audio::input::framing::signature::{self, Signature};
use crate::audio::input::notes::Notes;
use crate::audio::raw_format::{Encoding, RawFormat};

/// More than any format or size chunk needs. The rest of such a chunk is skipped.
const KEPT_CHUNK_BYTES: usize = 1024;

const TAG_PCM: u64 = 0x0001;
const TAG_MICROSOFT_ADPCM: u64 = 0x0002;
const TAG_FLOAT: u64 = 0x0003;
const TAG_A_LAW: u64 = 0x0006;
const TAG_MU_LAW: u64 = 0x0007;
const TAG_IMA_ADPCM: u64 = 0x0011;
const TAG_MPEG: u64 = 0x0050;
const TAG_MP3: u64 = 0x0055;
const TAG_EXTENSIBLE: u64 = 0xFFFE;

/// Reads chunks up to the body of the one named `last`, and returns its size. `each` is shown the
/// name and the start of the others.
pub fn read_chunks(
    input: &mut Input,
    order: ByteOrder,
    last: &[u8],
    mut each: impl FnMut(&[u8], &[u8]),
) -> Result<u64, Cause> {
    loop {
        if matches!(signature::at_start(input, Place::Packets)?, Some(it) if !matches!(it, Signature::Tag(_)))
        {
            return Err(Cause::TruncatedHeader);
        }
        let size = order(input.peek(8)?, 4, 4).ok_or(Cause::TruncatedHeader)?;
        let name = &input.buffered()[..4];
        if name == last {
            input.consume(8);
            return Ok(size);
        } else if !name.is_ascii() || name[0] == 0 {
            return Err(Cause::Damaged("a chunk of its header has no name"));
        }
        let kept = 8 + size.min(KEPT_CHUNK_BYTES as u64) as usize;
        let chunk = input.peek(kept)?;
        each(&chunk[..4], &chunk[8..kept.min(chunk.len())]);
        input.skip(8 + size)?;
        // Some programs leave out the byte that makes a chunk's length even.
        if size % 2 == 1 && !input.peek(1)?.first().is_some_and(u8::is_ascii_alphabetic) {
            input.consume(1);
        }
    }
}

/// A program that cannot know the length writes zero, or about the largest signed or unsigned size.
pub fn is_placeholder(size: u64) -> bool {
    matches!(size, 0 | 0x7F00_0000..=0x7F00_0100 | 0x7FFF_0000..=0x8000_0100 | 0xFFFF_0000..=0xFFFF_FFFF)
}

pub enum Body {
    Pcm(Box<Pcm>),
    Adpcm(Box<Container>),
}

/// Reads from the signature to the first byte of audio. MPEG frames, as playout libraries keep
/// them in broadcast WAV, describe themselves and are left to be found.
pub fn open(input: &mut Input, notes: &mut Notes) -> Result<Option<Body>, Cause> {
    let is_big_endian = input.buffered().starts_with(b"RIFX");
    let order: ByteOrder = if is_big_endian {
        big_endian
    } else {
        little_endian
    };
    let start = input.position();
    let mut riff_size = order(input.buffered(), 4, 4).unwrap_or(0);
    input.consume(12);
    let mut format = None;
    let mut long_sizes = None;
    let size = read_chunks(input, order, b"data", |name, body| match name {
        b"fmt " => format = Some(body.to_vec()),
        b"ds64" => long_sizes = order(body, 0, 8).zip(order(body, 8, 8)),
        _ => {}
    })?;
    let is_whole_file = |riff_size: u64| {
        input
            .file()
            .is_some_and(|(_, length)| length == start + 8 + riff_size)
    };
    let data_bytes = match long_sizes {
        Some((whole, data)) if size == u64::from(u32::MAX) => {
            riff_size = whole.min(1 << 62);
            Some(data).filter(|&size| size != 0 && size < 1 << 62)
        }
        // What follows tells an empty file from one of unknown length.
        _ if size == 0
            && !is_placeholder(riff_size)
            && start + 8 + riff_size > input.position() =>
        {
            Some(0)
        }
        _ if size != 0 && is_whole_file(riff_size) && input.left() >= Some(size) => Some(size),
        _ => Some(size).filter(|&size| !is_placeholder(size)),
    };

    let format = format.ok_or(Cause::Damaged("no format chunk comes before the audio"))?;
    let field = |at, width| {
        order(&format, at, width).ok_or(Cause::Damaged("its format chunk is too short"))
    };
    let (tag, mask) = match field(0, 2)? {
        TAG_EXTENSIBLE => (field(24, 2)?.max(field(24, 4)? & 0xFFFF), field(20, 4)?),
        tag => (tag, 0),
    };
    let channels = field(2, 2)?;
    // Samples fill their container from the top, so only its size matters.
    let sample_bytes =
        (field(12, 2)?.checked_div(channels).unwrap_or(0)).max(field(14, 2)?.div_ceil(8));
    let encoding = match (tag, sample_bytes) {
        (TAG_PCM, 1) => Encoding::U8,
        (TAG_PCM, 2) => Encoding::S16,
        (TAG_PCM, 3) => Encoding::S24,
        (TAG_PCM, 4) => Encoding::S32,
        (TAG_FLOAT, 4) => Encoding::F32,
        (TAG_FLOAT, 8) => Encoding::F64,
        (TAG_A_LAW, 1) => Encoding::ALaw,
        (TAG_MU_LAW, 1) => Encoding::MuLaw,
        (TAG_MPEG | TAG_MP3, _) => return Ok(None),
        (TAG_MICROSOFT_ADPCM | TAG_IMA_ADPCM, _) if !is_big_endian => {
            let header = plain_header(&format, data_bytes);
            let container = Container::open_wav(header, data_bytes, input, notes)?;
            return Ok(Some(Body::Adpcm(Box::new(container))));
        }
        _ => return Err(Cause::Codec(format!("WAV format {tag:#06x}"))),
    };
    let layout = Layout {
        format: RawFormat {
            encoding,
            rate: field(4, 4)? as u32,
            channels: channels as usize,
        },
        mask: ChannelMask::stated(mask as u32, channels as usize)?,
        is_big_endian,
        data_bytes,
        end: start + 8 + riff_size,
        order,
    };
    Ok(Some(Body::Pcm(Pcm::open(layout, input, notes))))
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
