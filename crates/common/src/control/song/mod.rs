//! Finds the song in whatever a playout system writes.

mod file;
mod gather;
mod markup;
mod record;
mod tree;

use encoding_rs::{Encoding, WINDOWS_1252};
use engine::rds::{Song, Station};

pub use self::file::{SongFollower, song_path};
pub use self::gather::Gatherer;
pub use self::record::{split_annotation, without_records};
use self::tree::Node;

/// The encoding that the user has named, if any.
pub fn encoding_of(station: &Station) -> Option<&'static Encoding> {
    Encoding::for_label(station.encoding()?.as_bytes())
}

/// Undoes HTML's entities, which often have been applied twice.
pub fn unescaped(text: &str) -> String {
    let undone =
        html_escape::decode_html_entities(&html_escape::decode_html_entities(text)).into_owned();
    // A number from 128 to 159 means a character of Windows-1252.
    let meant = |letter: char| match u8::try_from(letter) {
        Ok(byte @ 128..160) => WINDOWS_1252
            .decode(&[byte])
            .0
            .chars()
            .next()
            .unwrap_or(letter),
        _ => letter,
    };
    undone.chars().map(meant).collect()
}

/// As [`song_in`], for where there is nobody to warn.
pub fn song_in_line(line: &str) -> Option<Song> {
    song_in(line).ok().flatten()
}

/// None if the text is blank. An error reads on from the name of its source.
pub fn song_in(text: &str) -> Result<Option<Song>, &'static str> {
    let text = text.trim_matches(|it: char| it.is_whitespace() || it == '\0' || it == '\u{FEFF}');
    let text = Some(below_comments(text))
        .filter(|it| markup::kind(it).is_some())
        .unwrap_or(text);
    if let Some(kind) = markup::kind(text) {
        let song = markup::parse(kind, text).and_then(|root| root.song());
        return song.map(Some).ok_or("holds markup with no song in it");
    } else if text.starts_with("##### parameters {") {
        return Ok(labelled(text));
    }
    let mut lines = text
        .split(['\n', '\0'])
        .map(str::trim)
        .filter(|line| !line.is_empty());
    let keyed = keyed(lines.clone().take(200));
    match lines.next() {
        Some(line) if line.contains(|it: char| it.is_ascii_control() && !"\t\x1A".contains(it)) => {
            Err("does not hold text")
        }
        _ if keyed.has_song_keys() => Ok(keyed.song()),
        line => Ok(line.and_then(|line| record::song(&markup::without_html(line)))),
    }
}

/// What follows the comments with which a template may begin.
fn below_comments(mut text: &str) -> &str {
    loop {
        let end = match text.as_bytes() {
            [b'/', b'*', ..] => "*/",
            [b'/', b'/', ..] | [b'#' | b';', ..] => "\n",
            _ => return text,
        };
        text = text.split_once(end).unwrap_or_default().1.trim_start();
    }
}

/// Lines of `key=value` or `key: value`, perhaps under `[sections]`.
fn keyed<'a>(lines: impl Iterator<Item = &'a str>) -> Node {
    let mut sections = vec![Node::default()];
    for line in lines {
        if line.starts_with('[') && line.ends_with(']') {
            sections.push(Node::leaf(line, ""));
        } else if let Some(((key, value), section)) =
            line.split_once(['=', ':']).zip(sections.last_mut())
        {
            let value = value.trim();
            section.children.push(Node::leaf(
                key,
                value
                    .strip_prefix('"')
                    .and_then(|it| it.strip_suffix('"'))
                    .unwrap_or(value),
            ));
        }
    }
    Node::with(sections)
}

/// Pira's XML: a text whose parts are marked as the artist, the title and so on.
pub fn song_in_marked_text(xml: &str) -> Result<Option<Song>, &'static str> {
    let Some((marked, _)) = xml
        .split_once("<text>")
        .and_then(|it| it.1.split_once("</text>"))
    else {
        let is_empty = xml.replace(' ', "").contains("<text/>");
        return if is_empty { Ok(None) } else { song_in(xml) };
    };
    let text = unescaped(&markup::without_tags(marked, |_| true));
    let item = song_in(xml).ok().flatten().unwrap_or_default();
    Ok(match item {
        _ if item == Song::default() => Song::line(&text),
        _ if text.chars().count() > 64 => Some(item),
        item => Song::tagged(&text, &item.artist, &item.title),
    })
}

