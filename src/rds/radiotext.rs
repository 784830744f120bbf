//! Lays out RadioText, and finds where RT+ should say the artist and the title are.

use std::ops::Range;

use super::charset;

pub(super) const TEXT_LENGTH: usize = 64;
const SEGMENT_LENGTH: usize = 4;
const END_OF_TEXT: u8 = 0x0D;
const SEPARATOR: &[u8] = b" - ";
const ELLIPSIS: &[u8] = b"...";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct RadioText {
    codes: [u8; TEXT_LENGTH],
    length: usize,
    pub(super) artist: Span,
    pub(super) title: Span,
    pub(super) was_cut: bool,
}

/// A stretch of the text. An empty one means that the item is not there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Span {
    pub(super) start: u8,
    pub(super) length: u8,
}

impl Span {
    fn range(self) -> Range<usize> {
        self.start.into()..(self.start + self.length).into()
    }

    fn of(start: usize, item: &[u8]) -> Self {
        Self {
            start: start as u8,
            length: item.len() as u8,
        }
    }
}

impl Default for RadioText {
    fn default() -> Self {
        Self::plain(&[])
    }
}

impl RadioText {
    /// A line from a playout system, which is tagged if it reads "Artist - Title".
    pub(super) fn from_song(line: &str) -> Self {
        let line = charset::encode(line.trim());
        match find(&line, SEPARATOR) {
            Some(at) => Self::item(
                &[],
                line[..at].trim_ascii(),
                line[at + SEPARATOR.len()..].trim_ascii(),
            ),
            None => Self::plain(&line),
        }
    }

    /// RT+ can only point into the RadioText, so an artist and title that `text` does not hold
    /// are added to it, or replace it if there is no room for both.
    pub(super) fn from_fields(text: &str, artist: &str, title: &str) -> Self {
        let [text, artist, title] = [text, artist.trim(), title.trim()].map(charset::encode);
        if let (Some(artist_at), Some(title_at)) = (find(&text, &artist), find(&text, &title)) {
            let (artist, title) = (Span::of(artist_at, &artist), Span::of(title_at, &title));
            return Self {
                artist,
                title,
                ..Self::plain(&text)
            };
        }
        let alone = Self::item(&[], &artist, &title);
        let lead = [&text[..], b": "].concat();
        if text.is_empty() {
            alone
        } else if lead.len() + alone.length <= TEXT_LENGTH && !alone.was_cut {
            Self::item(&lead, &artist, &title)
        } else {
            Self {
                was_cut: true,
                ..alone
            }
        }
    }

    fn plain(text: &[u8]) -> Self {
        let kept = shorten(text, TEXT_LENGTH);
        let mut codes = [b' '; TEXT_LENGTH];
        for (slot, &code) in codes.iter_mut().zip(kept.iter().chain(&[END_OF_TEXT])) {
            *slot = code;
        }
        Self {
            codes,
            length: kept.len(),
            artist: Span::default(),
            title: Span::default(),
            was_cut: text.len() > TEXT_LENGTH,
        }
    }

    /// When both cannot fit, a long list of artists must not push out the title, nor the reverse.
    fn item(lead: &[u8], artist: &[u8], title: &[u8]) -> Self {
        let separator = if artist.is_empty() || title.is_empty() {
            &[]
        } else {
            SEPARATOR
        };
        let room = TEXT_LENGTH - lead.len() - separator.len();
        let was_cut = artist.len() + title.len() > room;
        let artist = shorten(artist, room.saturating_sub(title.len()).max(room / 2));
        let title = shorten(title, room - artist.len());
        let text = [lead, &artist, separator, &title].concat();
        Self {
            artist: Span::of(lead.len(), &artist),
            title: Span::of(text.len() - title.len(), &title),
            was_cut,
            ..Self::plain(&text)
        }
    }

    pub(super) fn codes(&self) -> &[u8] {
        &self.codes[..self.length]
    }

    /// The artist and the title, either of which may be empty.
    pub(super) fn item_codes(&self) -> [&[u8]; 2] {
        [self.artist, self.title].map(|span| &self.codes[span.range()])
    }

    pub(super) fn has_item(&self) -> bool {
        self.artist.length > 0 || self.title.length > 0
    }

    /// A short text stops at the segment that holds its end mark.
    pub(super) fn segments(&self) -> usize {
        (self.length + 1).min(TEXT_LENGTH).div_ceil(SEGMENT_LENGTH)
    }

    pub(super) fn segment(&self, index: usize) -> [u8; SEGMENT_LENGTH] {
        self.codes.as_chunks().0[index]
    }
}

/// Cuts at a word's end, unless that would waste over half the room.
fn shorten(text: &[u8], room: usize) -> Vec<u8> {
    if text.len() <= room {
        return text.to_vec();
    }
    let last = room - ELLIPSIS.len();
    let end = (room / 2..=last)
        .rfind(|&at| text[at] == b' ')
        .unwrap_or(last);
    [text[..end].trim_ascii_end(), ELLIPSIS].concat()
}

fn find(text: &[u8], part: &[u8]) -> Option<usize> {
    (0..=text.len()).find(|&at| text[at..].starts_with(part))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(text: RadioText) -> ([String; 3], bool) {
        let [artist, title] = text.item_codes();
        (
            [text.codes(), artist, title].map(charset::decode),
            text.was_cut,
        )
    }

    #[test]
    fn a_song_line_is_split_at_its_first_dash() {
        let (parts, _) = shown(RadioText::from_song(" a-ha – Déjà - Live "));
        assert_eq!(parts, ["a-ha - Déjà - Live", "a-ha", "Déjà - Live"]);
        assert_eq!(
            shown(RadioText::from_song("The news")).0,
            ["The news", "", ""]
        );
    }

    #[test]
    fn a_long_song_keeps_some_of_both_parts() {
        let line = format!("{}- {}", "Singer ".repeat(12), "Words ".repeat(12));
        let ([_, artist, title], was_cut) = shown(RadioText::from_song(&line));
        assert_eq!(artist, "Singer Singer Singer Singer...");
        assert_eq!(title, "Words Words Words Words...");
        assert!(was_cut);
    }

    #[test]
    fn fields_are_tagged_in_place_or_added() {
        let text = |text| shown(RadioText::from_fields(text, "Ann", "Rain"));
        assert_eq!(text("Rain, by Ann").0, ["Rain, by Ann", "Ann", "Rain"]);
        assert_eq!(text("").0, ["Ann - Rain", "Ann", "Rain"]);
        assert_eq!(text("Now").0, ["Now: Ann - Rain", "Ann", "Rain"]);
        assert_eq!(text(&"x".repeat(60)), (text("").0, true));
    }

    #[test]
    fn any_lengths_fit_with_their_tags() {
        for (lead, artist, title) in
            (0..65 * 65 * 9).map(|n| (n / 65 / 65 * 8, n / 65 % 65, n % 65))
        {
            let text =
                RadioText::from_fields(&"!".repeat(lead), &"#".repeat(artist), &"%".repeat(title));
            let [sent_artist, sent_title] = text.item_codes();
            assert_eq!(sent_artist.first(), (artist > 0).then_some(&b'#'));
            assert_eq!(sent_title.first(), (title > 0).then_some(&b'%'));
            assert!(text.was_cut || (sent_artist.len(), sent_title.len()) == (artist, title));
        }
    }
}
