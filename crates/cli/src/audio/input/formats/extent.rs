//! Shows symphonia one file of a joined input, with its pictures and tags made to look like padding.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::{Arc, Mutex};

use common::threads::lock;
use symphonia::core::io::MediaSource;

use crate::audio::input::bytes::{Input, big_endian};
use crate::audio::input::framing::guess::Place;
use crate::audio::input::framing::signature::{self, Kind};

/// What may stand at the top of an MP4 file after its first box.
const TOP_BOXES: [&[u8]; 14] = [
    b"moov", b"mdat", b"free", b"skip", b"wide", b"moof", b"mfra", b"sidx", b"ssix", b"styp",
    b"uuid", b"meta", b"emsg", b"prft",
];
const SEGMENT: u64 = 0x1853_8067;
const CLUSTER: u64 = 0x1F43_B675;
const ATTACHMENTS: u64 = 0x1941_A469;
const TAGS: u64 = 0x1254_C367;
const BLOCKS: [u64; 2] = [0xA0, 0xA3];
/// Matroska's other elements, at the top of a segment or in a cluster.
const ELEMENTS: [u64; 11] = [
    0x114D_9B74,
    0x1549_A966,
    0x1654_AE6B,
    0x1C53_BB6B,
    0x1043_A770,
    0xEC,
    0xBF,
    0xE7,
    0xA7,
    0xAB,
    0x5854,
];

/// An MP4 box's length and that of its header.
fn box_lengths(header: &[u8]) -> Option<(u64, u64)> {
    let (length, header_length) = match big_endian(header, 0, 4)? {
        0 => (1 << 62, 8),
        1 => (big_endian(header, 8, 8)?.min(1 << 62), 16),
        length => (length, 8),
    };
    (length >= header_length && header.len() >= 8).then_some((length, header_length))
}

/// Walks the top of an MP4 file from `start`. Gives its end, and whether the audio precedes the index.
pub fn survey_mp4(mut file: &File, start: u64) -> io::Result<(u64, bool)> {
    let mut at = start;
    let mut is_index_late = None;
    loop {
        let mut header = Vec::new();
        file.seek(SeekFrom::Start(at))?;
        file.take(16).read_to_end(&mut header)?;
        let is_own = |_: &_| at == start || TOP_BOXES.contains(&&header[4..8]);
        let Some((length, _)) = box_lengths(&header).filter(is_own) else {
            return Ok((at, is_index_late.unwrap_or(true)));
        };
        if matches!(&header[4..8], b"moov" | b"mdat") {
            is_index_late.get_or_insert(&header[4..8] == b"mdat");
        }
        at = (at + length).min(file.metadata()?.len());
    }
}

/// The same for a stream, from the boxes that it begins with.
pub fn is_index_late(input: &mut Input) -> io::Result<bool> {
    let mut at = 0;
    while at < 1 << 20 {
        let header = input.peek(at + 16)?.get(at..).unwrap_or_default();
        match box_lengths(header) {
            Some(_) if &header[4..8] == b"moov" => return Ok(false),
            Some((length, _)) if &header[4..8] != b"mdat" => at += length.min(1 << 20) as usize,
            _ => break,
        }
    }
    Ok(true)
}

/// Where the chunks of a CAF file end.
pub fn caf_end(mut file: &File, within: Range<u64>) -> io::Result<u64> {
    let mut at = within.start + 8;
    while at < within.end {
        let mut header = Vec::new();
        file.seek(SeekFrom::Start(at))?;
        file.take(12).read_to_end(&mut header)?;
        let is_a_chunk = |_: &u64| {
            header[..4].iter().all(u8::is_ascii_lowercase) && !header.starts_with(b"caff")
        };
        let Some(length) = big_endian(&header, 4, 8).filter(is_a_chunk) else {
            break;
        };
        at = (at + 12).saturating_add(length);
    }
    Ok(at.min(within.end))
}

/// A stretch of a file, in which symphonia may seek.
pub struct FileRange {
    pub file: File,
    pub range: Range<u64>,
    /// Where the names of the boxes to hide begin.
    pub hidden: Vec<u64>,
    pub position: u64,
}

impl Read for FileRange {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let from = self.range.start.saturating_add(self.position);
        self.file.seek(SeekFrom::Start(from))?;
        let count = (&self.file)
            .take(self.range.end.saturating_sub(from))
            .read(buffer)?;
        for (at, &letter) in self.hidden.iter().flat_map(|&at| (at..).zip(b"free")) {
            if (from..from + count as u64).contains(&at) {
                buffer[(at - from) as usize] = letter;
            }
        }
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for FileRange {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = match to {
            SeekFrom::Start(position) => position,
            SeekFrom::Current(step) => self.position.saturating_add_signed(step),
            SeekFrom::End(step) => (self.range.end - self.range.start).saturating_add_signed(step),
        };
        Ok(self.position)
    }
}

