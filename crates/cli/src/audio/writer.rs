//! Writes WAV or raw samples to a file, a device or a pipe.

use std::io::{self, Seek, Write};
use std::path::Path;

use super::destination::Destination;
use super::error::{AudioError, Cause};
use super::sample_format::{Quantiser, SampleFormat};
use super::stdio;
use super::wav_output::WavFormat;

/// Files are written in whole pieces of this size, which the system stores most cheaply.
const WRITE_BYTES: usize = 1 << 18;

/// Names that promise another format.
const OTHER_FORMATS: [&str; 18] = [
    "flac", "mp3", "mp2", "ogg", "oga", "opus", "m4a", "mp4", "aac", "aif", "aiff", "au", "caf",
    "w64", "wv", "wma", "mka", "webm",
];

/// An audio output. Unless [`finish`](Self::finish) succeeds, an old file at the path stays as it was.
pub struct Writer {
    name: String,
    destination: Destination,
    /// `None` for raw samples.
    wav: Option<WavFormat>,
    quantiser: Quantiser,
    pending: Vec<u8>,
    data_bytes: u64,
}

/// What there is to say about a finished output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Written {
    /// Samples beyond full scale that an integer format could not hold.
    pub clamped: u64,
}

impl Writer {
    /// Opens `path`, or standard output for `-`, unless it is `input` under any name.
    pub fn create(
        path: &Path,
        input: &Path,
        rate: u32,
        channels: u16,
        format: SampleFormat,
        raw: bool,
    ) -> Result<Self, AudioError> {
        let name = stdio::name(path, "output");
        let extension = path
            .extension()
            .map(|it| it.to_string_lossy().to_lowercase());
        if let Some(extension) = extension.filter(|it| OTHER_FORMATS.contains(&it.as_str())) {
            return Err(AudioError::writing(&name, Cause::FalseName(extension)));
        }
        let wav = (!raw).then_some(WavFormat {
            rate,
            channels,
            samples: format,
        });
        let mut quantiser = Quantiser::new(format);
        quantiser.byte_offset = if raw { 0 } else { 128 };
        Ok(Self {
            destination: Destination::create(path, input)
                .map_err(|cause| AudioError::writing(&name, cause))?,
            name,
            wav,
            quantiser,
            pending: wav.map(|wav| wav.header(None)).unwrap_or_default(),
            data_bytes: 0,
        })
    }

    /// Adds whole frames. A pipe or a device gets them at once, since it may be on air.
    pub fn write(&mut self, interleaved: &[f32]) -> Result<(), AudioError> {
        let before = self.pending.len();
        self.quantiser.append(interleaved, &mut self.pending);
        self.data_bytes += (self.pending.len() - before) as u64;
        let kept = if self.destination.is_staged() {
            self.pending.len() % WRITE_BYTES
        } else {
            0
        };
        self.flush(self.pending.len() - kept)
            .map_err(|error| AudioError::writing(&self.name, error))
    }

    /// Completes the header and puts the file in its place.
    pub fn finish(mut self) -> Result<Written, AudioError> {
        self.complete()
            .and_then(|()| self.destination.commit())
            .map_err(|error| AudioError::writing(&self.name, error))?;
        Ok(Written {
            clamped: self.quantiser.clamped,
        })
    }

    fn flush(&mut self, count: usize) -> io::Result<()> {
        self.destination.file.write_all(&self.pending[..count])?;
        self.pending.drain(..count);
        Ok(())
    }

    fn complete(&mut self) -> io::Result<()> {
        self.flush(self.pending.len())?;
        if let Some(wav) = self.wav.filter(|_| self.destination.is_staged()) {
            let file = &mut self.destination.file;
            // Chunks end on an even byte.
            if self.data_bytes % 2 == 1 {
                file.write_all(&[0])?;
            }
            file.rewind()?;
            file.write_all(&wav.header(Some(self.data_bytes)))?;
        }
        Ok(())
    }
}
