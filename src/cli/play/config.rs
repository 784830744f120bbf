//! `--config`: a site's whole set-up in one file, as flags ahead of the command line's own.

use std::ffi::OsString;
use std::io::Read;
use std::path::{Path, PathBuf};

use clap::Command;

use crate::files::{decode, expand_home};

const MAX_FILE: u64 = 64 * 1024;
/// Keys whose values start from the file's own folder.
const PATHS: [&str; 3] = ["source", "fallback", "rds-file"];

/// The words after `play`, with those of the file that they name in front.
pub fn expand(words: &[OsString], play: &Command) -> Result<Vec<OsString>, String> {
    let named = words
        .iter()
        .enumerate()
        .rev()
        .find_map(|(at, word)| match word.to_str()? {
            "--config" => words.get(at + 1).map(PathBuf::from),
            word => word.strip_prefix("--config=").map(PathBuf::from),
        });
    let Some(path) = named.map(|path| expand_home(&path)) else {
        return Ok(words.into());
    };
    let fault = |cause: String| format!("{}: {cause}", path.display());
    let mut bytes = Vec::new();
    (std::fs::File::open(&path).and_then(|file| file.take(MAX_FILE + 1).read_to_end(&mut bytes)))
        .map_err(|error| fault(error.to_string()))?;
    if bytes.len() as u64 > MAX_FILE {
        return Err(fault("over 64 kB, which is too large for a set-up".into()));
    }
    let is_given = |key: &str| {
        words
            .iter()
            .any(|word| word.to_string_lossy().split('=').next() == Some(&format!("--{key}")))
    };
    let mut flags = Vec::new();
    for (number, line) in (1..).zip(decode(&bytes).lines().map(str::trim)) {
        if !line.is_empty() && !line.starts_with(['#', ';']) {
            let flag = flag(line, play, path.parent().unwrap_or(Path::new("")));
            let (key, word) = flag.map_err(|cause| fault(format!("line {number}: {cause}")))?;
            let is_replaced = is_given(&key) || key == "source" && is_given("input");
            flags.extend(word.filter(|_| !is_replaced));
        }
    }
    Ok([&flags, words].concat())
}

/// A line's key, and its flag unless it turns a switch off. An error never repeats a value, which
/// may hold a password.
fn flag(line: &str, play: &Command, home: &Path) -> Result<(String, Option<OsString>), String> {
    let (key, value) = line.split_once('=').unwrap_or((line, "on"));
    let key = key
        .trim()
        .trim_start_matches("--")
        .to_lowercase()
        .replace(['_', ' '], "-");
    if !key
        .chars()
        .all(|it| it.is_ascii_alphanumeric() || it == '-')
    {
        return Err("expected `key = value`".into());
    }
    let known = || {
        play.get_arguments()
            .filter_map(|it| it.get_long().zip(Some(it)))
            .filter(|it| it.0 != "config")
    };
    let Some((_, argument)) = known().find(|(long, _)| *long == key) else {
        return Err(
            match known()
                .map(|(long, _)| (strsim::damerau_levenshtein(&key, long), long))
                .min()
            {
                Some((..=3, nearest)) => format!("unknown key {key:?}; did you mean {nearest}?"),
                _ => format!("unknown key {key:?}"),
            },
        );
    };
    let value = value.trim();
    let value = (['"', '\'']
        .into_iter()
        .find_map(|quote| value.strip_prefix(quote)?.strip_suffix(quote)))
    .unwrap_or(value);
    let mut word = OsString::from(format!("--{key}"));
    if !argument.get_action().takes_values() {
        return match value.to_lowercase().as_str() {
            "on" | "yes" | "true" => Ok((key, Some(word))),
            "off" | "no" | "false" => Ok((key, None)),
            _ => Err(format!("{key} must be on or off")),
        };
    } else if !line.contains('=') {
        return Err(format!("{key} needs a value"));
    }
    let beside = home.join(expand_home(Path::new(value)));
    let may_be_a_url = value.contains("://") || value.contains(':') && value.contains('@');
    let is_path = PATHS.contains(&key.as_str()) && !(may_be_a_url || ["", "-"].contains(&value));
    word.push("=");
    word.push(if is_path || key == "preset" && beside.is_file() {
        beside.as_os_str()
    } else {
        value.as_ref()
    });
    // Tried alone, a bad value is found with its line.
    let alone = Command::new("play")
        .no_binary_name(true)
        .arg(argument.clone());
    match alone.try_get_matches_from([&word]) {
        Ok(_) => Ok((key, Some(word))),
        Err(error) => Err(match std::error::Error::source(&error) {
            Some(cause) => format!("{key}: {cause}"),
            None => format!("{key} needs a value"),
        }),
    }
}

#[cfg(test)]
mod tests {
    use clap::{Args, FromArgMatches};

    use super::*;
    use crate::cli::play::Arguments;

    fn play() -> Command {
        Arguments::augment_args(Command::new("play").no_binary_name(true))
    }

    fn expanded(text: &str, more: &str) -> Result<Vec<OsString>, String> {
        let home = tempfile::tempdir().unwrap();
        let path = home.path().join("site.conf");
        std::fs::write(&path, text).unwrap();
        let mut words: Vec<OsString> = vec!["--config".into(), path.into()];
        words.extend(more.split_whitespace().map(Into::into));
        expand(&words, &play())
    }

    #[test]
    fn the_example_is_sound_with_every_line_in_use_and_flags_override_it() {
        let text = include_str!("../../../packaging/site.conf")
            .replace("\n#", "\n")
            .replace("\n ", "\n# ");
        let words = expanded(&text, "--device other --channels 2").unwrap();
        let arguments =
            Arguments::from_arg_matches(&play().try_get_matches_from(words).unwrap()).unwrap();
        assert_eq!(
            (&arguments.choice().id[..], arguments.choice().channels),
            ("other", vec![1])
        );
        assert!(arguments.wait && arguments.flags.station.is_on());
    }

    #[test]
    fn a_mistake_is_named_by_its_line_and_shows_no_password() {
        for (text, cause) in [
            (
                "\nfalback = x",
                "line 2: unknown key \"falback\"; did you mean fallback?",
            ),
            (
                "http://ann:secret@host/?a=b",
                "line 1: expected `key = value`",
            ),
            ("loop = maybe", "line 1: loop must be on or off"),
            (
                "silence = 15 # s",
                "line 1: silence: expected 0.5 to 86400, or 0",
            ),
            ("device", "line 1: device needs a value"),
        ] {
            assert!(expanded(text, "").unwrap_err().ends_with(cause), "{cause}");
        }
    }
}