impl MediaSource for FileRange {
    fn is_seekable(&self) -> bool {
        true
    }

    fn byte_len(&self) -> Option<u64> {
        Some(self.range.end - self.range.start)
    }
}

/// One file's bytes in order, by following its structure.
pub struct Walk {
    /// The input is lent for the length of each call into symphonia.
    pub input: Input,
    /// A failure to read, which symphonia would take for damage.
    pub failure: Option<io::Error>,
    /// None once nothing follows what is left.
    kind: Option<Kind>,
    is_first: bool,
    /// Bytes that take the place of the input's.
    made: VecDeque<u8>,
    left: u64,
    /// Whether another file may begin in what is left.
    may_be_cut: bool,
    /// The position at which an MP4's index ends.
    index_end: u64,
}

impl Walk {
    pub fn new(kind: Kind) -> Self {
        Self {
            kind: Some(kind),
            ..Self::after(Vec::new(), 0)
        }
    }

    /// A header, and then so many bytes of the input.
    pub fn after(header: Vec<u8>, left: u64) -> Self {
        Self {
            input: Input::default(),
            failure: None,
            kind: None,
            is_first: true,
            made: header.into(),
            left,
            may_be_cut: true,
            index_end: 0,
        }
    }

    fn enter_box(&mut self) -> Option<()> {
        let position = self.input.position();
        let header = self.input.buffered();
        let (length, header_length) = box_lengths(header)?;
        let name = &header[4..8];
        if !(self.is_first || position < self.index_end || TOP_BOXES.contains(&name)) {
            return None;
        }
        (self.left, self.may_be_cut) = (length, name == b"mdat");
        if name == b"moov" {
            (self.left, self.index_end) = (header_length, position + length);
        } else if matches!(name, b"udta" | b"meta") {
            self.made.extend(header[..4].iter().chain(b"free"));
            self.input.consume(8);
            self.left -= 8;
        }
        Some(())
    }

    fn enter_element(&mut self) -> Option<()> {
        let header = self.input.buffered();
        let width =
            |at: usize| Some(header.get(at)?.leading_zeros() as usize + 1).filter(|&it| it <= 8);
        let id_width = width(0)?;
        let size_width = width(width(0)?)?;
        let id = big_endian(header, 0, id_width)?;
        let size = big_endian(header, id_width, size_width)? & ((1 << (7 * size_width)) - 1);
        let header_length = (id_width + size_width) as u64;
        (self.left, self.may_be_cut) = (header_length + size, BLOCKS.contains(&id));
        match id {
            SEGMENT | CLUSTER => self.left = header_length,
            ATTACHMENTS | TAGS if self.left >= 9 => {
                self.left -= 9;
                self.made.push_back(0xEC);
                self.made.extend((self.left | 1 << 56).to_be_bytes());
                self.input.consume(9);
            }
            ATTACHMENTS | TAGS => {}
            _ if self.is_first || self.may_be_cut || ELEMENTS.contains(&id) => {}
            _ => return None,
        }
        Some(())
    }
}

impl Read for Walk {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.left == 0 && self.made.is_empty() && self.kind.is_some() {
            self.input.peek(16)?;
            let entered = match self.kind {
                Some(Kind::Mp4) => self.enter_box(),
                Some(Kind::Matroska) => self.enter_element(),
                _ if self.is_first => Some((self.left, self.may_be_cut) = (12, false)),
                _ => Some((self.left, self.may_be_cut) = (u64::MAX, true)),
            };
            self.is_first = false;
            if entered.is_none() {
                (self.kind, self.left) = (None, 0);
            }
        }
        if !self.made.is_empty() {
            return self.made.read(buffer);
        }
        let most = self.left.min(buffer.len() as u64) as usize;
        while most > 0 && self.left > 0 {
            let bytes = self.input.buffered();
            let ended = self.input.has_ended();
            let (count, found) = match self.may_be_cut {
                true => signature::search_within(bytes, most, ended, Place::Packets),
                false => (most.min(bytes.len()), None),
            };
            if count > 0 {
                buffer[..count].copy_from_slice(&bytes[..count]);
                self.input.consume(count);
                self.left -= count as u64;
                return Ok(count);
            } else if found.is_some() || ended {
                (self.kind, self.left) = (None, 0);
            } else {
                self.input.fill()?;
            }
        }
        Ok(0)
    }
}

/// symphonia's handle on a [`Walk`].
pub struct SharedWalk(pub Arc<Mutex<Walk>>);

impl Read for SharedWalk {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut walk = lock(&self.0);
        walk.read(buffer).or_else(|error| {
            walk.failure = Some(error);
            Ok(0)
        })
    }
}
