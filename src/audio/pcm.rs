//! Turns a stream of uncompressed samples into planar blocks.

use std::io::{self, ErrorKind, Read, Take};

use super::raw_format::{Encoding, RawFormat};
use crate::dsp::Vectors;
use crate::dsp::vector::vectorised;

/// Large enough to make system calls cheap, and small enough to stay in the cache.
pub(super) const BLOCK_FRAMES: usize = 4096;

/// Left and right. Mono leaves the second empty.
pub(super) type Planes = [Vec<f32>; 2];

pub(super) struct Pcm<R> {
    input: Take<R>,
    format: RawFormat,
    vectors: Vectors,
    bytes: Vec<u8>,
    /// A pipe can deliver part of a frame, which waits at the start of `bytes`.
    filled: usize,
}

impl<R: Read> Pcm<R> {
    pub(super) fn new(input: R, format: RawFormat, length_bytes: Option<u64>) -> Self {
        Self {
            input: input.take(length_bytes.unwrap_or(u64::MAX)),
            format,
            vectors: Vectors::detect(),
            bytes: vec![0; BLOCK_FRAMES * format.frame_bytes()],
            filled: 0,
        }
    }

    /// Gives whatever has arrived, so that a live stream is not held up. False at the end.
    pub(super) fn read(&mut self, planes: &mut Planes) -> io::Result<bool> {
        let frame_bytes = self.format.frame_bytes();
        while self.filled < frame_bytes {
            match self.input.read(&mut self.bytes[self.filled..]) {
                Ok(0) => return Ok(false),
                Ok(count) => self.filled += count,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        let whole = self.filled - self.filled % frame_bytes;
        vectorised!(self.vectors, _simd => convert(&self.bytes[..whole], self.format, planes));
        self.bytes.copy_within(whole..self.filled, 0);
        self.filled -= whole;
        Ok(true)
    }

    /// Waits for the first `count` bytes, or as many as there are, and leaves them to be read.
    pub(super) fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        let mut start = Vec::new();
        (&mut self.input)
            .take(count as u64)
            .read_to_end(&mut start)?;
        self.bytes[..start.len()].copy_from_slice(&start);
        self.filled = start.len();
        Ok(&self.bytes[..self.filled])
    }

    pub(super) fn stopped_inside_a_frame(&self) -> bool {
        self.filled > 0
    }
}

#[inline(always)]
fn convert(bytes: &[u8], format: RawFormat, planes: &mut Planes) {
    let scaled = |sample: i32| sample as f32 / 2_147_483_648.0;
    let channels = format.channels;
    match format.encoding {
        Encoding::U8 => split(bytes, channels, planes, |[a]| {
            (f32::from(a) - 128.0) / 128.0
        }),
        Encoding::CentredU8 => split(bytes, channels, planes, |[a]| {
            (f32::from(a) - 127.5) / 128.0
        }),
        Encoding::S16 => split(bytes, channels, planes, |b| {
            f32::from(i16::from_le_bytes(b)) / 32_768.0
        }),
        Encoding::S24 => split(bytes, channels, planes, |[a, b, c]| {
            scaled(i32::from_le_bytes([0, a, b, c]))
        }),
        Encoding::S32 => split(bytes, channels, planes, |b| scaled(i32::from_le_bytes(b))),
        Encoding::F32 => split(bytes, channels, planes, f32::from_le_bytes),
        Encoding::F64 => split(bytes, channels, planes, |b| f64::from_le_bytes(b) as f32),
    }
}

#[inline(always)]
fn split<const N: usize>(
    bytes: &[u8],
    channels: usize,
    [left, right]: &mut Planes,
    value: impl Fn([u8; N]) -> f32,
) {
    let samples = bytes.as_chunks::<N>().0;
    if channels == 1 {
        left.clear();
        left.extend(samples.iter().map(|&sample| value(sample)));
    } else {
        let frames = samples.as_chunks::<2>().0;
        left.resize(frames.len(), 0.0);
        right.resize(frames.len(), 0.0);
        for ((left, right), frame) in left.iter_mut().zip(right).zip(frames) {
            [*left, *right] = frame.map(&value);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frames_split_between_reads_are_joined() {
        let arriving = [0_u8, 0x40, 0]
            .chain(&[0x80_u8, 0][..])
            .chain(&[0xC0_u8, 0, 0x20, 7][..]);
        let mut pcm = Pcm::new(arriving, "s16le:48000:2".parse().unwrap(), None);
        let mut planes = Planes::default();
        for expected in [[[0.5], [-1.0]], [[-0.5], [0.25]]] {
            assert!(pcm.read(&mut planes).unwrap());
            assert_eq!(planes, expected);
        }
        assert!(!pcm.read(&mut planes).unwrap());
        assert!(pcm.stopped_inside_a_frame());
    }
}
