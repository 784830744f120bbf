//! Compressed formats, and the containers other than WAV, through symphonia.

use std::fs::File;
use std::io::{ErrorKind, Read, Seek, SeekFrom};
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

use symphonia::core::codecs::audio::AudioDecoder;
use symphonia::core::codecs::audio::well_known::{CODEC_ID_AAC, CODEC_ID_OPUS};
use symphonia::core::errors::Error;
use symphonia::core::formats::well_known::{
    FORMAT_ID_ADTS, FORMAT_ID_MP1, FORMAT_ID_MP2, FORMAT_ID_MP3, FORMAT_ID_OGG,
};
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::{MediaSource, MediaSourceStream, ReadOnlySource};
use symphonia::core::packet::Packet;
use symphonia::core::units::Duration;

use super::error::Cause;
use super::gapless;
use super::pcm::Planes;

/// After a few seconds without one good packet, the rest is not worth replacing with silence.
const MAX_DAMAGED_IN_A_ROW: u32 = 200;
/// An MPEG decoder refuses every frame after a change of format, which a new one takes or reports.
const DAMAGED_BEFORE_RESTART: u32 = 3;
/// Longer than the overlap by which Vorbis timestamps can be out.
const GAP_FRAMES: i64 = 2048;
/// Holds the largest MPEG or ADTS frame and most of the next.
const TAIL_BYTES: u64 = 16_384;

pub(super) struct Decoder {
    container: Box<dyn FormatReader>,
    codec: Box<dyn AudioDecoder>,
    track_id: u32,
    /// The rate and the channels are zero until a packet has been decoded: headers can be wrong.
    pub(super) rate: u32,
    pub(super) channels: usize,
    /// The length that the file states, never an estimate.
    pub(super) frames: Option<u64>,
    pub(super) damaged_packets: u64,
    pub(super) truncated: bool,
    damaged_in_a_row: u32,
    good_packets: u64,
    /// The timestamp at which the previous packet ended.
    next_timestamp: Option<i64>,
    decoded: Vec<Vec<f32>>,
    position: u64,
    wanted: Range<u64>,
    /// For a bare run of frames, the file and its latest packet.
    bare_frames: Option<(File, Box<[u8]>)>,
}

impl Decoder {
    pub(super) fn from_stream(input: impl Read + Send + Sync + 'static) -> Result<Self, Cause> {
        guarded(|| Self::open(Box::new(ReadOnlySource::new(input))))
    }

    pub(super) fn from_file(mut file: File) -> Result<Self, Cause> {
        file.rewind()?;
        let source = Box::new(file.try_clone()?);
        let mut decoder = guarded(|| Self::open(source))?;
        let parameters = decoder.codec.codec_params();
        if is_bare_frames(&*decoder.container) {
            decoder.bare_frames = Some((file, Box::default()));
        } else if let (CODEC_ID_AAC, Some(rate)) = (parameters.codec, parameters.sample_rate) {
            // The two handles share a position.
            let resume = file.stream_position()?;
            if let Some(wanted) = gapless::mp4_frames(&file, rate) {
                let end = decoder
                    .frames
                    .map_or(wanted.end, |frames| frames.min(wanted.end));
                decoder.frames = (end < u64::MAX).then(|| end.saturating_sub(wanted.start));
                decoder.wanted = wanted.start..end;
            }
            file.seek(SeekFrom::Start(resume))?;
        }
        Ok(decoder)
    }

