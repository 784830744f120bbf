//! Finds how much of an MP4 track is the encoder's priming and padding, which symphonia leaves in.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use crate::audio::input::bytes::big_endian as number;

/// The frames that were the encoder's input, if the file says. Moves the file's position.
pub fn mp4_frames(file: &File, within: Range<u64>, rate: u32) -> Option<Range<u64>> {
    let movie = child(file, within, b"moov")?;
    itunes_frames(file, movie.clone()).or_else(|| edited_frames(file, movie, rate))
}

/// iTunes and its followers write hexadecimal numbers in a tag: zero, priming, padding, length.
fn itunes_frames(file: &File, movie: Range<u64>) -> Option<Range<u64>> {
    let meta = descend(file, movie, &[b"udta", b"meta"])?;
    let list = child(file, meta.start + 4..meta.end, b"ilst")?;
    let named = |tag: &Range<u64>| {
        body(file, tag.clone(), &[b"name"]).is_some_and(|name| name.ends_with(b"iTunSMPB"))
    };
    let data = body(file, children(file, list, b"----").find(named)?, &[b"data"])?;
    let text = str::from_utf8(data.get(8..)?).ok()?;
    let number = |index| u64::from_str_radix(text.split_whitespace().nth(index)?, 16).ok();
    let start = number(1)?;
    let length = number(3).filter(|&length| length > 0)?;
    Some(start..start.checked_add(length)?)
}

/// The standard way is an edit list. Only a list of one edit can be a plain trim.
fn edited_frames(file: &File, movie: Range<u64>, rate: u32) -> Option<Range<u64>> {
    let is_sound = |track: &Range<u64>| {
        body(file, track.clone(), &[b"mdia", b"hdlr"])
            .is_some_and(|handler| handler.get(8..12) == Some(b"soun"))
    };
    let track = children(file, movie.clone(), b"trak").find(is_sound)?;
    let edits = body(file, track.clone(), &[b"edts", b"elst"])?;
    let width = time_bytes(&edits)?;
    let duration = number(&edits, 8, width)?;
    let start = number(&edits, 8 + width, width)?;
    let is_a_gap = start >> (8 * width - 1) == 1;
    if number(&edits, 4, 4)? != 1 || is_a_gap {
        return None;
    }

    let frames = |ticks: u64, header: Vec<u8>| {
        let ticks_per_second = number(&header, 4 + 2 * time_bytes(&header)?, 4)?;
        ticks
            .checked_mul(rate.into())?
            .checked_div(ticks_per_second)
    };
    let start = frames(start, body(file, track, &[b"mdia", b"mdhd"])?)?;
    match frames(duration, body(file, movie, &[b"mvhd"])?)? {
        // A fragmented file does not know its length.
        0 => Some(start..u64::MAX),
        length => Some(start..start.checked_add(length)?),
    }
}

/// Version 1 of a box has 64-bit times.
fn time_bytes(body: &[u8]) -> Option<usize> {
    Some(if *body.first()? == 1 { 8 } else { 4 })
}

/// Where the contents of each box of this kind lie.
pub fn children(
    file: &File,
    mut within: Range<u64>,
    kind: &[u8; 4],
) -> impl Iterator<Item = Range<u64>> {
    let boxes = std::iter::from_fn(move || {
        let header = beginning(file, within.clone())?;
        let (size, header_bytes) = match number(&header, 0, 4)? {
            0 => (within.end - within.start, 8),
            1 => (number(&header, 8, 8)?, 16),
            size => (size, 8),
        };
        let end = within
            .start
            .checked_add(size)
            .filter(|&end| size >= header_bytes && end <= within.end)?;
        let contents = within.start + header_bytes..end;
        within.start = end;
        Some((header[4..8] == *kind).then_some(contents))
    });
    boxes.flatten()
}

pub fn child(file: &File, within: Range<u64>, kind: &[u8; 4]) -> Option<Range<u64>> {
    children(file, within, kind).next()
}

fn descend(file: &File, within: Range<u64>, path: &[&[u8; 4]]) -> Option<Range<u64>> {
    path.iter()
        .try_fold(within, |within, kind| child(file, within, kind))
}

fn body(file: &File, within: Range<u64>, path: &[&[u8; 4]]) -> Option<Vec<u8>> {
    beginning(file, descend(file, within, path)?)
}

/// Everything needed here is near the start of its box.
fn beginning(mut file: &File, range: Range<u64>) -> Option<Vec<u8>> {
    let mut bytes = vec![0; range.end.checked_sub(range.start)?.min(128) as usize];
    file.seek(SeekFrom::Start(range.start)).ok()?;
    file.read_exact(&mut bytes).ok()?;
    Some(bytes)
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn the_itunes_tag_gives_priming_and_length() {
        let boxed = |kind: &[u8], parts: &[&[u8]]| {
            let contents = parts.concat();
            [
                &(contents.len() as u32 + 8).to_be_bytes()[..],
                kind,
                &contents,
            ]
            .concat()
        };
        let name = boxed(b"name", &[&[0; 4], b"iTunSMPB"]);
        let data = boxed(
            b"data",
            &[&[0; 8], b" 00000000 00000840 0000037C 000000000000AC44"],
        );
        let list = boxed(b"ilst", &[&boxed(b"----", &[&name, &data])]);
        let movie = boxed(
            b"moov",
            &[&boxed(b"udta", &[&boxed(b"meta", &[&[0; 4], &list])])],
        );
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(&[boxed(b"ftyp", &[b"M4A "]), movie].concat())
            .unwrap();
        assert_eq!(
            mp4_frames(&file, 0..file.metadata().unwrap().len(), 44_100),
            Some(2112..46_212)
        );
    }
}
