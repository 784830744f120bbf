//! The preset menu: the list, and saving, renaming and deleting.

use egui::{Button, Key, RichText, ScrollArea, TextEdit, Ui};
use engine::settings::LICENCE_LIMITS;

use super::library::{Entry, Library};
use super::selection::Selector;
use crate::editor::change::Change;
use crate::editor::controls::Controls;
use crate::editor::widgets::theme::{AMBER, DIM, RAISED, RED, alert, caption};
use crate::plugin::Session;

/// What the menu's last row is doing.
#[derive(Clone, Copy, PartialEq)]
enum Task {
    Save,
    Rename,
    Delete,
}

pub struct Menu {
    entries: Vec<Entry>,
    name: String,
    task: Task,
    /// What the last action came to.
    outcome: Option<Result<String, String>>,
}

fn action(ui: &mut Ui, text: impl Into<RichText>, help: &str) -> bool {
    ui.add(Button::new(text.into()).fill(RAISED))
        .on_hover_text(help)
        .clicked()
}

fn locks(ui: &mut Ui, controls: &dyn Controls) {
    ui.label(caption("Nothing in the editor changes a locked limit"));
    egui::Grid::new("locks").show(ui, |ui| {
        for pair in LICENCE_LIMITS.chunks(2) {
            for spec in pair {
                let mut is_locked = controls.lock(spec) == Some(true);
                let label = format!("Lock {}", spec.name);
                if ui.checkbox(&mut is_locked, label).changed() {
                    controls.set_lock(spec, is_locked);
                }
            }
            ui.end_row();
        }
    });
}

impl Menu {
    pub fn new(library: &Library) -> Self {
        Self {
            entries: library.entries(),
            name: String::new(),
            task: Task::Save,
            outcome: None,
        }
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        presets: &mut Selector,
        controls: &dyn Controls,
        session: &Session,
    ) -> Option<Change> {
        ui.set_width(280.0);
        ui.spacing_mut().button_padding = egui::vec2(8.0, 3.0);
        ui.spacing_mut().item_spacing = egui::vec2(6.0, 3.0);
        let current = presets
            .selection
            .current
            .as_ref()
            .map(|(entry, _)| entry.clone());
        let loaded = self.list(ui, current.as_ref()).and_then(|entry| {
            let change = presets.load(&entry, &controls.settings(), session);
            change.map_err(|it| self.outcome = Some(Err(it))).ok()
        });
        if loaded.is_some() {
            ui.close();
        }
        ui.separator();
        let own = current.filter(|entry| entry.file.is_some());
        let outcome = ui.horizontal(|ui| match (self.task, &own) {
            (Task::Rename, Some(entry)) => self.renaming(ui, entry, presets),
            (Task::Delete, Some(entry)) => self.deleting(ui, entry, presets),
            _ => self.saving(ui, presets, controls),
        });
        if let Some(outcome) = outcome.inner {
            if outcome.is_ok() {
                *self = Self::new(&presets.library);
            }
            self.outcome = Some(outcome);
        }
        if let Some(entry) = own.filter(|_| self.task == Task::Save) {
            ui.horizontal(|ui| {
                if action(ui, "Rename…", "Gives the current preset another name.") {
                    (self.task, self.name, self.outcome) = (Task::Rename, entry.name, None);
                }
                if action(
                    ui,
                    "Delete…",
                    "Removes the current preset's file. The settings stay.",
                ) {
                    (self.task, self.outcome) = (Task::Delete, None);
                }
            });
        }
        match &self.outcome {
            Some(Ok(message)) => alert(ui, message, DIM),
            Some(Err(message)) => alert(ui, message, AMBER),
            None => {}
        }
        ui.separator();
        locks(ui, controls);
        loaded
    }

    fn list(&self, ui: &mut Ui, current: Option<&Entry>) -> Option<Entry> {
        let mut picked = None;
        let first_saved = self.entries.iter().position(|entry| entry.file.is_some());
        ScrollArea::vertical().max_height(300.0).show(ui, |ui| {
            for (index, entry) in self.entries.iter().enumerate() {
                if Some(index) == first_saved {
                    ui.separator();
                }
                if ui
                    .add(Button::selectable(Some(entry) == current, &entry.name).truncate())
                    .clicked()
                {
                    picked = Some(entry.clone());
                }
            }
        });
        picked
    }

    /// Returns whether Enter was pressed in it.
    fn name_field(&mut self, ui: &mut Ui, hint: &str) -> bool {
        let field = ui.add(
            TextEdit::singleline(&mut self.name)
                .hint_text(hint)
                .char_limit(80)
                .desired_width(190.0),
        );
        field
            .on_hover_text("The preset's name. Enter confirms it.")
            .lost_focus()
            && ui.input(|input| input.key_pressed(Key::Enter))
    }

    fn saving(
        &mut self,
        ui: &mut Ui,
        presets: &mut Selector,
        controls: &dyn Controls,
    ) -> Option<Result<String, String>> {
        let free_name = presets.library.free_name();
        let is_entered = self.name_field(ui, &free_name);
        let name = Some(self.name.trim())
            .filter(|name| !name.is_empty())
            .unwrap_or(&free_name);
        let is_taken = presets.library.has(name);
        let is_clicked = action(
            ui,
            if is_taken { "Replace" } else { "Save" },
            "Saves the processing settings under this name.",
        );
        if is_entered
            && is_taken
            && presets
                .selection
                .current
                .as_ref()
                .is_none_or(|(entry, _)| entry.name != name)
        {
            return Some(Err(format!(
                "There is already a preset called {name}. Replace it, or choose another name."
            )));
        }
        let settings = controls.settings();
        (is_entered || is_clicked).then(|| {
            presets.selection.current = Some((presets.library.save(name, &settings)?, settings));
            Ok(format!("Saved as {name}."))
        })
    }

    fn renaming(
        &mut self,
        ui: &mut Ui,
        entry: &Entry,
        presets: &mut Selector,
    ) -> Option<Result<String, String>> {
        let is_confirmed =
            self.name_field(ui, &entry.name) | action(ui, "Rename", "Gives the preset this name.");
        let name = Some(self.name.trim())
            .filter(|name| !name.is_empty())
            .unwrap_or(&entry.name);
        is_confirmed.then(|| {
            let renamed = presets.library.rename(entry, name)?;
            presets.selection.current = presets
                .selection
                .current
                .take()
                .map(|(_, settings)| (renamed, settings));
            Ok(format!("Renamed to {name}."))
        })
    }

    fn deleting(
        &mut self,
        ui: &mut Ui,
        entry: &Entry,
        presets: &mut Selector,
    ) -> Option<Result<String, String>> {
        ui.label("Delete it for good?");
        if action(ui, "Keep", "Leaves the preset as it is.") {
            self.task = Task::Save;
        }
        action(
            ui,
            RichText::new("Delete").color(RED),
            "This cannot be undone.",
        )
        .then(|| {
            presets.library.delete(entry)?;
            presets.selection.current = None;
            Ok(format!("Deleted {}.", entry.name))
        })
    }
}
