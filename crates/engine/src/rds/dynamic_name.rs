//! Dynamic PS: a longer text, shown through the eight characters of the station's name.

use super::name::NAME_LENGTH;

pub(super) const MAX_LENGTH: usize = 128;
/// Pages of words hold spaces too.
const ROOM: usize = 2 * MAX_LENGTH;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct DynamicName {
    codes: [u8; ROOM],
    /// Each page starts `step` codes after the last.
    step: usize,
    pub(super) pages: usize,
}

impl Default for DynamicName {
    fn default() -> Self {
        Self::new(&[], false)
    }
}

impl DynamicName {
    pub(super) fn new(text: &[u8], scrolls: bool) -> Self {
        let text = text[..text.len().min(MAX_LENGTH)].trim_ascii();
        let scrolls = scrolls && text.len() > NAME_LENGTH;
        let laid_out = if scrolls {
            text.to_vec()
        } else {
            by_words(text)
        };
        let length = laid_out.len().min(ROOM);
        let step = if scrolls { 1 } else { NAME_LENGTH };
        Self {
            codes: std::array::from_fn(|index| laid_out.get(index).copied().unwrap_or(b' ')),
            step,
            pages: length
                .checked_sub(NAME_LENGTH)
                .map_or(0, |rest| rest / step + 1),
        }
    }

    pub(super) fn page(&self, index: usize) -> [u8; NAME_LENGTH] {
        std::array::from_fn(|offset| self.codes[index * self.step + offset])
    }
}

/// As many whole words to a page as fit, centred. A longer word is split evenly.
fn by_words(text: &[u8]) -> Vec<u8> {
    let mut pages: Vec<Vec<u8>> = Vec::new();
    for word in text
        .split(|&code| code == b' ')
        .filter(|word| !word.is_empty())
    {
        match pages.last_mut() {
            Some(page) if page.len() + 1 + word.len() <= NAME_LENGTH => {
                page.extend([b" ", word].concat())
            }
            _ => pages.extend(
                word.chunks(word.len().div_ceil(word.len().div_ceil(NAME_LENGTH)))
                    .map(Vec::from),
            ),
        }
    }
    let centred = |page: Vec<u8>| {
        let mut padded = [vec![b' '; (NAME_LENGTH - page.len()) / 2], page].concat();
        padded.resize(NAME_LENGTH, b' ');
        padded
    };
    pages.into_iter().flat_map(centred).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pages(text: &str, scrolls: bool) -> String {
        let name = DynamicName::new(text.as_bytes(), scrolls);
        let pages: Vec<_> = (0..name.pages)
            .map(|index| name.page(index).to_vec())
            .collect();
        String::from_utf8(pages.join(&b'|')).unwrap()
    }

    #[test]
    fn text_is_paged_by_words_or_scrolled() {
        assert_eq!(
            pages("Now on Radio 1: Everything", false),
            " Now on |Radio 1:| Every  | thing  "
        );
        assert_eq!(pages("Ann - Rain", true), "Ann - Ra|nn - Rai|n - Rain");
        assert_eq!(pages("Ann", true), "  Ann   ");
        assert_eq!(pages(" ", false), "");
    }

    #[test]
    fn the_longest_text_fits_whatever_its_words() {
        for length in 1..20 {
            let text = format!("{} ", "x".repeat(length)).repeat(MAX_LENGTH);
            assert_eq!(
                pages(&text, false).matches('x').count(),
                text[..MAX_LENGTH].matches('x').count()
            );
        }
    }
}
