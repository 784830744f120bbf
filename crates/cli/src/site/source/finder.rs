//! Finds a playlist's files when they were named on another machine.

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use unicode_normalization::UnicodeNormalization;

const MAX_NAMES: usize = 32;

/// Letter case and the way that accents are composed differ between systems.
fn folded(name: &str) -> String {
    name.to_lowercase().nfc().collect()
}

/// Lists each folder once, however many files are looked for.
#[derive(Default)]
pub struct Finder {
    folders: HashMap<PathBuf, HashMap<String, OsString>>,
}

impl Finder {
    /// The file at `path`, or else with its longest end under `home`, as when music has been copied
    /// together with its playlist.
    pub fn find(&mut self, path: &str, home: &Path) -> Option<PathBuf> {
        let names = path.split('/').filter(|name| !name.is_empty());
        let names: Vec<&str> = names.take(MAX_NAMES).collect();
        let whole = path.starts_with('/').then_some((Path::new("/"), 0));
        let mut starts = whole
            .into_iter()
            .chain((0..names.len()).map(|first| (home, first)));
        starts.find_map(|(folder, first)| {
            (names[first..].iter())
                .try_fold(folder.to_owned(), |folder, name| self.child(folder, name))
        })
    }

    fn child(&mut self, folder: PathBuf, name: &str) -> Option<PathBuf> {
        let exact = folder.join(name);
        if exact.exists() {
            return Some(exact);
        }
        let names = self.folders.entry(folder.clone()).or_insert_with(|| {
            let entries = std::fs::read_dir(folder.join(".")).into_iter().flatten();
            let names = entries.flatten().map(|entry| entry.file_name());
            names
                .map(|name| (folded(&name.to_string_lossy()), name))
                .collect()
        });
        Some(folder.join(names.get(&folded(name))?))
    }
}
