//! Watches where our JACK port leads: it makes lost connections again, and notices other programs.

use std::time::{Duration, Instant};

use jack::{AudioOut, Client, PortFlags, PortSpec};

use super::pipewire::{GraphWatcher, Sink};
use crate::alarms::Kind;
use crate::device::status::Inspection;

/// jackd's name for the card that it drives. PipeWire names each card.
const OWN_CARD: &str = "system";
const JACKD: &str =
    "JACK does not show the card's hardware volume, so a change in it cannot be noticed";
pub const UNKNOWN_SERVER: &str = "PipeWire's pw-dump does not show this output, so its volume and its own rate cannot be checked";
const UNKNOWN_PROGRAM: &str =
    "the composite is patched to another program, and what that does with it cannot be checked";

/// Each card or program that has such ports, with them, in the server's order.
pub(super) fn owners(client: &Client, flags: PortFlags) -> Vec<(String, Vec<String>)> {
    let audio = AudioOut::default();
    let mut cards: Vec<(String, Vec<String>)> = Vec::new();
    for port in client.ports(None, Some(audio.jack_port_type()), flags) {
        // A card's name may hold a colon, and so may the name of a program's port.
        let parts = match flags.contains(PortFlags::IS_PHYSICAL) {
            true => port.rsplit_once(':'),
            false => port.split_once(':'),
        };
        let owner = parts.unwrap_or_default().0.to_owned();
        match cards.iter_mut().find(|(name, _)| *name == owner) {
            Some((_, ports)) => ports.push(port),
            None => cards.push((owner, vec![port])),
        }
    }
    cards
}

/// A card, as JACK shows it and as PipeWire does.
pub struct Card {
    pub name: String,
    /// What else may stand for it in an ID.
    pub aliases: Vec<String>,
    pub ports: Vec<String>,
    pub sink: Option<Sink>,
    /// Whether its name could pass to another card.
    pub has_twin: bool,
}

impl Card {
    fn new(name: &str, ports: Vec<String>, sink: Option<&Sink>, has_twin: bool) -> Self {
        let node_name = sink.map(|it| it.node_name.clone());
        Self {
            name: name.into(),
            aliases: node_name.into_iter().filter(|it| it != name).collect(),
            ports,
            sink: sink.cloned(),
            has_twin,
        }
    }

    /// One card for each of the `sinks` that JACK shows as one `owner`.
    fn split(owner: &str, ports: Vec<String>, sinks: &[&Sink]) -> Vec<Self> {
        let shares: Vec<_> = sinks.iter().map(|it| it.own_ports(owner, &ports)).collect();
        let has_one_owner = |port| shares.iter().flatten().filter(|it| *it == port).count() == 1;
        // A guess could send the composite to the wrong card.
        if !ports.iter().all(has_one_owner) {
            return vec![Self::new(owner, ports, None, true)];
        }
        let card = |(sink, own): (&&Sink, Vec<String>)| {
            let is_unique = sinks
                .iter()
                .filter(|it| it.node_name == sink.node_name)
                .count()
                == 1;
            let (name, has_twin) = match own.first() == ports.first() {
                true => (owner.into(), true),
                false if is_unique => (sink.node_name.clone(), false),
                false => (format!("{owner}-{}", sink.id), true),
            };
            let mut card = Self::new(&name, own, Some(sink), has_twin);
            card.aliases.retain(|_| is_unique);
            card
        };
        let mut cards: Vec<Self> = sinks.iter().zip(shares).map(card).collect();
        cards.sort_by_key(|it| it.name != owner);
        cards
    }

    pub fn names(&self) -> impl Iterator<Item = &String> {
        std::iter::once(&self.name).chain(&self.aliases)
    }

    pub fn is_jackds(&self) -> bool {
        self.name == OWN_CARD
    }
}

/// A server's cards.
#[derive(Default)]
pub struct Cards(Option<GraphWatcher>);

