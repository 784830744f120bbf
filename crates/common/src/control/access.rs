//! Who may control RDS, and which UECP frames are for this encoder.

use std::net::IpAddr;

use engine::rds::Station;
use ipnet::IpNet;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Access {
    /// Empty allows anyone who can reach the port.
    allowed: Vec<IpNet>,
    /// The site and the encoder. Zero answers to all.
    address: (u16, u8),
}

impl Access {
    pub fn new(station: &Station) -> Self {
        let networks = station.allowed_networks().into_iter();
        Self {
            allowed: networks
                .flat_map(|(address, prefix)| IpNet::new(address, prefix))
                .collect(),
            address: station.uecp_address(),
        }
    }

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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_listed_peers_and_own_addresses_pass() {
        let mut station = Station::default();
        station.set("rds-allow", "10.0.0.0/8, ::1").unwrap();
        station.set("rds-address", "12/3").unwrap();
        let access = Access::new(&station);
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
    }
}
