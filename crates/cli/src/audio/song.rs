//! The artist and the title in tags.

use std::io::Cursor;
use std::path::Path;

use common::threads::survive;
use engine::rds::Song;
use lofty::config::ParseOptions;
use lofty::prelude::{Accessor, TaggedFileExt};
use lofty::probe::Probe;
use symphonia::core::io::MediaSourceStream;
use symphonia::core::meta::{MetadataReader, MetadataRevision, StandardTag};
use symphonia::default::meta::Id3v2Reader;

/// A tag's text is cut here. RadioText has 64 characters.
const MAX_CHARACTERS: usize = 1024;

fn song(artist: &str, title: &str) -> Option<Song> {
    let [artist, title] =
        [artist, title].map(|it| String::from_iter(it.chars().take(MAX_CHARACTERS)));
    Song::item(&artist, &title)
}

/// In a file's tags, which may lie behind its audio.
pub fn in_file(path: &Path) -> Option<Song> {
    let options = ParseOptions::new()
        .read_properties(false)
        .read_cover_art(false);
    let read = || {
        Probe::open(path)
            .ok()?
            .options(options)
            .guess_file_type()
            .ok()?
            .read()
            .ok()
    };
    let file = survive(read)??;
    let mut tags = file.primary_tag().into_iter().chain(file.tags());
    tags.find_map(|it| {
        song(
            &it.artist().unwrap_or_default(),
            &it.title().unwrap_or_default(),
        )
    })
}

/// In the ID3v2 tag with which `bytes` begin.
pub fn in_id3(bytes: &[u8]) -> Option<Song> {
    let stream = MediaSourceStream::new(Box::new(Cursor::new(bytes)), Default::default());
    let read = || Id3v2Reader::try_new(stream, Default::default()).and_then(|mut it| it.read_all());
    in_metadata(&survive(read)?.ok()?.revision)
}

pub(super) fn in_metadata(revision: &MetadataRevision) -> Option<Song> {
    let [mut artist, mut title] = [""; 2];
    for tag in revision.media.tags.iter().rev() {
        match &tag.std {
            Some(StandardTag::Artist(text)) => artist = text,
            Some(StandardTag::TrackTitle(text)) => title = text,
            _ => {}
        }
    }
    song(artist, title)
}

/// Vorbis comments are how Ogg and FLAC name their songs.
pub(super) fn in_vorbis_comments(mut comments: &[u8]) -> Option<Song> {
    let mut next = |skipped: usize| {
        let (length, rest) = comments.get(skipped..)?.split_first_chunk()?;
        let text;
        (text, comments) = rest.split_at_checked(u32::from_le_bytes(*length) as usize)?;
        Some(text)
    };
    // The encoder's name, and after it the number of comments.
    next(0)?;
    let [mut artist, mut title] = [String::new(), String::new()];
    let mut skipped = 4;
    while let Some(comment) = next(std::mem::take(&mut skipped)) {
        let comment = String::from_utf8_lossy(&comment[..comment.len().min(MAX_CHARACTERS)]);
        match comment.split_once('=') {
            Some((key, value)) if key.eq_ignore_ascii_case("artist") => artist = value.into(),
            Some((key, value)) if key.eq_ignore_ascii_case("title") => title = value.into(),
            _ => {}
        }
    }
    song(&artist, &title)
}
