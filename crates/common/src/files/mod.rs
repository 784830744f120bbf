//! Small text files, whoever saved them: reading any encoding, and writing without loss.

mod code_page;
mod encoding;
pub mod grammar;

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

pub use encoding::{decode, decode_as};

/// Where presets and the application's state are kept.
pub fn user_folder() -> Option<PathBuf> {
    dirs::config_dir().map(|folder| folder.join("MPX152"))
}

/// A path whose leading `~` is the home folder, for where no shell has seen it.
pub fn expand_home(path: &Path) -> PathBuf {
    match (path.strip_prefix("~"), std::env::home_dir()) {
        (Ok(rest), Some(home)) => home.join(rest),
        _ => path.into(),
    }
}

/// A text that may hold a file's name or a server's words, fit for one line of a log or a terminal.
/// Line ends, escapes and changes of direction are spelt out, as in `\n`.
pub fn printable(text: &str) -> String {
    let mut line = String::with_capacity(text.len());
    for letter in text.chars() {
        match letter.is_control()
            || matches!(letter, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
        {
            true => line.extend(letter.escape_default()),
            false => line.push(letter),
        }
    }
    line
}

/// Writes a small file, and its folder if need be. A failure leaves any older file as it was.
pub fn replace_file(path: &Path, text: &str) -> std::io::Result<()> {
    let folder = path.parent().unwrap_or(Path::new("."));
    std::fs::create_dir_all(folder)?;
    let mut file = tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?;
    file.write_all(text.as_bytes())?;
    file.as_file().sync_all()?;
    Ok(file.persist(path).map(drop)?)
}

/// Playout systems and players leave `&` unescaped and tags unclosed, which this reader forgives.
pub fn xml_reader(text: &str) -> quick_xml::Reader<&[u8]> {
    let mut reader = quick_xml::Reader::from_str(text);
    let config = reader.config_mut();
    config.allow_dangling_amp = true;
    config.allow_unmatched_ends = true;
    config.check_end_names = false;
    reader
}
