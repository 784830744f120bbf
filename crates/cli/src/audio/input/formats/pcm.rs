//! Uncompressed samples: where they end, which their header may not know.

use engine::dsp::Vectors;

use super::downmix::ChannelMask;
use super::samples;
use super::step::Step;
use crate::audio::error::Cause;
use crate::audio::input::bytes::{ByteOrder, Input};
use crate::audio::input::framing::guess::Place;
use crate::audio::input::framing::signature::{self, Signature};
use crate::audio::input::notes::Notes;
use crate::audio::planes::Planes;
use crate::audio::raw_format::RawFormat;

const BLOCK_FRAMES: usize = 4096;
/// Less than this after the stated end is padding.
const MIN_SEQUEL_BYTES: usize = 256;
/// What programs append without correcting the file's size.
const APPENDED_CHUNKS: [&[u8]; 8] = [
    b"LIST", b"id3 ", b"ID3 ", b"cue ", b"bext", b"cart", b"smpl", b"JUNK",
];

/// What a header says.
pub struct Layout {
    pub format: RawFormat,
    pub mask: ChannelMask,
    pub is_big_endian: bool,
    /// None if the samples run to the end.
    pub data_bytes: Option<u64>,
    /// The position at which the chunks end.
    pub end: u64,
    /// That of the chunks' sizes.
    pub order: ByteOrder,
}

pub struct Pcm {
    /// Its `data_bytes` count down.
    layout: Layout,
    vectors: Vectors,
    /// Whether another file may begin among the samples.
    may_be_cut: bool,
    /// Whether it was said to have no header, and that is yet to be seen.
    may_have_header: bool,
    /// Zeros that were passed over before they proved to be audio.
    owed_frames: u64,
    was_noise: bool,
}

impl Pcm {
    pub fn raw(format: RawFormat, input: &Input, notes: &mut Notes) -> Self {
        notes.first_frames = input
            .left()
            .map(|bytes| bytes / format.frame_bytes() as u64);
        let layout = Layout {
            format,
            mask: ChannelMask::STEREO,
            is_big_endian: false,
            data_bytes: None,
            end: 0,
            order: crate::audio::input::bytes::little_endian,
        };
        Self {
            may_have_header: true,
            ..Self::new(layout, false)
        }
    }

    /// The input is at the first sample.
    pub fn open(layout: Layout, input: &Input, notes: &mut Notes) -> Box<Self> {
        notes.is_surround = layout.format.channels > 2;
        let frames = |bytes: u64| bytes / layout.format.frame_bytes() as u64;
        notes.begin(
            layout
                .data_bytes
                .map(|bytes| (frames(bytes), layout.format.rate)),
        );
        if !notes.has_audio() {
            let bounds = [layout.data_bytes, input.left()].into_iter().flatten();
            notes.first_frames = bounds.min().map(frames);
        }
        let is_whole_file = input.file().is_some_and(|(_, length)| length == layout.end);
        let may_be_cut = !is_whole_file || layout.data_bytes.is_none();
        Box::new(Self::new(layout, may_be_cut))
    }

    fn new(layout: Layout, may_be_cut: bool) -> Self {
        Self {
            layout,
            vectors: Vectors::detect(),
            may_be_cut,
            may_have_header: false,
            owed_frames: 0,
            was_noise: false,
        }
    }

    /// Gives whatever has arrived, so that a live stream is not held up.
    pub fn read(&mut self, input: &mut Input, planes: &mut Planes, notes: &mut Notes) -> Step {
        let format = self.layout.format;
        let frame_bytes = self.layout.format.frame_bytes();
        if std::mem::take(&mut self.may_have_header) {
            refuse_a_header(input)?;
        }
        if self
            .layout
            .data_bytes
            .is_some_and(|left| left < frame_bytes as u64)
        {
            if !self.goes_on(input)? {
                return Ok(None);
            }
            if notes.has_audio() {
                notes.outran_its_header();
            }
            (self.layout.data_bytes, self.may_be_cut) = (None, true);
        }
        if self.owed_frames > 0 {
            planes[0].resize(self.owed_frames.min(BLOCK_FRAMES as u64) as usize, 0.0);
            self.owed_frames -= planes[0].len() as u64;
            return Ok(Some(format.rate));
        }
        let most = (self.layout.data_bytes.unwrap_or(u64::MAX))
            .min((BLOCK_FRAMES * frame_bytes) as u64) as usize;
        let length = loop {
            let bytes = input.buffered();
            let ended = input.has_ended();
            let (length, found) = match self.may_be_cut {
                true => signature::search_within(bytes, most, ended, self.place()),
                false => (most.min(bytes.len()), None),
            };
            if length >= frame_bytes {
                break length - length % frame_bytes;
            } else if found.is_some() || ended {
                // A writer that knows no length may still pad its samples to an even one.
                if length > usize::from(frame_bytes % 2 == 1) {
                    notes.cut();
                }
                input.consume(length);
                return Ok(None);
            }
            input.fill()?;
        };
        self.convert(&input.buffered()[..length], planes);
        if let Some(slip) = self.slip(&input.buffered()[..length], &planes[0]) {
            notes.damaged();
            planes.iter_mut().for_each(Vec::clear);
            input.consume(slip);
            return Ok(Some(format.rate));
        }
        input.consume(length);
        if let Some(left) = &mut self.layout.data_bytes {
            *left -= length as u64;
            if *left < (BLOCK_FRAMES * frame_bytes) as u64 {
                self.was_noise |= is_noise(&planes[0]);
            }
        }
        Ok(Some(format.rate))
    }

