//! The row of all that changes what the user hears, and nothing in the composite.

use std::sync::atomic::Ordering::Relaxed;

use egui::{Align, Button, Layout, Rect, RichText, Ui, vec2};
use engine::settings::{Listen, RadioType, specs};

use crate::editor::controls::Controls;
use crate::editor::widgets::choice::{options, switch};
use crate::editor::widgets::knob::small_knob;
use crate::editor::widgets::theme::{
    AMBER, BACKGROUND, DIM, GAP, PADDING, PANEL, TEXT, heading, rows, signed, value_label, within,
};
use crate::plugin::Session;

const HEIGHT: f32 = 38.0;
/// What the row needs. Spare width goes between its parts.
const WIDTH: f32 = 1004.0;

/// Takes the foot of `page`, and returns the rest.
pub fn show_under(ui: &mut Ui, page: Rect, controls: &dyn Controls, session: &Session) -> Rect {
    let settings = controls.settings();
    let (rest, rect) = rows(page, page.height() - HEIGHT - GAP);
    let space = 8.0 + ((rect.width() - WIDTH) / 5.0).min(40.0);
    ui.painter().rect_filled(rect, 6.0, PANEL);
    within(ui, rect.shrink2(vec2(PADDING, 0.0)), |ui| {
        ui.horizontal_centered(|ui| {
            ui.spacing_mut().item_spacing.x = 4.0;
            ui.label(heading("Monitor"));
            ui.add_space(space);
            options(ui, controls, &specs::listen);
            ui.add_space(space);
            ui.add_enabled_ui(settings.listen == Listen::Programme, |ui| {
                options(ui, controls, &specs::radio);
                ui.add_space(4.0);
                let has_signal = matches!(settings.radio, RadioType::Car | RadioType::Fringe);
                ui.add_enabled_ui(has_signal, |ui| {
                    small_knob(ui, controls, &specs::signal_strength, "Signal")
                });
            });
            ui.add_space(space);
            switch(
                ui,
                controls,
                &specs::match_loudness,
                specs::match_loudness.name,
            );
            let (db, colour) = match settings.match_loudness {
                true => (session.match_db.load(Relaxed), TEXT),
                false => (0.0, DIM),
            };
            ui.allocate_ui(vec2(50.0, HEIGHT), |ui| {
                ui.set_min_width(50.0);
                value_label(ui, "Match gain", &signed(db, "dB"), 13.0, colour)
            });
            ui.add_space(space);
            small_knob(ui, controls, &specs::monitor_level, "Level");
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                bypass(ui, controls)
            });
        });
    });
    rest
}

fn bypass(ui: &mut Ui, controls: &dyn Controls) {
    let bypassed = controls.bypassed();
    let button =
        Button::new(RichText::new("Bypass").color(if bypassed { BACKGROUND } else { TEXT }));
    let help = "Puts the dry signal on the bus, with no pilot. A direct output carries on.";
    if ui
        .add(if bypassed { button.fill(AMBER) } else { button })
        .on_hover_text(help)
        .clicked()
    {
        controls.set_bypassed(!bypassed);
    }
}
