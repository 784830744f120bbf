//! Alternative frequencies, by method A or B. An error is a phrase that follows the field's name.

/// The most that one list can announce.
pub(super) const MAX_LIST: usize = 25;
pub(super) const MAX_CODES: usize = 256;
const COUNT_BASE: u8 = 224;
const FILLER: u8 = 205;

/// The codes as they go on air, two to a group.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Frequencies {
    codes: [u8; MAX_CODES],
    pub(super) pairs: usize,
}

impl Default for Frequencies {
    fn default() -> Self {
        Self::new(&[])
    }
}

impl Frequencies {
    pub(super) fn new(codes: &[u8]) -> Self {
        let codes = if codes.is_empty() {
            &[COUNT_BASE]
        } else {
            codes
        };
        Self {
            codes: std::array::from_fn(|index| codes.get(index).copied().unwrap_or(FILLER)),
            pairs: codes.len().min(MAX_CODES).div_ceil(2),
        }
    }

    pub(super) fn pair(&self, index: usize) -> u16 {
        u16::from_be_bytes(self.codes.as_chunks().0[index % self.pairs])
    }
}

/// The codes for `89.1, 101.5`, or by method B for `89.1: 101.5, 99.0r; 101.5: 89.1`.
pub(super) fn parse(text: &str) -> Result<Vec<u8>, String> {
    let text = with_decimal_points(text).replace(':', " : ");
    let items: Vec<&str> = super::value::items(&text)
        .filter(|it| !it.eq_ignore_ascii_case("MHz"))
        .collect();
    if items.contains(&":") {
        return method_b(&items);
    }
    method_a(
        &items
            .into_iter()
            .map(channel)
            .collect::<Result<Vec<_>, _>>()?,
    )
}

/// A count, and then each channel once.
pub(super) fn method_a(channels: &[u8]) -> Result<Vec<u8>, String> {
    let firsts = (0..)
        .zip(channels)
        .filter(|(at, channel)| !channels[..*at].contains(channel));
    let channels: Vec<u8> = firsts.map(|(_, channel)| *channel).collect();
    match channels.len() {
        count @ ..=MAX_LIST => Ok([&[COUNT_BASE + count as u8], &channels[..]].concat()),
        count => Err(format!(
            "is too long: {count} frequencies, and RDS carries {MAX_LIST}"
        )),
    }
}

/// Each transmitter has a list of pairs that hold its own channel. A pair rises if the other
/// carries the same programme, and falls if that is a regional variant.
fn method_b(mut items: &[&str]) -> Result<Vec<u8>, String> {
    let mut codes = Vec::new();
    while let [own, ":", rest @ ..] = items {
        let own = channel(own)?;
        let count =
            (rest.iter().position(|it| *it == ":")).map_or(rest.len(), |at| at.saturating_sub(1));
        if count == 0 {
            break;
        }
        for list in rest[..count].chunks(MAX_LIST / 2) {
            codes.extend([COUNT_BASE + 1 + 2 * list.len() as u8, own]);
            for item in list {
                let other = channel(item.trim_end_matches(['r', 'R']))?;
                if other == own {
                    return Err(format!("has {item} as its own alternative"));
                }
                let low = own.min(other);
                let high = own.max(other);
                codes.extend(if item.ends_with(['r', 'R']) {
                    [high, low]
                } else {
                    [low, high]
                });
            }
        }
        items = &rest[count..];
    }
    if !items.is_empty() {
        return Err("must give each transmitter with its alternatives, as in 89.1: 101.5, 99.0r; 101.5: 89.1".into());
    } else if codes.len() > MAX_CODES {
        return Err(format!(
            "is too long: {} frequencies, and the most is {}",
            codes.len() / 2,
            MAX_CODES / 2
        ));
    }
    Ok(codes)
}

/// 1 is 87.6 MHz and 204 is 107.9 MHz.
pub(super) fn channel(item: &str) -> Result<u8, String> {
    let channel = item.parse().map_or(0.0, |mhz: f64| (mhz - 87.5) * 10.0);
    if !(1.0..=204.0).contains(&channel.round()) || (channel - channel.round()).abs() > 1e-6 {
        return Err(format!(
            "must be 87.6 to 107.9 MHz in steps of 0.1, not {item:?}"
        ));
    }
    Ok(channel.round() as u8)
}

/// A comma is a decimal one if the digits after it are too few to be a frequency.
fn with_decimal_points(text: &str) -> String {
    let mut pieces = text.split(',');
    let mut pointed = String::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        let digits = piece
            .split(|it: char| !it.is_ascii_digit())
            .next()
            .unwrap_or_default();
        let follows_a_whole = pointed.ends_with(|it: char| it.is_ascii_digit())
            && !pointed
                .trim_end_matches(|it: char| it.is_ascii_digit())
                .ends_with('.');
        let is_decimal = follows_a_whole && digits.parse().is_ok_and(|number: u32| number < 87);
        pointed.push(if is_decimal { '.' } else { ',' });
        pointed += piece;
    }
    pointed
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frequencies_become_channel_codes() {
        for text in [
            "87.6, 107.9 100;87.6",
            "87,6,107,9,100",
            "87,6 MHz; 107,9; 100,0",
        ] {
            assert_eq!(parse(text), Ok(vec![227, 1, 204, 125]), "{text}");
        }
        assert_eq!(parse("89,90"), Ok(vec![226, 15, 25]));
        let too_many: String = (0..26)
            .map(|step| format!("{} ", 88.0 + f64::from(step) / 2.0))
            .collect();
        for text in [
            "87.5",
            "108",
            "99.95",
            "NaN",
            "inf",
            "FM",
            &too_many,
            "89.1:",
            ":",
            "89 90: 91",
            "89: 89",
        ] {
            assert!(parse(text).is_err(), "{text}");
        }
    }

    #[test]
    fn method_b_pairs_rise_for_the_same_programme_and_fall_for_a_regional_one() {
        assert_eq!(
            parse("89.1: 101.5, 88.0, 99.0r; 101,5: 89,1"),
            Ok(vec![231, 16, 16, 140, 5, 16, 115, 16, 227, 140, 16, 140])
        );
    }
}
