//! The presets that there are, built in and saved, and what can be done to the saved ones.

use std::path::PathBuf;

use common::presets::{BUILT_IN_PRESETS, PRESET_EXTENSION, Preset, saved_presets};
use engine::settings::Settings;

const FORBIDDEN: [char; 9] = ['/', '\\', ':', '*', '?', '"', '<', '>', '|'];

#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    pub name: String,
    /// None if it is built in.
    pub file: Option<PathBuf>,
}

impl Entry {
    pub fn read(&self) -> Result<Preset, String> {
        match &self.file {
            Some(path) => Preset::read(path).map_err(|error| error.to_string()),
            None => Ok(BUILT_IN_PRESETS
                .iter()
                .find(|it| it.name == self.name)
                .map(|it| it.preset())
                .unwrap_or_default()),
        }
    }
}

/// The user's folder, if the system has one.
pub struct Library(pub Option<PathBuf>);

impl Library {
    pub fn entries(&self) -> Vec<Entry> {
        let built_in = BUILT_IN_PRESETS.iter().map(|it| Entry {
            name: it.name.into(),
            file: None,
        });
        let saved = self.0.iter().flat_map(|folder| saved_presets(folder));
        built_in
            .chain(saved.map(|(name, path)| Entry {
                name,
                file: Some(path),
            }))
            .collect()
    }

    fn place(&self, name: &str) -> Result<PathBuf, String> {
        if name.contains(FORBIDDEN) {
            return Err("A name cannot hold / \\ : * ? \" < > or |".into());
        }
        let folder = self
            .0
            .as_ref()
            .ok_or("This system has no folder for presets.")?;
        Ok(folder.join(format!("{name}.{PRESET_EXTENSION}")))
    }

    pub fn has(&self, name: &str) -> bool {
        self.place(name).is_ok_and(|path| path.exists())
    }

    /// For hosts that let no keystroke through.
    pub fn free_name(&self) -> String {
        (1..1000)
            .map(|number| format!("Preset {number}"))
            .find(|name| !self.has(name))
            .unwrap_or_default()
    }

    pub fn save(&self, name: &str, settings: &Settings) -> Result<Entry, String> {
        let path = self.place(name)?;
        Preset::write(&path, settings).map_err(|error| error.to_string())?;
        Ok(Entry {
            name: name.into(),
            file: Some(path),
        })
    }

    /// It never takes the place of another.
    pub fn rename(&self, entry: &Entry, name: &str) -> Result<Entry, String> {
        let from = entry
            .file
            .as_ref()
            .ok_or("A built-in preset keeps its name.")?;
        let to = self.place(name)?;
        // Where a disk ignores case, a preset that only changes that is in its own way.
        let is_taken = |other: &Entry| {
            other != entry
                && other.file.is_some()
                && other.name.to_lowercase() == name.to_lowercase()
        };
        if self.entries().iter().any(is_taken) {
            return Err(format!("There is already a preset called {name}."));
        }
        std::fs::rename(from, &to).map_err(|error| format!("It could not be renamed: {error}"))?;
        Ok(Entry {
            name: name.into(),
            file: Some(to),
        })
    }

    pub fn delete(&self, entry: &Entry) -> Result<(), String> {
        let path = entry
            .file
            .as_ref()
            .ok_or("A built-in preset cannot be deleted.")?;
        std::fs::remove_file(path).map_err(|error| format!("It could not be deleted: {error}"))
    }
}
