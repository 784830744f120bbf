//! Guesses the code page of text that may be a single line.
//!
//! The detector is made for whole pages, and one accent can sway it. Its guess is therefore held
//! against a few things that spelling rules out.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{
    Encoding, ISO_8859_2, ISO_8859_4, ISO_8859_13, WINDOWS_1250, WINDOWS_1252, WINDOWS_1254,
    WINDOWS_1257,
};

pub fn detect(bytes: &[u8]) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, false);
    // The last letter is judged by what follows it.
    detector.feed(b" ", true);
    let guess = detector.guess(None, Utf8Detection::Deny);
    let is_baltic = [WINDOWS_1257, ISO_8859_4, ISO_8859_13].contains(&guess);
    if !is_baltic && ![WINDOWS_1250, WINDOWS_1252, WINDOWS_1254, ISO_8859_2].contains(&guess) {
        return guess;
    }
    let [guessed, western] = [guess, WINDOWS_1252].map(|it| {
        it.decode_without_bom_handling(bytes)
            .0
            .chars()
            .collect::<Vec<_>>()
    });
    // No word in Latin letters is all accents. Capitals in another alphabet look like that.
    let mut words = western.split(|it| !it.is_alphabetic());
    if words
        .clone()
        .all(|word| word.len() < 4 || !word.iter().any(char::is_ascii))
        && words.any(|word| word.len() >= 4)
    {
        return detector.guess(Some(b"ru"), Utf8Detection::Deny);
    }
    let disputed: Vec<usize> = (0..western.len())
        .filter(|&at| guessed.get(at) != western.get(at))
        .collect();
    if is_baltic && disputed.len() == 1
        || disputed.iter().all(|&at| is_plainly_western(&western, at))
    {
        return WINDOWS_1252;
    }
    guess
}

/// Whether the character here stands where its Central European twin could not.
fn is_plainly_western(text: &[char], at: usize) -> bool {
    let lower = |at: usize| {
        text.get(at)
            .and_then(|it| it.to_lowercase().next())
            .unwrap_or(' ')
    };
    let is_vowel = |letter: char| "aeiouyáéíóúý".contains(letter);
    let neighbours = [lower(at.wrapping_sub(1)), lower(at + 1)];
    match lower(at) {
        'æ' | 'ø' => !neighbours.into_iter().any(is_vowel),
        'ñ' => is_vowel(neighbours[1]),
        sign => !sign.is_alphabetic() && !neighbours.into_iter().any(char::is_alphabetic),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::decode_as;

    #[test]
    fn a_song_line_is_enough_to_tell_its_code_page() {
        let mut wrong = Vec::new();
        for (page, lines) in [
            (
                "windows-1250",
                "Šárka Černá - Řeka|Łukasz Żółć - Piękny dzień|Kovács Győző - Őszi eső|Đorđe Šarić - Noć|Jiří Novák - Léto",
            ),
            (
                "windows-1251",
                "Анна Бор - Река|Кино - Группа крови|Ann - Река|ЛЮБЭ - КОНЬ|Океан Ельзи - Обійми",
            ),
            (
                "windows-1253",
                "Άννα Βίσση - Δώδεκα|Νίκος - Η βροχή|Ann - Καλημέρα",
            ),
            ("windows-1254", "Barış Manço - Dağlar Dağlar"),
            (
                "windows-1252",
                "Beyoncé - Halo|Björk - Jóga|Mötley Crüe - Home|Stromae - Où t'es|Sigur Rós - Ágætis byrjun|MØ - Final Song|Håkan Hellström - Känn ingen sorg|Mylène Farmer - Désenchantée|Maná - El Niño|João - Coração|Zucchero - Così|Ann – Don’t|Måneskin - Beggin|Røyksopp - Eple|Ann - È qui|Hélène - Ça va|Die Ärzte - Grüße|Ann - ¿Qué?|Ann - £5 © 2020",
            ),
        ] {
            let encoding = Encoding::for_label(page.as_bytes()).unwrap();
            for line in lines.split('|') {
                let bytes = encoding.encode(line).0;
                assert_eq!(decode_as(&bytes, Some(encoding)), line);
                wrong.extend(Some(decode_as(&bytes, None)).filter(|read| read != line));
            }
        }
        assert!(wrong.is_empty(), "{wrong:?}");
    }
}
