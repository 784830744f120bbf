//! The station's RDS data, beside what a radio will show.

use std::collections::HashMap;

use copypasta::{ClipboardContext, ClipboardProvider};
use egui::{ComboBox, Frame, Rect, RichText, ScrollArea, TextEdit, Ui, vec2};

use super::choice::{choice, segments};
use super::controls::Controls;
use super::knob::knob;
use super::theme::{
    AMBER, DIM, GAP, SIGNAL, TEXT, WELL, alert, caption, columns, note, panel, rows,
};
use crate::plugin::Session;
use crate::rds::{FIELDS, Field, FieldKind, Station};
use crate::settings::specs;

const NAME_WIDTH: f32 = 140.0;

#[derive(Default)]
pub struct RdsPage {
    /// Text that is being typed, or that was refused. Listeners see none of it.
    drafts: HashMap<&'static str, String>,
    /// Why the clipboard could not be read, and for which field.
    paste_error: Option<(&'static str, String)>,
}

impl RdsPage {
    pub fn show(&mut self, ui: &mut Ui, rect: Rect, controls: &dyn Controls, session: &Session) {
        let (form, side) = columns(rect, rect.width() - 330.0 - GAP);
        let (radio, subcarrier) = rows(side, side.height() - 142.0 - GAP);
        let before = session.params.station.get();
        let mut station = before.clone();
        panel(
            ui,
            form,
            "Station",
            |_| {},
            |ui| {
                ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                    FIELDS
                        .iter()
                        .for_each(|field| self.row(ui, field, &mut station))
                });
            },
        );
        panel(
            ui,
            radio,
            "On a radio",
            |_| {},
            |ui| display(ui, session, &station),
        );
        panel(
            ui,
            subcarrier,
            "Subcarrier",
            |_| {},
            |ui| {
                ui.horizontal_top(|ui| {
                    knob(ui, controls, &specs::rds_level, 54.0);
                    ui.add_space(GAP);
                    ui.vertical(|ui| {
                        [&specs::rds_ta, &specs::mono_pilot]
                            .into_iter()
                            .for_each(|spec| choice(ui, controls, spec))
                    });
                });
            },
        );
        if station != before {
            session.params.station.replace(station);
        }
    }

    fn row(&mut self, ui: &mut Ui, field: &'static Field, station: &mut Station) {
        let entered = ui.horizontal(|ui| {
            let name = ui
                .label(RichText::new(field.name).color(DIM))
                .on_hover_text(field.help);
            ui.add_space((NAME_WIDTH - name.rect.width()).max(0.0));
            match field.kind {
                FieldKind::Text => self.text_field(ui, field, station.get(field.id), name.id),
                FieldKind::Choice(words) => {
                    let current = words
                        .iter()
                        .position(|word| word.eq_ignore_ascii_case(station.get(field.id)))
                        .unwrap_or(0);
                    let options: Vec<String> = words.iter().map(|word| option_name(word)).collect();
                    segments(ui, field.name, field.help, &options, Some(current))
                        .map(|index| words[index].into())
                }
                FieldKind::ProgrammeType => programme_type(ui, field, station),
            }
        });
        if let Some(text) = entered.inner {
            match station.set(field.id, &text) {
                Ok(()) => self.drafts.remove(field.id),
                Err(_) => self.drafts.insert(field.id, text),
            };
        }
        let refused = self
            .drafts
            .get(field.id)
            .and_then(|draft| station.clone().set(field.id, draft).err())
            .map(|error| error.to_string());
        if let Some(message) = refused.or_else(|| {
            self.paste_error
                .clone()
                .filter(|(id, _)| *id == field.id)
                .map(|(_, error)| error)
        }) {
            ui.horizontal(|ui| {
                ui.add_space(NAME_WIDTH + GAP);
                alert(ui, &message, AMBER);
            });
        }
    }

    /// Returns text once it is finished. The buttons are for hosts that swallow keystrokes.
    fn text_field(
        &mut self,
        ui: &mut Ui,
        field: &'static Field,
        stored: &str,
        label: egui::Id,
    ) -> Option<String> {
        let mut text = self
            .drafts
            .get(field.id)
            .map_or(stored, String::as_str)
            .to_owned();
        let width = (ui.available_width() - 130.0).min(520.0);
        let response = ui.add(
            TextEdit::singleline(&mut text)
                .id_salt(field.id)
                .hint_text(field.help)
                .desired_width(width)
                .margin(vec2(6.0, 3.0)),
        );
        let response = response.labelled_by(label).on_hover_text(field.help);
        if response.changed() {
            self.drafts.insert(field.id, text.clone());
        }
        let mut entered = response.lost_focus().then(|| text.clone());
        if ui.button("Paste").clicked() {
            let pasted = ClipboardContext::new().and_then(|mut clipboard| clipboard.get_contents());
            self.paste_error = pasted.as_ref().err().map(|error| {
                (
                    field.id,
                    format!("No text could be read from the clipboard: {error}"),
                )
            });
            entered = pasted
                .ok()
                .map(|text| text.trim_matches(['\r', '\n']).into())
                .or(entered);
        }
        if ui
            .add_enabled(!text.is_empty(), egui::Button::new("Clear"))
            .clicked()
        {
            entered = Some(String::new());
        }
        entered
    }
}

fn option_name(word: &str) -> String {
    if matches!(word, "rds" | "rbds") {
        word.to_uppercase()
    } else {
        word[..1].to_uppercase() + &word[1..]
    }
}

fn programme_type(ui: &mut Ui, field: &Field, station: &Station) -> Option<String> {
    let (names, stored) = (station.programme_types(), station.get(field.id));
    let entry = |number: usize| format!("{number}  {}", names[number]);
    let number = if stored.is_empty() {
        Some(0)
    } else {
        stored.parse().ok().filter(|number| *number < names.len())
    };
    let mut picked = None;
    let menu = ComboBox::from_id_salt(field.id)
        .width(220.0)
        .height(320.0)
        .selected_text(number.map_or(stored.into(), entry));
    menu.show_ui(ui, |ui| {
        picked = (0..names.len())
            .filter(|&index| {
                ui.selectable_label(number == Some(index), entry(index))
                    .clicked()
            })
            .last();
    });
    picked.map(|number| number.to_string())
}

fn display(ui: &mut Ui, session: &Session, station: &Station) {
    if !station.is_on() {
        return note(
            ui,
            "RDS is off. Give a PI code or a call sign to switch it on.",
        );
    }
    let on_air = session.rds();
    Frame::new()
        .fill(WELL)
        .corner_radius(4.0)
        .inner_margin(12.0)
        .show(ui, |ui| {
            ui.set_min_size(vec2(ui.available_width(), 104.0));
            ui.label(
                RichText::new(on_air.message.displayed_name())
                    .monospace()
                    .size(30.0)
                    .color(SIGNAL),
            );
            ui.add(
                egui::Label::new(
                    RichText::new(on_air.message.displayed_text())
                        .monospace()
                        .size(14.0)
                        .color(TEXT),
                )
                .wrap(),
            );
        });
    ui.label(caption("Letters that RDS lacks are replaced as shown. Typed text goes on air when you press Enter or leave its field."));
    for problem in on_air
        .message
        .warnings()
        .map(String::from)
        .chain(on_air.song_problem)
    {
        alert(ui, &problem, AMBER);
    }
}
