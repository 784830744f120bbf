//! Opens any input by its contents, and holds every format to the same limits and warnings.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::path::Path;

use super::decoder::Decoder;
use super::error::{AudioError, Cause};
use super::pcm::{BLOCK_FRAMES, Pcm, Planes};
use super::raw_format::RawFormat;
use super::stdio;
use super::wav_input::{self, Contents, SIGNATURE_BYTES};

const MIN_RATE: u32 = 8_000;
const MAX_RATE: u32 = 384_000;

enum Source {
    Pcm(Pcm<File>),
    Coded(Box<Decoder>),
}

/// A mono or stereo input, read in constant memory. Samples above full scale are kept.
pub struct Reader {
    name: String,
    source: Source,
    rate: u32,
    frames: Option<u64>,
    /// What the header promised, which a truncated file does not hold.
    stated_frames: Option<u64>,
    planes: Planes,
    /// How much of `planes` has been handed out.
    offset: usize,
    frames_read: u64,
    ended: bool,
    /// Whether the input was said to have no header, and that is yet to be seen.
    may_have_header: bool,
    warnings: Vec<String>,
}

impl Reader {
    /// Opens a file, or standard input for `-`. With `raw` the input has no header.
    pub fn open(path: &Path, raw: Option<RawFormat>) -> Result<Self, AudioError> {
        Self::open_up_to(path, raw, MAX_RATE)
    }

    /// As [`open`](Self::open), with another limit on the rate: composites can be faster than audio.
    pub fn open_up_to(
        path: &Path,
        raw: Option<RawFormat>,
        max_rate: u32,
    ) -> Result<Self, AudioError> {
        let name = stdio::name(path, "input");
        match Self::identify(path, raw) {
            Ok(reader) if (MIN_RATE..=max_rate).contains(&reader.rate) => {
                Ok(Self { name, ..reader })
            }
            Ok(Self { rate, .. }) => Err(AudioError::reading(
                &name,
                Cause::Rate {
                    rate,
                    min: MIN_RATE,
                    max: max_rate,
                },
            )),
            Err(cause) => Err(AudioError::reading(&name, cause)),
        }
    }

    /// Frames a second.
    pub fn rate(&self) -> u32 {
        self.rate
    }

    /// The length, if it is known in advance. It is for showing progress: a damaged header can
    /// state anything.
    pub fn frames(&self) -> Option<u64> {
        self.frames
    }

    /// What was wrong with the input, one line each. Complete once [`read`](Self::read) has ended.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The next block of left and right, never empty. Mono is given on both.
    pub fn read(&mut self) -> Result<Option<[&[f32]; 2]>, AudioError> {
        if self.offset == self.planes[0].len() {
            match self.refill() {
                Ok(true) => self.offset = 0,
                Ok(false) => return Ok(None),
                Err(cause) => return Err(AudioError::reading(&self.name, cause)),
            }
        }
        let [left, right] = &self.planes;
        let block = self.offset..left.len().min(self.offset + BLOCK_FRAMES);
        self.offset = block.end;
        self.frames_read += block.len() as u64;
        let right = if right.is_empty() { left } else { right };
        Ok(Some([&left[block.clone()], &right[block]]))
    }

    fn identify(path: &Path, raw: Option<RawFormat>) -> Result<Self, Cause> {
        let mut file = match path {
            _ if stdio::is_standard(path) => stdio::as_file(io::stdin())?,
            _ if path.is_dir() => return Err(Cause::Directory),
            _ => File::open(path)?,
        };
        // Standard input may be a file of which someone has already read a part.
        let metadata = file.metadata().ok().filter(|metadata| metadata.is_file());
        let file_bytes = metadata
            .filter(|_| matches!(file.stream_position(), Ok(0)))
            .map(|metadata| metadata.len());
        if let Some(format) = raw {
            let mut reader = Self {
                may_have_header: true,
                ..Self::from_pcm(file, format, None, file_bytes)?
            };
            // A stream may be late, and opening it must not keep the pilot off the air.
            if file_bytes.is_some() {
                reader.refuse_a_header()?;
            }
            return Ok(reader);
        }

        let mut signature = Vec::new();
        if (&mut file)
            .take(SIGNATURE_BYTES as u64)
            .read_to_end(&mut signature)?
            == 0
        {
            return Err(Cause::Empty);
        }
        if !wav_input::is_wav(&signature) {
            return match file_bytes {
                Some(_) => Self::from_coded_file(file),
                None => {
                    Self::from_decoder(Decoder::from_stream(Cursor::new(signature).chain(file))?)
                }
            };
        }
        let header = wav_input::read_header(&signature, &mut file, file_bytes)?;
        match header.contents {
            Contents::Pcm(format) => Self::from_pcm(file, format, header.data_bytes, file_bytes),
            Contents::Coded(prefix) => {
                let is_cut = header
                    .data_bytes
                    .zip(bytes_left(&file, file_bytes))
                    .is_some_and(|(stated, left)| left < stated);
                let data = file.take(header.data_bytes.unwrap_or(u64::MAX));
                let mut decoder = Decoder::from_stream(Cursor::new(prefix).chain(data))?;
                decoder.truncated = is_cut;
                Self::from_decoder(decoder)
            }
        }
    }

