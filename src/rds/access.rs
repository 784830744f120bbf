//! Where control is listened for, and from whom. An error is a phrase that follows the field's name.

use std::net::IpAddr;

use ipnet::IpNet;

use super::value::items;

/// The host and port of `[HOST:]PORT`. The host is loopback unless one is given.
pub fn split_address(text: &str) -> Result<(&str, u16), String> {
    let (host, port) = text.trim().rsplit_once(':').unwrap_or(("", text.trim()));
    let is_sound = |it: char| it.is_ascii_alphanumeric() || ".-_:%".contains(it);
    match (host.trim_matches(['[', ']']), port.parse()) {
        ("", Ok(port)) => Ok(("127.0.0.1", port)),
        (host, Ok(port)) if host.chars().all(is_sound) => Ok((host, port)),
        _ => Err("must be a port, or a host and a port as in 0.0.0.0:7001".into()),
    }
}

/// Who may control RDS, and which UECP frames are for this encoder.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Access {
    /// Empty allows anyone who can reach the port.
    pub(super) allowed: Vec<IpNet>,
    /// The site and the encoder. Zero answers to all.
    pub(super) address: (u16, u8),
}

impl Access {
    pub fn allows(&self, peer: IpAddr) -> bool {
        self.is_open()
            || self
                .allowed
                .iter()
                .any(|net| net.contains(&peer.to_canonical()))
    }

    pub fn is_open(&self) -> bool {
        self.allowed.is_empty()
    }

    /// As a frame carries it.
    pub fn own_address(&self) -> u16 {
        (self.address.0 << 6) | u16::from(self.address.1)
    }

    pub fn answers_to(&self, address: u16) -> bool {
        let matches = |theirs: u16, ours: u16| theirs == 0 || ours == 0 || theirs == ours;
        matches(address >> 6, self.address.0) && matches(address & 63, self.address.1.into())
    }
}

pub(super) fn networks(text: &str) -> Result<Vec<IpNet>, String> {
    let network = |item: &str| {
        (item
            .parse()
            .ok()
            .or_else(|| item.parse::<IpAddr>().ok().map(IpNet::from)))
        .ok_or_else(|| {
            format!("must be addresses or networks such as 192.168.1.0/24, not {item:?}")
        })
    };
    // A list of nothing but commas must not open the port to all.
    items(text)
        .chain(items(text).next().is_none().then_some(text))
        .map(network)
        .collect()
}

pub(super) fn uecp_address(text: &str) -> Result<(u16, u8), String> {
    let (site, encoder) = text.split_once('/').unwrap_or((text, "0"));
    match (site.trim().parse(), encoder.trim().parse()) {
        (Ok(site @ ..1024), Ok(encoder @ ..64)) => Ok((site, encoder)),
        _ => Err("must be a site up to 1023 and an encoder up to 63, as in 12/3".into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bare_port_is_on_loopback() {
        assert_eq!(split_address("7001"), Ok(("127.0.0.1", 7001)));
        assert_eq!(split_address("[::]:7001"), Ok(("::", 7001)));
        assert!(
            ["host", "70000", "http://a:1"]
                .iter()
                .all(|text| split_address(text).is_err())
        );
    }

    #[test]
    fn only_listed_peers_and_own_addresses_pass() {
        let access = Access {
            allowed: networks("10.0.0.0/8, ::1").unwrap(),
            address: uecp_address("12/3").unwrap(),
        };
        let peers = ["10.1.2.3", "::ffff:10.0.0.1", "::1", "127.0.0.1"];
        assert_eq!(
            peers.map(|peer| access.allows(peer.parse().unwrap())),
            [true, true, true, false]
        );
        let frames = [0, 3, 12 << 6, 12 << 6 | 3, 12 << 6 | 4, 13 << 6];
        assert_eq!(
            frames.map(|it| access.answers_to(it)),
            [true, true, true, true, false, false]
        );
        assert!(networks(",").is_err());
    }
}
