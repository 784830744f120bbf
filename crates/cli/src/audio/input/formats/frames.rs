//! A bare run of MPEG audio or ADTS frames.

use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::{CODEC_ID_MP1, CODEC_ID_MP2, CODEC_ID_MP3};

use super::aac::Aac;
use super::codec::{Codec, Trim};
use super::step::Step;
use crate::audio::error::Cause;
use crate::audio::input::bytes::{Input, big_endian};
use crate::audio::input::framing::aac::payload;
use crate::audio::input::framing::frame_header::{Coding, HEADER_BYTES, Header, info_tag, samples};
use crate::audio::input::framing::guess::Place;
use crate::audio::input::framing::signature;
use crate::audio::input::notes::Notes;
use crate::audio::planes::Planes;

/// Samples by which every layer III decoder is late.
const DECODER_DELAY: u64 = 529;

enum Decoder {
    Mpeg(Codec),
    Aac(Aac),
}

#[derive(Default)]
pub struct Frames {
    decoder: Option<(Coding, Decoder)>,
    /// What to keep of the frames that an encoder's tag counts, and how many of them are to come.
    counted: Option<(Trim, u64)>,
    has_ended: bool,
}

impl Frames {
    pub fn read(&mut self, input: &mut Input, planes: &mut Planes, notes: &mut Notes) -> Step {
        let header = match self.has_ended {
            true => None,
            false => whole_frame(input, notes)?,
        };
        let in_use = self.decoder.as_ref().map(|(coding, _)| *coding);
        let Some(header) = header.filter(|it| in_use.is_none_or(|coding| coding == it.coding))
        else {
            self.has_ended = header.is_none();
            return Ok(match self.decoder.take() {
                Some((_, Decoder::Aac(mut aac))) => Some(aac.finish(planes)),
                Some(_) => Some(0),
                None => None,
            });
        };
        let step = self.decode(header, input, planes, notes);
        input.consume(header.length);
        step
    }

    fn decode(
        &mut self,
        header: Header,
        input: &mut Input,
        planes: &mut Planes,
        notes: &mut Notes,
    ) -> Step {
        let (_, decoder) = match &mut self.decoder {
            Some(decoder) => decoder,
            None => self
                .decoder
                .insert((header.coding, make_decoder(header, input)?)),
        };
        let frame = &input.buffered()[..header.length];
        if let (Coding::Mpeg { layer: 3, rate, .. }, Some(tag)) = (header.coding, info_tag(frame)) {
            self.counted = lengths(tag, rate);
            notes.begin(self.counted.as_ref().map(|(trim, _)| (trim.length(), rate)));
            self.decoder = None;
            return Ok(Some(rate));
        }
        let rate = match decoder {
            Decoder::Mpeg(codec) => codec.decode(frame, planes, notes)?,
            Decoder::Aac(aac) => aac.decode(payload(frame), planes, notes)?,
        };
        // Whatever follows the frames that were counted is kept whole.
        if let Some((trim, left @ 1..)) = &mut self.counted {
            trim.apply(planes);
            *left -= 1;
        }
        Ok(Some(rate))
    }
}

fn make_decoder(header: Header, input: &mut Input) -> Result<Decoder, Cause> {
    Ok(match header.coding {
        Coding::Mpeg { layer, .. } => {
            let id = [CODEC_ID_MP1, CODEC_ID_MP2, CODEC_ID_MP3][usize::from(layer) - 1];
            Decoder::Mpeg(Codec::new(AudioCodecParameters::new().for_codec(id))?)
        }
        Coding::Aac(config) => {
            let mut at = 0;
            let mut extended = 0;
            for _ in 0..4 {
                let ahead = input.peek(at + HEADER_BYTES)?.get(at..);
                let Some(length) = ahead.and_then(Header::parse).map(|it| it.length) else {
                    break;
                };
                let frame = input.peek(at + length)?.get(at..at + length);
                extended += usize::from(frame.is_some_and(|it| config.has_sbr(payload(it))));
                at += length;
            }
            Decoder::Aac(Aac::new(config, extended >= 3)?)
        }
    })
}

/// The header of the frame at the input's position, once all of that frame is buffered.
fn whole_frame(input: &mut Input, notes: &mut Notes) -> Result<Option<Header>, Cause> {
    let start = input.peek(HEADER_BYTES)?;
    let Some(header) = Header::parse(start) else {
        if start.len() < HEADER_BYTES && start.first() == Some(&0xFF) {
            notes.cut();
        }
        return Ok(None);
    };
    let bytes = input.peek(header.length + HEADER_BYTES)?;
    if bytes
        .get(header.length..)
        .and_then(Header::parse)
        .is_some_and(|it| it.coding == header.coding)
    {
        return Ok(Some(header));
    }
    // It is the last of its run, or something else begins inside it.
    let length = loop {
        let bytes = &input.buffered()[1..];
        let ended = input.has_ended();
        match signature::search_within(bytes, header.length - 1, ended, Place::Filler) {
            (at, None) if at + 1 < header.length && !ended => drop(input.fill()?),
            (at, _) => break at + 1,
        }
    };
    if length == header.length {
        return Ok(Some(header));
    }
    notes.cut();
    input.consume(length);
    Ok(None)
}

/// From a Xing tag and LAME's addition to it: what is not the encoder's delay or padding, and the
/// number of frames.
fn lengths(tag: &[u8], rate: u32) -> Option<(Trim, u64)> {
    let flags = big_endian(tag, 4, 4).filter(|flags| flags & 1 == 1 && tag[0] != b'V')?;
    let frames = big_endian(tag, 8, 4).filter(|&frames| frames > 0)?;
    let fields = [4, 4, 100, 4].into_iter().enumerate();
    let addition: usize = fields
        .map(|(bit, size)| size * (flags as usize >> bit & 1))
        .sum();
    let addition = tag.get(8 + addition..)?;
    let total = frames * samples(3, rate);
    let kept = match big_endian(addition, 21, 3) {
        Some(both) if addition.starts_with(b"LAME") || addition.starts_with(b"Lav") => {
            let delay = both >> 12;
            let padding = both & 0xFFF;
            delay + DECODER_DELAY..total.saturating_sub(padding.saturating_sub(DECODER_DELAY))
        }
        _ => 0..total,
    };
    Some((Trim::new(kept), frames))
}
