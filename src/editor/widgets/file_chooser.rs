//! Picks a file inside the editor's own window, since a system's dialogue can hang a host.

use std::path::{Path, PathBuf};

use egui::{Button, Context, Id, Modal, RichText, ScrollArea, Ui};

use super::theme::{AMBER, DIM, WELL, alert, caption, dialogue, note};

const MAX_ENTRIES: usize = 5000;

pub struct FileChooser {
    /// Empty for the list of drives on Windows.
    folder: PathBuf,
    /// Folders first. Each has whether it is a file, and its name.
    entries: Result<Vec<(bool, String, PathBuf)>, String>,
}

fn list(folder: &Path) -> Result<Vec<(bool, String, PathBuf)>, String> {
    if folder.as_os_str().is_empty() {
        let drives = ('A'..='Z')
            .map(|letter| format!("{letter}:\\"))
            .filter(|root| Path::new(root).exists());
        return Ok(drives
            .map(|root| (false, root.clone(), root.into()))
            .collect());
    }
    let entries = std::fs::read_dir(folder)
        .map_err(|error| format!("This folder cannot be read: {error}"))?;
    let mut entries: Vec<_> = (entries.flatten().take(MAX_ENTRIES))
        .map(|entry| {
            (
                !entry.path().is_dir(),
                entry.file_name().to_string_lossy().into_owned(),
                entry.path(),
            )
        })
        .filter(|(_, name, _)| !name.starts_with('.'))
        .collect();
    entries.sort_by_cached_key(|(is_file, name, _)| (*is_file, name.to_lowercase()));
    Ok(entries)
}

impl FileChooser {
    /// It starts beside `file`, or else at home.
    pub fn new(file: Option<&Path>) -> Self {
        let beside = file
            .and_then(Path::parent)
            .filter(|folder| folder.is_dir())
            .map(PathBuf::from);
        Self::at(beside.or_else(std::env::home_dir).unwrap_or("/".into()))
    }

    fn at(folder: PathBuf) -> Self {
        Self {
            entries: list(&folder),
            folder,
        }
    }

    /// Once it is done: the file, or none if the user gave up.
    pub fn show(&mut self, context: &Context, title: &str) -> Option<Option<PathBuf>> {
        let modal = Modal::new(Id::unique("file chooser"))
            .frame(dialogue())
            .show(context, |ui| {
                ui.set_width(480.0);
                ui.label(RichText::new(title).size(17.0));
                let picked = self.browse(ui);
                if ui.button("Cancel").clicked() {
                    ui.close();
                }
                picked
            });
        (modal.inner.is_some() || modal.should_close()).then_some(modal.inner)
    }

    fn browse(&mut self, ui: &mut Ui) -> Option<PathBuf> {
        let mut picked = None;
        ui.horizontal(|ui| {
            let above = self
                .folder
                .parent()
                .or(cfg!(windows).then_some(Path::new("")));
            if ui
                .add_enabled(above.is_some(), Button::new("Up"))
                .on_hover_text("The folder above.")
                .clicked()
            {
                picked = above.map(|folder| (false, folder.to_owned()));
            }
            ui.add(egui::Label::new(caption(self.folder.display().to_string())).truncate());
        });
        egui::Frame::new()
            .fill(WELL)
            .corner_radius(4.0)
            .inner_margin(4.0)
            .show(ui, |ui| {
                let area = ScrollArea::vertical()
                    .id_salt(&self.folder)
                    .max_height(320.0)
                    .min_scrolled_height(320.0)
                    .auto_shrink(false);
                match &self.entries {
                    Ok(entries) if entries.is_empty() => {
                        _ = area.show(ui, |ui| note(ui, "This folder is empty."))
                    }
                    Ok(entries) => {
                        _ = area.show_rows(
                            ui,
                            ui.spacing().interact_size.y,
                            entries.len(),
                            |ui, rows| {
                                for (is_file, name, path) in &entries[rows] {
                                    let text = if *is_file {
                                        RichText::new(name)
                                    } else {
                                        RichText::new(format!("{name}  ›")).color(DIM)
                                    };
                                    let row = Button::selectable(false, text)
                                        .truncate()
                                        .min_size(egui::vec2(ui.available_width(), 0.0));
                                    if ui.add(row).clicked() {
                                        picked = Some((*is_file, path.clone()));
                                    }
                                }
                            },
                        )
                    }
                    Err(fault) => _ = area.show(ui, |ui| alert(ui, fault, AMBER)),
                }
            });
        match picked? {
            (true, file) => return Some(file),
            (false, folder) => *self = Self::at(folder),
        }
        None
    }
}
