//! Which preset is in force, on each side of A/B, and the change that leads to another.

use std::path::PathBuf;

use engine::rds::Station;
use engine::settings::{Group, LICENCE_LIMITS, SPECS, Settings, Spec};

use super::library::{Entry, Library};
use crate::editor::change::{Cause, Change};
use crate::plugin::{Session, Sides};

/// The preset that was last loaded or saved, with the settings that it came to.
pub type Current = Option<(Entry, Settings)>;

fn processing() -> impl Iterator<Item = &'static Spec> {
    SPECS
        .iter()
        .copied()
        .filter(|spec| spec.group == Group::Processing)
}

/// As far as the editor shows, since a host rounds what it stores.
pub fn sound_alike(one: &Settings, other: &Settings) -> bool {
    processing().all(|spec| spec.display(spec.get(one)) == spec.display(spec.get(other)))
}

/// The presets of the side of A/B that is being heard, and of the other.
#[derive(Clone, Default)]
pub struct Selection {
    pub current: Current,
    other: Current,
}

pub struct Selector {
    pub library: Library,
    pub selection: Selection,
}

impl Selector {
    pub fn new(folder: Option<PathBuf>) -> Self {
        Self {
            library: Library(folder),
            selection: Selection::default(),
        }
    }

    /// Makes the other side of A/B the same as the one that is being heard.
    pub fn copy_side(&self, present: &Settings, session: &Session) -> Change {
        let other = processing().map(|spec| (spec.id.into(), spec.get(present)));
        Change {
            cause: Cause::Sides,
            sides: Some(Sides {
                other: Some(other.collect()),
                ..session.sides()
            }),
            selection: Some(Selection {
                current: self.selection.current.clone(),
                other: self.selection.current.clone(),
            }),
            ..Change::default()
        }
    }

    pub fn switch_sides(&self, present: &Settings, session: &Session) -> Change {
        let mut change = self.copy_side(present, session);
        change.sides.iter_mut().for_each(|it| it.is_on_b ^= true);
        if let Some((stored, selection)) = session.sides().other.zip(change.selection.as_mut()) {
            let mut wanted = *present;
            for spec in processing() {
                let value = stored.get(spec.id).copied();
                spec.set(&mut wanted, value.unwrap_or(spec.default_value()));
            }
            change.values = Change::between(present, &wanted).values;
            selection.current =
                (self.selection.other.clone()).or_else(|| self.recognise(&wanted, session));
        }
        change
    }

    /// A project does not store a preset's name, so it is found by the settings. The user's own come first.
    pub fn recognise(&self, settings: &Settings, session: &Session) -> Current {
        let is_it = |entry: &Entry| {
            resolve(entry, settings, session).is_ok_and(|(its, _)| sound_alike(&its, settings))
        };
        let entries = self.library.entries();
        let saved = entries
            .iter()
            .rfind(|entry| entry.file.is_some() && is_it(entry));
        let found = saved.or_else(|| entries.iter().find(|entry| is_it(entry)));
        found.map(|entry| (entry.clone(), *settings))
    }

    /// Passes over any that cannot be read.
    pub fn step(&self, backwards: bool, present: &Settings, session: &Session) -> Option<Change> {
        let mut entries = self.library.entries();
        if backwards {
            entries.reverse();
        }
        let current = self.selection.current.as_ref();
        let at = entries
            .iter()
            .position(|entry| current.is_some_and(|it| it.0 == *entry));
        entries.rotate_left(at.map_or(0, |at| at + 1));
        (entries.iter()).find_map(|entry| self.load(entry, present, session).ok())
    }

    pub fn load(
        &self,
        entry: &Entry,
        present: &Settings,
        session: &Session,
    ) -> Result<Change, String> {
        let (settings, station) = resolve(entry, present, session)?;
        Ok(Change {
            cause: Cause::Preset(entry.name.clone()),
            station: Some(station).filter(|it| *it != session.params.station.get()),
            selection: Some(Selection {
                current: Some((entry.clone(), settings)),
                other: self.selection.other.clone(),
            }),
            ..Change::between(present, &settings)
        })
    }
}

/// What a preset comes to. A locked limit stays, and does not make it another preset.
fn resolve(
    entry: &Entry,
    present: &Settings,
    session: &Session,
) -> Result<(Settings, Station), String> {
    let mut settings = *present;
    let mut station = session.params.station.get();
    entry
        .read()?
        .apply(&mut settings, &mut station)
        .map_err(|error| error.to_string())?;
    let locks = session.locks();
    for spec in LICENCE_LIMITS.iter().filter(|spec| locks.contains(spec.id)) {
        spec.set(&mut settings, spec.get(present));
    }
    Ok((settings, station))
}
