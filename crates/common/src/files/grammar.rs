//! The `key = value` lines of presets and of a site's set-up.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::{decode, expand_home};

const MAX_FILE: u64 = 64 * 1024;
/// Each opening quote, with those that may close it. Word processors curl them.
const QUOTES: [(&str, &str); 4] = [("\"“”„", "\"“”"), ("'‘’‚", "'‘’"), ("«", "»"), ("»", "«")];

/// What a value is, which decides where it ends.
#[derive(Clone, Copy)]
pub enum Syntax<'a> {
    /// A number or a word, in which no `#` can stand.
    Word,
    /// A URL or a device, in which one can.
    Name,
    /// A name, or a path from this folder.
    Path(&'a Path),
    /// What goes on air.
    Text,
}

pub struct Line<'a> {
    pub number: usize,
    /// In lower case, with hyphens.
    pub key: String,
    /// None if the key stands alone.
    after_key: Option<&'a str>,
}

pub fn read(path: &Path) -> Result<String, String> {
    let mut bytes = Vec::new();
    (std::fs::File::open(path).and_then(|file| file.take(MAX_FILE + 1).read_to_end(&mut bytes)))
        .map_err(|error| error.to_string())?;
    if bytes.len() as u64 > MAX_FILE {
        return Err("over 64 kB, which is too large for a preset or a set-up".into());
    }
    Ok(decode(&bytes))
}

/// An error never repeats its line, which may hold a password.
pub fn lines(text: &str) -> Result<Vec<Line<'_>>, String> {
    let numbered = (1..).zip(text.lines().map(str::trim));
    let used = numbered.filter(|(_, line)| !line.is_empty() && !line.starts_with(['#', ';']));
    used.map(|(number, line)| {
        let (key, after_key) = match line.find(['=', '#']).map(|at| line.split_at(at)) {
            Some((key, rest)) => (key, rest.strip_prefix('=').map(str::trim)),
            None => (line, None),
        };
        let key = key.trim().trim_start_matches("--").to_lowercase();
        let key = key.replace(['_', ' '], "-");
        if !key
            .chars()
            .all(|it| it.is_ascii_alphanumeric() || it == '-')
        {
            return Err(format!("line {number}: expected `key = value`"));
        }
        Ok(Line {
            number,
            key,
            after_key,
        })
    })
    .collect()
}

/// Whether this is a comment. "#1" is part of many titles and names.
fn is_comment(rest: &str) -> bool {
    rest.strip_prefix('#')
        .is_some_and(|it| !it.starts_with(|it: char| it.is_ascii_digit()))
}

/// What lies between quotes that only a comment follows.
fn quoted(value: &str) -> Option<&str> {
    let first = value.chars().next()?;
    let (_, closing) = QUOTES.iter().find(|(opening, _)| opening.contains(first))?;
    let inner = &value[first.len_utf8()..];
    let mut ends = inner.match_indices(|it| closing.contains(it));
    ends.find_map(|(at, quote)| {
        let rest = inner[at + quote.len()..].trim_start();
        (rest.is_empty() || is_comment(rest)).then(|| &inner[..at])
    })
}

/// What comes before each comment that `value` could end in, the shortest first.
fn before_comments(value: &str) -> impl DoubleEndedIterator<Item = &str> {
    let marks = value.match_indices('#').map(|(at, _)| value.split_at(at));
    marks
        .filter(|(before, rest)| {
            (before.is_empty() || before.ends_with(char::is_whitespace)) && is_comment(rest)
        })
        .map(|(before, _)| before.trim_end())
}

/// Where a path in a file that lies in `home` leads.
pub fn beside(home: &Path, path: &str) -> PathBuf {
    home.join(expand_home(Path::new(path)))
}

impl<'a> Line<'a> {
    pub fn has_value(&self) -> bool {
        self.after_key.is_some()
    }

    /// Without its quotes and its comment. A key that stands alone is a switch that is on.
    pub fn value(&self, syntax: Syntax) -> &'a str {
        let all = self.after_key.unwrap_or("on");
        let shortest = || before_comments(all).next().unwrap_or(all);
        match (syntax, quoted(all)) {
            (Syntax::Word, _) => {
                let bare = all.split('#').next().unwrap_or_default().trim();
                let word = quoted(bare).unwrap_or(bare);
                match &word.to_ascii_lowercase()[..] {
                    "on" | "yes" | "true" => "on",
                    "off" | "no" | "false" => "off",
                    _ => word,
                }
            }
            (_, Some(text)) => text,
            (Syntax::Text, None) => all,
            (Syntax::Name, None) => shortest(),
            (Syntax::Path(home), None) => std::iter::once(all)
                .chain(before_comments(all).rev())
                .find(|path| beside(home, path).exists())
                .unwrap_or_else(shortest),
        }
    }

    /// What its writer may not have meant. `earlier` are the lines above it.
    pub fn doubt(&self, syntax: Syntax, earlier: &[Self]) -> Option<String> {
        let key = &self.key;
        let all = self.after_key.unwrap_or_default();
        if let Some(other) = earlier.iter().rfind(|it| it.key == *key) {
            Some(format!(
                "{key} is given twice, and this replaces line {}",
                other.number
            ))
        } else {
            let has_comment = quoted(all).is_none() && before_comments(all).next().is_some();
            (matches!(syntax, Syntax::Text) && has_comment).then(|| {
                format!(
                    "the # in {key} goes on air; put the text in quotes to end it before a comment"
                )
            })
        }
    }

    pub fn with_place(&self, remark: impl std::fmt::Display) -> String {
        format!("line {}: {remark}", self.number)
    }

    /// A complaint about the key, with the one that may have been meant.
    pub fn unknown<'k>(&self, known: impl Iterator<Item = &'k str>) -> String {
        let key = &self.key;
        let nearest = known
            .map(|it| (strsim::damerau_levenshtein(key, it), it))
            .min();
        match nearest.filter(|(distance, _)| *distance <= (key.len() / 3).max(1)) {
            Some((_, nearest)) => format!("unknown key {key:?}; did you mean {nearest}?"),
            None => format!("unknown key {key:?}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_ends_where_its_writer_meant() {
        let home = tempfile::tempdir().unwrap();
        std::fs::write(home.path().join("C # minor"), "").unwrap();
        let path = Syntax::Path(home.path());
        for (syntax, after_key, value) in [
            (Syntax::Word, "-6 dB#1", "-6 dB"),
            (Syntax::Word, "“Yes” # it is", "on"),
            (
                Syntax::Name,
                "http://host/a#b\t# main # old",
                "http://host/a#b",
            ),
            (Syntax::Name, "jack:Card #2 # the new one", "jack:Card #2"),
            (path, "C # minor", "C # minor"),
            (path, "C # minor # quiet", "C # minor"),
            (path, "D # minor", "D"),
            (path, "Hits #1", "Hits #1"),
            (Syntax::Text, "„ Café“ # centred", " Café"),
            (Syntax::Text, "\"Say \"hi\" now\"", "Say \"hi\" now"),
            (Syntax::Text, "'Rock 'n' roll' # it's", "Rock 'n' roll"),
            (Syntax::Text, "\"Rain\" #1 hit", "\"Rain\" #1 hit"),
            (Syntax::Text, "Call # 5", "Call # 5"),
        ] {
            let text = format!("Key_A = {after_key}");
            let line = &lines(&text).unwrap()[0];
            assert_eq!((&line.key[..], line.value(syntax)), ("key-a", value));
            assert_eq!(line.doubt(syntax, &[]).is_some(), value == "Call # 5");
        }
    }
}
