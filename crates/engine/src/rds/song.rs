//! What is playing, as a playout system or a stream tells it.

use super::charset::without_pictures;

/// A line of text, an artist and a title, or a line that holds them. Never all blank.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Song {
    pub text: String,
    pub artist: String,
    pub title: String,
}

/// Far more than RDS can carry of anything.
const MAX_LENGTH: usize = 300;

fn tidy(text: &str) -> String {
    let text = without_pictures(&text.chars().take(MAX_LENGTH).collect::<String>());
    let words = text.split(|it: char| it.is_whitespace() || it.is_control());
    words
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
}

impl Song {
    /// "Artist - Title" is split at the first dash that has a space or an end on each side.
    pub fn line(line: &str) -> Option<Self> {
        let padded = format!(" {} ", tidy(line));
        let dashes = [" - ", " – ", " — "]
            .into_iter()
            .filter_map(|dash| padded.split_once(dash));
        match dashes.min_by_key(|(artist, _)| artist.len()) {
            // Dashes on both sides are an ornament.
            Some(("", rest)) if rest.ends_with(" - ") => Self::tagged(line, "", ""),
            Some((artist, title)) => Self::item(artist, title),
            None => Self::tagged(line, "", ""),
        }
    }

    pub fn item(artist: &str, title: &str) -> Option<Self> {
        Self::tagged("", artist, title)
    }

    pub fn tagged(text: &str, artist: &str, title: &str) -> Option<Self> {
        let [text, artist, title] = [text, artist, title].map(tidy);
        Some(Self {
            text,
            artist,
            title,
        })
        .filter(|song| *song != Self::default())
    }
}

impl std::fmt::Display for Song {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match (&self.text[..], &self.artist[..], &self.title[..]) {
            ("", "", only) | ("", only, "") => f.write_str(only),
            ("", artist, title) => write!(f, "{artist} - {title}"),
            (text, ..) => f.write_str(text),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_is_split_at_its_first_dash_and_may_lack_a_side() {
        for (line, song) in [
            (" a-ha – Déjà - Live ", Song::item("a-ha", "Déjà - Live")),
            (" - Rain", Song::item("", "Rain")),
            ("🎵 Ann -", Song::item("Ann", "")),
            ("The news", Song::tagged("The news", "", "")),
            ("- The news -", Song::tagged("- The news -", "", "")),
            (" - ", None),
        ] {
            assert_eq!(Song::line(line), song, "{line}");
        }
    }
}
