//! Opens any input by its contents, and gives it in blocks at one rate.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use engine::rds::Song;

use super::converter::Converter;
use super::error::{AudioError, Cause};
use super::input::{Demuxer, Input};
use super::planes::Planes;
use super::raw_format::RawFormat;
use super::stdio;
use super::url::{is_url, without_secrets};

const MIN_RATE: u32 = 8_000;
const MAX_RATE: u32 = 384_000;
/// The lowest common rate that carries all that FM does.
const FULL_BAND_RATE: u32 = 32_000;
const BLOCK_FRAMES: usize = 4096;

/// An input as stereo, read in constant memory. Samples above full scale are kept.
pub struct Reader {
    demuxer: Demuxer,
    rate: u32,
    frames: Option<u64>,
    converter: Converter,
    /// The latest audio as it was coded, and its rate until it has been taken.
    decoded: Planes,
    waiting_rate: Option<u32>,
    planes: Planes,
    /// How much of `planes` has been handed out.
    offset: usize,
}

impl Reader {
    /// Opens a file, or standard input for `-`. With `raw` the input has no header.
    ///
    /// A low rate is raised, in case a better part follows.
    pub fn open(path: &Path, raw: Option<RawFormat>) -> Result<Self, AudioError> {
        let mut reader = Self::open_up_to(path, raw, MAX_RATE)?;
        if raw.is_none() {
            let factor = FULL_BAND_RATE.div_ceil(reader.rate);
            reader.rate *= factor;
            reader.frames = reader
                .frames
                .map(|frames| frames.saturating_mul(factor.into()));
            reader.converter = Converter::new(reader.rate);
        }
        Ok(reader)
    }

    /// As [`open`](Self::open), at the input's own first rate and with another limit on that:
    /// composites can be faster than audio.
    pub fn open_up_to(
        path: &Path,
        raw: Option<RawFormat>,
        max_rate: u32,
    ) -> Result<Self, AudioError> {
        let name = stdio::name(path, "input");
        let file = match path {
            _ if is_url(&name) => {
                return Err(AudioError::reading(&without_secrets(&name), Cause::Url));
            }
            _ if stdio::is_standard(path) => stdio::as_file(io::stdin()).map_err(Cause::from),
            _ if path.is_dir() => Err(Cause::Directory),
            _ => File::open(path).map_err(Cause::from),
        };
        let file = file.map_err(|cause| AudioError::reading(&name, cause))?;
        Self::new(name, Input::from_file(file), raw, max_rate)
    }

    /// Waits for the first audio of a stream. `name` is for messages.
    pub fn from_stream(
        name: String,
        stream: Box<dyn Read + Send>,
        raw: Option<RawFormat>,
    ) -> Result<Self, AudioError> {
        Self::new(name, Input::from_stream(stream), raw, MAX_RATE)
    }

    fn new(
        name: String,
        input: Input,
        raw: Option<RawFormat>,
        max: u32,
    ) -> Result<Self, AudioError> {
        let mut demuxer = Demuxer::new(name, input, raw, MIN_RATE..=max);
        let mut decoded = Planes::default();
        let rate = (demuxer.read(&mut decoded))
            .and_then(|rate| rate.ok_or(Cause::NoAudio))
            .map_err(|cause| AudioError::reading(&demuxer.notes.name, cause))?;
        Ok(Self {
            frames: demuxer.notes.first_frames,
            demuxer,
            rate,
            converter: Converter::new(rate),
            decoded,
            waiting_rate: Some(rate),
            planes: Planes::default(),
            offset: 0,
        })
    }

    /// Whether this is WAV, AIFF or FLAC that has more than two channels.
    pub fn is_surround(&self) -> bool {
        self.demuxer.notes.is_surround
    }

    /// Frames a second.
    pub fn rate(&self) -> u32 {
        self.rate
    }

    /// The length, if it is known in advance. It is for showing progress: a header can state
    /// anything, and other files may follow.
    pub fn frames(&self) -> Option<u64> {
        self.frames
    }

    /// What was wrong with the input, one line each. Complete once [`read`](Self::read) has ended.
    pub fn warnings(&self) -> &[String] {
        &self.demuxer.notes.warnings
    }

    /// The warnings since the last call, for an input that may never end.
    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.demuxer.notes.warnings)
    }

    /// The song, if a tag has named one since the last call.
    pub fn take_song(&mut self) -> Option<Song> {
        self.demuxer.notes.song.take()
    }

    /// The next block of left and right, never empty. Mono is given on both.
    pub fn read(&mut self) -> Result<Option<[&[f32]; 2]>, AudioError> {
        while self.offset == self.planes[0].len() {
            self.offset = 0;
            self.planes.iter_mut().for_each(Vec::clear);
            match self.decode()? {
                Some(rate) if self.converter.passes(rate) => {
                    std::mem::swap(&mut self.planes, &mut self.decoded)
                }
                Some(rate) => self
                    .converter
                    .push(rate, both(&self.decoded), &mut self.planes),
                None => {
                    self.converter.flush(&mut self.planes);
                    if self.planes[0].is_empty() {
                        return Ok(None);
                    }
                }
            }
        }
        let block = self.offset..self.planes[0].len().min(self.offset + BLOCK_FRAMES);
        self.offset = block.end;
        Ok(Some(both(&self.planes).map(|plane| &plane[block.clone()])))
    }

    /// In place of [`read`](Self::read), appends the next audio through a converter that may outlive
    /// this input, so that files join without a seam. False at the end.
    pub fn read_through(
        &mut self,
        converter: &mut Converter,
        output: &mut Planes,
    ) -> Result<bool, AudioError> {
        let rate = self.decode()?;
        if let Some(rate) = rate {
            converter.push(rate, both(&self.decoded), output);
        }
        Ok(rate.is_some())
    }

    fn decode(&mut self) -> Result<Option<u32>, AudioError> {
        match self.waiting_rate.take() {
            None => (self.demuxer.read(&mut self.decoded))
                .map_err(|cause| AudioError::reading(&self.demuxer.notes.name, cause)),
            rate => Ok(rate),
        }
    }
}

fn both([left, right]: &Planes) -> [&[f32]; 2] {
    [left, if right.is_empty() { left } else { right }]
}
