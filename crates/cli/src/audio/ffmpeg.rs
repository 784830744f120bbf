//! FFmpeg, if it is on the `PATH`, for the two things that are not decoded here: HE-AAC and HLS.

use std::collections::VecDeque;
use std::io::{self, Read, Write};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel, sync_channel};
use std::time::Duration;

use super::error::{AudioError, Cause};
use super::planes::Planes;

/// Surround is mixed down, and mono goes to both sides at its own level.
const TO_STEREO: &str =
    "aformat=sample_fmts=fltp:channel_layouts=mono|stereo,pan=stereo|FL=FL+FC|FR=FR+FC";
const FRAME_BYTES: usize = 8;

/// A running FFmpeg, which is stopped when this is dropped.
struct Process(Child);

impl Process {
    /// What it prints is dropped, since that may hold a password.
    fn start(
        what: &'static str,
        input: &[&str],
        output: &[&str],
    ) -> Result<(Self, ChildStdout), Cause> {
        let mut child = Command::new("ffmpeg")
            .args(["-v", "quiet", "-nostdin"])
            .args(input)
            .args([
                "-vn",
                "-af",
                TO_STEREO,
                "-c:a",
                "pcm_f32le",
                "-flush_packets",
                "1",
            ])
            .args(output)
            .arg("pipe:1")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .map_err(|_| Cause::NeedsFfmpeg(what))?;
        let output = child.stdout.take().ok_or(Cause::FfmpegFailed(what))?;
        Ok((Self(child), output))
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// Turns ADTS frames into audio, which comes a few frames late.
pub(super) struct AdtsDecoder {
    pub rate: u32,
    what: &'static str,
    input: Option<ChildStdin>,
    output: Receiver<Vec<u8>>,
    bytes: Vec<u8>,
    _process: Process,
}

impl AdtsDecoder {
    pub fn start(what: &'static str, rate: u32) -> Result<Self, Cause> {
        let (mut process, pipe) = Process::start(
            what,
            &[
                "-probesize",
                "32",
                "-max_error_rate",
                "1",
                "-f",
                "aac",
                "-i",
                "pipe:0",
            ],
            &["-ar", &rate.to_string(), "-f", "f32le"],
        )?;
        // It must be read while it is written to, or each would wait for the other.
        let (sender, output) = channel();
        relay(pipe, move |piece| sender.send(piece).is_ok())?;
        Ok(Self {
            rate,
            what,
            input: process.0.stdin.take(),
            output,
            bytes: Vec::new(),
            _process: process,
        })
    }

    /// Takes a frame, and appends what audio is ready.
    pub fn decode(&mut self, frame: &[u8], planes: &mut Planes) -> Result<(), Cause> {
        let written = self
            .input
            .as_mut()
            .and_then(|input| input.write_all(frame).ok());
        self.bytes.extend(self.output.try_iter().flatten());
        self.hand_over(planes);
        written.ok_or(Cause::FfmpegFailed(self.what))
    }

    /// Appends all the audio that is still to come.
    pub fn finish(&mut self, planes: &mut Planes) {
        self.input = None;
        self.bytes.extend(self.output.iter().flatten());
        self.hand_over(planes);
    }

    fn hand_over(&mut self, planes: &mut Planes) {
        let whole = self.bytes.len() - self.bytes.len() % FRAME_BYTES;
        for (index, sample) in self.bytes[..whole].as_chunks().0.iter().enumerate() {
            planes[index % 2].push(f32::from_le_bytes(*sample));
        }
        self.bytes.drain(..whole);
    }
}

struct Hls {
    pieces: Receiver<Vec<u8>>,
    unread: VecDeque<u8>,
    patience: Duration,
    _process: Process,
}

impl Read for Hls {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.unread.is_empty() {
            self.unread = match self.pieces.recv_timeout(self.patience) {
                // FFmpeg would reload a playlist that has stopped growing for ever.
                Err(RecvTimeoutError::Timeout) => {
                    return Err(io::Error::other(format!(
                        "it has held no audio for {} s",
                        self.patience.as_secs()
                    )));
                }
                piece => piece.unwrap_or_default().into(),
            };
        }
        self.unread.read(buffer)
    }
}

/// Hands over what FFmpeg prints, from a thread of its own, for as long as that is taken.
fn relay(mut pipe: ChildStdout, take: impl Fn(Vec<u8>) -> bool + Send + 'static) -> io::Result<()> {
    let work = move || {
        let mut buffer = [0; 1 << 14];
        while let Ok(count @ 1..) = pipe.read(&mut buffer)
            && take(buffer[..count].to_vec())
        {}
    };
    std::thread::Builder::new()
        .name("mpx152-ffmpeg".into())
        .spawn(work)
        .map(drop)
}

/// The HLS stream at `url` as WAV, which fails if it brings no audio for `patience`. Each line of
/// `cookies` is the value of a `Set-Cookie` header.
pub fn open_hls(
    url: &str,
    cookies: &str,
    patience: Duration,
) -> Result<Box<dyn Read + Send>, AudioError> {
    // A playlist from the network must not be able to name local files.
    let input = [
        "-protocol_whitelist",
        "http,https,tcp,tls,crypto",
        "-cookies",
        cookies,
        "-f",
        "hls",
        "-i",
        url,
    ];
    let (sender, pieces) = sync_channel(4);
    let started = Process::start("HLS", &input, &["-f", "wav"]).and_then(|(process, pipe)| {
        relay(pipe, move |piece| sender.send(piece).is_ok())?;
        Ok(process)
    });
    let process =
        started.map_err(|cause| AudioError::reading(&super::url::without_secrets(url), cause))?;
    Ok(Box::new(Hls {
        pieces,
        unread: VecDeque::new(),
        patience,
        _process: process,
    }))
}