    fn open(source: Box<dyn MediaSource>) -> Result<Self, Cause> {
        let stream = MediaSourceStream::new(source, Default::default());
        let probe = symphonia::default::get_probe();
        let mut container = probe
            .probe(
                &Default::default(),
                stream,
                Default::default(),
                Default::default(),
            )
            .map_err(|error| match error {
                Error::Unsupported(what) if what.contains("probe") || what.contains("ftyp") => {
                    Cause::UnknownFormat
                }
                Error::Unsupported(what) if what.contains("moov") => Cause::NoIndex,
                other => cause(other),
            })?;
        container.metadata().skip_to_latest();
        let (track_id, codec) = audio_track(&*container)?;
        let track = container.tracks().iter().find(|track| track.id == track_id);
        // Without an encoder's tag, the length of bare frames is guessed from the bit rate.
        let track = track.filter(|track| track.delay.is_some() || !is_bare_frames(&*container));
        Ok(Self {
            frames: track
                .and_then(|track| track.num_frames)
                .filter(|&frames| frames > 0),
            container,
            codec,
            track_id,
            rate: 0,
            channels: 0,
            damaged_packets: 0,
            truncated: false,
            damaged_in_a_row: 0,
            good_packets: 0,
            next_timestamp: None,
            decoded: Vec::new(),
            position: 0,
            wanted: 0..u64::MAX,
            bare_frames: None,
        })
    }

    /// Decodes until there is audio. False at the end.
    pub(super) fn read(&mut self, planes: &mut Planes) -> Result<bool, Cause> {
        let result = self.fill(planes);
        // Any large binary file has something in it that looks like a few MPEG frames.
        let is_chance =
            is_bare_frames(&*self.container) && self.damaged_packets > self.good_packets;
        match result {
            Ok(false) | Err(_) if is_chance => Err(Cause::UnknownFormat),
            other => other,
        }
    }

    fn fill(&mut self, planes: &mut Planes) -> Result<bool, Cause> {
        while guarded(|| self.decode_packet())? {
            let (start, length) = (
                self.position,
                self.decoded.first().map_or(0, Vec::len) as u64,
            );
            self.position += length;
            let [from, to] = [self.wanted.start, self.wanted.end]
                .map(|frame| frame.saturating_sub(start).min(length) as usize);
            if from < to {
                planes.iter_mut().for_each(Vec::clear);
                for (plane, decoded) in planes.iter_mut().zip(&self.decoded) {
                    plane.extend_from_slice(&decoded[from..to]);
                }
                return Ok(true);
            }
        }
        if let Some((file, last_packet)) = self.bare_frames.take() {
            self.truncated |= part_of_a_frame_follows(file, &last_packet)?;
        }
        Ok(false)
    }

    fn decode_packet(&mut self) -> Result<bool, Cause> {
        let mut packet = loop {
            match self.container.next_packet() {
                Ok(Some(packet)) if packet.track_id == self.track_id => break packet,
                Ok(Some(_)) => {}
                Ok(None) => return Ok(false),
                // The next link of a chained Ogg stream.
                Err(Error::ResetRequired) => {
                    (self.track_id, self.codec) = audio_track(&*self.container)?;
                    self.next_timestamp = None;
                }
                Err(Error::IoError(error)) if error.kind() == ErrorKind::UnexpectedEof => {
                    self.truncated = true;
                    return Ok(false);
                }
                Err(error @ Error::DecodeError(_)) => self.count_damage(error)?,
                Err(error) => return Err(cause(error)),
            }
        };
        // Tags would otherwise pile up over a long stream.
        self.container.metadata().skip_to_latest();

        self.notice_lost_pages(&packet);
        self.keep_audio_past_the_stated_end(&mut packet);
        if self.damaged_in_a_row == DAMAGED_BEFORE_RESTART {
            (_, self.codec) = audio_track(&*self.container)?;
        }

        match self.codec.decode(&packet) {
            Ok(audio) => {
                let (rate, channels) = (audio.spec().rate(), audio.num_planes());
                if self.rate != 0 && rate != self.rate {
                    return Err(Cause::RateChange(self.rate, rate));
                }
                if channels > 2 {
                    return Err(Cause::Channels(channels));
                }
                audio.copy_to_vecs_planar(&mut self.decoded);
                (self.rate, self.channels, self.damaged_in_a_row) = (rate, channels, 0);
                self.good_packets += 1;
            }
            Err(error) => {
                self.count_damage(error)?;
                // Silence as long as the packet before keeps what follows in time.
                self.decoded.iter_mut().for_each(|plane| plane.fill(0.0));
            }
        }
        if let Some((_, last_packet)) = &mut self.bare_frames {
            *last_packet = packet.data;
        }
        Ok(true)
    }

