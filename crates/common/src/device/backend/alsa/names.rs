//! What an ALSA device's name says about the path behind it.

use super::cards::{Card, Selector, cards};

pub const PREFIX: &str = "alsa:";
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
    /// To a card, with conversions if they are needed.
    Converting,
    /// One of the many other names of a card.
    Alias,
    Indirect,
    /// Defined by the user, so it may do anything.
    Custom,
}

/// ALSA's own name in an ID. That of a card needs no prefix.
fn bare(id: &str) -> Option<&str> {
    let is_card = id.starts_with("hw:") || id.starts_with("plughw:");
    id.strip_prefix(PREFIX).or(is_card.then_some(id))
}

/// None for a device of another driver.
pub fn path(id: &str) -> Option<Path> {
    let name = bare(id)?;
    Some(match name.split_once(':') {
        Some(("hw", _)) => Path::Hardware,
        Some(("plughw", _)) => Path::Converting,
        Some(_) => Path::Alias,
        None if INDIRECT.contains(&name) => Path::Indirect,
        None => Path::Custom,
    })
}

/// One of a card's devices.
#[derive(Clone, Debug, PartialEq)]
pub struct Address {
    is_converting: bool,
    pub card: Selector,
    pub device: u32,
    subdevice: Option<i32>,
}

impl Address {
    /// Takes every spelling that ALSA does, and `PORT=` or `SERIAL=` in place of `CARD=`. None if
    /// `id` is not of a card.
    pub fn parse(id: &str) -> Option<Result<Self, String>> {
        let (kind, arguments) = bare(id)?.split_once(':')?;
        let mut address = Self {
            is_converting: ["hw", "plughw"].iter().position(|it| *it == kind)? == 1,
            card: Selector::Name("0".into()),
            device: 0,
            subdevice: None,
        };
        let mut places = ["CARD", "DEV", "SUBDEV"].into_iter();
        let mut take = |argument: &str| {
            let (key, value) =
                (argument.split_once('=')).or_else(|| Some((places.next()?, argument)))?;
            let value = Some(value.trim().trim_matches(['"', '\''])).filter(|it| !it.is_empty())?;
            match key.trim().to_uppercase().as_str() {
                "CARD" => address.card = Selector::Name(value.into()),
                "PORT" => address.card = Selector::Port(value.into()),
                "SERIAL" => address.card = Selector::Serial(value.into()),
                "DEV" => address.device = value.parse().ok()?,
                "SUBDEV" => address.subdevice = Some(value.parse().ok()?),
                _ => return None,
            }
            Some(())
        };
        Some(match arguments.split(',').try_for_each(&mut take) {
            Some(()) => Ok(address),
            None => {
                Err("is not a card's ID: write it as hw:DAC, hw:1,0 or hw:CARD=DAC,DEV=0".into())
            }
        })
    }

    fn spelt(&self, key: &str, value: &str) -> String {
        let kind = if self.is_converting { "plughw" } else { "hw" };
        let subdevice = self.subdevice.map(|it| format!(",SUBDEV={it}"));
        format!(
            "{kind}:{key}={value},DEV={}{}",
            self.device,
            subdevice.unwrap_or_default()
        )
    }

    /// The name that ALSA knows it by, if it is there. `card` is the one that it picks.
    pub fn for_alsa(&self, card: Option<&Card>, is_direct: bool) -> Option<String> {
        let name = match (card, &self.card) {
            (Some(Card { name, .. }), _) | (None, Selector::Name(name)) => name,
            _ => return None,
        };
        let address = Self {
            is_converting: self.is_converting && !is_direct,
            ..self.clone()
        };
        Some(address.spelt("CARD", name))
    }

    /// The IDs that tell `card` from another of its model.
    pub fn other_ids(&self, card: &Card) -> Vec<String> {
        let port = Some(&card.port).filter(|it| !it.is_empty());
        ([("PORT", port), ("SERIAL", card.serial.as_ref())].into_iter())
            .filter_map(|(key, value)| Some(format!("{PREFIX}{}", self.spelt(key, value?))))
            .collect()
    }
}

fn respelt(id: &str, cards: &[Card], is_direct: bool) -> Option<String> {
    let address = Address::parse(id)?.ok()?;
    let card = cards.iter().find(|card| address.card.picks(card));
    Some(format!("{PREFIX}{}", address.for_alsa(card, is_direct)?))
}

/// `id` as it is listed: with the card's name, and not its number, which another may have tomorrow.
pub fn lasting_id(id: String) -> String {
    respelt(&id, &cards(), false).unwrap_or(id)
}

/// What all spellings of one device have in common.
pub fn claim_key(id: &str) -> String {
    // A card's name may pass to its twin, so a port or a serial number stays as it is.
    let is_by_name = matches!(
        Address::parse(id),
        Some(Ok(Address {
            card: Selector::Name(_),
            ..
        }))
    );
    (respelt(id, &cards(), true).filter(|_| is_by_name)).unwrap_or_else(|| id.into())
}

/// The `plughw` device in front of a `hw` one.
pub fn converting_twin(id: &str) -> Option<String> {
    let card = bare(id)?.strip_prefix("hw:")?;
    Some(format!("{PREFIX}plughw:{card}"))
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
    fn every_spelling_of_a_card_leads_to_its_name() {
        let mut card = Card::default();
        (card.number, card.name) = (2, "DAC".into());
        (card.port, card.serial) = ("usb-0000:00:14.0-2".into(), Some("A1".into()));
        let address = Address::parse("hw:2").unwrap().unwrap();
        let usual = [
            "hw:DAC",
            "alsa:hw:2,0",
            "plughw:DAC,0",
            "hw:DEV=0,CARD=\"DAC\"",
            "hw:card=2",
        ];
        let others = address.other_ids(&card);
        assert_eq!(
            others,
            [
                "alsa:hw:PORT=usb-0000:00:14.0-2,DEV=0",
                "alsa:hw:SERIAL=A1,DEV=0"
            ]
        );
        for id in usual.into_iter().chain(others.iter().map(String::as_str)) {
            let listed = respelt(id, std::slice::from_ref(&card), true);
            assert_eq!(listed.unwrap(), "alsa:hw:CARD=DAC,DEV=0", "{id}");
        }
        let listed = respelt("plughw:Loopback,1,3", &[card], false);
        assert_eq!(listed.unwrap(), "alsa:plughw:CARD=Loopback,DEV=1,SUBDEV=3");
        for id in ["hw:", "hw:1,x", "hw:1,0,0,0", "hw:SLOT=1"] {
            assert!(Address::parse(id).unwrap().is_err(), "{id}");
        }
    }
}
