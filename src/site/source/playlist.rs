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
        match input.to_str().filter(|text| is_url(text)) {
            Some(text) => Self::listed(text, Path::new("")),
            None => Ok(Self::File(input.into())),
        }
    }

    /// A line of a playlist that lies in the folder `home`, and may have been written on Windows.
    pub fn listed(line: &str, home: &Path) -> Result<Self, String> {
        if let Some(path) = line.strip_prefix("file://") {
            let path = percent_decode_str(path.trim_start_matches("localhost")).decode_utf8_lossy();
            let has_drive = path.as_bytes().get(2) == Some(&b':');
            return Ok(Self::File(
                home.join(path.get(usize::from(has_drive)..).unwrap_or(&path)),
            ));
        } else if is_url(line) {
            return Url::parse(line).map(Self::Url);
        }
        let slashed = line.replace('\\', "/");
        let spellings =
            [line, &percent_decode_str(line).decode_utf8_lossy()].map(|it| home.join(it));
        let found = spellings.into_iter().find(|path| path.exists());
        Ok(Self::File(found.unwrap_or_else(|| home.join(slashed))))
    }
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
