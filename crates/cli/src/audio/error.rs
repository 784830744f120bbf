//! What can go wrong with a file, said in one line.

use std::io;

/// A file that could not be read or written.
#[derive(Debug, thiserror::Error)]
#[error("cannot {action} {name}: {cause}")]
pub struct AudioError {
    action: &'static str,
    name: String,
    cause: Cause,
}

impl AudioError {
    pub(super) fn reading(name: &str, cause: impl Into<Cause>) -> Self {
        Self {
            action: "read",
            name: name.to_owned(),
            cause: cause.into(),
        }
    }

    pub(super) fn writing(name: &str, cause: impl Into<Cause>) -> Self {
        Self {
            action: "write",
            name: name.to_owned(),
            cause: cause.into(),
        }
    }

    /// Whether the input had no header that is known here.
    pub fn is_unknown_format(&self) -> bool {
        matches!(self.cause, Cause::UnknownFormat)
    }

    /// The cause alone, as in "it is empty".
    pub fn cause(&self) -> String {
        self.cause.to_string()
    }

    /// Whether the program at the other end of a pipe has had enough, which is no failure.
    pub fn is_closed_pipe(&self) -> bool {
        matches!(&self.cause, Cause::Io(error) if error.kind() == io::ErrorKind::BrokenPipe)
    }
}

#[derive(Debug, thiserror::Error)]
pub(super) enum Cause {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("it is a directory")]
    Directory,
    #[error("it is empty")]
    Empty,
    #[error("it is {0}, and would be noise as headerless PCM: leave out --raw-in")]
    NotRaw(&'static str),
    #[error("it holds no audio")]
    NoAudio,
    #[error("it is not audio in a known format (WAV, FLAC, AIFF, MP3, MP2, AAC, Opus or Vorbis)")]
    UnknownFormat,
    #[error("it is not audio in a known format: there is none in its first {0} MB")]
    OnlyFiller(u64),
    #[error("it is {0}, which is not read as audio here")]
    Foreign(&'static str),
    #[error("it is a URL, which only `mpx152 play` opens")]
    Url,
    #[error("it is {0}, which needs FFmpeg on the PATH")]
    NeedsFfmpeg(&'static str),
    #[error("it is {0}, and FFmpeg could not decode it")]
    FfmpegFailed(&'static str),
    #[error(
        "it is an MP4 file of over {0} GB with its index at the end, which a pipe cannot bring"
    )]
    TooLongForPipe(u64),
    #[error("only WAV is written, and .{0} would be a false name for it")]
    FalseName(String),
    #[error("its codec is not supported ({0}); convert it to WAV or FLAC")]
    Codec(String),
    #[error("it is truncated before the audio begins")]
    TruncatedHeader,
    #[error("its MP4 index is missing: it is truncated")]
    NoIndex,
    #[error("it is damaged ({0})")]
    Damaged(&'static str),
    #[error("it has {0} channels, and only mono, stereo, 5.0, 5.1 and 7.1 are supported")]
    Channels(usize),
    #[error("its sample rate is {rate} Hz, outside {min} to {max} Hz")]
    Rate { rate: u32, min: u32, max: u32 },
    #[error("it is the input, which is never overwritten")]
    IsInput,
    #[error("it is read-only")]
    ReadOnly,
}
