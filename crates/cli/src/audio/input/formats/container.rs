//! MP4, Matroska, CAF and ADPCM in WAV, which symphonia takes apart.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::sync::{Arc, Mutex};

use common::threads::lock;
use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::{CODEC_ID_AAC, CODEC_ID_OPUS};
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::{MediaSource, MediaSourceStream, ReadOnlySource};
use symphonia::core::packet::Packet;

use super::aac::Aac;
use super::codec::{Codec, Trim, guarded};
use super::extent::{self, FileRange, SharedWalk, Walk};
use super::gapless;
use super::step::Step;
use crate::audio::error::Cause;
use crate::audio::input::bytes::Input;
use crate::audio::input::framing::aac::Config;
use crate::audio::input::framing::signature::Kind;
use crate::audio::input::notes::Notes;
use crate::audio::planes::Planes;
use crate::audio::song::in_metadata;

/// An MP4 file whose index comes last is copied from a pipe to a temporary file, up to this size.
const MAX_SPOOLED_BYTES: u64 = 2 << 30;
/// A container that gives this many errors in a row will give no more packets.
const MAX_ERRORS: u32 = 200;

enum Decoder {
    Aac(Aac),
    Other(Codec),
}

/// A track's packets, in order.
struct Packets {
    format: Box<dyn FormatReader>,
    walk: Arc<Mutex<Walk>>,
    track_id: u32,
}

pub struct Container {
    packets: Packets,
    /// Those that were read to tell what the codec is, last first.
    ahead: Vec<Packet>,
    decoder: Option<Decoder>,
    trim: Trim,
}

/// Does `work` with the input in the walk's hands.
fn lend<T>(
    walk: &Mutex<Walk>,
    input: &mut Input,
    work: impl FnOnce() -> Result<T, Cause>,
) -> Result<T, Cause> {
    std::mem::swap(&mut lock(walk).input, input);
    let result = work();
    let mut walk = lock(walk);
    std::mem::swap(&mut walk.input, input);
    walk.failure
        .take()
        .map_or(result, |error| Err(error.into()))
}

impl Container {
    pub fn open(kind: Kind, input: &mut Input, notes: &mut Notes) -> Result<Self, Cause> {
        let start = input.position();
        let whole = (input.file()).map(|(file, length)| (file.try_clone(), length));
        let mut file = match whole {
            Some((file, length)) => Some((file?, start..length)),
            None if kind == Kind::Mp4 && extent::is_index_late(input)? => Some(spool(input)?),
            None => None,
        };
        // Given the chance to seek, the readers give up on a truncated file, so only those get it
        // that must.
        let mut must_seek = kind == Kind::Caf;
        if let (Kind::Mp4, Some((file, range))) = (kind, &mut file) {
            (range.end, must_seek) = extent::survey_mp4(file, range.start)?;
            if must_seek && gapless::child(file, range.clone(), b"moov").is_none() {
                return Err(Cause::NoIndex);
            }
        } else if let (Kind::Caf, Some((file, range))) = (kind, &mut file) {
            range.end = extent::caf_end(file, range.clone())?;
        }
        let (walk, window) = match file.as_ref().filter(|_| must_seek) {
            Some((file, range)) => {
                if input.file().is_some() {
                    input.skip(range.end - start)?;
                }
                (
                    Walk::after(Vec::new(), 0),
                    Some(window(file, range.clone())?),
                )
            }
            None => (Walk::new(kind), None),
        };
        Self::start(walk, window, file, kind == Kind::Mp4, input, notes)
    }

    /// The input is at the audio, and `header` stands in for what came before.
    pub fn open_wav(
        header: Vec<u8>,
        data_bytes: Option<u64>,
        input: &mut Input,
        notes: &mut Notes,
    ) -> Result<Self, Cause> {
        let walk = Walk::after(header, data_bytes.unwrap_or(u64::MAX));
        Self::start(walk, None, None, false, input, notes)
    }

