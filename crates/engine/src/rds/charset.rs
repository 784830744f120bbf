//! The basic RDS character set (IEC 62106 annex E), which is close to ASCII but not the same.

use unicode_normalization::UnicodeNormalization;

const FIRST_CODE: u8 = 0x20;

/// Codes 0x20 to 0xFE. 0x7F has no character; the space that stands there is never chosen.
const CHARACTERS: &str = concat!(
    " !\"#¤%&'()*+,-./0123456789:;<=>?",
    "@ABCDEFGHIJKLMNOPQRSTUVWXYZ[\\]―_",
    "‖abcdefghijklmnopqrstuvwxyz{|}¯ ",
    "áàéèíìóòúùÑÇŞß¡Ĳâäêëîïôöûüñçşğıĳ",
    "ªα©‰Ğěňőπ€£$←↑→↓º¹²³±İńűµ¿÷°¼½¾§",
    "ÁÀÉÈÍÌÓÒÚÙŘČŠŽĐĿÂÄÊËÎÏÔÖÛÜřčšžđŀ",
    "ÃÅÆŒŷÝÕØÞŊŔĆŚŹŦðãåæœŵýõøþŋŕćśźŧ",
);

/// The codes for `text`, less trailing spaces. What the set lacks is transliterated.
pub fn encode(text: &str) -> Vec<u8> {
    let mut codes = Vec::new();
    // The set has alpha and pi as symbols. They must not stand out in Greek that is transliterated.
    let is_greek = |it: char| ('Ά'..='ώ').contains(&it);
    let has_greek = text.contains(|it| is_greek(it) && code(it).is_none());
    for character in without_pictures(text).nfc() {
        let own_code = code(character).filter(|_| !(has_greek && is_greek(character)));
        match (own_code, deunicode::deunicode_char(character)) {
            (Some(code), _) => codes.push(code),
            (None, Some(latin)) => codes.extend(latin.chars().filter_map(code)),
            (None, None) => codes.push(b'?'),
        }
    }
    codes.truncate(codes.trim_ascii_end().len());
    codes
}

/// What a radio shows for `codes`.
pub fn decode(codes: &[u8]) -> String {
    let character = |code: &u8| CHARACTERS.chars().nth(code.checked_sub(FIRST_CODE)?.into());
    codes.iter().filter_map(character).collect()
}

/// Drops emoji and their like, each with a space, since a radio would spell out their names.
pub(super) fn without_pictures(text: &str) -> String {
    let is_picture = |character: char| {
        matches!(u32::from(character),
            0x200D | 0x20E3 | 0x2300..=0x23FF | 0x25A0..=0x27BF | 0x2B00..=0x2BFF
            | 0xFE00..=0xFE0F | 0x1F000..=0x1FAFF | 0xE0000..=0xE007F)
            // Sharps and flats belong to a title.
            && !('♭'..='♯').contains(&character)
    };
    let words = text
        .split(' ')
        .filter(|word| word.is_empty() || !word.chars().all(is_picture));
    words.collect::<Vec<_>>().join(" ").replace(is_picture, "")
}

fn code(character: char) -> Option<u8> {
    let character = match character {
        '`' => '\'',
        '~' | '—' => '-',
        '^' => '↑',
        'Ð' => 'Đ',
        // Romanian's commas below are closer to cedillas than to bare letters.
        'Ș' => 'Ş',
        'ș' => 'ş',
        blank if blank.is_whitespace() || blank.is_control() => ' ',
        other => other,
    };
    let mut table = CHARACTERS.chars().zip(FIRST_CODE..=u8::MAX);
    table.find_map(|(known, code)| (known == character).then_some(code))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_set_is_not_ascii() {
        assert_eq!(
            encode("A$¤éß€Üŧ"),
            [0x41, 0xAB, 0x24, 0x82, 0x8D, 0xA9, 0xD9, 0xFE]
        );
    }

    #[test]
    fn every_code_survives_a_round_trip() {
        let codes: Vec<u8> = (0x20..=0xFE).filter(|&code| code != 0x7F).collect();
        assert_eq!(encode(&decode(&codes)), codes);
    }

    #[test]
    fn what_is_missing_is_transliterated() {
        let shown = |text| decode(&encode(text));
        assert_eq!(shown("Кино – “Łódź”…"), "Kino - \"Lódź\"...");
        assert_eq!(shown("παρα πολύ"), "para polu");
        assert_eq!(shown("a\r\tb`~\u{10FFFF} "), "a  b'-?");
        assert_eq!(
            shown("🎵 Bjo\u{308}rk ❤\u{FE0F} - Jo\u{301}ga🔥 👨‍👩‍👧"),
            "Björk - Jóga"
        );
    }
}
