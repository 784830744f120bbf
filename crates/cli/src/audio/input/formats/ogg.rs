//! Ogg with Vorbis, Opus or FLAC in it, chained or not.

use std::collections::VecDeque;
use std::io::{Read, Seek, SeekFrom};

use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::CODEC_ID_VORBIS;

use super::codec::{Codec, OPUS_HZ, Trim, check_vorbis_channels};
use super::flac::Flac;
use super::step::Step;
use crate::audio::error::Cause;
use crate::audio::input::bytes::{Input, little_endian};
use crate::audio::input::framing::guess::Short;
use crate::audio::input::framing::ogg::{
    CONTINUED, HEADER_BYTES, LAST, MAX_PAGE_BYTES, begins_a_stream, granule, page_length, serial,
};
use crate::audio::input::notes::Notes;
use crate::audio::planes::Planes;
use crate::audio::song::in_vorbis_comments;

/// More than any packet of audio. Only pictures are longer, and their ends are dropped.
const MAX_PACKET_BYTES: usize = 1 << 20;

enum Decoder {
    /// The first header, while the third is awaited.
    VorbisHeader(Vec<u8>),
    Vorbis(Codec),
    Opus(Codec),
    Flac(Flac),
}

struct Stream {
    serial: Option<u64>,
    decoder: Decoder,
    lead_in: Trim,
    /// What to keep of the last page.
    ending: Option<Trim>,
    granule: Option<u64>,
    next_page: u64,
    /// None while the start of a packet is missing.
    packet: Option<Vec<u8>>,
    packets: VecDeque<Vec<u8>>,
    has_ended: bool,
}

#[derive(Default)]
pub struct Ogg {
    stream: Option<Stream>,
    /// The streams that began together, as a film's sound and picture do.
    group: Vec<Option<u64>>,
    is_past_first_pages: bool,
}

impl Ogg {
    pub fn read(&mut self, input: &mut Input, planes: &mut Planes, notes: &mut Notes) -> Step {
        if let Some(stream) = &mut self.stream
            && let Some(packet) = stream.packets.pop_front()
        {
            return stream.decode(&packet, planes, notes).map(Some);
        }
        let length = loop {
            match page_length(input.buffered()) {
                Err(Short) if input.fill()? => {}
                guess => break guess.ok().flatten(),
            }
        };
        let Some(length) = length else {
            // A recording of a live stream has no last page, and is none the worse.
            if input.buffered().starts_with(b"Og")
                && self.stream.as_ref().is_some_and(|it| !it.has_ended)
            {
                notes.cut();
            }
            return Ok(None);
        };
        let taken = self.take_page(&input.buffered()[..length], input, notes);
        input.consume(length);
        taken.map(|()| Some(0))
    }

    fn take_page(&mut self, page: &[u8], input: &Input, notes: &mut Notes) -> Result<(), Cause> {
        if begins_a_stream(page) {
            if std::mem::take(&mut self.is_past_first_pages) || self.group.len() > 16 {
                (self.stream, self.group) = (None, Vec::new());
            }
            self.group.push(serial(page));
            if self.stream.is_none() {
                self.stream = Stream::begin(page, input, notes)?;
            }
            return Ok(());
        }
        self.is_past_first_pages = true;
        match &mut self.stream {
            Some(stream) if stream.serial == serial(page) => stream.take(page, notes),
            Some(_) if self.group.contains(&serial(page)) => {}
            // Its packets describe themselves, so one header is as good as another.
            Some(stream)
                if !matches!(
                    stream.decoder,
                    Decoder::Vorbis(_) | Decoder::VorbisHeader(_)
                ) =>
            {
                stream.serial = serial(page);
                stream.take(page, notes);
            }
            None if self.group.contains(&serial(page)) => {
                return Err(Cause::Codec(
                    "Ogg with no Vorbis, Opus or FLAC in it".into(),
                ));
            }
            _ => return Err(Cause::Damaged("the headers of its Ogg stream are missing")),
        }
        Ok(())
    }
}

