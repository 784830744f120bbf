//! The station's RDS data, beside what a radio shows.

mod form;
mod radio;

use egui::{CollapsingHeader, Frame, Margin, Rect, ScrollArea, Ui};
use engine::settings::specs;
use form::Form;

use crate::editor::controls::Controls;
use crate::editor::metering::Meters;
use crate::editor::widgets::choice::choice;
use crate::editor::widgets::knob::knob;
use crate::editor::widgets::theme::{GAP, PADDING, PANEL, columns, heading, panel, rows, within};
use crate::plugin::Session;

/// A title, and its fields without their `rds-`, each with an example.
type Section = (&'static str, &'static [(&'static str, &'static str)]);

/// Few need it, so it is folded away until it is in use.
const CONTROL_PORT: &str = "Control port";

#[rustfmt::skip]
const COLUMNS: [&[Section]; 2] = [
    &[
        ("Station", &[("pi", "Hexadecimal or call sign"), ("ps", "8 characters"), ("pty", ""), ("ptyn", "8 characters"), ("standard", ""), ("ecc", "As in E0"), ("af", "As in 89.1, 101.5")]),
        ("Flags", &[("tp", ""), ("ta-timeout", "Seconds"), ("ms", ""), ("di", "Follows the mode"), ("ct", ""), ("alone", "")]),
    ],
    &[
        ("RadioText", &[("rt", "64 characters"), ("artist", ""), ("title", ""), ("rt-rotate", "One | another"), ("rt-seconds", "15 s")]),
        ("Dynamic PS", &[("dps", "As in {artist} - {title}"), ("dps-mode", ""), ("dps-seconds", "Seconds")]),
        ("Song file", &[("file", "None"), ("encoding", "")]),
        (CONTROL_PORT, &[("listen", "Off"), ("allow", "Anyone who can reach it"), ("address", "Any")]),
    ],
];

#[derive(Default)]
pub struct RdsPage {
    form: Form,
}

impl RdsPage {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        rect: Rect,
        controls: &dyn Controls,
        session: &Session,
        meters: &mut Meters,
    ) {
        let side_width = (0.28 * rect.width()).clamp(290.0, 440.0);
        let (fields, side) = columns(rect, rect.width() - side_width - GAP);
        let (radio, subcarrier) = rows(side, side.height() - 142.0 - GAP);
        let before = session.params.station.get();
        let mut station = before.clone();
        self.form.begin(ui);
        let halves: [Rect; 2] = columns(fields, (fields.width() - GAP) / 2.0).into();
        for (sections, rect) in COLUMNS.into_iter().zip(halves) {
            within(ui, rect, |ui| {
                ScrollArea::vertical()
                    .id_salt(sections[0].0)
                    .auto_shrink(false)
                    .show(ui, |ui| {
                        self.column(ui, sections, rect, &mut station);
                    });
            });
        }
        self.form.end(ui, &mut station);
        // These are told beside the radio, so that no field moves under the pointer.
        meters.refused_rds = self
            .form
            .refusals
            .iter()
            .map(|(_, text)| text.clone())
            .collect();
        panel(
            ui,
            radio,
            "On a radio",
            |_| {},
            |ui| radio::show(ui, session, &station, meters),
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

    /// The last panel reaches to the bottom.
    fn column(
        &mut self,
        ui: &mut Ui,
        sections: &[Section],
        rect: Rect,
        station: &mut engine::rds::Station,
    ) {
        ui.spacing_mut().item_spacing.y = GAP;
        let top = ui.cursor().top();
        for (index, (title, fields)) in sections.iter().enumerate() {
            let left = rect.height() - (ui.cursor().top() - top) - 2.0 * PADDING;
            Frame::new()
                .fill(PANEL)
                .corner_radius(6.0)
                .inner_margin(Margin::same(PADDING as i8))
                .show(ui, |ui| {
                    ui.set_min_width(ui.available_width());
                    if index + 1 == sections.len() {
                        ui.set_min_height(left.floor().max(0.0));
                    }
                    ui.spacing_mut().item_spacing.y =
                        ((rect.height() - 440.0) / 22.0).clamp(4.0, 16.0).floor();
                    let is_in_use = station.control_address().is_some();
                    let mut rows = |ui: &mut Ui| {
                        ui.add_space(3.0);
                        for (name, example) in *fields {
                            self.form.row(ui, &format!("rds-{name}"), example, station);
                        }
                    };
                    if *title == CONTROL_PORT {
                        let fold = CollapsingHeader::new(heading(title)).default_open(is_in_use);
                        fold.show_unindented(ui, rows);
                    } else {
                        ui.label(heading(title));
                        rows(ui);
                    }
                });
        }
    }
}

#[cfg(test)]
#[test]
fn every_field_has_one_place() {
    let mut placed: Vec<String> = (COLUMNS
        .iter()
        .copied()
        .flatten()
        .flat_map(|section| section.1))
    .map(|it| format!("rds-{}", it.0))
    .collect();
    let mut all: Vec<&str> = engine::rds::FIELDS.iter().map(|field| field.id).collect();
    placed.sort();
    all.sort();
    assert_eq!(placed, all);
}
