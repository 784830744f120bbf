//! The station's fields, a row each.

use std::collections::HashMap;

use common::files::expand_home;
use copypasta::{ClipboardContext, ClipboardProvider};
use egui::{
    Align, Button, ComboBox, FocusDirection, Id, Key, Layout, Modifiers, RichText, TextEdit, Ui,
    vec2,
};
use engine::rds::{FIELDS, Field, FieldKind, Station, StationError};

use crate::editor::widgets::choice::segments;
use crate::editor::widgets::file_chooser::FileChooser;
use crate::editor::widgets::theme::{AMBER, DIM, TEXT};

const NAME_WIDTH: f32 = 132.0;
const SONG_FILE: &str = "rds-file";

#[derive(Default)]
pub struct Form {
    /// Text that is being typed, or that was refused. Listeners see none of it.
    drafts: HashMap<&'static str, String>,
    /// The field for which the clipboard could not be read.
    failed_paste: Option<&'static str>,
    /// The text fields, in the order in which they were last drawn.
    order: Vec<Id>,
    /// Where Tab leads, once the field has had what was typed before it.
    next: Option<Id>,
    chooser: Option<FileChooser>,
    /// The fields that are drawn as refused.
    refused: Vec<&'static str>,
    /// What was refused in this frame, each with its field.
    pub refusals: Vec<(&'static str, String)>,
}

impl Form {
    /// Tab goes from one text field to the next, past whatever a stray key could set off.
    pub fn begin(&mut self, ui: &Ui) {
        self.refused = self.refusals.drain(..).map(|(id, _)| id).collect();
        let order = std::mem::take(&mut self.order);
        let Some(at) = order
            .iter()
            .position(|id| ui.memory(|memory| memory.has_focus(*id)))
        else {
            return;
        };
        for (modifiers, step) in [(Modifiers::SHIFT, order.len() - 1), (Modifiers::NONE, 1)] {
            if ui.input_mut(|input| input.consume_key(modifiers, Key::Tab)) {
                ui.memory_mut(|memory| memory.move_focus(FocusDirection::None));
                self.next = Some(order[(at + step) % order.len()]);
            }
        }
    }

    pub fn end(&mut self, ui: &Ui, station: &mut Station) {
        if self.refusals.len() != self.refused.len() {
            ui.ctx().request_repaint();
        }
        if let Some(next) = self.next.take() {
            ui.memory_mut(|memory| memory.request_focus(next));
        }
        if let Some(outcome) = self
            .chooser
            .as_mut()
            .and_then(|it| it.show(ui.ctx(), "Choose the song file"))
        {
            self.chooser = None;
            if let Some(path) = outcome {
                self.enter(SONG_FILE, path.display().to_string(), station);
            }
        }
    }

    fn enter(&mut self, id: &'static str, text: String, station: &mut Station) {
        match station.set(id, &text) {
            Ok(()) => self.drafts.remove(id),
            Err(_) => self.drafts.insert(id, text),
        };
    }

    pub fn row(&mut self, ui: &mut Ui, id: &str, example: &str, station: &mut Station) {
        let Some(field) = FIELDS.iter().find(|field| field.id == id) else {
            return;
        };
        let help = format!("{}.", field.help);
        let entered = ui.horizontal(|ui| {
            let name = ui
                .label(
                    RichText::new(field.name).color(if self.refused.contains(&field.id) {
                        AMBER
                    } else {
                        DIM
                    }),
                )
                .on_hover_text(&help);
            ui.add_space((NAME_WIDTH - name.rect.width()).max(0.0));
            match field.kind {
                FieldKind::Text(_) => self.text_field(ui, field, example, station, name.id),
                FieldKind::Choice(words) => {
                    let current = words
                        .iter()
                        .position(|word| word.eq_ignore_ascii_case(station.get(id).trim()))
                        .or(Some(0));
                    let options: Vec<String> = words.iter().map(|word| option_name(word)).collect();
                    let picked = match words.len() {
                        ..=3 => segments(ui, field.name, field.help, &options, current),
                        _ => list(ui, field, &options, current, name.id),
                    };
                    picked.map(|index| words[index].into())
                }
                FieldKind::ProgrammeType => {
                    let options: Vec<String> = (0..)
                        .zip(station.programme_types())
                        .map(|(code, name)| format!("{code}  {name}"))
                        .collect();
                    list(
                        ui,
                        field,
                        &options,
                        station.programme_type().map(usize::from),
                        name.id,
                    )
                    .map(|code| code.to_string())
                }
            }
        });
        if let Some(text) = entered.inner {
            self.enter(field.id, text, station);
        }
        // Half a code is no mistake while it is being typed. Too much text is one at once.
        let is_typing = ui.memory(|memory| memory.has_focus(Id::unique(field.id)));
        match self
            .drafts
            .get(id)
            .map(|draft| station.clone().set(id, draft))
        {
            Some(Err(StationError::Invalid { reason, .. }))
                if !is_typing || reason.contains("too") =>
            {
                self.refusals
                    .push((field.id, format!("not sent: {} {reason}", field.name)));
            }
            _ if self.failed_paste == Some(field.id) => {
                self.refusals
                    .push((field.id, "the clipboard holds no text".into()));
            }
            _ => {}
        }
    }

