//! A line in which a playout system has left its own fields.

use engine::rds::Song;

use super::tree::Node;
use super::unescaped;

/// How a text begins that only marks a break for adverts, and what else it may be as a whole.
const AD_MARKERS: [&str; 5] = ["adwtag", "adbreak", "adcontext", "spot block ", "ad|"];
const AD_WORDS: [&str; 4] = ["advertisement", "advert", "ad break", "commercial break"];
/// The values of `type` for adverts.
const AD_TYPES: [&str; 4] = ["ad", "spot", "commercial", "break"];
/// The values of `song_spot` for music and for music that fills a break.
const MUSIC: [&str; 2] = ["M", "F"];

/// The song in a line, which may be plain text. An advert's marker is none.
pub fn song(line: &str) -> Option<Song> {
    let unquoted = line.replace("\\\"", "\"");
    let Some((lead, fields)) = fields(&unquoted).or_else(|| bare_fields(line)) else {
        return Song::line(&unescaped(&without_tildes(line)))
            .filter(|_| !line.split(" - ").any(is_marker));
    };
    let value = |name: &str| {
        let found = fields.iter().find(|it| it.0.eq_ignore_ascii_case(name));
        found.map(|it| it.1)
    };
    let is_music = value("song_spot").is_none_or(|it| MUSIC.contains(&it))
        && value("type").is_none_or(|it| !AD_TYPES.contains(&&it.to_lowercase()[..]));
    if !is_music || fields.iter().any(|it| is_marker(it.0) || is_marker(it.1)) {
        return None;
    }
    let lead = lead.trim_matches([' ', '-', ',']);
    match value("text") {
        Some(title) if !lead.is_empty() || value("song_spot").is_some() => {
            Song::item(&unescaped(lead), &unescaped(title))
        }
        _ => song_among(&fields).or_else(|| Song::line(&unescaped(lead))),
    }
}

/// The same for a song from tags, in whose title a record or a marker may have been left.
pub fn without_records(tagged: Song) -> Option<Song> {
    match fields(&tagged.title).or_else(|| bare_fields(&tagged.title)) {
        Some(_) => song(&tagged.title),
        None => Some(tagged).filter(|it| !is_marker(&it.artist) && !is_marker(&it.title)),
    }
}

fn is_marker(text: &str) -> bool {
    let text = text.trim_matches([' ', '-']).to_lowercase();
    AD_MARKERS.iter().any(|it| text.starts_with(it)) || AD_WORDS.contains(&&text[..])
}

fn song_among(fields: &[(&str, impl AsRef<str>)]) -> Option<Song> {
    let leaves = fields.iter().map(|it| Node::leaf(it.0, it.1.as_ref()));
    Node::with(leaves.collect()).song()
}

/// What comes before the first `key="value"`, and each of those. The quotes in a value are never
/// escaped, and a value may hold further fields, so each ends where the next key begins.
fn fields(line: &str) -> Option<(&str, Vec<(&str, &str)>)> {
    let is_in_a_key = |it: char| it.is_ascii_alphanumeric() || it == '_';
    let keys: Vec<_> = (line.match_indices("=\""))
        .map(|(end, _)| line[..end].trim_end_matches(is_in_a_key).len()..end)
        .filter(|key| !key.is_empty())
        .collect();
    let ends = keys.iter().skip(1).map(|it| it.start).chain([line.len()]);
    let fields = keys.iter().zip(ends).map(|(key, end)| {
        let value = line[key.end + 2..end].trim_end_matches([' ', ',', ';']);
        (&line[key.clone()], value.strip_suffix('"').unwrap_or(value))
    });
    Some((&line[..keys.first()?.start], fields.collect()))
}

/// Those of a line such as `title=Snow|artist=Bob`, which has nothing else.
fn bare_fields(line: &str) -> Option<(&str, Vec<(&str, &str)>)> {
    let separator = ['|', ';', ','].into_iter().find(|it| line.contains(*it))?;
    let parts = line
        .split(separator)
        .map(str::trim)
        .filter(|it| !it.is_empty());
    let fields: Vec<_> = parts.map(|it| it.split_once('=')).collect::<Option<_>>()?;
    (fields.iter().any(|it| it.0.eq_ignore_ascii_case("title"))).then_some(("", fields))
}

