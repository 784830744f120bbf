//! Readers for the small fields. An error is a phrase that follows the field's name.

/// A number of exactly `digits` hexadecimal digits.
pub(super) fn hex(text: &str, digits: usize) -> Option<u16> {
    let text = text.trim().to_ascii_lowercase();
    let text = text.strip_prefix("0x").unwrap_or(&text);
    let well_formed = text.len() == digits && text.bytes().all(|digit| digit.is_ascii_hexdigit());
    u16::from_str_radix(text, 16).ok().filter(|_| well_formed)
}

pub(super) fn country_code(text: &str) -> Result<u8, String> {
    hex(text, 2)
        .map(|code| code as u8)
        .ok_or_else(|| "must be two hexadecimal digits, such as E0".to_owned())
}

/// Decoder identification, with d0 (stereo) in bit 0.
pub(super) fn decoder_flags(text: &str) -> Result<u8, String> {
    if text.trim().is_empty() {
        return Ok(1);
    }
    items(text).try_fold(0, |flags, item| {
        let flag = match item.to_ascii_lowercase().as_str() {
            "mono" => 0,
            "stereo" => 1,
            "artificial-head" => 2,
            "compressed" => 4,
            "dynamic-pty" => 8,
            other => other.parse().ok().filter(|&number| number < 16).ok_or(
                "must be 0 to 15, or any of mono, stereo, artificial-head, compressed and dynamic-pty",
            )?,
        };
        Ok(flags | flag)
    })
}

/// Whether the flags say for themselves if the programme is in stereo.
pub(super) fn names_the_mode(text: &str) -> bool {
    items(text).any(|item| {
        ["mono", "stereo"]
            .iter()
            .any(|it| item.eq_ignore_ascii_case(it))
            || item.parse::<u8>().is_ok()
    })
}

/// A time in seconds, within `range`.
pub(super) fn seconds(text: &str, range: std::ops::RangeInclusive<f64>) -> Result<f64, String> {
    let seconds = text
        .trim()
        .trim_end_matches('s')
        .trim_end()
        .replace(',', ".")
        .parse()
        .ok();
    (seconds.filter(|it| range.contains(it)))
        .ok_or_else(|| format!("must be {} to {} seconds", range.start(), range.end()))
}

pub(super) fn items(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| c == ',' || c == ';' || c.is_whitespace())
        .filter(|item| !item.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decoder_flags_are_named_or_numbered() {
        let flags =
            ["", "mono", "Stereo, dynamic-pty", "6", "16"].map(|text| decoder_flags(text).ok());
        assert_eq!(flags, [Some(1), Some(0), Some(9), Some(6), None]);
    }
}
