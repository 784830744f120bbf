//! Reads XML and JSON into a tree.

use quick_xml::events::{BytesStart, Event};
use serde_json::Value;

use super::tree::Node;
use crate::files::xml_reader;

/// Elements that lie deeper are passed over.
const MAX_DEPTH: usize = 32;

#[derive(Clone, Copy)]
pub enum Kind {
    Xml,
    Json,
}

/// A title may well begin with a bracket, so it takes more than that.
pub fn kind(text: &str) -> Option<Kind> {
    if text.contains("({\"") && text.trim_end().trim_end_matches(';').ends_with("})") {
        return Some(Kind::Json);
    } else if text.contains(" - ") && !without_html(text).contains('<') && text.starts_with('<') {
        return None;
    }
    let mut marks = text.chars().filter(|it| !it.is_whitespace());
    match (marks.next()?, marks.next(), marks.next()) {
        ('{', None | Some('"' | '\'' | '}'), _)
        | ('[', None | Some(']'), None)
        | ('[', Some('{'), Some('"' | '}')) => Some(Kind::Json),
        ('[', ..) if serde_json::from_str::<Value>(text).is_ok() => Some(Kind::Json),
        ('<', Some('?' | '!'), _) => Some(Kind::Xml),
        ('<', Some(letter), _) if letter.is_alphabetic() => {
            let has_more = ["</", "/>", "><", "=\"", "='", ">\n"]
                .iter()
                .any(|mark| text.contains(mark));
            (has_more || text.ends_with('>') && !text.contains(" - ")).then_some(Kind::Xml)
        }
        _ => None,
    }
}

pub fn parse(kind: Kind, text: &str) -> Option<Node> {
    match kind {
        // The reader limits its own depth.
        Kind::Json => {
            let inner = text.get(text.find(['{', '['])?..=text.rfind(['}', ']'])?)?;
            let sound = serde_json::from_str(inner)
                .ok()
                .map(|value| json("", value));
            sound.or_else(|| flat_json(inner)).map(Node::with)
        }
        Kind::Xml => xml(text),
    }
}

/// One object as a template leaves it: with either quote, a comma too many, or nothing escaped.
fn flat_json(text: &str) -> Option<Vec<Node>> {
    let inner = text
        .strip_prefix('{')?
        .strip_suffix('}')
        .filter(|it| !it.contains('{'))?
        .trim();
    let quote = inner.chars().next().filter(|it| "\"'".contains(*it))?;
    let mut members = vec![String::new()];
    for piece in inner.trim_end_matches(',').split(',') {
        match members.last_mut() {
            Some(last) if !piece.trim_start().starts_with(quote) => *last += &format!(",{piece}"),
            _ => members.push(piece.into()),
        }
    }
    let leaf = |member: &String| {
        let (key, value) = member.split_once(':')?;
        Some(Node::leaf(
            key,
            value.trim().strip_prefix(quote)?.strip_suffix(quote)?,
        ))
    };
    Some(members.iter().filter_map(leaf).collect())
}

/// Drops the tags whose names `go`, and keeps what lies between them.
pub fn without_tags(text: &str, go: impl Fn(&str) -> bool) -> String {
    let mut pieces = text.split('<');
    let mut plain = String::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        let name = piece
            .trim_start_matches('/')
            .split([' ', '/', '>'])
            .next()
            .unwrap_or_default();
        match piece.split_once('>') {
            Some((_, after)) if name.starts_with(char::is_alphabetic) && go(name) => plain += after,
            _ => plain.extend(["<", piece]),
        }
    }
    plain
}

/// Drops the tags that dress a line for a web page.
pub fn without_html(line: &str) -> String {
    without_tags(line, |name| {
        "b i u p br em div span font strong"
            .split(' ')
            .any(|it| name.eq_ignore_ascii_case(it))
    })
}

/// The items of an array each get its name.
fn json(name: &str, value: Value) -> Vec<Node> {
    let mut node = Node::leaf(name, "");
    match value {
        Value::Array(items) => {
            return items
                .into_iter()
                .flat_map(|item| json(name, item))
                .collect();
        }
        Value::Object(members) => {
            node.children = (members.into_iter())
                .flat_map(|(key, value)| json(&key, value))
                .collect()
        }
        Value::String(text) => node.text = text,
        Value::Number(number) => node.text = number.to_string(),
        Value::Bool(_) | Value::Null => {}
    }
    vec![node]
}

/// Escapes the marks that a template has left bare, as in `1 < 2` or `'Don't'`.
fn escaped(text: &str) -> String {
    let mut sound = String::new();
    for (letter, next) in text.chars().zip(text.chars().skip(1).chain([' '])) {
        match letter {
            '<' if !next.is_alphabetic() && !"/!?".contains(next) => sound += "&lt;",
            '\'' if next.is_alphabetic() && sound.ends_with(char::is_alphabetic) => {
                sound += "&#39;"
            }
            _ => sound.push(letter),
        }
    }
    sound
}

/// None if it breaks off, as a file that is being written does. Entities stay as they are.
fn xml(text: &str) -> Option<Node> {
    let text = escaped(text);
    let mut reader = xml_reader(&text);
    let mut open = vec![Node::default()];
    loop {
        let depth = open.len();
        let current = open.last_mut()?;
        match reader.read_event().ok()? {
            Event::Text(text) => current.text += &text,
            Event::CData(text) => current.text += &text,
            Event::GeneralRef(name) => current.text.extend(["&", &name, ";"]),
            Event::Start(tag) if depth < MAX_DEPTH => open.push(element(&tag)),
            Event::Start(tag) | Event::Empty(tag) => current.children.push(element(&tag)),
            Event::End(tag) => {
                let name = Node::leaf(&tag, "").name;
                // Whatever was left open inside it ends with it.
                let level = open.iter().rposition(|node| node.name == name);
                for _ in level.filter(|level| *level > 0).unwrap_or(depth)..depth {
                    let node = open.pop()?;
                    open.last_mut()?.children.push(node);
                }
            }
            Event::Eof => return open.pop().filter(|_| open.is_empty()),
            _ => {}
        }
    }
}

/// An element, with its attributes as children.
fn element(tag: &BytesStart) -> Node {
    let mut attributes = tag.html_attributes();
    let attributes = attributes.with_checks(false).flatten();
    Node {
        children: attributes
            .map(|it| Node::leaf(it.key.0, &it.value))
            .collect(),
        ..Node::leaf(tag.name().0, "")
    }
}