/// Some streams give `Title~Artist~`, and then fields of their own.
fn without_tildes(line: &str) -> String {
    // A title may have a tilde on each side of a word, or a row of them as an ornament.
    match line.split('~').collect::<Vec<_>>()[..] {
        [title, artist, _, _, ..] if !title.trim().is_empty() && !title.ends_with(' ') => {
            match title.contains(" - ") && !artist.contains(char::is_alphabetic) {
                true => title.into(),
                false => format!("{artist} - {title}"),
            }
        }
        _ => line.into(),
    }
}

/// The song and the address in Liquidsoap's `annotate:key="value",key=value:address`. Any other
/// line is all address.
pub fn split_annotation(line: &str) -> (Option<Song>, &str) {
    let Some(rest) = line.strip_prefix("annotate:") else {
        return (None, line);
    };
    let mut fields = Vec::new();
    let (mut start, mut is_quoted, mut is_escaped) = (0, false, false);
    for (at, letter) in rest.char_indices() {
        match letter {
            _ if std::mem::take(&mut is_escaped) => {}
            '\\' => is_escaped = true,
            '"' => is_quoted = !is_quoted,
            ',' | ':' if !is_quoted => {
                let (key, value) = rest[start..at].split_once('=').unwrap_or_default();
                // It quotes a text as JSON does.
                fields.push((key, serde_json::from_str(value).unwrap_or(value.to_owned())));
                start = at + 1;
                if letter == ':' {
                    return (song_among(&fields), &rest[start..]);
                }
            }
            _ => {}
        }
    }
    (None, line)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::song_in_line;

    #[test]
    fn a_record_gives_its_song() {
        for (line, title) in [
            (r#"title="Snow",artist="Bob""#, "Snow"),
            (
                r#"artist="Bob" title="Snow, 12" Mix" album="Hits""#,
                "Snow, 12\" Mix",
            ),
            (
                r#"title="Snow",artist="Bob",url="song_spot="M" cartcutId="04" length="00:04:15"""#,
                "Snow",
            ),
            (r#"Bob - text="Snow" song_spot="F" amgTrackId="-1""#, "Snow"),
            (r#"Bob - text="Snow""#, "Snow"),
            (r#"title=\"Snow\",artist=\"Bob\""#, "Snow"),
            ("TYPE=SONG|TITLE=Snow, Live|ARTIST=Bob", "Snow, Live"),
            (r#"Bob - Snow id="7" length="00:04:15""#, "Snow"),
        ] {
            assert_eq!(song_in_line(line), Song::item("Bob", title), "{line}");
        }
    }

    #[test]
    fn an_adverts_marker_is_no_song() {
        for line in [
            r#" - text="Spot Block End" amgTrackId="111" length="00:00:00""#,
            r#"Soap Ltd - text="Spring 30s" song_spot="T" spotInstanceId="4""#,
            r#"title="Spring",artist="Soap",url="song_spot="T" length="00:00:30"""#,
            r#"title="",artist="",url="adContext="aHR0cA==""""#,
            r#"text="7734" length="00:00:30""#,
            "ADWTAG_120000",
            "Unknown - ADBREAK_60000",
            "Advertisement",
            r#"title="Spring",artist="Soap",type="ad""#,
        ] {
            assert_eq!(song_in_line(line), None, "{line}");
        }
        for (title, song) in [
            ("ADWTAG_1", None),
            (r#"title="Snow",artist="Bob""#, Song::item("Bob", "Snow")),
        ] {
            assert_eq!(Song::item("Radio", title).and_then(without_records), song);
        }
    }

    #[test]
    fn an_annotation_ends_at_the_first_colon_outside_quotes() {
        for (line, song, address) in [
            (
                r#"annotate:title="Rain: \"Live\"",liq_cue_in=1.5,artist="Ann, Bo":C:\a.mp3"#,
                Song::item("Ann, Bo", "Rain: \"Live\""),
                r"C:\a.mp3",
            ),
            (
                "annotate:liq_amplify=2:http://host/a",
                None,
                "http://host/a",
            ),
            ("annotate:no end", None, "annotate:no end"),
        ] {
            assert_eq!(split_annotation(line), (song, address));
        }
    }
}