impl Stream {
    fn begin(page: &[u8], input: &Input, notes: &mut Notes) -> Result<Option<Self>, Cause> {
        let head = &page[HEADER_BYTES + usize::from(page[26])..];
        let field = |at, width| little_endian(head, at, width).ok_or(Cause::TruncatedHeader);
        let (decoder, lead_in, rate) = if head.starts_with(b"\x01vorbis") {
            check_vorbis_channels(field(11, 1)? as usize)?;
            (
                Decoder::VorbisHeader(head.to_vec()),
                0,
                Some(field(12, 4)? as u32),
            )
        } else if head.starts_with(b"OpusHead") {
            let (codec, lead_in) = Codec::opus(head)?;
            (Decoder::Opus(codec), lead_in, Some(OPUS_HZ))
        } else if let [0x7F, b'F', b'L', b'A', b'C', _, _, _, _, header @ ..] = head {
            let mut flac = Flac::default();
            flac.take_stream_info(header)?;
            (Decoder::Flac(flac), 0, None)
        } else {
            return Ok(None);
        };
        notes.begin(None);
        // A recording of a live stream does not count from zero, so this is no promise.
        if rate.is_some() && !notes.has_audio() {
            notes.first_frames =
                last_granule(input, serial(page)).map(|end| end.saturating_sub(lead_in));
        }
        Ok(Some(Self {
            serial: serial(page),
            decoder,
            lead_in: Trim::new(lead_in..u64::MAX),
            ending: None,
            granule: Some(0),
            next_page: 1,
            packet: None,
            packets: VecDeque::new(),
            has_ended: false,
        }))
    }

    fn take(&mut self, page: &[u8], notes: &mut Notes) {
        let number = little_endian(page, 18, 4).unwrap_or_default();
        if number != self.next_page {
            // A server sends the headers, and then goes on from the present.
            if self.granule != Some(0) {
                notes.damaged();
            }
            (self.packet, self.granule) = (None, None);
        }
        self.next_page = number + 1;
        if page[5] & CONTINUED == 0 {
            self.packet = Some(Vec::new());
        }
        let (lacing, mut body) = page[HEADER_BYTES..].split_at(page[26].into());
        for &size in lacing {
            let piece;
            (piece, body) = body.split_at(size.into());
            if let Some(packet) = self
                .packet
                .as_mut()
                .filter(|it| it.len() < MAX_PACKET_BYTES)
            {
                packet.extend(piece);
            }
            if size < 255 {
                self.packets.extend(self.packet.replace(Vec::new()));
            }
        }
        self.has_ended = page[5] & LAST != 0;
        self.ending = (granule(page).zip(self.granule))
            .and_then(|(end, start)| end.checked_sub(start))
            .filter(|_| self.has_ended)
            .map(|frames| Trim::new(0..frames));
        self.granule = granule(page).or(self.granule);
    }

    fn decode(
        &mut self,
        packet: &[u8],
        planes: &mut Planes,
        notes: &mut Notes,
    ) -> Result<u32, Cause> {
        let comments = match (&self.decoder, packet) {
            (Decoder::Flac(_), [4 | 0x84, _, _, _, comments @ ..]) => Some(comments),
            _ => (packet.strip_prefix(b"OpusTags")).or(packet.strip_prefix(b"\x03vorbis")),
        };
        if let Some(comments) = comments {
            notes.name_song(in_vorbis_comments(comments));
            return Ok(0);
        }
        let rate = match (&mut self.decoder, packet) {
            (Decoder::VorbisHeader(head), [5, ..]) => {
                self.decoder = Decoder::Vorbis(Codec::new(
                    AudioCodecParameters::new()
                        .for_codec(CODEC_ID_VORBIS)
                        .with_extra_data([&head[..], packet].concat().into()),
                )?);
                0
            }
            (Decoder::VorbisHeader(_), _) => {
                return Err(Cause::Damaged("the headers of its Ogg stream are missing"));
            }
            (Decoder::Vorbis(codec), [kind, ..]) if kind & 1 == 0 => {
                codec.decode(packet, planes, notes)?
            }
            (Decoder::Opus(codec), [_, ..]) => codec.decode(packet, planes, notes)?,
            (Decoder::Flac(flac), [0xFF, ..]) => {
                flac.decode(packet, planes)?.unwrap_or_else(|| {
                    notes.damaged();
                    0
                })
            }
            _ => 0,
        };
        self.ending
            .iter_mut()
            .for_each(|ending| ending.apply(planes));
        self.lead_in.apply(planes);
        Ok(rate)
    }
}

fn last_granule(input: &Input, wanted: Option<u64>) -> Option<u64> {
    let (mut file, length) = input.file()?;
    file.seek(SeekFrom::Start(length.saturating_sub(MAX_PAGE_BYTES)))
        .ok()?;
    let mut tail = Vec::new();
    file.take(MAX_PAGE_BYTES).read_to_end(&mut tail).ok()?;
    let mut pages = (0..tail.len()).rev().map(|at| &tail[at..]);
    let page = pages.find(|page| matches!(page_length(page), Ok(Some(_))))?;
    granule(page).filter(|_| serial(page) == wanted)
}