    fn start(
        walk: Walk,
        window: Option<FileRange>,
        file: Option<(File, Range<u64>)>,
        is_mp4: bool,
        input: &mut Input,
        notes: &mut Notes,
    ) -> Result<Self, Cause> {
        let walk = Arc::new(Mutex::new(walk));
        let source: Box<dyn MediaSource> = match window {
            Some(window) => Box::new(window),
            None => Box::new(ReadOnlySource::new(SharedWalk(walk.clone()))),
        };
        let stream = MediaSourceStream::new(source, Default::default());
        let probe = symphonia::default::get_probe();
        let open = || {
            probe.probe(
                &Default::default(),
                stream,
                Default::default(),
                Default::default(),
            )
        };
        let mut format = lend(&walk, input, || guarded(open))?;
        notes.name_song(format.metadata().skip_to_latest().and_then(in_metadata));
        let track = format
            .default_track(TrackType::Audio)
            .ok_or(Cause::NoAudio)?
            .clone();
        let parameters =
            (track.codec_params.as_ref().and_then(|any| any.audio())).ok_or(Cause::NoAudio)?;
        let mut packets = Packets {
            format,
            walk,
            track_id: track.id,
        };
        let mut ahead = Vec::new();
        while ahead.len() < 4
            && let Some(packet) = packets.next(input, notes)?
        {
            ahead.insert(0, packet);
        }
        let (decoder, lead_in) = make_decoder(parameters, &ahead, is_mp4)?;
        let mut kept = lead_in..u64::MAX;
        let mut stated = track
            .num_frames
            .filter(|&frames| frames > 0)
            .zip(parameters.sample_rate);
        if let (Decoder::Aac(aac), Some((file, range))) = (&decoder, file)
            && let Some(wanted) = gapless::mp4_frames(&file, range, aac.rate())
        {
            let whole = stated.filter(|(_, rate)| *rate == aac.rate());
            kept = wanted.start..whole.map_or(wanted.end, |(frames, _)| frames.min(wanted.end));
            stated =
                (kept.end < u64::MAX).then(|| (kept.end.saturating_sub(kept.start), aac.rate()));
        }
        // Matroska's lengths are rounded, and count what a decoder drops.
        notes.begin(stated.filter(|_| is_mp4 && lead_in == 0));
        Ok(Self {
            packets,
            ahead,
            decoder: Some(decoder),
            trim: Trim::new(kept),
        })
    }

    pub fn read(&mut self, input: &mut Input, planes: &mut Planes, notes: &mut Notes) -> Step {
        let Some(decoder) = &mut self.decoder else {
            let walk = &self.packets.walk;
            let rest = &mut SharedWalk(walk.clone());
            return lend(walk, input, || {
                Ok(io::copy(rest, &mut io::sink()).map(|_| None)?)
            });
        };
        let packet = match self.ahead.pop() {
            None => self.packets.next(input, notes)?,
            packet => packet,
        };
        let rate = match (decoder, &packet) {
            (Decoder::Aac(aac), Some(packet)) => aac.decode(&packet.data, planes, notes)?,
            (Decoder::Aac(aac), None) => aac.finish(planes),
            (Decoder::Other(codec), Some(packet)) => {
                codec.decode_packet(&packet.as_packet_ref(), planes, notes)?
            }
            (Decoder::Other(_), None) => 0,
        };
        if packet.is_none() {
            self.decoder = None;
        }
        self.trim.apply(planes);
        Ok(Some(rate))
    }
}

impl Packets {
    fn next(&mut self, input: &mut Input, notes: &mut Notes) -> Result<Option<Packet>, Cause> {
        let mut errors = 0;
        while errors < MAX_ERRORS {
            match lend(&self.walk, input, || guarded(|| self.format.next_packet())) {
                Ok(Some(packet)) if packet.track_id != self.track_id => {}
                Err(Cause::Damaged(_)) => {
                    notes.damaged();
                    errors += 1;
                }
                // A stream of unknown length has no other way to end.
                Err(Cause::TruncatedHeader) => break,
                other => return other,
            }
        }
        Ok(None)
    }
}

/// With it comes the number of frames to drop at the start.
fn make_decoder(
    parameters: &AudioCodecParameters,
    packets: &[Packet],
    is_mp4: bool,
) -> Result<(Decoder, u64), Cause> {
    match (parameters.codec, parameters.extra_data.as_deref()) {
        (CODEC_ID_AAC, Some(specific)) if specific.first() != Some(&3) => {
            let (config, is_announced) = Config::parse(specific)?;
            let extended = packets.iter().filter(|it| config.has_sbr(&it.data)).count();
            Ok((
                Decoder::Aac(Aac::new(config, is_announced || extended >= 3)?),
                0,
            ))
        }
        (CODEC_ID_OPUS, Some(head)) if head.len() >= 19 => {
            let mut head = head.to_vec();
            if is_mp4 {
                head.swap(10, 11);
                head.swap(16, 17);
            }
            Codec::opus(&head).map(|(codec, lead_in)| (Decoder::Other(codec), lead_in))
        }
        _ => Ok((Decoder::Other(Codec::new(parameters)?), 0)),
    }
}

fn window(file: &File, range: Range<u64>) -> io::Result<FileRange> {
    let tags = |within: Range<u64>| {
        [b"udta", b"meta"]
            .into_iter()
            .flat_map(move |name| gapless::children(file, within.clone(), name))
    };
    let movie = gapless::child(file, range.clone(), b"moov");
    Ok(FileRange {
        hidden: movie
            .into_iter()
            .flat_map(tags)
            .map(|body| body.start - 4)
            .collect(),
        file: file.try_clone()?,
        range,
        position: 0,
    })
}

fn spool(input: &mut Input) -> Result<(File, Range<u64>), Cause> {
    let mut file = tempfile::tempfile()?;
    let walk = Arc::new(Mutex::new(Walk::new(Kind::Mp4)));
    let mut source = SharedWalk(walk.clone()).take(MAX_SPOOLED_BYTES);
    match lend(&walk, input, || Ok(io::copy(&mut source, &mut file)?))? {
        MAX_SPOOLED_BYTES => Err(Cause::TooLongForPipe(MAX_SPOOLED_BYTES >> 30)),
        length => Ok((file, 0..length)),
    }
}
