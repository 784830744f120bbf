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

/// The `plughw` device in front of a `hw` one.
pub fn converting_twin(id: &str) -> Option<String> {
    let card = id.strip_prefix(PREFIX)?.strip_prefix("hw:")?;
    Some(format!("{PREFIX}plughw:{card}"))
}

/// What lies at the end of a path, whatever ALSA would convert on the way.
pub struct Native {
    /// Those of the rates that were asked about at which nothing is resampled.
    pub rates_hz: Vec<u32>,
    pub channels: u16,
    /// Whether a sound card sets the pace. A file would take samples as fast as they came.
    pub is_card: bool,
}

/// Asks ALSA itself, because cpal lets it resample and knows only some sample formats.
#[cfg(target_os = "linux")]
pub fn native(id: &str, rates_hz: &[u32]) -> Option<Native> {
    use ::alsa::pcm::{HwParams, PCM};
    let id = hardware_twin(id).unwrap_or_else(|| id.into());
    let pcm = PCM::new(id.strip_prefix(PREFIX)?, ::alsa::Direction::Playback, true).ok()?;
    let offer = HwParams::any(&pcm).ok()?;
    offer.set_rate_resample(false).ok()?;
    let is_native = |&hz: &u32| offer.test_rate(hz).is_ok();
    Some(Native {
        rates_hz: rates_hz.iter().copied().filter(is_native).collect(),
        channels: offer
            .get_channels_max()
            .ok()?
            .try_into()
            .unwrap_or(u16::MAX),
        is_card: pcm.info().is_ok_and(|info| info.get_card() >= 0),
    })
}

#[cfg(not(target_os = "linux"))]
pub fn native(_id: &str, _rates_hz: &[u32]) -> Option<Native> {
    None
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
        assert_eq!(converting_twin("alsa:hw:CARD=DAC,DEV=1"), Some(id));
    }
}
