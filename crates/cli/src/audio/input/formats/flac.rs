//! FLAC, with or without its header.

use symphonia::core::checksum::Crc16Ansi;
use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::CODEC_ID_FLAC;
use symphonia::core::io::Monitor;

use super::codec::Codec;
use super::downmix::check_channels;
use super::step::Step;
use crate::audio::error::Cause;
use crate::audio::input::bytes::{Input, big_endian};
use crate::audio::input::framing::flac::{Format, frame_header, frame_length};
use crate::audio::input::framing::guess::{Place, Short};
use crate::audio::input::framing::{signature, tags};
use crate::audio::input::notes::Notes;
use crate::audio::planes::Planes;
use crate::audio::song::in_vorbis_comments;

/// Ends that are tried for a frame that no other follows. One in 65,536 bytes looks like an end.
const MAX_ENDS: usize = 16;
/// The kind of the header's block that holds the tags.
const COMMENTS: u64 = 4;

#[derive(Default)]
pub struct Flac {
    stream: Format,
    codec: Option<(Format, Codec)>,
}

impl Flac {
    /// Reads from the signature to the first frame. Pictures are passed over.
    pub fn read_header(&mut self, input: &mut Input, notes: &mut Notes) -> Result<(), Cause> {
        let frames = self.take_stream_info(input.peek(42)?)?;
        notes.is_surround = self.stream.channels > 2;
        notes.begin(Some((frames, self.stream.rate as u32)).filter(|_| frames > 0));
        input.consume(4);
        loop {
            let block = big_endian(input.peek(4)?, 0, 4).ok_or(Cause::TruncatedHeader)?;
            let can_follow = |rest: &[u8]| match block >> 31 {
                0 => (1..=6).contains(&(rest[0] & 0x7F)),
                _ => !matches!(frame_header(rest), Ok(None)),
            };
            let (kind, length) = (block >> 24 & 0x7F, 4 + (block & 0xFF_FFFF));
            if kind == COMMENTS {
                let comments = tags::peek(input, length)?;
                notes.name_song(comments.and_then(|it| in_vorbis_comments(&it[4..])));
            }
            if kind > 6 {
                return Ok(());
            } else if !tags::pass_over(input, length, can_follow)? {
                return Err(Cause::TruncatedHeader);
            } else if block >> 31 == 1 {
                return Ok(());
            }
        }
    }

    /// Takes the format from a header that begins `fLaC`, and returns the length that it states.
    pub fn take_stream_info(&mut self, header: &[u8]) -> Result<u64, Cause> {
        let bits = big_endian(header, 18, 8).ok_or(Cause::TruncatedHeader)?;
        self.stream = Format {
            rate: bits >> 44,
            channels: (bits >> 41 & 7) + 1,
            bits: (bits >> 36 & 31) + 1,
        };
        check_channels(self.stream.channels as usize)?;
        Ok(bits & 0xF_FFFF_FFFF)
    }

    /// Appends a frame's audio and returns its rate, or none if the frame is bad.
    pub fn decode(&mut self, frame: &[u8], planes: &mut Planes) -> Step {
        let Ok(Some((own, _))) = frame_header(frame) else {
            return Ok(None);
        };
        let or = |own: u64, stream: u64| if own == 0 { stream } else { own };
        let format = Format {
            rate: or(own.rate, self.stream.rate),
            bits: or(own.bits, self.stream.bits),
            ..own
        };
        if format.rate == 0 || format.bits == 0 {
            return Ok(None);
        }
        let codec = match &mut self.codec {
            Some((made_for, codec)) if *made_for == format => codec,
            other => &mut other.insert((format, make_codec(format)?)).1,
        };
        codec.try_decode(frame, planes)
    }

    pub fn read(&mut self, input: &mut Input, planes: &mut Planes, notes: &mut Notes) -> Step {
        let length = loop {
            match frame_length(input.buffered()) {
                Err(Short) if input.fill()? => {}
                guess => break guess.ok().flatten(),
            }
        };
        if let Some(length) = length {
            let rate = self.decode(&input.buffered()[..length], planes);
            input.consume(length);
            if matches!(rate, Ok(None)) {
                notes.damaged();
            }
            return Ok(rate?.or(Some(0)));
        }
        let Ok(Some((_, most))) = frame_header(input.buffered()) else {
            return Ok(None);
        };
        // A frame that was cut must not be made whole out of the next file's start.
        let most = loop {
            let bytes = &input.buffered()[1..];
            let ended = input.has_ended();
            match signature::search_within(bytes, most, ended, Place::Filler) {
                (at, None) if at < most && !ended => drop(input.fill()?),
                (at, _) => break at + 1,
            }
        };
        let mut sum = Crc16Ansi::new(0);
        let is_end = |&(_, &byte): &(usize, &u8)| {
            sum.process_byte(byte);
            sum.crc() == 0
        };
        let ends = (1..=most)
            .zip(input.buffered())
            .filter(is_end)
            .map(|(end, _)| end);
        for end in ends.take(MAX_ENDS).collect::<Vec<_>>() {
            let rate = self.decode(&input.buffered()[..end], planes);
            if !matches!(rate, Ok(None)) {
                input.consume(end);
                return rate;
            }
        }
        notes.cut();
        input.consume(1);
        Ok(None)
    }
}

/// A decoder for blocks of any length, whatever the stream's header promised.
fn make_codec(
    Format {
        rate,
        channels,
        bits,
    }: Format,
) -> Result<Codec, Cause> {
    check_channels(channels as usize)?;
    let mut info = [0; 34];
    info[..4].copy_from_slice(&[0, 16, 0xFF, 0xFF]);
    let format = (rate << 44) | ((channels - 1) << 41) | ((bits - 1) << 36);
    info[10..18].copy_from_slice(&format.to_be_bytes());
    Codec::new(
        AudioCodecParameters::new()
            .for_codec(CODEC_ID_FLAC)
            .with_extra_data(info.into()),
    )
}
