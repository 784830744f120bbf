//! A file or a stream in which one can look ahead.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};

/// Large enough to make system calls cheap, and small enough to stay in the cache.
const READ_BYTES: usize = 1 << 16;
/// Of a cache line.
const LINE_BYTES: usize = 64;

#[derive(Default)]
enum Origin {
    #[default]
    Nothing,
    /// With its length.
    File(File, u64),
    Stream(Box<dyn Read + Send>),
}

#[derive(Default)]
pub struct Input {
    source: Origin,
    buffer: Vec<u8>,
    /// What has been read and not consumed is `buffer[start..end]`.
    start: usize,
    end: usize,
    position: u64,
    ended: bool,
}

impl Input {
    pub fn from_file(mut file: File) -> Self {
        // Standard input may be a file of which someone has already read a part.
        let metadata = file.metadata().ok().filter(|metadata| metadata.is_file());
        match metadata.filter(|_| matches!(file.stream_position(), Ok(0))) {
            Some(metadata) => Self {
                source: Origin::File(file, metadata.len()),
                ..Self::default()
            },
            None => Self::from_stream(Box::new(file)),
        }
    }

    pub fn from_stream(stream: Box<dyn Read + Send>) -> Self {
        Self {
            source: Origin::Stream(stream),
            ..Self::default()
        }
    }

    /// The file and its length, if it is one. Its own position is free to be moved.
    pub fn file(&self) -> Option<(&File, u64)> {
        match &self.source {
            Origin::File(file, length) => Some((file, *length)),
            _ => None,
        }
    }

    /// How many bytes a file has after this point.
    pub fn left(&self) -> Option<u64> {
        Some(self.file()?.1.saturating_sub(self.position))
    }

    /// How many bytes have been consumed.
    pub fn position(&self) -> u64 {
        self.position
    }

    pub fn buffered(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// Whether nothing follows what is buffered.
    pub fn has_ended(&self) -> bool {
        self.ended
    }

    /// Waits for more, and takes what has arrived. False at the end.
    pub fn fill(&mut self) -> io::Result<bool> {
        let next = self.position + (self.end - self.start) as u64;
        if self.buffer.len() - self.end < READ_BYTES {
            let kept = self.end - self.start;
            let length = self.buffer.len().max(kept + READ_BYTES + LINE_BYTES);
            self.buffer.resize(length, 0);
            // Some processors copy ten times slower between places that lie differently in their lines.
            let place = self.buffer.as_ptr().addr() + kept;
            let start = (next as usize).wrapping_sub(place) % LINE_BYTES;
            self.buffer.copy_within(self.start..self.end, start);
            (self.start, self.end) = (start, start + kept);
        }
        while !self.ended {
            let room = &mut self.buffer[self.end..][..READ_BYTES];
            let read = match &mut self.source {
                Origin::Nothing => Ok(0),
                Origin::File(file, _) => file
                    .seek(SeekFrom::Start(next))
                    .and_then(|_| file.read(room)),
                Origin::Stream(stream) => stream.read(room),
            };
            match read {
                Ok(0) => self.ended = true,
                Ok(count) => {
                    self.end += count;
                    return Ok(true);
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(false)
    }

    /// All that is buffered, which is at least `count` bytes unless the end comes first.
    pub fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        while self.end - self.start < count && self.fill()? {}
        Ok(self.buffered())
    }

    /// Drops up to `count` buffered bytes.
    pub fn consume(&mut self, count: usize) {
        let count = count.min(self.end - self.start);
        self.start += count;
        self.position += count as u64;
    }

    /// Passes over bytes without keeping them. False if the end came first.
    pub fn skip(&mut self, mut count: u64) -> io::Result<bool> {
        loop {
            let step = count.min(self.buffered().len() as u64);
            self.consume(step as usize);
            count -= step;
            if count == 0 {
                return Ok(true);
            } else if let Some(left) = self.left() {
                self.position += count.min(left);
                return Ok(count <= left);
            } else if !self.fill()? {
                return Ok(false);
            }
        }
    }
}

/// The number in `width` bytes at `at`, highest first.
pub fn big_endian(bytes: &[u8], at: usize, width: usize) -> Option<u64> {
    let digits = bytes.get(at..at + width)?.iter();
    Some(digits.fold(0, |sum, &byte| (sum << 8) | u64::from(byte)))
}

/// The number in `width` bytes at `at`, lowest first.
pub fn little_endian(bytes: &[u8], at: usize, width: usize) -> Option<u64> {
    let digits = bytes.get(at..at + width)?.iter().rev();
    Some(digits.fold(0, |sum, &byte| (sum << 8) | u64::from(byte)))
}

/// Either of the two above.
pub type ByteOrder = fn(&[u8], usize, usize) -> Option<u64>;
