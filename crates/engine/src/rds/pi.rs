//! The programme identification code, and its derivation from a US call sign (NRSC-4-B D.7).

const FIRST_K_CODE: u16 = 0x1000;
const FIRST_W_CODE: u16 = 0x54A8;
const FIRST_THREE_LETTER_CODE: u16 = 0x9950;

/// Three-letter call signs have assigned codes. These are in code order, sixteen to a row.
const THREE_LETTER_SIGNS: &str = "\
    KEX KFH KFI KGA KGO KGU KGW KGY KID KIT KJR KLO KLZ KMA KMJ KNX \
    KOA --- --- --- KQV KSL KUJ KVI KWG --- --- KYW --- WBZ WDZ WEW \
    --- WGL WGN WGR --- WHA WHB WHK WHO --- WIP WJR WKY WLS WLW --- \
    --- WOC --- WOL WOR --- --- --- WWJ WWL --- --- --- --- --- --- \
    KDB KGB KOY KPQ KSD KUT KXL KXO --- WBT WGH WGY WHP WIL WMC WMT \
    WOI WOW WRR WSB WSM KBW KCY KDF --- --- KHQ KOB --- --- --- --- \
    --- --- --- WIS WJW WJZ --- --- --- WRC";

/// The code for four hexadecimal digits or a call sign. No call sign is also a number, because
/// all begin with K or W.
pub(super) fn parse(text: &str) -> Option<u16> {
    from_call_sign(text).or_else(|| super::value::hex(text, 4).filter(|&code| code != 0))
}

/// Whether this looks like a Canadian call sign, for which no code is worked out here.
pub(super) fn is_canadian(text: &str) -> bool {
    let sign = text
        .trim()
        .split(['-', ' '])
        .next()
        .unwrap_or_default()
        .to_ascii_uppercase();
    (3..=4).contains(&sign.len())
        && sign.bytes().all(|letter| letter.is_ascii_uppercase())
        && ["CB", "CF", "CH", "CI", "CJ", "CK", "VO"]
            .iter()
            .any(|start| sign.starts_with(start))
}

/// Whether the code and its extended country code belong to the United States, Canada or Mexico.
pub(super) fn is_north_american(pi: u16, country_code: u8) -> bool {
    matches!(
        (country_code, pi >> 12),
        (0xA0, _) | (0xA1, 0xB..=0xE) | (0xA5, 0xB | 0xD..=0xF)
    )
}

pub(super) fn from_call_sign(text: &str) -> Option<u16> {
    let text = text.trim().to_ascii_uppercase();
    let sign = text
        .strip_suffix("-FM")
        .or(text.strip_suffix("-LP"))
        .unwrap_or(&text);
    if !sign.bytes().all(|letter| letter.is_ascii_uppercase()) {
        return None;
    }
    let base_26 = |letters: &[u8]| {
        letters
            .iter()
            .fold(0, |sum, letter| sum * 26 + u16::from(letter - b'A'))
    };
    let mut code = match sign.as_bytes() {
        [b'K', letters @ ..] if letters.len() == 3 => FIRST_K_CODE + base_26(letters),
        [b'W', letters @ ..] if letters.len() == 3 => FIRST_W_CODE + base_26(letters),
        _ => {
            FIRST_THREE_LETTER_CODE
                + THREE_LETTER_SIGNS
                    .split(' ')
                    .position(|known| known == sign)? as u16
        }
    };
    // European receivers take a zero second digit for a local station, and a zero low byte for
    // a test, so such codes are moved into the A range. A code can need both moves.
    if code & 0x0F00 == 0 {
        code = 0xA000 | ((code >> 12) << 8) | (code & 0x00FF);
    }
    if code & 0x00FF == 0 {
        code = 0xAF00 | (code >> 8);
    }
    Some(code)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_and_call_signs_are_read() {
        for (text, code) in [
            ("c0de", 0xC0DE),
            (" 0x1234 ", 0x1234),
            ("KGTB", 0x21C7),
            ("wkti-fm", 0x7106),
            ("WZZZ", 0x994F),
            ("KEX", 0x9950),
            ("WRC", 0x99B9),
            ("KAAB", 0xA101),
            ("KAJW", 0xAF11),
            ("KAAA", 0xAFA1),
        ] {
            assert_eq!(parse(text), Some(code), "{text}");
        }
    }

    #[test]
    fn anything_else_is_refused() {
        for text in [
            "", "0000", "123", "12345", "+123", "KZZ", "---", "CKUT", "K1AB", "KÄB",
        ] {
            assert_eq!(parse(text), None, "{text}");
        }
    }
}