    /// Returns text once it is finished.
    fn text_field(
        &mut self,
        ui: &mut Ui,
        field: &'static Field,
        example: &str,
        station: &Station,
        label: Id,
    ) -> Option<String> {
        let mut text = self
            .drafts
            .get(field.id)
            .map_or(station.get(field.id), String::as_str)
            .to_owned();
        let id = Id::unique(field.id);
        self.order.push(id);
        let response = ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if field.id == SONG_FILE
                && ui
                    .button("Choose…")
                    .on_hover_text("Picks the song file.")
                    .clicked()
            {
                self.chooser = Some(FileChooser::new(
                    station.song_file().map(expand_home).as_deref(),
                ));
            }
            let edit = TextEdit::singleline(&mut text)
                .id(id)
                .text_color(if self.refused.contains(&field.id) {
                    AMBER
                } else {
                    TEXT
                })
                .margin(vec2(6.0, 3.0));
            ui.add(edit.hint_text(example).desired_width(ui.available_width()))
        });
        let response = response
            .inner
            .labelled_by(label)
            .on_hover_text(format!("{}.", field.help));
        if response.changed() {
            self.drafts.insert(field.id, text.clone());
            self.failed_paste = None;
        }
        if response.lost_focus() && ui.input(|input| input.key_pressed(Key::Escape)) {
            self.drafts.remove(field.id);
        }
        let mut entered = self
            .drafts
            .get(field.id)
            .filter(|_| !response.has_focus())
            .cloned();
        // For hosts that let no keystroke through.
        response.context_menu(|ui| {
            if ui.button("Paste").clicked() {
                let pasted =
                    ClipboardContext::new().and_then(|mut clipboard| clipboard.get_contents());
                entered = pasted
                    .ok()
                    .map(|text| text.trim_matches(['\r', '\n']).to_owned())
                    .filter(|text| !text.trim().is_empty());
                self.failed_paste = entered.is_none().then_some(field.id);
            }
            if ui
                .add_enabled(!text.is_empty(), Button::new("Clear"))
                .clicked()
            {
                entered = Some(String::new());
            }
        });
        entered
    }
}

fn option_name(word: &str) -> String {
    if word.starts_with(['u', 'i', 'k']) || word.ends_with("ds") && word != "words" {
        word.to_uppercase()
    } else {
        word[..1].to_uppercase() + &word[1..]
    }
}

/// Returns the index of an option that was picked.
fn list(
    ui: &mut Ui,
    field: &Field,
    options: &[String],
    current: Option<usize>,
    label: Id,
) -> Option<usize> {
    let shown = current.map_or("Not in this table", |index| &options[index]);
    let menu = ComboBox::from_id_salt(field.id)
        .width(ui.available_width())
        .height(360.0)
        .truncate()
        .selected_text(shown);
    let menu = menu.show_ui(ui, |ui| {
        (0..options.len())
            .filter(|&index| {
                ui.selectable_label(current == Some(index), &options[index])
                    .clicked()
            })
            .last()
    });
    menu.response
        .labelled_by(label)
        .on_hover_text(format!("{}.", field.help));
    menu.inner.flatten()
}
