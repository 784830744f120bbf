//! A stream's address. It has no way to be printed with its password or its query.

use std::fmt;

use base64::Engine;
use percent_encoding::{
    AsciiSet, CONTROLS, percent_decode_str, percent_encode, utf8_percent_encode,
};
use ureq::http::Uri;

use crate::audio::is_url;
use crate::audio::without_secrets;

/// What people leave in an address, and HTTP does not allow.
const UNSAFE: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'<')
    .add(b'>')
    .add(b'`')
    .add(b'\\');

#[derive(Clone, PartialEq)]
pub struct Url {
    /// Without the name and password.
    pub(super) uri: Uri,
    login: Option<Vec<u8>>,
}

impl Url {
    pub fn parse(text: &str) -> Result<Self, String> {
        let fault = |cause: &str| format!("cannot read {}: {cause}", without_secrets(text));
        let (scheme, rest) = text.trim().split_once("://").unwrap_or_default();
        let scheme = match scheme.to_ascii_lowercase().as_str() {
            "http" | "icy" => "http",
            "https" => "https",
            _ => {
                return Err(fault(
                    "only HTTP and HTTPS are played; pipe other kinds through FFmpeg",
                ));
            }
        };
        let address = |rest: &str| {
            let rest = utf8_percent_encode(rest.split('#').next()?, UNSAFE);
            let uri: Uri = format!("{scheme}://{rest}").parse().ok()?;
            let host = uri.host().filter(|host| !host.is_empty())?;
            let is_sound = uri.port().is_some() || uri.authority()?.as_str() == host;
            is_sound.then_some(uri)
        };
        let authority = rest.split(['/', '?', '#']).next().unwrap_or_default();
        // A password that was not escaped may hold a slash, which leaves no sound host before it.
        let is_sound = |at: &Option<usize>| address(&rest[at.map_or(0, |at| at + 1)..]).is_some();
        let at = Some(authority.rfind('@'))
            .filter(is_sound)
            .unwrap_or(rest.rfind('@'));
        Ok(Self {
            uri: address(&rest[at.map_or(0, |at| at + 1)..])
                .ok_or_else(|| fault("it is not a valid URL"))?,
            login: at.map(|at| percent_decode_str(&rest[..at]).collect()),
        })
    }

    /// Where a redirect or a playlist's line leads. The password goes only to the same host, and
    /// never from HTTPS to HTTP.
    pub fn join(&self, reference: &str) -> Result<Self, String> {
        let joined = ::url::Url::parse(&self.uri.to_string()).and_then(|it| it.join(reference));
        let mut next = match joined {
            // A whole address may hold a password that was not escaped.
            Ok(joined) if !is_url(reference) => Self::parse(joined.as_str()),
            _ => Self::parse(reference),
        }?;
        let is_as_safe =
            [self, &next].map(|it| it.uri.scheme_str()) != [Some("https"), Some("http")];
        if next.login.is_none() && next.uri.host() == self.uri.host() && is_as_safe {
            next.login.clone_from(&self.login);
        }
        Ok(next)
    }

    /// The value of the `Authorization` header.
    pub(super) fn authorization(&self) -> Option<String> {
        let mut login = self.login.clone()?;
        login.extend((!login.contains(&b':')).then_some(b':'));
        Some(format!(
            "Basic {}",
            base64::engine::general_purpose::STANDARD.encode(login)
        ))
    }

    /// All that may be shown of a webhook, whose path is often its key.
    pub fn host(&self) -> &str {
        self.uri.host().unwrap_or_default()
    }

    /// For FFmpeg alone.
    pub(super) fn with_secrets(&self) -> String {
        const LOGIN: &AsciiSet = &percent_encoding::NON_ALPHANUMERIC.remove(b':');
        let login =
            (self.login.as_ref()).map(|login| format!("://{}@", percent_encode(login, LOGIN)));
        self.uri
            .to_string()
            .replacen("://", login.as_deref().unwrap_or("://"), 1)
    }

    pub(super) fn is_on_this_machine(&self) -> bool {
        let host = self.uri.host().unwrap_or_default().trim_matches(['[', ']']);
        host == "localhost"
            || host
                .parse()
                .is_ok_and(|ip: std::net::IpAddr| ip.is_loopback())
    }
}

impl fmt::Display for Url {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let uri = &self.uri;
        let host = self.uri.authority().map_or("", |it| it.as_str());
        write!(
            f,
            "{}://{host}{}",
            uri.scheme_str().unwrap_or_default(),
            uri.path()
        )
    }
}

impl fmt::Debug for Url {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_password_is_sent_however_it_was_typed_and_never_shown() {
        for login in ["ann:p%40%2F%23", "ann:p@/#"] {
            let url = Url::parse(&format!("HTTP://{login}@host:8000/a b?key=1")).unwrap();
            assert_eq!(url.to_string(), "http://host:8000/a%20b");
            assert_eq!(url.authorization().unwrap(), "Basic YW5uOnBALyM=");
        }
        assert_eq!(
            Url::parse("http://host/a?user=a@b&key=1")
                .unwrap()
                .to_string(),
            "http://host/a"
        );
        assert!(
            !Url::parse("rtsp://host/a?user=a@b&secret")
                .unwrap_err()
                .contains("secret")
        );
        let refusal = Url::parse("rtsp://ann:secret@host/a").unwrap_err();
        assert!(refusal.starts_with("cannot read rtsp://host/a: only HTTP"));
    }

    #[test]
    fn a_password_follows_only_to_its_own_host() {
        let base = Url::parse("https://ann:x@host/a/b/list.m3u?k").unwrap();
        for (reference, whole) in [
            ("live", "https://ann:x@host/a/b/live"),
            ("../live?k=2", "https://ann:x@host/a/live?k=2"),
            ("c/../../live", "https://ann:x@host/a/live"),
            ("/live", "https://ann:x@host/live"),
            ("//other/live", "https://other/live"),
            ("http://host/live", "http://host/live"),
        ] {
            assert_eq!(base.join(reference).unwrap().with_secrets(), whole);
        }
    }
}