    /// The Ogg reader drops a bad page without a word, which shows only as a jump in time.
    fn notice_lost_pages(&mut self, packet: &Packet) {
        if self.container.format_info().format == FORMAT_ID_OGG {
            let start = packet.pts.get();
            let end = start.saturating_add_unsigned(packet.block_dur().get());
            let gap = self
                .next_timestamp
                .replace(end)
                .map_or(0, |expected| start.saturating_sub(expected));
            self.damaged_packets += u64::from(gap > GAP_FRAMES);
        }
    }

    /// The MPEG reader trims all that follows the length it believes in. That would lose the end
    /// of a variable-rate file with no tag, and all but the first of several joined files.
    fn keep_audio_past_the_stated_end(&self, packet: &mut Packet) {
        let padding = self
            .container
            .tracks()
            .first()
            .and_then(|track| track.padding);
        let end = self.frames.map_or(0, |frames| {
            frames.saturating_add(padding.unwrap_or(0).into())
        });
        if is_bare_frames(&*self.container) && packet.pts.get().max(0).unsigned_abs() >= end {
            packet.trim_end = Duration::ZERO;
        }
    }

    fn count_damage(&mut self, error: Error) -> Result<(), Cause> {
        self.damaged_packets += 1;
        self.damaged_in_a_row += 1;
        if self.damaged_in_a_row > MAX_DAMAGED_IN_A_ROW {
            Err(cause(error))
        } else {
            Ok(())
        }
    }
}

fn audio_track(container: &dyn FormatReader) -> Result<(u32, Box<dyn AudioDecoder>), Cause> {
    let track = container
        .default_track(TrackType::Audio)
        .ok_or(Cause::NoAudio)?;
    let parameters = track
        .codec_params
        .as_ref()
        .and_then(|any| any.audio())
        .ok_or(Cause::NoAudio)?;
    let channels = parameters
        .channels
        .as_ref()
        .map_or(0, |channels| channels.count());
    if channels > 2 {
        return Err(Cause::Channels(channels));
    }
    match symphonia::default::get_codecs().make_audio_decoder(parameters, &Default::default()) {
        Ok(codec) => Ok((track.id, codec)),
        Err(_) if parameters.codec == CODEC_ID_OPUS => Err(Cause::Codec("Opus".to_owned())),
        Err(error) => Err(cause(error)),
    }
}

fn is_bare_frames(container: &dyn FormatReader) -> bool {
    [FORMAT_ID_MP1, FORMAT_ID_MP2, FORMAT_ID_MP3, FORMAT_ID_ADTS]
        .contains(&container.format_info().format)
}

/// Bare frames need state no length, so the only sign of a cut is a frame that was begun: a sync
/// byte after the last whole packet.
fn part_of_a_frame_follows(mut file: File, last_packet: &[u8]) -> Result<bool, Cause> {
    file.seek(SeekFrom::Start(
        file.metadata()?.len().saturating_sub(TAIL_BYTES),
    ))?;
    let mut tail = Vec::new();
    file.take(TAIL_BYTES).read_to_end(&mut tail)?;
    let end = (0..=tail.len()).rfind(|&end| tail[..end].ends_with(last_packet));
    Ok(end.and_then(|end| tail.get(end)) == Some(&0xFF))
}

/// A decoder that panics on a damaged file must end in a message like any other fault.
fn guarded<T>(work: impl FnOnce() -> Result<T, Cause>) -> Result<T, Cause> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or(Err(Cause::Damaged("the decoder gave up")))
}

fn cause(error: Error) -> Cause {
    match error {
        Error::IoError(error) if error.kind() == ErrorKind::UnexpectedEof => Cause::TruncatedHeader,
        Error::IoError(error) => Cause::Io(error),
        Error::DecodeError(what) | Error::LimitError(what) => Cause::Damaged(what),
        Error::Unsupported(what) => Cause::Codec(what.to_owned()),
        _ => Cause::Damaged("its parts cannot be read in order"),
    }
}
