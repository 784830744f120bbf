//! Turns folders and playlists into the things to play.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use common::control::split_annotation;
use common::files::decode_as;
use engine::rds::Song;

use super::address::Address;
use super::finder::Finder;
use super::playlist::{self, Entry};

const MAX_ENTRIES: usize = 100_000;
/// Songs, folders and playlists together, so that lists of empty lists end too.
const MAX_VISITS: usize = 3 * MAX_ENTRIES;
const MAX_PLAYLIST: u64 = 64 << 20;
const MAX_DEPTH: usize = 32;
const PLAYLISTS: &str = "m3u m3u8 pls xspf";
/// What lies beside music in a folder. Anything else is tried, since a file is known by its contents.
const NOT_AUDIO: &str =
    "jpg jpeg png gif bmp webp txt nfo log cue lrc pdf db ini xml json sfv md5 part tmp";

const SYSTEM_FOLDERS: [&str; 5] = [
    "$RECYCLE.BIN",
    "$Recycle.Bin",
    "System Volume Information",
    "lost+found",
    "@eaDir",
];

fn is_one_of(path: &Path, extensions: &str) -> bool {
    (path.extension()).is_some_and(|it| {
        extensions
            .split(' ')
            .any(|known| it.eq_ignore_ascii_case(known))
    })
}

#[derive(Default)]
pub struct Listing {
    pub entries: Vec<Entry>,
    /// A line for each input that gave none.
    pub faults: Vec<String>,
    /// What playlists say of their files.
    pub songs: HashMap<PathBuf, Song>,
    /// The folders and playlists that are being read, so that none can hold itself.
    within: Vec<PathBuf>,
    visits: usize,
    finder: Finder,
}

pub fn expand(inputs: &[Entry]) -> Listing {
    let mut listing = Listing::default();
    inputs.iter().for_each(|input| listing.add(input.clone()));
    if listing.is_full() {
        listing.entries.truncate(MAX_ENTRIES);
        listing
            .faults
            .push(format!("there are files past the first {MAX_ENTRIES}"));
    }
    listing.finder = Finder::default();
    listing
}

impl Listing {
    /// All of it, if it has nothing but URLs.
    pub fn addresses(&self) -> Option<Vec<Address>> {
        let address = |entry: &Entry| match entry {
            Entry::Url(url) => Some(Address {
                url: url.clone(),
                entry: None,
            }),
            Entry::File(_) => None,
        };
        self.entries.first()?;
        self.entries.iter().map(address).collect()
    }

    fn is_full(&self) -> bool {
        self.entries.len() > MAX_ENTRIES || self.visits > MAX_VISITS
    }

    fn add(&mut self, entry: Entry) {
        self.visits += 1;
        match entry {
            _ if self.is_full() => {}
            Entry::File(path) if path.is_dir() || is_one_of(&path, PLAYLISTS) => {
                let before = (self.entries.len(), self.faults.len());
                let cause = match self.open(&path) {
                    Err(error) => error.to_string(),
                    Ok(())
                        if self.within.is_empty()
                            && before == (self.entries.len(), self.faults.len()) =>
                    {
                        "it holds nothing to play".into()
                    }
                    Ok(()) => return,
                };
                self.faults
                    .push(format!("cannot read {}: {cause}", path.display()));
            }
            entry => self.entries.push(entry),
        }
    }

    fn open(&mut self, path: &Path) -> io::Result<()> {
        let real = path.canonicalize()?;
        if self.within.contains(&real) || self.within.len() == MAX_DEPTH {
            return Err(io::Error::other("it holds itself, or lies too deep"));
        }
        let entries = if path.is_dir() {
            folder(path)?
        } else {
            self.playlist(path)?
        };
        self.within.push(real);
        entries.into_iter().for_each(|entry| self.add(entry));
        self.within.pop();
        Ok(())
    }

    fn playlist(&mut self, path: &Path) -> io::Result<Vec<Entry>> {
        let mut bytes = Vec::new();
        File::open(path)?
            .take(MAX_PLAYLIST + 1)
            .read_to_end(&mut bytes)?;
        if bytes.len() as u64 > MAX_PLAYLIST {
            return Err(io::Error::other(
                "it is over 64 MB, which is too large for a playlist",
            ));
        }
        let text = decode_as(&bytes, None);
        let home = path.parent().unwrap_or(Path::new(""));
        let mut entries = Vec::new();
        for line in playlist::lines(&text).iter().take(MAX_VISITS) {
            let (song, address) = split_annotation(line);
            match Entry::listed(address, home, &mut self.finder) {
                Ok(entry) => {
                    if let (Entry::File(path), Some(song)) = (&entry, song) {
                        self.songs.insert(path.clone(), song);
                    }
                    entries.push(entry);
                }
                Err(fault) => self.faults.push(fault),
            }
        }
        Ok(entries)
    }
}

