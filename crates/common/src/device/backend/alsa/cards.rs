//! The kernel's sound cards, and how to tell two of one model apart.

use std::fs;
use std::path::Path;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Card {
    pub number: u32,
    /// Cards of one model are named in the order in which they appear: `DAC`, then `DAC_1`.
    pub name: String,
    /// Where it is plugged in, as in `usb-0000:00:14.0-2.3`.
    pub port: String,
    pub serial: Option<String>,
    model: String,
}

/// How an ID picks a card.
#[derive(Clone, Debug, PartialEq)]
pub enum Selector {
    /// Its name, or its number.
    Name(String),
    Port(String),
    Serial(String),
}

impl Selector {
    pub fn picks(&self, card: &Card) -> bool {
        match self {
            Self::Name(name) => *name == card.name || name.parse() == Ok(card.number),
            Self::Port(port) => *port == card.port,
            Self::Serial(serial) => Some(serial) == card.serial.as_ref(),
        }
    }
}

/// Any user may read this, even one who may open no card.
pub fn cards() -> Vec<Card> {
    cards_in(Path::new("/sys/class/sound"))
}

fn cards_in(class: &Path) -> Vec<Card> {
    let entries = fs::read_dir(class).into_iter().flatten().flatten();
    let mut cards: Vec<Card> = entries.filter_map(|it| read(&it.path())).collect();
    cards.sort_by_key(|card| card.number);
    cards
}

fn read(folder: &Path) -> Option<Card> {
    let text = |folder: &Path, name: &str| {
        let text = fs::read_to_string(folder.join(name)).ok()?;
        Some(text.trim().to_owned()).filter(|it| !it.is_empty())
    };
    let last = |path: &Path| Some(path.file_name()?.to_str()?.to_owned());
    let number = last(folder)?.strip_prefix("card")?.parse().ok()?;
    let device = folder.join("device").canonicalize().unwrap_or_default();
    // A USB card is an interface of a device, on a bus whose number can change with each boot.
    let usb = device.parent().and_then(|parent| {
        let is_bus = |path: &&Path| text(path, "devpath").as_deref() == Some("0");
        let controller = last(parent.ancestors().find(is_bus)?.parent()?)?;
        let port = format!("usb-{controller}-{}", text(parent, "devpath")?);
        Some((port, text(parent, "serial")))
    });
    let (port, serial) = usb.unwrap_or_else(|| (last(&device).unwrap_or_default(), None));
    let is_plain = |it: char| it.is_ascii_alphanumeric() || ".-:".contains(it);
    let as_word = |text: String| text.replace(|it| !is_plain(it), "_");
    Some(Card {
        number,
        name: text(folder, "id")?,
        port: as_word(port),
        serial: serial.map(as_word),
        model: text(&device, "modalias").unwrap_or_default(),
    })
}

impl Card {
    fn is_twin_of(&self, other: &Self) -> bool {
        !self.model.is_empty() && self.model == other.model
    }

    pub fn has_twin(&self, cards: &[Self]) -> bool {
        (cards.iter()).any(|other| other.number != self.number && other.is_twin_of(self))
    }
}

/// Follows the card that went on air, whatever it is called when it comes back.
#[derive(Default)]
pub struct Tracker {
    known: Option<Card>,
    has_seen_twin: bool,
}

