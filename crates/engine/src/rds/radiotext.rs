//! Lays out RadioText, and finds where RT+ should say the artist and the title are.

use std::ops::Range;

use super::charset;
use super::song::Song;

pub(super) const TEXT_LENGTH: usize = 64;
const SEGMENT_LENGTH: usize = 4;
pub(super) const END_OF_TEXT: u8 = 0x0D;
const SEPARATOR: &[u8] = b" - ";
const ELLIPSIS: &[u8] = b"...";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct RadioText {
    codes: [u8; TEXT_LENGTH],
    length: usize,
    pub(super) tags: [Tag; 2],
    /// How often it is sent before the next text. Zero leaves that to the time.
    pub(super) repeats: u8,
    pub(super) was_cut: bool,
}

/// An RT+ tag: what a stretch of the text is. An empty one means that there is none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tag {
    pub class: u8,
    pub start: u8,
    pub length: u8,
}

impl Tag {
    pub const TITLE: u8 = 1;
    pub const ARTIST: u8 = 4;

    /// As protocols give it: with the length less one, and class 0 for none.
    pub fn coded(class: u8, start: u8, further: u8) -> Self {
        if class == 0 {
            return Self::default();
        }
        Self {
            class,
            start,
            length: further.saturating_add(1),
        }
    }

    /// Whether the two can share a group.
    pub(super) fn agree([first, second]: [Self; 2]) -> bool {
        let is_sound = |tag: Self| tag.class < 64 && tag.range().end <= TEXT_LENGTH;
        let is_apart =
            first.range().end <= second.range().start || second.range().end <= first.range().start;
        is_sound(first) && is_sound(second) && is_apart
    }

    pub(super) fn range(self) -> Range<usize> {
        self.start.into()..usize::from(self.start) + usize::from(self.length)
    }

    /// Whether it describes the song, and not the station or the news.
    fn is_of_the_item(self) -> bool {
        (1..=11).contains(&self.class)
    }

    fn pair([artist, title]: [(usize, &[u8]); 2]) -> [Self; 2] {
        [(Self::ARTIST, artist), (Self::TITLE, title)].map(|(class, (start, item))| {
            match item.len() {
                0 => Self::default(),
                length => Self {
                    class,
                    start: start as u8,
                    length: length as u8,
                },
            }
        })
    }
}

impl Default for RadioText {
    fn default() -> Self {
        Self::plain(&[])
    }
}

impl RadioText {
    pub(super) fn from_song(song: &Song) -> Self {
        Self::from_fields(&song.text, &song.artist, &song.title)
    }

    /// RT+ can only point into the RadioText, so an artist and title that `text` does not hold
    /// are added to it, or replace it if there is no room for both.
    pub(super) fn from_fields(text: &str, artist: &str, title: &str) -> Self {
        let [text, artist, title] = [text, artist.trim(), title.trim()].map(charset::encode);
        let plain = Self::plain(&text);
        if let Some(tags) = locate(plain.codes(), &artist, &title) {
            return Self { tags, ..plain };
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

    pub(super) fn plain(text: &[u8]) -> Self {
        let kept = shorten(text, TEXT_LENGTH);
        let mut codes = [b' '; TEXT_LENGTH];
        for (slot, &code) in codes.iter_mut().zip(kept.iter().chain(&[END_OF_TEXT])) {
            *slot = code;
        }
        Self {
            codes,
            length: kept.len(),
            tags: Default::default(),
            repeats: 0,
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
            tags: Tag::pair([(lead.len(), &artist), (text.len() - title.len(), &title)]),
            was_cut,
            ..Self::plain(&text)
        }
    }

    pub(super) fn codes(&self) -> &[u8] {
        &self.codes[..self.length]
    }

    /// The artist and the title, either of which may be empty.
    pub(super) fn item_codes(&self) -> [&[u8]; 2] {
        [Tag::ARTIST, Tag::TITLE].map(|class| {
            let tag = self.tags.iter().find(|tag| tag.class == class);
            tag.and_then(|tag| self.codes.get(tag.range()))
                .unwrap_or_default()
        })
    }

    pub(super) fn has_item(&self) -> bool {
        self.tags.iter().any(|tag| tag.is_of_the_item())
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

/// Places for both that do not overlap, as whole words if that can be.
fn locate(text: &[u8], artist: &[u8], title: &[u8]) -> Option<[Tag; 2]> {
    let places = |part: &[u8]| -> Vec<usize> {
        let last = if part.is_empty() { 0 } else { text.len() };
        (0..=last)
            .filter(|&at| text[at..].starts_with(part))
            .collect()
    };
    let is_letter = |at: usize| {
        text.get(at)
            .is_some_and(|code| code.is_ascii_alphanumeric() || *code > 0x7F)
    };
    let broken_ends = |tag: &Tag| {
        usize::from(is_letter(tag.range().start.wrapping_sub(1)))
            + usize::from(is_letter(tag.range().end))
    };
    let titles = places(title);
    (places(artist).into_iter())
        .flat_map(|one| {
            titles
                .iter()
                .map(move |&other| Tag::pair([(one, artist), (other, title)]))
        })
        .filter(|tags| Tag::agree(*tags))
        .min_by_key(|tags| tags.iter().map(broken_ends).sum::<usize>())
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
    fn tags_never_overlap_and_prefer_whole_words() {
        let starts = |text, artist, title| {
            RadioText::from_fields(text, artist, title)
                .tags
                .map(|tag| tag.start)
        };
        assert_eq!(starts("Anna by Ann", "Ann", "Anna"), [8, 0]);
        assert_eq!(
            starts("Talk Talk - Talk Talk", "Talk Talk", "Talk Talk"),
            [0, 12]
        );
        assert_eq!(starts("Mean Me by Bo", "Bo", "Me"), [11, 5]);
        assert_eq!(
            shown(RadioText::from_fields("Anna", "Ann", "Anna")).0[0],
            "Anna: Ann - Anna"
        );
    }

    #[test]
    fn a_long_song_keeps_some_of_both_parts() {
        let line = format!("{}- {}", "Singer ".repeat(12), "Words ".repeat(12));
        let ([_, artist, title], was_cut) =
            shown(RadioText::from_song(&Song::line(&line).unwrap()));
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