impl Cards {
    pub fn list(&mut self, client: &Client) -> Vec<Card> {
        let cards = owners(client, PortFlags::IS_INPUT | PortFlags::IS_PHYSICAL);
        let names: Vec<String> = cards.iter().map(|(name, _)| name.clone()).collect();
        let sinks = match names.iter().all(|name| name != OWN_CARD) && !names.is_empty() {
            true => self.0.get_or_insert_with(GraphWatcher::start).sinks(),
            false => Vec::new(),
        };
        let of_owner = |(name, ports): (String, Vec<String>)| {
            let is_own = |it: &&Sink| it.owner(&names) == Some(&name);
            match &Vec::from_iter(sinks.iter().filter(is_own))[..] {
                [] => vec![Card::new(&name, ports, None, false)],
                [sink] => vec![Card::new(&name, ports, Some(sink), sink.has_twin(&sinks))],
                several => Card::split(&name, ports, several),
            }
        };
        let mut cards: Vec<Card> = cards.into_iter().flat_map(of_owner).collect();
        // Stored IDs may end at a name's first colon.
        for card in &mut cards {
            let start = card.name.split_once(':').map(|it| it.0);
            let is_alike = |it: &&String| it.split(':').next() == start;
            if names.iter().filter(is_alike).count() == 1 && !card.has_twin {
                card.aliases.extend(start.map(String::from));
            }
        }
        cards
    }
}

/// Listing the cards costs more than all else here, so a list serves for this long.
const LIST_LIFE: Duration = Duration::from_millis(250);

pub struct Routing {
    pub cards: Cards,
    /// The last list, when it was made, and what our port reached then.
    pub listed: Option<(Vec<Card>, Instant, Vec<String>)>,
    /// Our port, and those that it must reach. With none, the patching is the user's.
    pub source: String,
    pub destinations: Vec<String>,
    pub rate_hz: u32,
    /// Whether the card was chosen by a name that its twin could take.
    pub is_by_label: bool,
}

impl Routing {
    fn peers(client: &Client, port: &str) -> Option<Vec<String>> {
        Some(client.port_by_name(port)?.get_connections())
    }

    pub fn connect(&self, client: &Client, destination: &str) -> Result<(), jack::Error> {
        match client.connect_ports_by_name(&self.source, destination) {
            // A patchbay may have been quicker.
            Err(jack::Error::PortAlreadyConnected(..)) => Ok(()),
            outcome => outcome,
        }
    }

    pub fn inspect(&mut self, client: &Client) -> Result<Inspection, &'static str> {
        let mut found = Inspection::default();
        let reached = Self::peers(client, &self.source).ok_or("was lost")?;
        for destination in self.destinations.iter().filter(|it| !reached.contains(it)) {
            client.port_by_name(destination).ok_or("was lost")?;
            let cause = match self.connect(client, destination) {
                Ok(()) => {
                    format!("the connection to {destination} was lost, and has been made again")
                }
                Err(_) => format!(
                    "the connection to {destination} was lost, and the server refuses another"
                ),
            };
            found.conditions.push(Kind::Disconnected.because(cause));
        }
        if reached.is_empty() && self.destinations.is_empty() {
            let cause = format!("nothing is connected to {}", self.source);
            found.conditions.push(Kind::Unpatched.because(cause));
        }
        let is_foreign = |it: &&String| !self.destinations.contains(it);
        found.patches = reached.iter().filter(is_foreign).cloned().collect();
        // A recorder or a meter may listen too, without being the way to the transmitter.
        self.listed
            .take_if(|(_, at, then)| at.elapsed() > LIST_LIFE || *then != reached);
        let (cards, ..) = &*(self.listed)
            .get_or_insert_with(|| (self.cards.list(client), Instant::now(), reached.clone()));
        let card_of = |port: &String| {
            (cards.iter())
                .find_map(|card| Some((card, card.ports.iter().position(|it| it == port)?)))
        };
        let has_card = reached.iter().any(|port| card_of(port).is_some());
        let on_air = reached
            .iter()
            .filter(|port| match self.destinations.is_empty() {
                true => card_of(port).is_some() == has_card,
                false => self.destinations.contains(port),
            });
        for port in on_air {
            let mut others = Self::peers(client, port).into_iter().flatten();
            if let Some(other) = others.find(|it| *it != self.source) {
                let cause = format!("{other} also plays into {port}");
                found.conditions.push(Kind::SharedOutput.because(cause));
            }
            match card_of(port) {
                Some((
                    card @ Card {
                        sink: Some(sink), ..
                    },
                    channel,
                )) => {
                    found
                        .conditions
                        .extend(sink.conditions(channel, self.rate_hz));
                    found.volume = Some(sink.volume(channel));
                    if card.has_twin && self.is_by_label {
                        let cause = "two sinks have this name, and they can swap at a restart";
                        found.conditions.push(Kind::TwinCards.because(cause));
                    }
                }
                Some((card, _)) if card.is_jackds() => found.unchecked = Some(JACKD.into()),
                Some(_) => found.unchecked = Some(UNKNOWN_SERVER.into()),
                None => found.unchecked = Some(UNKNOWN_PROGRAM.into()),
            }
        }
        Ok(found)
    }
}