impl Tracker {
    /// None if the kernel lists no such card. An error is in words that follow the device's name.
    pub fn find(&mut self, selector: &Selector, cards: &[Card]) -> Result<Option<Card>, String> {
        let mut picked = cards.iter().filter(|card| selector.picks(card));
        let mut found = picked.next();
        if picked.next().is_some() {
            return Err("fits more than one card: name it by its port".into());
        }
        if let (Selector::Name(_), Some(known)) = (selector, &self.known) {
            let alike = || cards.iter().filter(|card| card.is_twin_of(known));
            self.has_seen_twin |= alike().count() > 1;
            let mut same_serial = alike().filter(|card| card.serial == known.serial);
            let same = match (same_serial.next(), same_serial.next()) {
                (Some(only), None) if !self.has_seen_twin || known.serial.is_some() => Some(only),
                _ => alike().find(|card| card.port == known.port),
            };
            let is_stranger =
                found.is_some_and(|card| !card.is_twin_of(known) && card.name != known.name);
            if same.is_none() && (self.has_seen_twin || is_stranger) {
                return Err(format!(
                    "is not at its port, {}, and no other card is used in its place",
                    known.port
                ));
            }
            found = same.or(found);
        }
        if let Some(card) = found {
            self.has_seen_twin |= card.has_twin(cards);
            // A serial number that two cards share tells nothing.
            let is_shared = |it: &Card| it.number != card.number && it.serial == card.serial;
            let mut known = card.clone();
            known.serial.take_if(|_| cards.iter().any(is_shared));
            self.known = Some(known);
        }
        Ok(found.cloned())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Cards of one model at these ports, in the order in which they appeared.
    fn plugged(ports: &[&str], has_serials: bool) -> Vec<Card> {
        let card = |(number, port): (u32, &&str)| Card {
            number,
            name: ["DAC", "DAC_1"][number as usize].into(),
            port: port.to_string(),
            serial: Some(if has_serials { port } else { "0000" }.into()),
            model: "usb:v1234p5678".into(),
        };
        (0..).zip(ports).map(card).collect()
    }

    #[test]
    fn twins_that_come_back_in_the_other_order_are_told_apart() {
        for has_serials in [false, true] {
            let mut tracker = Tracker::default();
            let name = Selector::Name("DAC".into());
            let mut port = |ports: &[&str]| {
                let found = tracker.find(&name, &plugged(ports, has_serials));
                found.map(|card| card.unwrap().port)
            };
            assert_eq!(port(&["a", "b"]).unwrap(), "a");
            assert!(port(&["b"]).unwrap_err().contains("not at its port, a"));
            assert_eq!(port(&["b", "a"]).unwrap(), "a");
            assert_eq!(port(&["a"]).unwrap(), "a");
        }
    }

    #[test]
    fn a_lone_card_may_move_and_a_shared_serial_number_is_refused() {
        let mut tracker = Tracker::default();
        let name = Selector::Name("DAC".into());
        for port in ["a", "b"] {
            let found = tracker.find(&name, &plugged(&[port], false));
            assert_eq!(found.unwrap().unwrap().port, port);
        }
        let find = |selector| Tracker::default().find(&selector, &plugged(&["b", "a"], false));
        assert_eq!(find(Selector::Port("a".into())).unwrap().unwrap().number, 1);
        assert_eq!(find(Selector::Port("c".into())), Ok(None));
        assert!(find(Selector::Serial("0000".into())).is_err());
    }

    #[cfg(unix)]
    #[test]
    fn a_usb_card_has_a_port_without_its_bus_number() {
        let root = tempfile::tempdir().unwrap();
        let bus = "devices/0000:00:14.0/usb3";
        let interface = format!("{bus}/3-2/3-2.4/3-2.4:1.0");
        for (path, text) in [
            (format!("{bus}/devpath"), "0"),
            (format!("{bus}/3-2/3-2.4/devpath"), "2.4"),
            (format!("{bus}/3-2/3-2.4/serial"), "AB 1,2"),
            (format!("{interface}/modalias"), "usb:v1p2"),
            ("class/card2/id".into(), "DAC"),
            ("class/controlC2/dev".into(), "116:3"),
        ] {
            let path = root.path().join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, format!("{text}\n")).unwrap();
        }
        let link = root.path().join("class/card2/device");
        std::os::unix::fs::symlink(root.path().join(interface), link).unwrap();
        let expected = Card {
            number: 2,
            name: "DAC".into(),
            port: "usb-0000:00:14.0-2.4".into(),
            serial: Some("AB_1_2".into()),
            model: "usb:v1p2".into(),
        };
        assert_eq!(cards_in(&root.path().join("class")), [expected]);
    }
}