    fn from_pcm(
        file: File,
        format: RawFormat,
        stated_bytes: Option<u64>,
        file_bytes: Option<u64>,
    ) -> Result<Self, Cause> {
        if !(1..=2).contains(&format.channels) {
            return Err(Cause::Channels(format.channels));
        }
        let to_frames = |bytes| bytes / format.frame_bytes() as u64;
        let frames = [stated_bytes, bytes_left(&file, file_bytes)]
            .into_iter()
            .flatten()
            .min()
            .map(to_frames);
        if frames == Some(0) {
            return Err(Cause::NoAudio);
        }
        let source = Source::Pcm(Pcm::new(file, format, stated_bytes));
        Ok(Self {
            frames,
            ..Self::new(source, format.rate, stated_bytes.map(to_frames))
        })
    }

    /// Given the chance to seek, the AIFF and MP4 readers give up on a truncated file. Read as a
    /// stream, it gives what it has.
    fn from_coded_file(mut file: File) -> Result<Self, Cause> {
        Decoder::from_file(file.try_clone()?)
            .and_then(Self::from_decoder)
            .or_else(|cause| {
                file.rewind()?;
                Decoder::from_stream(file)
                    .and_then(Self::from_decoder)
                    .map_err(|_| cause)
            })
    }

    fn from_decoder(mut decoder: Decoder) -> Result<Self, Cause> {
        let mut planes = Planes::default();
        if !decoder.read(&mut planes)? {
            return Err(Cause::NoAudio);
        }
        let Decoder { rate, frames, .. } = decoder;
        Ok(Self {
            planes,
            ..Self::new(Source::Coded(Box::new(decoder)), rate, frames)
        })
    }

    fn new(source: Source, rate: u32, stated_frames: Option<u64>) -> Self {
        Self {
            name: String::new(),
            source,
            rate,
            frames: stated_frames,
            stated_frames,
            planes: Planes::default(),
            offset: 0,
            frames_read: 0,
            ended: false,
            may_have_header: false,
            warnings: Vec::new(),
        }
    }

    fn refuse_a_header(&mut self) -> Result<(), Cause> {
        let (Source::Pcm(pcm), true) =
            (&mut self.source, std::mem::take(&mut self.may_have_header))
        else {
            return Ok(());
        };
        Err(Cause::NotRaw(match pcm.peek(SIGNATURE_BYTES)? {
            start if wav_input::is_wav(start) => "a WAV file",
            [b'f', b'L', b'a', b'C', ..] => "a FLAC file",
            [b'O', b'g', b'g', b'S', 0, ..] => "an Ogg file",
            [b'F', b'O', b'R', b'M', .., b'A', b'I', b'F', _] => "an AIFF file",
            [b'I', b'D', b'3', 2..=4, 0, ..] => "a tagged MP3 file",
            [0, 0, 0, _, b'f', b't', b'y', b'p', ..] => "an MP4 file",
            _ => return Ok(()),
        }))
    }

    fn refill(&mut self) -> Result<bool, Cause> {
        self.refuse_a_header()?;
        if self.ended {
            return Ok(false);
        }
        self.ended = !match &mut self.source {
            Source::Pcm(pcm) => pcm.read(&mut self.planes)?,
            Source::Coded(decoder) => decoder.read(&mut self.planes)?,
        };
        if self.ended {
            if self.frames_read == 0 {
                return Err(Cause::NoAudio);
            }
            self.warn();
        }
        Ok(!self.ended)
    }

    fn warn(&mut self) {
        let (stopped_short, damaged_packets) = match &self.source {
            Source::Pcm(pcm) => (pcm.stopped_inside_a_frame(), 0),
            Source::Coded(decoder) => (decoder.truncated, decoder.damaged_packets),
        };
        let seconds = |frames: u64| frames as f64 / f64::from(self.rate);
        let (name, read) = (&self.name, seconds(self.frames_read));
        if let Some(stated) = self
            .stated_frames
            .map(seconds)
            .filter(|&stated| stated > read)
        {
            self.warnings.push(format!(
                "{name} is truncated or damaged: it gave {read:.3} s of {stated:.3} s"
            ));
        } else if stopped_short {
            self.warnings
                .push(format!("{name} is truncated after {read:.3} s"));
        }
        if damaged_packets > 0 {
            self.warnings.push(format!(
                "{name} is damaged: {damaged_packets} or more of its packets were lost"
            ));
        }
    }
}

fn bytes_left(mut file: &File, file_bytes: Option<u64>) -> Option<u64> {
    Some(file_bytes?.saturating_sub(file.stream_position().ok()?))
}
