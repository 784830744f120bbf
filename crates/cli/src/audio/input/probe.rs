//! Chooses a reader for each part of an input.
//!
//! Each format's reader goes on for as long as the bytes are its own. Then a search finds the next
//! header, tag or run of frames.

use std::ops::RangeInclusive;

use super::bytes::Input;
use super::formats::{Container, Flac, Frames, Ogg, Pcm, Step, aiff, wav};
use super::framing::guess::Place;
use super::framing::ogg::begins_a_stream;
use super::framing::signature::{self, Signature};
use super::framing::tags;
use super::notes::Notes;
use crate::audio::error::Cause;
use crate::audio::planes::Planes;
use crate::audio::raw_format::RawFormat;
use crate::audio::song;

/// How far the first audio is looked for. Tags do not count.
const MAX_FILLER_BYTES: u64 = 64 << 20;
/// A stream that is joined in the middle of a frame or a page begins with less than this.
const HARMLESS_BYTES: u64 = 16_384;

enum Part {
    Pcm(Box<Pcm>),
    Frames(Box<Frames>),
    Container(Box<Container>),
    Flac,
    Ogg,
}

pub struct Demuxer {
    input: Input,
    rates_hz: RangeInclusive<u32>,
    part: Option<Part>,
    /// These two outlive a gap, since what follows it needs their headers.
    flac: Flac,
    ogg: Ogg,
    /// Why there may be no audio, should none be found.
    suspicion: Option<Cause>,
    filler_bytes: u64,
    pub notes: Notes,
}

impl Demuxer {
    pub fn new(
        name: String,
        input: Input,
        raw: Option<RawFormat>,
        rates_hz: RangeInclusive<u32>,
    ) -> Self {
        let mut notes = Notes::new(name);
        let part = raw.map(|format| Part::Pcm(Box::new(Pcm::raw(format, &input, &mut notes))));
        Self {
            input,
            rates_hz,
            part,
            flac: Flac::default(),
            ogg: Ogg::default(),
            suspicion: None,
            filler_bytes: 0,
            notes,
        }
    }

    /// Replaces `planes` with the next audio, which is never empty.
    pub fn read(&mut self, planes: &mut Planes) -> Step {
        loop {
            let step = match self.part {
                Some(_) => self.read_part(planes),
                None => match self.find()? {
                    Some(signature) => self.open(signature).map(|()| None),
                    None => return self.finish(),
                },
            };
            match step {
                Ok(Some(rate)) if !planes[0].is_empty() => {
                    self.notes.count(planes[0].len(), rate);
                    return Ok(Some(rate));
                }
                Ok(_) => {}
                Err(cause) => self.survive(cause)?,
            }
        }
    }

    fn read_part(&mut self, planes: &mut Planes) -> Step {
        let input = &mut self.input;
        let notes = &mut self.notes;
        planes.iter_mut().for_each(Vec::clear);
        let step = match &mut self.part {
            Some(Part::Pcm(pcm)) => pcm.read(input, planes, notes),
            Some(Part::Frames(frames)) => frames.read(input, planes, notes),
            Some(Part::Container(container)) => container.read(input, planes, notes),
            Some(Part::Flac) => self.flac.read(input, planes, notes),
            Some(Part::Ogg) => self.ogg.read(input, planes, notes),
            None => Ok(None),
        };
        match step {
            Ok(Some(rate)) if !planes[0].is_empty() && !self.rates_hz.contains(&rate) => {
                let (min, max) = self.rates_hz.clone().into_inner();
                return Err(Cause::Rate { rate, min, max });
            }
            Ok(Some(_)) => {}
            Ok(None) | Err(_) => self.part = None,
        }
        step
    }

    /// What is refused at the start is only passed over later, when there is audio to lose.
    fn survive(&mut self, cause: Cause) -> Result<(), Cause> {
        match cause {
            Cause::Io(_) | Cause::NotRaw(_) => return Err(cause),
            _ if self.notes.has_audio() => self.notes.left_out(&cause),
            Cause::TruncatedHeader | Cause::Damaged(_) | Cause::NoAudio | Cause::NoIndex => {
                self.suspicion.get_or_insert(cause);
            }
            _ => return Err(cause),
        }
        Ok(())
    }

