//! Telling a URL from a path, and showing one safely.

/// Whether this names something on a network, by any scheme.
pub fn is_url(text: &str) -> bool {
    (text.split_once("://")).is_some_and(|(scheme, _)| {
        scheme.len() > 1 && scheme.bytes().all(|it| it.is_ascii_alphabetic())
    })
}

/// A URL as it may be shown: without its name, password and query, which often holds a key.
pub fn without_secrets(url: &str) -> String {
    let (scheme, rest) = url.split_once("://").unwrap_or(("", url));
    let (place, query) = rest.split_once(['?', '#']).unwrap_or((rest, ""));
    // A password that was not escaped may hold any mark, so all up to the last @ goes. After a ? that
    // could end a password or lie in a key, and then nothing is safe to show.
    let place = if query.contains('@') {
        "..."
    } else {
        place.rsplit('@').next().unwrap_or_default()
    };
    format!("{scheme}://{}", place.replace(char::is_control, ""))
}
