//! The preset menu: the built-in ones, the user's files, and saving.

use std::path::{Path, PathBuf};

use egui::containers::menu::{MenuButton, MenuConfig};
use egui::{PopupCloseBehavior, TextEdit, Ui};

use super::controls::Controls;
use super::theme::{AMBER, DIM, RAISED, alert, caption};
use crate::plugin::Session;
use crate::settings::SPECS;
use crate::settings::preset::{BUILT_IN_PRESETS, PRESET_EXTENSION, Preset};

pub struct Presets {
    folder: Option<PathBuf>,
    /// Read when the menu opens.
    files: Option<Vec<PathBuf>>,
    name: String,
    /// What the last load or save came to.
    outcome: Option<Result<String, String>>,
}

impl Presets {
    pub fn new(folder: Option<PathBuf>) -> Self {
        Self {
            folder,
            files: None,
            name: String::new(),
            outcome: None,
        }
    }

    pub fn show(&mut self, ui: &mut Ui, controls: &dyn Controls, session: &Session) {
        let config = MenuConfig::new().close_behavior(PopupCloseBehavior::CloseOnClickOutside);
        let (_, menu) = MenuButton::new("Presets").config(config).ui(ui, |ui| {
            ui.set_width(270.0);
            self.list(ui, controls, session);
            ui.separator();
            self.saving(ui, controls);
        });
        if menu.is_none() {
            (self.files, self.outcome) = (None, None);
        }
    }

    fn list(&mut self, ui: &mut Ui, controls: &dyn Controls, session: &Session) {
        let mut picked = BUILT_IN_PRESETS
            .iter()
            .filter(|built_in| ui.button(built_in.name).clicked())
            .last()
            .map(|built_in| Ok(built_in.preset()));
        let files = self
            .files
            .get_or_insert_with(|| self.folder.as_deref().map(preset_files).unwrap_or_default());
        if !files.is_empty() {
            ui.separator();
        }
        egui::ScrollArea::vertical()
            .max_height(220.0)
            .show(ui, |ui| {
                for path in files {
                    if ui
                        .button(path.file_stem().unwrap_or_default().to_string_lossy())
                        .clicked()
                    {
                        picked = Some(Preset::read(path).map_err(|error| error.to_string()));
                    }
                }
            });
        match picked.map(|preset| load(&preset?, controls, session)) {
            Some(Ok(())) => ui.close(),
            Some(Err(message)) => self.outcome = Some(Err(message)),
            None => {}
        }
    }

    fn saving(&mut self, ui: &mut Ui, controls: &dyn Controls) {
        let Some(folder) = &self.folder else {
            return alert(ui, "This system has no folder for presets.", AMBER);
        };
        ui.horizontal(|ui| {
            let label = ui.label(caption("Name"));
            ui.add(TextEdit::singleline(&mut self.name).desired_width(150.0))
                .labelled_by(label.id);
            // An unnamed preset gets a number, for hosts that let no keystroke through.
            let path = |name: &str| folder.join(format!("{name}.{PRESET_EXTENSION}"));
            let name = match self.name.trim() {
                "" => (1..1000)
                    .map(|number| format!("Preset {number}"))
                    .find(|name| !path(name).exists())
                    .unwrap_or_default(),
                name => name.into(),
            };
            if ui
                .add(
                    egui::Button::new(if path(&name).exists() {
                        "Replace"
                    } else {
                        "Save"
                    })
                    .fill(RAISED),
                )
                .clicked()
            {
                self.outcome = Some(
                    if name.contains(['/', '\\', ':', '*', '?', '"', '<', '>', '|']) {
                        Err("A name cannot hold / \\ : * ? \" < > or |".into())
                    } else {
                        let path = path(&name);
                        Preset::write(&path, &controls.settings())
                            .map(|()| format!("Saved as {}", path.display()))
                            .map_err(|error| error.to_string())
                    },
                );
                self.files = None;
            }
        });
        match &self.outcome {
            Some(Ok(message)) => alert(ui, message, DIM),
            Some(Err(message)) => alert(ui, message, AMBER),
            None => {}
        }
    }
}

fn preset_files(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let is_preset = |path: &PathBuf| {
        path.extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case(PRESET_EXTENSION))
    };
    let mut files: Vec<PathBuf> = entries
        .map(|entry| entry.path())
        .filter(is_preset)
        .collect();
    files.sort_by_key(|path| path.to_string_lossy().to_lowercase());
    files
}

fn load(preset: &Preset, controls: &dyn Controls, session: &Session) -> Result<(), String> {
    let before = controls.settings();
    let (mut settings, mut station) = (before, session.params.station.get());
    preset
        .apply(&mut settings, &mut station)
        .map_err(|error| error.to_string())?;
    for spec in SPECS
        .iter()
        .filter(|spec| spec.get(&settings) != spec.get(&before))
    {
        controls.change(spec, spec.get(&settings));
    }
    session.params.station.replace(station);
    Ok(())
}