    fn open(&mut self, signature: Signature) -> Result<(), Cause> {
        let input = &mut self.input;
        let notes = &mut self.notes;
        let start = input.position();
        let part = match signature {
            Signature::Tag(length) => {
                if input.buffered().starts_with(b"ID3") {
                    notes.name_song(tags::peek(input, length)?.and_then(song::in_id3));
                }
                match tags::pass_over(input, length, tags::can_follow_a_tag)? {
                    true => Ok(None),
                    false => Err(Cause::Damaged("a tag is cut short")),
                }
            }
            Signature::Wav => wav::open(input, notes).map(|body| {
                body.map(|body| match body {
                    wav::Body::Pcm(pcm) => Part::Pcm(pcm),
                    wav::Body::Adpcm(container) => Part::Container(container),
                })
            }),
            Signature::Aiff => aiff::open(input, notes).map(Part::Pcm).map(Some),
            Signature::Au => aiff::open_au(input, notes).map(Part::Pcm).map(Some),
            Signature::Flac => (self.flac.read_header(input, notes)).map(|()| Some(Part::Flac)),
            Signature::FlacFrame => Ok(Some(Part::Flac)),
            Signature::OggPage => Ok(Some(Part::Ogg)),
            Signature::Frames => Ok(Some(Part::Frames(Box::default()))),
            Signature::Container(kind) => {
                Container::open(kind, input, notes).map(|it| Some(Part::Container(Box::new(it))))
            }
            Signature::Foreign(name) => Err(Cause::Foreign(name)),
        };
        if part.is_err() && input.position() == start {
            input.consume(1);
        }
        self.part = part?;
        if self.part.is_some() && !notes.has_audio() && self.suspicion.is_none() {
            self.suspicion = Some(Cause::NoAudio);
        }
        Ok(())
    }

    /// Moves to the next thing that is known, and reports what lay before it.
    fn find(&mut self) -> Result<Option<Signature>, Cause> {
        let input = &mut self.input;
        let mut found = signature::at_start(input, Place::Boundary)?;
        if found.is_none() && input.position() == 0 {
            self.suspicion = signature::text_kind(input.peek(256)?).map(Cause::Foreign);
        }
        let mut junk = 0;
        while found.is_none() && !input.peek(1)?.is_empty() {
            let passed;
            (passed, found) = signature::search(input.buffered(), input.has_ended(), Place::Filler);
            junk += (input.buffered()[..passed].iter().filter(|&&byte| byte != 0)).count() as u64;
            input.consume(passed);
            self.filler_bytes += passed as u64;
            if !self.notes.has_audio() && self.filler_bytes > MAX_FILLER_BYTES {
                let missing_index = self.suspicion.take_if(|it| matches!(it, Cause::NoIndex));
                return Err(missing_index.unwrap_or(Cause::OnlyFiller(MAX_FILLER_BYTES >> 20)));
            }
            if found.is_none() {
                input.fill()?;
            }
        }
        let goes_on = match found {
            Some(Signature::Frames | Signature::FlacFrame) => true,
            Some(Signature::OggPage) => !begins_a_stream(input.buffered()),
            _ => false,
        };
        if input.buffered().starts_with(signature::APE_TAG) {
            // It may have no header, and be known only by its end.
        } else if junk > HARMLESS_BYTES && (found.is_some() || self.notes.has_audio()) {
            self.notes.skipped(junk);
        } else if goes_on && junk > 0 && self.notes.has_audio() {
            self.notes.damaged();
        }
        self.notes.settle_cut(goes_on);
        Ok(found)
    }

    fn finish(&mut self) -> Step {
        if self.notes.has_audio() {
            self.notes.begin(None);
            return Ok(None);
        }
        Err(match self.suspicion.take() {
            Some(cause) => cause,
            None if self.input.position() == 0 => Cause::Empty,
            None if self.filler_bytes == 0 => Cause::NoAudio,
            None => Cause::UnknownFormat,
        })
    }
}
