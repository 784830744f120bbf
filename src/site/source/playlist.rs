//! The lines of M3U and PLS playlists.

use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;

use super::url::Url;
use crate::audio::is_url;

/// Something to play.
#[derive(Clone, Debug, PartialEq)]
pub enum Entry {
    File(PathBuf),
    Url(Url),
}

impl Entry {
    /// As the user gave it.
    pub fn given(input: &Path) -> Result<Self, String> {
        let text = input.to_string_lossy();
        let text = text.trim().trim_matches(['"', '\'']);
        let has_a_login = text
            .split('/')
            .next()
            .and_then(|it| it.split_once('@'))
            .is_some_and(|it| it.0.contains(':') && !it.0.contains('\\'));
        if is_url(text) {
            Self::listed(text, Path::new(""))
        } else if (text.contains("://") || has_a_login) && !input.exists() {
            Err("an input looks like a URL, but does not begin with http:// or https://".into())
        } else {
            Ok(Self::File(input.into()))
        }
    }

    /// A line of a playlist that lies in the folder `home`, and may have been written on Windows.
    pub fn listed(line: &str, home: &Path) -> Result<Self, String> {
        let line = line.trim_matches('"');
        let decoded = percent_decode_str(line).decode_utf8_lossy();
        let path = match decoded
            .strip_prefix("file://")
            .map(|it| it.trim_start_matches("localhost"))
        {
            Some(path) if path.as_bytes().get(2) == Some(&b':') => path.trim_start_matches('/'),
            Some(path) => path,
            None if is_url(line) => return Url::parse(line).map(Self::Url),
            None => line,
        };
        let found = [path, &decoded]
            .map(|it| home.join(it))
            .into_iter()
            .find(|path| path.exists());
        let slashed = path.replace('\\', "/");
        let has_drive = slashed.as_bytes().get(1) == Some(&b':');
        let missing = || {
            if has_drive {
                path.into()
            } else {
                home.join(&slashed)
            }
        };
        Ok(Self::File(
            found
                .or_else(|| moved(&slashed, home))
                .unwrap_or_else(missing),
        ))
    }
}

/// The file with the longest end of `path`, in any letter case, as when music has been copied to
/// another machine together with its playlist.
fn moved(path: &str, home: &Path) -> Option<PathBuf> {
    let child = |folder: PathBuf, name: &&str| {
        let is_it = |entry: &std::fs::DirEntry| {
            entry.file_name().to_string_lossy().to_lowercase() == name.to_lowercase()
        };
        let listed = || {
            std::fs::read_dir(folder.join("."))
                .ok()?
                .flatten()
                .find(is_it)
        };
        Some(folder.join(name))
            .filter(|it| it.exists())
            .or_else(|| Some(folder.join(listed()?.file_name())))
    };
    let names: Vec<&str> = path
        .split('/')
        .filter(|name| !name.is_empty())
        .take(32)
        .collect();
    (0..names.len()).find_map(|first| names[first..].iter().try_fold(home.to_owned(), child))
}

/// Whether the start of what a server sent is a playlist's.
pub fn begins(bytes: &[u8]) -> bool {
    let start = bytes
        .strip_prefix("\u{FEFF}".as_bytes())
        .unwrap_or(bytes)
        .trim_ascii_start();
    ["#EXTM3U", "[playlist]", "http://", "https://"]
        .iter()
        .any(|mark| {
            (start.get(..mark.len()))
                .is_some_and(|start| start.eq_ignore_ascii_case(mark.as_bytes()))
        })
}

pub fn is_hls(text: &str) -> bool {
    text.lines().any(|line| line.starts_with("#EXT-X-"))
}

/// What a playlist of either kind names, in order.
pub fn lines(text: &str) -> Vec<&str> {
    let lines = text
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty() && !line.starts_with('#'));
    if !lines
        .clone()
        .any(|line| line.eq_ignore_ascii_case("[playlist]"))
    {
        return lines.collect();
    }
    let mut numbered: Vec<(u32, &str)> = lines
        .filter_map(|line| {
            let (key, value) = line.split_once('=')?;
            let number = key
                .trim()
                .to_ascii_lowercase()
                .strip_prefix("file")?
                .parse()
                .ok()?;
            Some((number, value.trim()))
        })
        .collect();
    numbered.sort_by_key(|(number, _)| *number);
    numbered.into_iter().map(|(_, value)| value).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_url_is_a_path() {
        let entry = Entry::listed("file:///music/Ann%20-%20Rain.mp3", Path::new("lists"));
        assert_eq!(entry, Ok(Entry::File("/music/Ann - Rain.mp3".into())));
    }

    #[test]
    fn music_that_was_copied_with_its_playlist_is_found() {
        let home = tempfile::tempdir().unwrap();
        let song = home.path().join("Music/Song.mp3");
        crate::files::replace_file(&song, "it").unwrap();
        for line in [
            r"D:\Radio\Music\Song.mp3",
            "file:///D:/Radio/Music/Song.mp3",
            r"\music\song.MP3",
            "\"Music/Song.mp3\"",
        ] {
            let Ok(Entry::File(found)) = Entry::listed(line, home.path()) else {
                panic!("{line}")
            };
            assert!(same_file::is_same_file(found, &song).unwrap(), "{line}");
        }
    }

    #[test]
    fn a_mistyped_url_is_not_shown_as_the_name_of_a_file() {
        for text in [
            " 'http://ann:secret@host/a'",
            "ann:secret@host/a",
            "://ann:secret@host",
        ] {
            assert!(
                !format!("{:?}", Entry::given(Path::new(text))).contains("secret"),
                "{text}"
            );
        }
    }

    #[test]
    fn no_damage_causes_a_panic_or_shows_a_password() {
        let seeds = [
            "[playlist]\nFile1=http://ann:SECRET@host:80/a b?c\n",
            "#EXTM3U\nfile:///C:/é%20.mp3\n//host/é\n../a",
        ];
        let base = Url::parse("https://ann:SECRET@[::1]:8000/a/b.m3u").unwrap();
        for bytes in crate::testing::mutations(&seeds.map(Vec::from), 5000) {
            for line in lines(&String::from_utf8_lossy(&bytes)) {
                let _ = Entry::listed(line, Path::new("nowhere"));
                let shown = base
                    .join(line)
                    .map_or_else(|fault| fault, |url| url.to_string());
                assert!(
                    line.contains("SECRET") || !shown.contains("SECRET"),
                    "{line}"
                );
                assert!(
                    !line.starts_with("http://ann:SECRET@")
                        || !shown.starts_with("http://ann:SECRET@"),
                    "{line}"
                );
            }
        }
    }
}
