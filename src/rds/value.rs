//! Readers for the small fields. An error is a phrase that follows the field's name.

/// Method A can announce no more than this.
pub(super) const MAX_FREQUENCIES: usize = 25;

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

/// Channel codes for a list in MHz, without repeats: 1 is 87.6 MHz and 204 is 107.9 MHz.
pub(super) fn frequencies(text: &str) -> Result<Vec<u8>, String> {
    let mut codes = Vec::new();
    for item in items(text) {
        let channel = item.parse().map_or(0.0, |mhz: f64| (mhz - 87.5) * 10.0);
        if !(1.0..=204.0).contains(&channel.round()) || (channel - channel.round()).abs() > 1e-6 {
            return Err(format!(
                "must be 87.6 to 107.9 MHz in steps of 0.1, not {item:?}"
            ));
        }
        let code = channel.round() as u8;
        if !codes.contains(&code) {
            codes.push(code);
        }
    }
    match codes.len() {
        ..=MAX_FREQUENCIES => Ok(codes),
        count => Err(format!(
            "is too long: {count} frequencies, and RDS carries {MAX_FREQUENCIES}"
        )),
    }
}

fn items(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| c == ',' || c == ';' || c.is_whitespace())
        .filter(|item| !item.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frequencies_become_channel_codes() {
        assert_eq!(frequencies("87.6, 107.9 100;87.6"), Ok(vec![1, 204, 125]));
        let too_many: String = (0..26)
            .map(|step| format!("{} ", 88.0 + f64::from(step) / 2.0))
            .collect();
        for text in ["87.5", "108", "99.95", "NaN", "inf", "FM", &too_many] {
            assert!(frequencies(text).is_err(), "{text}");
        }
    }

    #[test]
    fn decoder_flags_are_named_or_numbered() {
        let flags =
            ["", "mono", "Stereo, dynamic-pty", "6", "16"].map(|text| decoder_flags(text).ok());
        assert_eq!(flags, [Some(1), Some(0), Some(9), Some(6), None]);
    }
}