    /// A stream that has lost part of a sample turns to noise of every level alike. This gives the
    /// bytes to drop for it to be sound again.
    fn slip(&self, bytes: &[u8], left: &[f32]) -> Option<usize> {
        let may_slip = self.may_be_cut && self.layout.data_bytes.is_none() && left.len() >= 1024;
        if !may_slip || !is_noise(&left[..1024]) {
            return None;
        }
        let mut levels = [0; 8];
        left.iter()
            .for_each(|x| levels[((x + 1.0) * 4.0) as usize % 8] += 1);
        let is_wild = left.iter().filter(|x| x.abs() > 1e6).count() > left.len() / 8;
        if !is_wild && levels.iter().any(|count| *count < left.len() / 12) {
            return None;
        }
        (1..self.layout.format.sample_bytes()).find(|&slip| {
            let mut planes = Planes::default();
            self.convert(
                &bytes[slip..][..bytes.len() - self.layout.format.frame_bytes()],
                &mut planes,
            );
            let has_sign =
                |sign: f32| planes[0].iter().filter(|x| **x * sign > 0.0).count() > left.len() / 8;
            !is_noise(&planes[0]) && has_sign(1.0) && has_sign(-1.0)
        })
    }

    fn place(&self) -> Place {
        Place::Samples(self.layout.format.sample_bytes())
    }

    fn convert(&self, bytes: &[u8], planes: &mut Planes) {
        let Layout {
            format,
            mask,
            is_big_endian,
            ..
        } = self.layout;
        samples::read(self.vectors, bytes, format, mask, is_big_endian, planes);
    }

    /// At the stated end: whether more samples follow. Chunks and padding are passed over.
    fn goes_on(&mut self, input: &mut Input) -> Result<bool, Cause> {
        let frame_bytes = self.layout.format.frame_bytes();
        let mut has_chunks = false;
        while let Some(length) = self.chunk_length(input)? {
            input.skip(length)?;
            has_chunks = true;
        }
        if has_chunks {
            return Ok(false);
        }
        let is_zero = |byte: &&u8| **byte == 0;
        loop {
            // An MP4 file begins with three zeros, which must be left.
            let zeros = input
                .peek(frame_bytes + 4)?
                .iter()
                .take_while(is_zero)
                .count();
            let frames = zeros.saturating_sub(3) / frame_bytes;
            if frames == 0 {
                break;
            }
            input.consume(frames * frame_bytes);
            self.owed_frames += frames as u64;
        }
        input.peek(8 * BLOCK_FRAMES)?;
        let bytes = input.buffered();
        let ended = input.has_ended();
        let (length, _) = signature::search_within(bytes, BLOCK_FRAMES, ended, self.place());
        if length < MIN_SEQUEL_BYTES {
            return Ok(false);
        }
        let mut planes = Planes::default();
        self.convert(&bytes[..length], &mut planes);
        Ok(self.was_noise || !is_noise(&planes[0]))
    }

    /// That of a chunk which begins here or after a byte of padding.
    fn chunk_length(&self, input: &mut Input) -> Result<Option<u64>, Cause> {
        if matches!(signature::at_start(input, Place::Packets)?, Some(it) if !matches!(it, Signature::Tag(_)))
        {
            return Ok(None);
        }
        let position = input.position();
        let bytes = input.peek(9)?;
        let at = usize::from(bytes.first() == Some(&0));
        let Some(size) = (self.layout.order)(bytes, at + 4, 4) else {
            return Ok(None);
        };
        let name = &bytes[at..at + 4];
        let length = at as u64 + 8 + size;
        let is_inside = position + length <= self.layout.end.saturating_add(1)
            && name.iter().all(|byte| (b' '..=b'~').contains(byte));
        Ok((is_inside || APPENDED_CHUNKS.contains(&name)).then_some(length))
    }
}

/// Whether samples are what text or compressed data would give.
fn is_noise(samples: &[f32]) -> bool {
    let count = samples.len() as f32;
    let offset = samples.iter().sum::<f32>() / count;
    let roughness = samples
        .windows(2)
        .map(|pair| (pair[1] - pair[0]).abs())
        .sum::<f32>()
        / count;
    !(offset.abs() < 0.25 && roughness < 0.45)
}

fn refuse_a_header(input: &mut Input) -> Result<(), Cause> {
    use crate::audio::input::framing::signature::Kind;
    Err(Cause::NotRaw(
        match signature::at_start(input, Place::Packets)? {
            Some(Signature::Wav) => "a WAV file",
            Some(Signature::Flac) => "a FLAC file",
            Some(Signature::OggPage) => "an Ogg file",
            Some(Signature::Aiff) => "an AIFF file",
            Some(Signature::Au) => "an AU file",
            Some(Signature::Tag(_)) => "a tagged MP3 file",
            Some(Signature::Container(Kind::Mp4)) => "an MP4 file",
            Some(Signature::Container(_)) => "a Matroska or CAF file",
            _ => return Ok(()),
        },
    ))
}
