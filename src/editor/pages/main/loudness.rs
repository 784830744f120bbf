//! How loud the programme is, and the controls that decide it.

use egui::{Align, Layout, Rect, Ui, vec2};
use engine::settings::{Agc, Spec, specs};

use crate::editor::controls::Controls;
use crate::editor::metering::Meters;
use crate::editor::widgets::choice::{options, switch};
use crate::editor::widgets::knob::knob;
use crate::editor::widgets::theme::{
    AMBER, DIM, TEXT, caption, figure, panel, reading, value_label,
};

pub const WIDTH: f32 = 256.0;

pub fn show(ui: &mut Ui, rect: Rect, controls: &dyn Controls, meters: &Meters) {
    let has_agc = controls.settings().agc != Agc::Off;
    panel(
        ui,
        rect,
        "Loudness",
        |ui| {
            switch(
                ui,
                controls,
                &specs::match_loudness,
                specs::match_loudness.name,
            )
        },
        |ui| {
            // Spare height goes to the large knobs first, and then between the groups.
            let spare = (ui.available_height() - 316.0).max(0.0);
            let diameter = (50.0 + spare / 2.0).min(84.0);
            let space = ((spare - (diameter - 50.0)) / 6.0).min(28.0);
            ui.spacing_mut().item_spacing = vec2(0.0, 2.0 + space / 4.0);
            readings(ui, meters, has_agc);
            ui.add(egui::Separator::default().spacing(6.0 + space));
            knobs(
                ui,
                controls,
                diameter,
                &[(&specs::gain, true), (&specs::agc_target, has_agc)],
            );
            ui.add_space(space);
            agc_switches(ui, controls, has_agc);
            ui.add_space(space);
            let small = [
                (&specs::high_pass, true),
                (&specs::agc_range, has_agc),
                (&specs::agc_gate, has_agc),
            ];
            knobs(ui, controls, 38.0, &small);
        },
    );
}

fn readings(ui: &mut Ui, meters: &Meters, has_agc: bool) {
    let now = meters
        .now()
        .map(|_| meters.modulation.watch.loudness.short_term());
    ui.allocate_ui_with_layout(
        vec2(ui.available_width(), 38.0),
        Layout::left_to_right(Align::Center),
        |ui| {
            let air = figure(now.and_then(|it| it.air_lufs), 1, "LUFS");
            value_label(ui, "Loudness on air", &air, 32.0, TEXT)
                .on_hover_text("What a listener got in the last 3 s, on the input's scale.");
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                ui.label(caption("On air"))
            });
        },
    );
    let input = figure(now.and_then(|it| it.input_lufs), 1, "LUFS");
    reading(
        ui,
        "In",
        &input,
        TEXT,
        "The input's loudness in the last 3 s, before any gain.",
    );
    let frame = meters.now().map(|now| now.meters);
    let gain = figure(frame.map(|it| it.agc_db), 1, "dB");
    let (text, colour) = match frame {
        _ if !has_agc => ("Off".into(), DIM),
        Some(frame) if frame.is_speech => (format!("Speech, {gain}"), TEXT),
        Some(frame) if frame.is_agc_gated => (format!("Gated at {gain}"), AMBER),
        _ => (gain, TEXT),
    };
    reading(
        ui,
        "AGC gain",
        &text,
        colour,
        "Positive is a boost. Speech is levelled phrase by phrase. While the input is under the gate, the gain is frozen.",
    );
    let power = figure(now.and_then(|it| it.power_dbr), 1, "dBr");
    reading(
        ui,
        "Power, 3 s",
        &power,
        TEXT,
        "Short-term multiplex power. A power limit applies to 60 s.",
    );
}

/// A row of knobs, each with whether it has any effect.
fn knobs(ui: &mut Ui, controls: &dyn Controls, diameter: f32, row: &[(&'static Spec, bool)]) {
    ui.columns(row.len(), |columns| {
        for (ui, (spec, is_enabled)) in columns.iter_mut().zip(row) {
            ui.vertical_centered(|ui| {
                ui.add_enabled_ui(*is_enabled, |ui| knob(ui, controls, spec, diameter))
            });
        }
    });
}

fn agc_switches(ui: &mut Ui, controls: &dyn Controls, has_agc: bool) {
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 6.0;
        ui.label(caption(specs::agc.name));
        options(ui, controls, &specs::agc);
        ui.add_enabled_ui(has_agc || controls.settings().multiband, |ui| {
            switch(ui, controls, &specs::speech_detection, "Speech")
        });
    });
}
