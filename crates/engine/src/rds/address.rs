//! The syntax of the fields that say where control is listened for, and from whom. An error is a
//! phrase that follows the field's name.

use std::net::IpAddr;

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

/// Each address with the length of its prefix.
pub(super) fn networks(text: &str) -> Result<Vec<(IpAddr, u8)>, String> {
    let network = |item: &str| {
        let (address, prefix) = item
            .split_once('/')
            .map_or((item, None), |it| (it.0, Some(it.1)));
        let address: IpAddr = address.parse().ok()?;
        let bits = if address.is_ipv4() { 32 } else { 128 };
        let prefix = prefix.map_or(Some(bits), |prefix| prefix.parse().ok())?;
        (prefix <= bits).then_some((address, prefix))
    };
    // A list of nothing but commas must not open the port to all.
    items(text)
        .chain(items(text).next().is_none().then_some(text))
        .map(|item| {
            network(item).ok_or_else(|| {
                format!("must be addresses or networks such as 192.168.1.0/24, not {item:?}")
            })
        })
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
    fn a_list_must_name_networks() {
        assert!(
            [",", "10.0.0.0/33", "10.0.0/8", "::1/"]
                .iter()
                .all(|it| networks(it).is_err())
        );
    }
}
