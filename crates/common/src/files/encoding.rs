//! Reads text whose encoding nobody wrote down.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::code_page::detect;

/// Decodes UTF-8 or UTF-16, with or without a byte order mark, or else Windows-1252. Every line
/// ending becomes `\n`.
pub fn decode(bytes: &[u8]) -> String {
    decode_as(bytes, Some(WINDOWS_1252))
}

/// As [`decode`], with another encoding for what is not Unicode, or else the likeliest.
pub fn decode_as(bytes: &[u8], legacy: Option<&'static Encoding>) -> String {
    let encoding = unicode(bytes).or(legacy).unwrap_or_else(|| detect(bytes));
    // A byte order mark overrides the guess.
    let (text, ..) = encoding.decode(bytes);
    text.trim_end_matches('\0')
        .replace("\r\n", "\n")
        .replace('\r', "\n")
}

fn unicode(bytes: &[u8]) -> Option<&'static Encoding> {
    // In UTF-16, spaces, digits and the European alphabets have a high byte below the tab. It takes
    // two in a row, because 8-bit text may hold a zero at the end of a field.
    let units = bytes.as_chunks::<2>().0;
    let [big, little] = [0, 1].map(|high| {
        let is_low = |unit: &[u8; 2]| unit[high] < b'\t' && unit[1 - high] >= b'\t';
        units
            .windows(2)
            .filter(|pair| pair.iter().all(is_low))
            .count()
    });
    if big.max(little) > 0 {
        return Some(if big > little { UTF_16BE } else { UTF_16LE });
    }
    match str::from_utf8(bytes) {
        Ok(_) => Some(UTF_8),
        // A file that stops inside a character is still UTF-8 if an earlier one shows it.
        Err(cut) if cut.error_len().is_none() && !bytes[..cut.valid_up_to()].is_ascii() => {
            Some(UTF_8)
        }
        Err(_) => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unicode_is_recognised_with_or_without_a_mark() {
        for text in ["Björk – Jóga", "Кино", "宇多田ヒカル - 光", "OK"] {
            for marked in [text.to_owned(), format!("\u{FEFF}{text}")] {
                let little: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
                let big: Vec<u8> = marked.encode_utf16().flat_map(u16::to_be_bytes).collect();
                for bytes in [marked.as_bytes(), &little, &big] {
                    assert_eq!(decode(bytes), text, "{bytes:?}");
                }
            }
        }
    }

    #[test]
    fn other_bytes_are_windows_1252() {
        assert_eq!(decode(b"\x80 5 \x96 Caf\xE9s"), "€ 5 – Cafés");
        assert_eq!(decode(b"Beyonc\xE9"), "Beyoncé");
    }

    #[test]
    fn cut_and_padded_files_keep_their_encoding() {
        assert_eq!(decode(&"Déjà".as_bytes()[..5]), "Déj\u{FFFD}");
        assert_eq!(decode(b"abc\0\0\0\0\0"), "abc");
        assert_eq!(decode(b""), "");
    }

    #[test]
    fn zeros_at_the_ends_of_fields_do_not_make_utf_16() {
        for text in [
            "Ann - Rain Song\0\n",
            "Ann - Rain\0\n",
            "Ann\0Rain Song\0Zoé",
            "Hi!\0\n",
        ] {
            assert_eq!(decode(text.replace('\n', "\r\n").as_bytes()), text);
        }
    }

    #[test]
    fn line_endings_become_line_feeds() {
        assert_eq!(decode(b"a\r\nb\rc\nd"), "a\nb\nc\nd");
    }
}