fn folder(path: &Path) -> io::Result<Vec<Entry>> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(path)? {
        let (entry, hidden) = entry.map(|it| {
            (
                it.path(),
                it.file_name().as_encoded_bytes().starts_with(b"."),
            )
        })?;
        let is_music =
            entry.is_file() && !is_one_of(&entry, NOT_AUDIO) && !is_one_of(&entry, PLAYLISTS);
        let is_the_systems = SYSTEM_FOLDERS.iter().any(|name| entry.ends_with(name));
        if !hidden && !is_the_systems && (is_music || entry.is_dir()) {
            paths.push(entry);
        }
    }
    paths.sort_by_cached_key(|path| (natural(&path.to_string_lossy()), path.clone()));
    Ok(paths.into_iter().map(Entry::File).collect())
}

/// A key that ignores case and puts 2 before 10.
fn natural(name: &str) -> String {
    let letters: Vec<char> = name.to_lowercase().chars().collect();
    let runs = letters.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    runs.map(|run| {
        let width = if run[0].is_ascii_digit() { 20 } else { 0 };
        format!("{:0>width$}", String::from_iter(run))
    })
    .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn listed(files: &[(&str, &[u8])], input: &str) -> (Vec<String>, Vec<String>) {
        let home = tempfile::tempdir().unwrap();
        for (name, bytes) in files {
            let path = home.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, bytes).unwrap();
        }
        let Listing {
            entries, faults, ..
        } = expand(&[Entry::File(home.path().join(input))]);
        let name = |entry: Entry| match entry {
            Entry::File(path) => path
                .strip_prefix(&home)
                .unwrap()
                .to_string_lossy()
                .replace('\\', "/"),
            Entry::Url(url) => url.to_string(),
        };
        (entries.into_iter().map(name).collect(), faults)
    }

    #[test]
    fn a_folder_is_played_in_the_order_that_people_count() {
        let names = [
            "10 b.mp3",
            "2 A.flac",
            "CD/1.ogg",
            "bare",
            "cover.JPG",
            "$RECYCLE.BIN/old.mp3",
            "._2 A.flac",
            "all.m3u",
        ];
        let (entries, faults) = listed(&names.map(|name| (name, &[][..])), "");
        assert_eq!(entries, ["2 A.flac", "10 b.mp3", "bare", "CD/1.ogg"]);
        assert!(faults.is_empty());
        assert!(listed(&[("a.txt", b"")], "").1[0].ends_with("nothing to play"));
    }

    #[test]
    fn xspf_is_read_and_accents_are_found_however_they_are_composed() {
        let list = "<?xml version='1.0'?><playlist><location>own</location><trackList>\
            <track><title>A</title><location> Zoe%CC%81/A%20&amp;%20B.mp3 </location><location>spare</location></track>\
            <!-- <track><location>old</location></track> -->\
            <track id='2'><location><![CDATA[señal.mp3]]></location></track></trackList></playlist>";
        let names = ["Zoé/A & B.mp3", "Sen\u{303}al.mp3"];
        let files = [
            ("a.xspf", list.as_bytes()),
            (names[0], &[]),
            (names[1], &[]),
        ];
        assert_eq!(
            listed(&files, "a.xspf"),
            (names.map(String::from).into(), vec![])
        );
    }

    #[test]
    fn the_most_songs_are_no_excess_and_one_more_is() {
        for (count, faults) in [(MAX_ENTRIES, 0), (MAX_ENTRIES + 1, 1)] {
            let list = "a.mp3\n".repeat(count);
            let found = listed(&[("a.m3u", list.as_bytes()), ("a.mp3", &[])], "a.m3u");
            assert_eq!((found.0.len(), found.1.len()), (MAX_ENTRIES, faults));
        }
    }

    #[test]
    fn playlists_nest_but_cannot_hold_themselves() {
        let files: [(&str, &[u8]); 2] = [
            ("a.m3u", b"#EXTM3U\r\n#EXTINF:1,x\r\nCD\\Beyonc\xE9 - D\xE9j\xE0 vu.mp3\r\nCD/b.PLS\r\na.m3u\r\n"),
            ("CD/b.PLS", b"[playlist]\nFile2=http://u:secret@host/live\nTitle1=x\nFile1=1.mp3\n"),
        ];
        let (entries, faults) = listed(&files, "a.m3u");
        assert_eq!(
            entries,
            ["CD/Beyoncé - Déjà vu.mp3", "CD/1.mp3", "http://host/live"]
        );
        assert!(faults.len() == 1 && faults[0].contains("holds itself"));
    }
}
