//! What an ALSA device's name says about the path behind it.

const PREFIX: &str = "alsa:";
/// These resample or mix, or lead to whichever card is the default at the time.
const INDIRECT: [&str; 15] = [
    "default",
    "sysdefault",
    "dmix",
    "pulse",
    "pipewire",
    "jack",
    "oss",
    "null",
    "lavrate",
    "samplerate",
    "speexrate",
    "speex",
    "upmix",
    "vdownmix",
    "a52",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Path {
    /// Straight to a card.
    Hardware,
    /// To a card, with conversions if they are needed. It is the only way to a card that takes
    /// nothing but 24 bits in three bytes.
    Converting,
    /// One of the many other names of a card.
    Alias,
    Indirect,
    /// Defined by the user, so it may do anything.
    Custom,
}

/// None for a device of another driver.
pub fn path(id: &str) -> Option<Path> {
    let name = id.strip_prefix(PREFIX)?;
    Some(match name.split_once(':') {
        Some(("hw", _)) => Path::Hardware,
        Some(("plughw", _)) => Path::Converting,
        Some(_) => Path::Alias,
        None if INDIRECT.contains(&name) => Path::Indirect,
        None => Path::Custom,
    })
}

/// The `hw` device behind a `plughw` one.
pub fn hardware_twin(id: &str) -> Option<String> {
    let card = id.strip_prefix(PREFIX)?.strip_prefix("plughw:")?;
    Some(format!("{PREFIX}hw:{card}"))
}

/// `id` with the card's name in place of its number, which another card may have tomorrow.
pub fn lasting_id(id: String) -> String {
    with_card_name(&id, |number| {
        std::fs::read_to_string(format!("/proc/asound/card{number}/id")).ok()
    })
    .unwrap_or(id)
}

fn with_card_name(id: &str, name_of: impl Fn(u32) -> Option<String>) -> Option<String> {
    let (kind, rest) = id.strip_prefix(PREFIX)?.split_once(":CARD=")?;
    let (number, device) = rest.split_once(',')?;
    let name = name_of(number.parse().ok()?)?;
    Some(format!("{PREFIX}{kind}:CARD={},{device}", name.trim()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_tell_the_path() {
        for (id, expected) in [
            ("alsa:hw:CARD=DAC,DEV=0", Some(Path::Hardware)),
            ("alsa:plughw:CARD=DAC,DEV=0", Some(Path::Converting)),
            ("alsa:dmix:CARD=DAC,DEV=0", Some(Path::Alias)),
            ("alsa:default", Some(Path::Indirect)),
            ("alsa:transmitter", Some(Path::Custom)),
            ("coreaudio:DAC", None),
        ] {
            assert_eq!(path(id), expected, "{id}");
        }
    }

    #[test]
    fn a_card_is_known_by_its_name_and_not_its_number() {
        let name_of = |number| (number == 2).then(|| "DAC\n".into());
        let id = with_card_name("alsa:plughw:CARD=2,DEV=1", name_of).unwrap();
        assert_eq!(hardware_twin(&id).unwrap(), "alsa:hw:CARD=DAC,DEV=1");
    }
}
