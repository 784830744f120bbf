//! Tells what begins at a byte, with as much proof as the place calls for.

use std::io;

use common::files::decode_as;

use super::guess::{Guess, Place, Short, first};
use super::{flac, frame_header, ogg};
use crate::audio::input::bytes::{Input, big_endian, little_endian};

pub const APE_TAG: &[u8] = b"APETAGEX";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Signature {
    /// This many bytes to pass over.
    Tag(u64),
    Wav,
    Aiff,
    Au,
    Flac,
    FlacFrame,
    OggPage,
    /// MPEG audio or ADTS.
    Frames,
    Container(Kind),
    /// A format that is not read here, as in "it is …".
    Foreign(&'static str),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Mp4,
    Matroska,
    Caf,
}

/// Whether `bytes` begin with `pattern`, in which `?` stands for any byte.
fn begins(bytes: &[u8], pattern: &[u8]) -> Result<bool, Short> {
    let agree = |(byte, wanted): (&u8, &u8)| byte == wanted || *wanted == b'?';
    match bytes.iter().zip(pattern).all(agree) {
        true if bytes.len() < pattern.len() => Err(Short),
        agrees => Ok(agrees),
    }
}

/// What begins at the input's position.
pub fn at_start(input: &mut Input, place: Place) -> io::Result<Option<Signature>> {
    loop {
        match recognise(input.buffered(), input.has_ended(), place) {
            Ok(found) => return Ok(found),
            Err(Short) if input.has_ended() => return Ok(None),
            Err(Short) => drop(input.fill()?),
        }
    }
}

/// How many bytes surely begin nothing, and what follows them if that is known.
pub fn search(bytes: &[u8], ended: bool, place: Place) -> (usize, Option<Signature>) {
    search_within(bytes, bytes.len(), ended, place)
}

/// As [`search`], for what begins in the first `span` bytes.
pub fn search_within(
    bytes: &[u8],
    span: usize,
    ended: bool,
    place: Place,
) -> (usize, Option<Signature>) {
    let span = span.min(bytes.len());
    for at in 0..span {
        if bytes.get(at..at + 2).is_none_or(may_begin) {
            match recognise(&bytes[at..], ended, place) {
                Ok(Some(found)) => return (at, Some(found)),
                Err(Short) if !ended => return (at, None),
                _ => {}
            }
        }
    }
    (span, None)
}

/// A quick look that rules out nearly every byte.
#[inline(always)]
fn may_begin(pair: &[u8]) -> bool {
    matches!(
        pair,
        [0xFF, 0xE2..=0xFD]
            | [0, 0]
            | [0x1A, 0x45]
            | b"RI"
            | b"RF"
            | b"BW"
            | b"FO"
            | b".s"
            | b"fL"
            | b"Og"
            | b"ID"
            | b"AP"
            | b"LI"
            | b"TA"
            | b"ca"
    )
}

pub fn recognise(bytes: &[u8], ended: bool, place: Place) -> Guess<Signature> {
    if first(bytes, 1)? != [0xFF] {
        return match (header(bytes)?, place) {
            (None, Place::Boundary) => Ok(tag(bytes, ended, place)?.or(foreign(bytes, ended)?)),
            (None, _) => tag(bytes, ended, place),
            (found, _) => Ok(found),
        };
    }
    if place == Place::Packets {
        return Ok(None);
    }
    let is_known = |rest: &[u8]| Ok(recognise(rest, ended, Place::Packets)?.is_some());
    match frame_header::begins_a_run(bytes, ended, place, is_known) {
        Ok(true) => return Ok(Some(Signature::Frames)),
        Err(Short) if !ended => return Err(Short),
        _ => {}
    }
    // The wait for the end of a false FLAC frame would hold up a live stream of samples.
    let is_flac = !matches!(place, Place::Samples(_)) && flac::frame_length(bytes)?.is_some();
    Ok(is_flac.then_some(Signature::FlacFrame))
}

fn header(bytes: &[u8]) -> Guess<Signature> {
    let is = |pattern: &[u8]| begins(bytes, pattern);
    Ok(Some(match bytes[0] {
        b'R' if is(b"RIFF????WAVE")? || is(b"RIFX????WAVE")? || is(b"RF64????WAVE")? => {
            Signature::Wav
        }
        b'B' if is(b"BW64????WAVE")? => Signature::Wav,
        b'F' if is(b"FORM????AIF")? => Signature::Aiff,
        b'.' if is(b".snd\0\0??????\0\0\0?\0???\0\0\0")? => Signature::Au,
        b'f' if is(b"fLaC?\0\0\x22")? => Signature::Flac,
        b'O' if is(b"OggS\0")? && ogg::page_length(bytes)?.is_some() => Signature::OggPage,
        b'c' if is(b"caff\0\x01\0\0desc")? => Signature::Container(Kind::Caf),
        0 if is(b"\0\0\0?ftyp")? => Signature::Container(Kind::Mp4),
        0x1A if is(b"\x1A\x45\xDF\xA3?\x42")? || is(b"\x1A\x45\xDF\xA3\x01\0\0\0")? => {
            Signature::Container(Kind::Matroska)
        }
        _ => return Ok(None),
    }))
}

fn tag(bytes: &[u8], ended: bool, place: Place) -> Guess<Signature> {
    let is = |pattern: &[u8]| begins(bytes, pattern);
    let length = match bytes[0] {
        b'I' if is(b"ID3?\0")? => id3_length(first(bytes, 13)?, place),
        b'A' if is(APE_TAG)? => {
            let header = first(bytes, 32)?;
            let leads = header[23] & 0x20 != 0;
            little_endian(header, 12, 4).map(|size| 32 + if leads { size } else { 0 })
        }
        b'L' if is(b"LIST????INFO")? => little_endian(bytes, 4, 4).map(|size| 8 + size),
        b'T' if is(b"TAG")? => {
            first(bytes, 128)?;
            let rest = &bytes[128..];
            let is_sure = place == Place::Boundary
                || (rest.is_empty() && ended)
                || (first(rest, 1)? != b"T" && recognise(rest, ended, place)?.is_some());
            is_sure.then_some(128)
        }
        _ => None,
    };
    Ok(length.map(Signature::Tag))
}

fn id3_length(header: &[u8], place: Place) -> Option<u64> {
    let version = header[3];
    let flags = header[5];
    let size = &header[6..10];
    let is_name = |byte: &u8| byte.is_ascii_uppercase() || byte.is_ascii_digit() || *byte == 0;
    let is_sound = (2..=4).contains(&version)
        && flags & 0x0F == 0
        && size.iter().all(u8::is_ascii)
        && (place == Place::Boundary || header[10..].iter().all(is_name));
    let size = (size.iter()).fold(0, |sum, &digit| (sum << 7) | u64::from(digit));
    is_sound.then_some(size + if flags & 0x10 == 0 { 10 } else { 20 })
}

/// Some of these hold frames, of which a search would find only scraps.
fn foreign(bytes: &[u8], ended: bool) -> Guess<Signature> {
    const FORMATS: [(&[u8], &str); 11] = [
        (b"RIFF????AVI ", "an AVI film"),
        (b"FLV\x01", "Flash video"),
        (b"\0\0\x01\xBA", "an MPEG programme stream"),
        (b"\x30\x26\xB2\x75\x8E\x66", "Windows Media audio"),
        (b"riff\x2E\x91\xCF\x11", "Wave64"),
        (b"wvpk", "WavPack"),
        (b"MAC ?\x0F", "Monkey's Audio"),
        (b"DSD \x1C\0\0\0", "DSD"),
        (b"MThd\0\0\0\x06", "MIDI"),
        (b"#!AMR", "AMR speech"),
        (b"ADIF", "AAC in ADIF"),
    ];
    for (pattern, name) in FORMATS {
        if matches!(begins(bytes, pattern), Ok(true)) {
            return Ok(Some(Signature::Foreign(name)));
        } else if !ended {
            begins(bytes, pattern)?;
        }
    }
    let is_packet = |number: usize| big_endian(bytes, 188 * number, 1) == Some(0x47);
    let is_transport = is_packet(0) && first(bytes, 188 * 3 + 1).map(|_| (1..4).all(is_packet))?;
    Ok(is_transport.then_some(Signature::Foreign("an MPEG transport stream")))
}

/// What an input with no audio turns out to be, if its start says.
pub fn text_kind(start: &[u8]) -> Option<&'static str> {
    const CUE_SHEET: [&str; 5] = ["rem ", "file \"", "title \"", "performer \"", "catalog "];
    let text = decode_as(&start[..start.len().min(256)], None).to_ascii_lowercase();
    let text = text.trim_start_matches(['\u{FEFF}', ' ', '\r', '\n']);
    match text {
        _ if text.contains("#ext-x-") => Some("an HLS playlist"),
        _ if text.starts_with("#extm3u") || text.starts_with("[playlist]") => Some("a playlist"),
        _ if text.starts_with('<') && text.contains("<asx") => Some("an ASX playlist"),
        _ if CUE_SHEET.iter().any(|it| text.starts_with(it)) => Some("a cue sheet"),
        _ if text.starts_with("<!doctype html") || text.starts_with("<html") => Some("a web page"),
        _ if start.starts_with(b"\x0B\x77") => Some("Dolby Digital"),
        _ => None,
    }
}
