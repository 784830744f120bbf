//! Programme types. The same five bits mean one thing in North America and another elsewhere.

/// Names in code order.
pub(super) type Table = [&'static str; 32];

#[rustfmt::skip]
pub(super) const RDS: Table = [
    "None", "News", "Current affairs", "Information",
    "Sport", "Education", "Drama", "Culture",
    "Science", "Varied", "Pop music", "Rock music",
    "Easy listening", "Light classical", "Serious classical", "Other music",
    "Weather", "Finance", "Children's programmes", "Social affairs",
    "Religion", "Phone-in", "Travel", "Leisure",
    "Jazz music", "Country music", "National music", "Oldies music",
    "Folk music", "Documentary", "Alarm test", "Alarm",
];

/// Codes 27 and 28 are unassigned.
#[rustfmt::skip]
pub(super) const RBDS: Table = [
    "None", "News", "Information", "Sports",
    "Talk", "Rock", "Classic rock", "Adult hits",
    "Soft rock", "Top 40", "Country", "Oldies",
    "Soft", "Nostalgia", "Jazz", "Classical",
    "Rhythm and blues", "Soft rhythm and blues", "Foreign language", "Religious music",
    "Religious talk", "Personality", "Public", "College",
    "Spanish talk", "Spanish music", "Hip hop", "27",
    "28", "Weather", "Emergency test", "Emergency",
];

/// One genre under its name in [`RDS`] and in [`RBDS`].
const COUNTERPARTS: [[&str; 2]; 9] = [
    ["Serious classical", "Classical"],
    ["Light classical", "Classical"],
    ["Varied", "Talk"],
    ["Easy listening", "Soft"],
    ["Oldies music", "Nostalgia"],
    ["Religion", "Religious talk"],
    ["Religion", "Religious music"],
    ["Alarm test", "Emergency test"],
    ["Alarm", "Emergency"],
];

/// The code for a number or for a name in `table`. Nothing at all is code 0.
pub(super) fn parse(text: &str, table: &Table) -> Option<u8> {
    match text.trim().parse::<u8>() {
        Ok(code) => (usize::from(code) < table.len()).then_some(code),
        Err(_) if text.trim().is_empty() => Some(0),
        Err(_) => {
            let is_wanted = |name: &&str| stem(name) == stem(text);
            let mut others = COUNTERPARTS
                .iter()
                .filter(|pair| pair.iter().any(is_wanted))
                .flatten();
            (table.iter().position(is_wanted))
                .or_else(|| others.find_map(|other| table.iter().position(|name| name == other)))
                .map(|code| code as u8)
        }
    }
}

/// Drops what differs between spellings of one genre, so that "Rock" and "Sport" are found in
/// both tables.
fn stem(name: &str) -> String {
    let letters = name
        .to_lowercase()
        .replace(|c: char| !c.is_alphanumeric(), "");
    letters
        .trim_end_matches("music")
        .trim_end_matches('s')
        .to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_name_finds_its_own_code() {
        for table in [&RDS, &RBDS] {
            for (name, code) in table.iter().zip(0..) {
                assert_eq!(parse(name, table), Some(code), "{name}");
            }
        }
    }

    #[test]
    fn a_genre_has_a_code_in_each_table() {
        let both = |text| (parse(text, &RDS), parse(text, &RBDS));
        assert_eq!(both("rock"), (Some(11), Some(5)));
        assert_eq!(both("SPORT"), (Some(4), Some(3)));
        assert_eq!(both("Classical"), (Some(14), Some(15)));
        assert_eq!(both("Talk"), (Some(9), Some(4)));
        assert_eq!(both("Religion"), (Some(20), Some(20)));
        assert_eq!(both("top-40"), (None, Some(9)));
        assert_eq!(both("31"), (Some(31), Some(31)));
        assert_eq!(both("32"), (None, None));
    }
}
