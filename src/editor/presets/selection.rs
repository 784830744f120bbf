//! Which preset is in force, on each side of A/B, and the way to another.

use std::path::PathBuf;

use engine::rds::Station;
use engine::settings::{Group, SPECS, Settings, Spec};

use super::library::{Entry, Library};
use super::limits;
use crate::editor::controls::Controls;
use crate::plugin::Session;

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

pub fn change_to(
    settings: &Settings,
    specs: impl Iterator<Item = &'static Spec>,
    controls: &dyn Controls,
) {
    let before = controls.settings();
    specs
        .filter(|spec| spec.get(settings) != spec.get(&before))
        .for_each(|spec| controls.change(spec, spec.get(settings)));
}

/// What Undo restores beside the settings.
#[derive(Clone, Default, PartialEq)]
pub struct Selection {
    pub current: Current,
    pub is_on_b: bool,
    /// The side of A/B that is not being heard.
    other: Option<(Settings, Current)>,
}

pub struct Selector {
    pub library: Library,
    pub selection: Selection,
    pub is_on_air: bool,
    /// A preset that waits for the user's word, because it loosens a limit on air.
    pub pending: Option<Entry>,
}

impl Selector {
    pub fn new(folder: Option<PathBuf>) -> Self {
        Self {
            library: Library(folder),
            selection: Selection::default(),
            is_on_air: false,
            pending: None,
        }
    }

    pub fn switch_sides(&mut self, controls: &dyn Controls, session: &Session) {
        let Selection {
            current,
            is_on_b,
            other,
        } = &mut self.selection;
        let present = controls.settings();
        *is_on_b = !*is_on_b;
        if let Some((mut settings, its_preset)) = other.replace((present, current.clone())) {
            limits::keep_locked(&mut settings, &present, &session.locks());
            change_to(&settings, processing(), controls);
            *current = its_preset;
        }
    }

    /// A project does not store a preset's name, so it is found by the settings. The user's own come first.
    pub fn recognise(&mut self, settings: &Settings, session: &Session) {
        let is_it = |entry: &Entry| {
            resolve(entry, settings, session).is_ok_and(|(its, _)| sound_alike(&its, settings))
        };
        let entries = self.library.entries();
        let saved = entries
            .iter()
            .rfind(|entry| entry.file.is_some() && is_it(entry));
        let found = saved.or_else(|| entries.iter().find(|entry| is_it(entry)));
        self.selection.current = found.map(|entry| (entry.clone(), *settings));
    }

    /// Passes over any that cannot be read.
    pub fn step(&mut self, backwards: bool, controls: &dyn Controls, session: &Session) {
        let mut entries = self.library.entries();
        if backwards {
            entries.reverse();
        }
        let current = self.selection.current.as_ref();
        let at = entries
            .iter()
            .position(|entry| current.is_some_and(|it| it.0 == *entry));
        entries.rotate_left(at.map_or(0, |at| at + 1));
        let _ = entries
            .iter()
            .any(|entry| self.load(entry, controls, session).is_ok());
    }

    /// Loads a preset, or leaves it pending.
    pub fn load(
        &mut self,
        entry: &Entry,
        controls: &dyn Controls,
        session: &Session,
    ) -> Result<(), String> {
        let present = controls.settings();
        let (settings, station) = resolve(entry, &present, session)?;
        if self.is_on_air && !limits::describe(&present, &settings).is_empty() {
            self.pending = Some(entry.clone());
        } else {
            self.apply(entry, settings, station, controls, session);
        }
        Ok(())
    }

    pub fn apply(
        &mut self,
        entry: &Entry,
        settings: Settings,
        station: Station,
        controls: &dyn Controls,
        session: &Session,
    ) {
        change_to(&settings, SPECS.iter().copied(), controls);
        session.params.station.replace(station);
        self.selection.current = Some((entry.clone(), settings));
    }
}

/// What a preset comes to, with the locked settings as they are.
pub fn resolve(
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
    limits::keep_locked(&mut settings, present, &session.locks());
    Ok((settings, station))
}