/// A DAB label, whose DL Plus header tags it by class, first character and length less one.
fn labelled(text: &str) -> Option<Song> {
    let (header, rest) = text.split_once("##### parameters } #####")?;
    let label = rest.lines().find(|line| !line.trim().is_empty())?;
    let tagged = |wanted: usize| {
        let mut tags = header
            .lines()
            .filter_map(|line| line.trim().strip_prefix("DL_PLUS_TAG="));
        let found = tags.find_map(|tag| {
            match tag.split_whitespace().map(str::parse).collect::<Vec<_>>()[..] {
                [Ok(class), Ok(start), Ok(further @ ..256)] if class == wanted => {
                    Some((start, further + 1))
                }
                _ => None,
            }
        });
        found.map_or(String::new(), |(start, length)| {
            unescaped(&label.chars().skip(start).take(length).collect::<String>())
        })
    };
    match [4, 1].map(tagged) {
        [artist, title] if artist.is_empty() && title.is_empty() => Song::line(&unescaped(label)),
        [artist, title] if label.chars().count() > 64 => Song::item(&artist, &title),
        [artist, title] => Song::tagged(&unescaped(label), &artist, &title),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ANN_AND_RAIN: [&str; 33] = [
        "Rain~Ann~Skies~2020~~185~2020-01-01T10:00:00~Radio 1~12.5",
        "Rain~Ann~~~~",
        "Ann - Rain~~2020~185",
        "// Now playing - do not edit\n{\"artist\": \"Ann\", \"title\": \"Rain\"}",
        "# Made by {it}\n/* a\n b */ {\"artist\": \"Ann\", \"title\": \"Rain\"}",
        "[Next]\nArtist=Bo\nTitle=Sun\n[Current]\nArtist=\"Ann\"\nTitle=\"Rain\"",
        "<b>Ann</b> - Rain<br>",
        r#"Ann - text="Rain" song_spot="M" MediaBaseId="1""#,
        r#"cb({"artist":"Ann","title":"Rain"});"#,
        "{'artist': 'Ann', 'title': 'Rain',}",
        r#"{"now_artist":"Ann","now_title":"Rain","next_artist":"Bo","next_title":"Sun"}"#,
        r#"{"previous":{"artist":"Cy","title":"Fog"},"current":{"name":"Ann - Rain"}}"#,
        "<Info><PrevTrack><TRACK ARTIST='Cy' TITLE='Fog'/></PrevTrack><CurrentTrack><TRACK CASTTITLE='Ann - Rain'/></CurrentTrack></Info>",
        r#"[{"title":"Ann - Rain"},{"artist":"Cy","title":"Fog"}]"#,
        "\r\n  Ann - Rain \0\0\0old text\nAlbum",
        "Title: Rain\nArtist: Ann",
        "<?xml version='1.0'?><!-- <title>No</title> --><a><b><Artist>Ann</Artist><TITLE><![CDATA[Rain]]></TITLE></b></a>",
        "<PLAYER name='Radio'><NEXTTRACK><TRACK ARTIST='Bo' TITLE='Sun'/></NEXTTRACK><TRACK ARTIST=\"Ann\" TITLE=\"Rain\"/></PLAYER>",
        "<Schedule><Event status='done'><Song title='Fog'><Artist name='Cy'/></Song></Event><Event status='happening'><Song title='Rain'><Artist name='Ann'/></Song></Event></Schedule>",
        "<info><attribute type='artist'>Ann</attribute><attribute type='title'>Rain</attribute></info>",
        "<info><field name='cue_title' value='Rain'/><field name='track_artist_name' value='Ann'/></info>",
        "<rss><channel><title>Radio</title><item><dc:creator>Ann</dc:creator><dc:title>Rain</dc:title></item></channel></rss>",
        "<artist>Ann</artist>\n<title>Rain</title>",
        "<rds><item><dest>3</dest><text><artist>Ann</artist> - <title>Rain</title></text></item></rds>",
        r#"{"history":[{"artist":"Cy","title":"Fog"}],"next":{"artist":"Bo","title":"Sun"},"now_playing":{"song":{"artist":"Ann","title":"Rain"}}}"#,
        r#"[{"artistName":"Ann","trackName":"Rain"},{"artistName":"Cy","trackName":"Fog"}]"#,
        r#"{"item":{"album":{"artists":[{"name":"Various"}],"name":"Hits"},"artists":[{"name":"Ann"}],"name":"Rain"}}"#,
        r#"{"icestats":{"source":{"title":"Ann - Rain"}}}"#,
        r#"{"artist":"Ann","song":"Rain","station":{"title":"Radio"}}"#,
        r#"{"nowplaying":"Ann - Rain"}"#,
        "<nowplaying>Ann - Rain</nowplaying>",
        "<TRACK ALBUM='Don't Stop' ARTIST='Ann' TITLE=Rain />",
        "<a><album>R&B<br></album><artist>Ann</artist><title>Rain</Title></a>",
    ];

    #[test]
    fn the_song_is_found_at_any_depth_and_is_the_present_one() {
        for text in ANN_AND_RAIN {
            assert_eq!(song_in(text), Ok(Song::item("Ann", "Rain")), "{text}");
        }
    }

    #[test]
    fn what_only_looks_like_markup_is_text_and_entities_are_undone() {
        for (text, artist, title) in [
            ("Artist=\nTitle=Don&#146;t", "", "Don’t"),
            ("<3 Ann - Rain", "<3 Ann", "Rain"),
            ("<unknown> - Rain", "<unknown>", "Rain"),
            ("[Live] Ann - {Rain}", "[Live] Ann", "{Rain}"),
            ("Ann &amp;amp; Bo - Don&#39;t R&B", "Ann & Bo", "Don't R&B"),
            (
                "<a><artist>A - B & C</artist><title>1 < 2</title></a>",
                "A - B & C",
                "1 < 2",
            ),
            (r#"{"artist":"Ann","title":1999}"#, "Ann", "1999"),
            (r#"{"artist":null,"title":"Rain"}"#, "", "Rain"),
        ] {
            assert_eq!(song_in(text), Ok(Song::item(artist, title)), "{text}");
        }
    }

    #[test]
    fn a_dl_plus_header_tags_its_label() {
        let text = "##### parameters { #####\nDL_PLUS=1\nDL_PLUS_TAG=1 0 3\nDL_PLUS_TAG=4 8 2\n##### parameters } #####\nRain by Ann";
        assert_eq!(
            song_in(text),
            Ok(Song::tagged("Rain by Ann", "Ann", "Rain"))
        );
    }

    #[test]
    fn markup_with_no_song_is_never_sent() {
        for text in [
            "<?xml version='1.0'?>\n<status>idle</status>",
            "<!DOCTYPE html><html><head><title>404 Not Found</title></head></html>",
            "<song><artist>An",
            r#"{"artist":"Ann","tit"#,
            r#"{"now":null,"next":{"artist":"Bo","title":"Sun"}}"#,
            r#"{"current":{"artist":"","title":""},"previous":{"artist":"Cy","title":"Fog"}}"#,
            "<x><comingup><artist>Bo</artist><title>Sun</title></comingup></x>",
            "{}",
        ] {
            assert!(song_in(text).is_err(), "{text}");
        }
    }

    #[test]
    fn no_damage_or_depth_causes_a_panic() {
        assert!(
            song_in(&"<a>".repeat(50_000)).is_err() && song_in(&r#"{"a":"#.repeat(50_000)).is_err()
        );
        for bytes in testing::mutations(&ANN_AND_RAIN.map(Vec::from), 20_000) {
            let song = song_in_line(&crate::files::decode(&bytes));
            assert!(
                Station::with(&[("dps", "{title}")])
                    .message(song.as_ref())
                    .is_on()
            );
        }
    }
}
