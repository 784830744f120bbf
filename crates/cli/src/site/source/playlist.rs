//! The lines of M3U, PLS and XSPF playlists.

use std::borrow::Cow;
use std::mem::take;
use std::path::{Path, PathBuf};

use common::files::xml_reader;
use percent_encoding::percent_decode_str;
use quick_xml::events::Event;

use super::finder::Finder;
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
            Self::listed(text, Path::new(""), &mut Finder::default())
        } else if (text.contains("://") || has_a_login) && !input.exists() {
            Err("an input looks like a URL, but does not begin with http:// or https://".into())
        } else {
            Ok(Self::File(input.into()))
        }
    }

    /// A line of a playlist that lies in the folder `home`, and may have been written on Windows.
    pub fn listed(line: &str, home: &Path, finder: &mut Finder) -> Result<Self, String> {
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
                .or_else(|| finder.find(&slashed, home))
                .or_else(|| finder.find(&decoded.replace('\\', "/"), home))
                .unwrap_or_else(missing),
        ))
    }
}

/// Whether the start of what a server sent is a playlist's.
pub fn begins(bytes: &[u8]) -> bool {
    let start = bytes
        .strip_prefix("\u{FEFF}".as_bytes())
        .unwrap_or(bytes)
        .trim_ascii_start();
    ["#EXTM3U", "[playlist]", "http://", "https://", "annotate:"]
        .iter()
        .any(|mark| {
            (start.get(..mark.len()))
                .is_some_and(|start| start.eq_ignore_ascii_case(mark.as_bytes()))
        })
}

/// The first location of each track.
fn xspf(text: &str) -> Vec<Cow<'_, str>> {
    let mut reader = xml_reader(text);
    let (mut locations, mut needs_one) = (Vec::new(), false);
    loop {
        match reader.read_event() {
            Ok(Event::Start(tag)) if tag.name().0 == "track" => needs_one = true,
            Ok(Event::Start(tag)) if tag.name().0 == "location" && take(&mut needs_one) => {
                let inner = reader.read_text(tag.name()).map(|it| it.into_inner());
                let inner = inner.as_deref().unwrap_or_default().trim();
                locations.push(Cow::Owned(match inner.strip_prefix("<![CDATA[") {
                    Some(data) => data.trim_end_matches("]]>").into(),
                    None => html_escape::decode_html_entities(inner).into_owned(),
                }));
            }
            Ok(Event::Eof) | Err(_) => return locations,
            Ok(_) => {}
        }
    }
}

/// What a playlist of any kind names, in order.
pub fn lines(text: &str) -> Vec<Cow<'_, str>> {
    if text.trim_start().starts_with('<') && text.contains("<playlist") {
        return xspf(text);
    }
    let lines = text
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty() && !line.starts_with('#'));
    if !lines
        .clone()
        .any(|line| line.eq_ignore_ascii_case("[playlist]"))
    {
        return lines.map(Cow::from).collect();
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
    numbered
        .into_iter()
        .map(|(_, value)| value.into())
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_url_is_a_path() {
        let entry = Entry::listed(
            "file:///music/Ann%20-%20Rain.mp3",
            Path::new("lists"),
            &mut Finder::default(),
        );
        assert_eq!(entry, Ok(Entry::File("/music/Ann - Rain.mp3".into())));
    }

    #[test]
    fn music_that_was_copied_with_its_playlist_is_found() {
        let home = tempfile::tempdir().unwrap();
        let song = home.path().join("Music/Song.mp3");
        common::files::replace_file(&song, "it").unwrap();
        for line in [
            r"D:\Radio\Music\Song.mp3",
            "file:///D:/Radio/Music/Song.mp3",
            r"\music\song.MP3",
            "\"Music/Song.mp3\"",
        ] {
            let Ok(Entry::File(found)) = Entry::listed(line, home.path(), &mut Finder::default())
            else {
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
        for bytes in testing::mutations(&seeds.map(Vec::from), 5000) {
            for line in lines(&String::from_utf8_lossy(&bytes)) {
                let _ = Entry::listed(&line, Path::new("nowhere"), &mut Finder::default());
                let shown = base
                    .join(&line)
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
