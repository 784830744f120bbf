//! Follows the file in which a playout system writes the current song.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use encoding_rs::Encoding;
use engine::rds::{Song, Station};

use super::song_in;
use crate::files::{decode_as, expand_home};

/// Enough for a song with its cover, and little enough to read several times a second.
const READ_LIMIT_BYTES: u64 = 4 << 20;
/// How a JPEG and a PNG begin. Such bytes after the text would spoil the guess of its encoding.
const PICTURES: [&[u8]; 2] = [b"\xFF\xD8\xFF", b"\x89PNG"];

/// How many polls in a row must agree, at about four a second. A new line is read twice in case it
/// was half-written. Writers empty or remove the file before they fill it, and a network share
/// can be away for longer.
const POLLS_FOR_A_LINE: u32 = 2;
const POLLS_FOR_EMPTY: u32 = 8;
const POLLS_FOR_UNREADABLE: u32 = 40;

pub fn song_path(station: &Station) -> Option<PathBuf> {
    station.song_file().map(expand_home)
}

fn read(path: &Path) -> io::Result<Vec<u8>> {
    // Merely opening a pipe would wait for a writer.
    if !fs::metadata(path)?.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    let mut bytes = Vec::new();
    File::open(path)?
        .take(READ_LIMIT_BYTES)
        .read_to_end(&mut bytes)?;
    let is_picture = |start: &[u8]| PICTURES.iter().any(|it| start.starts_with(it));
    if let Some(at @ 1..) = bytes.windows(4).position(is_picture) {
        bytes.truncate(at);
    }
    Ok(bytes)
}

/// The encoding that an XML file says it has.
fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = String::from_utf8_lossy(
        bytes
            .strip_prefix(b"<?xml")?
            .split(|&it| it == b'>')
            .next()?,
    );
    let label = start.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    // One that claims to be Unicode and is not, is wrong.
    Encoding::for_label(label.as_bytes()).filter(|it| it.output_encoding() != encoding_rs::UTF_8)
}

/// The current song, steady through the moments when its file is being rewritten.
///
/// It compares contents, since modification times are coarse or cached on network shares.
#[derive(Debug, Default)]
pub struct SongFollower {
    file: Option<(PathBuf, Option<&'static Encoding>)>,
    song: Option<Song>,
    problem: Option<String>,
    /// The latest contents, what they came to, and how many polls in a row have given them.
    contents: Option<Result<Vec<u8>, String>>,
    found: Option<Song>,
    complaint: Option<String>,
    polls: u32,
}

impl SongFollower {
    /// Reads the file. Call it about four times a second, away from the audio thread. The first
    /// reading of a new path counts at once.
    pub fn poll(&mut self, path: Option<&Path>, encoding: Option<&'static Encoding>) {
        let file = path.map(|path| (path.to_owned(), encoding));
        if file != self.file {
            *self = Self {
                file,
                ..Self::default()
            };
        }
        let Some(path) = path else { return };
        let contents = read(path)
            .map_err(|cause| format!("cannot read the song file {}: {cause}", path.display()));
        self.polls = match &self.contents {
            None => u32::MAX,
            Some(known) if *known == contents => self.polls.saturating_add(1),
            Some(_) => self.polls.min(u32::MAX - 1),
        };
        if self.contents.as_ref() != Some(&contents) {
            let reading = contents.as_ref().map_err(String::clone).and_then(|bytes| {
                song_in(&decode_as(bytes, encoding.or(declared(bytes))))
                    .map_err(|fault| format!("the song file {} {fault}", path.display()))
            });
            let reading = (reading.clone().ok().flatten(), reading.err());
            // A file that counts the seconds changes all the time, though its song does not.
            if self.contents.is_some() {
                let is_same = reading.0 == self.found && reading.1 == self.complaint;
                self.polls = if is_same { self.polls + 1 } else { 1 };
            }
            (self.found, self.complaint) = reading;
            self.contents = Some(contents);
        }
        let needed = match self.found {
            Some(_) => POLLS_FOR_A_LINE,
            None if self.is_unreadable() => POLLS_FOR_UNREADABLE,
            None => POLLS_FOR_EMPTY,
        };
        if self.polls >= needed {
            self.song.clone_from(&self.found);
        }
        self.problem = self
            .complaint
            .clone()
            .filter(|_| self.polls >= POLLS_FOR_A_LINE);
    }

    /// The song to send, or `None` when the station's own RadioText should be.
    pub fn song(&self) -> Option<&Song> {
        self.song.as_ref()
    }

    /// What is wrong with the file at present, in one line.
    pub fn problem(&self) -> Option<&str> {
        self.problem.as_deref()
    }

    pub fn is_unreadable(&self) -> bool {
        matches!(self.contents, Some(Err(_)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_of_any_size_is_read_in_the_encoding_that_it_declares() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let read = |bytes: &[u8]| {
            fs::write(&file, bytes).unwrap();
            file.as_file().set_len(1 << 26).unwrap();
            let mut follower = SongFollower::default();
            follower.poll(Some(file.path()), None);
            (follower.song, follower.problem)
        };
        assert_eq!(read(b""), (None, None));
        assert_eq!(
            read(b"\r\n  Ann - Rain \r\nAlbum").0,
            Song::item("Ann", "Rain")
        );
        assert_eq!(
            read(b"<?xml version='1.0' encoding='windows-1250'?><title>Ve\xE8er</title>").0,
            Song::item("", "Večer")
        );
        assert!(
            read(b"ID3\x1B\x10 binary")
                .1
                .unwrap()
                .ends_with("does not hold text")
        );
    }

    #[test]
    fn the_song_is_steady_while_the_file_is_rewritten() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("song.txt");
        let mut follower = SongFollower::default();
        for (contents, polls, song, has_problem) in [
            (None, 1, None, true),
            (Some("Ann - Rain"), 2, Some("Ann - Rain"), false),
            (Some(""), 3, Some("Ann - Rain"), false),
            (Some("Bob - S"), 1, Some("Ann - Rain"), false),
            (Some("Bob - Snow"), 2, Some("Bob - Snow"), false),
            (None, 1, Some("Bob - Snow"), false),
            (None, 20, Some("Bob - Snow"), true),
            (None, 20, None, true),
            (Some("Cy - Sun"), 2, Some("Cy - Sun"), false),
            (Some(""), 8, None, false),
            (Some("Di - Fog"), 2, Some("Di - Fog"), false),
        ] {
            match contents {
                Some(text) => fs::write(&path, text).unwrap(),
                None => drop(fs::remove_file(&path)),
            }
            (0..polls).for_each(|_| follower.poll(Some(&path), None));
            assert_eq!(
                (follower.song(), follower.problem().is_some()),
                (song.and_then(Song::line).as_ref(), has_problem)
            );
        }
        follower.poll(None, None);
        assert_eq!(follower.song(), None);
    }
}
