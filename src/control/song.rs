//! Follows the file in which a playout system writes the current song.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::files::decode;

/// Far more than a RadioText in any encoding, and little enough to read several times a second.
const READ_LIMIT_BYTES: u64 = 4096;

/// How many polls in a row must agree, at about four a second. A new line is read twice in case it
/// was half-written. Writers empty or remove the file before they fill it, and a network share
/// can be away for longer.
const POLLS_FOR_A_LINE: u32 = 2;
const POLLS_FOR_EMPTY: u32 = 8;
const POLLS_FOR_UNREADABLE: u32 = 40;

/// Why a song file gave nothing.
#[derive(Debug, thiserror::Error)]
#[error("cannot read the song file {}: {cause}", path.display())]
pub struct SongError {
    path: PathBuf,
    cause: io::Error,
}

/// The first line of the file that is not blank, if there is one.
pub fn read_song(path: &Path) -> Result<Option<String>, SongError> {
    first_line(path).map_err(|cause| SongError {
        path: path.to_owned(),
        cause,
    })
}

fn first_line(path: &Path) -> io::Result<Option<String>> {
    // Merely opening a FIFO would wait for a writer.
    if !fs::metadata(path)?.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    let mut bytes = Vec::new();
    File::open(path)?
        .take(READ_LIMIT_BYTES)
        .read_to_end(&mut bytes)?;
    let text = decode(&bytes);
    let line = text.lines().map(str::trim).find(|line| !line.is_empty());
    if line.is_some_and(|line| line.contains(|c: char| c.is_ascii_control() && c != '\t')) {
        return Err(io::Error::other("it does not hold text"));
    }
    Ok(line.map(str::to_owned))
}

/// The current song, steady through the moments when its file is being rewritten.
///
/// It compares contents, since modification times are coarse or cached on network shares.
#[derive(Debug, Default)]
pub struct SongFollower {
    path: Option<PathBuf>,
    song: Option<String>,
    problem: Option<String>,
    /// The latest reading, and how many polls in a row have given it.
    reading: Option<(Result<Option<String>, String>, u32)>,
}

impl SongFollower {
    /// Reads the file. Call it about four times a second, away from the audio thread. The first
    /// reading of a new path counts at once.
    pub fn poll(&mut self, path: Option<&Path>) {
        if path != self.path.as_deref() {
            *self = Self {
                path: path.map(Path::to_owned),
                ..Self::default()
            };
        }
        let Some(path) = path else { return };
        let reading = read_song(path).map_err(|error| error.to_string());
        let polls = match self.reading.take() {
            None => u32::MAX,
            Some((previous, polls)) if previous == reading => polls.saturating_add(1),
            Some(_) => 1,
        };
        match &reading {
            Ok(Some(line)) if polls >= POLLS_FOR_A_LINE => self.song = Some(line.clone()),
            Ok(None) if polls >= POLLS_FOR_EMPTY => self.song = None,
            Err(_) if polls >= POLLS_FOR_UNREADABLE => self.song = None,
            _ => {}
        }
        self.problem = reading.clone().err().filter(|_| polls >= POLLS_FOR_A_LINE);
        self.reading = Some((reading, polls));
    }

    /// The line to send, or `None` when the station's own RadioText should be.
    pub fn song(&self) -> Option<&str> {
        self.song.as_deref()
    }

    /// Why the file cannot be read at present, in one line.
    pub fn problem(&self) -> Option<&str> {
        self.problem.as_deref()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_line_is_read_from_a_file_of_any_size() {
        let file = tempfile::NamedTempFile::new().unwrap();
        assert_eq!(read_song(file.path()).unwrap(), None);
        fs::write(&file, "\r\n  Ann - Rain \r\nAlbum").unwrap();
        file.as_file().set_len(1 << 26).unwrap();
        assert_eq!(read_song(file.path()).unwrap().unwrap(), "Ann - Rain");
        fs::write(&file, b"ID3\x1B\x10 binary").unwrap();
        assert!(
            read_song(file.path())
                .unwrap_err()
                .to_string()
                .ends_with("does not hold text")
        );
    }

    #[cfg(unix)]
    #[test]
    fn a_fifo_is_refused_without_waiting() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("fifo");
        assert!(
            std::process::Command::new("mkfifo")
                .arg(&path)
                .status()
                .unwrap()
                .success()
        );
        assert!(
            read_song(&path)
                .unwrap_err()
                .to_string()
                .ends_with("not a regular file")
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
            (0..polls).for_each(|_| follower.poll(Some(&path)));
            assert_eq!(
                (follower.song(), follower.problem().is_some()),
                (song, has_problem)
            );
        }
        follower.poll(None);
        assert_eq!(follower.song(), None);
    }
}
