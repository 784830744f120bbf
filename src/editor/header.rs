//! The top row, and the banner that a test signal puts under it.

use egui::{Align, Layout, Rect, RichText, Ui, vec2};

use super::choice::segments;
use super::controls::Controls;
use super::presets::Presets;
use super::theme::{AMBER, BACKGROUND, TEXT, within};
use crate::plugin::Session;
use crate::settings::specs;

pub const HEIGHT: f32 = 28.0;
pub const BANNER_HEIGHT: f32 = 30.0;
pub const SCALES: [f32; 4] = [1.0, 1.25, 1.5, 2.0];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Page {
    Main,
    Device,
    Calibration,
    Rds,
}

const PAGES: [(Page, &str); 4] = [
    (Page::Main, "Main"),
    (Page::Device, "Device"),
    (Page::Calibration, "Calibration"),
    (Page::Rds, "RDS"),
];

pub fn show(
    ui: &mut Ui,
    rect: Rect,
    page: &mut Page,
    presets: &mut Presets,
    controls: &dyn Controls,
    session: &Session,
) {
    within(ui, rect, |ui| {
        ui.horizontal_centered(|ui| {
            ui.add_space(4.0);
            ui.label(RichText::new("MPX152").size(19.0).extra_letter_spacing(1.5));
            ui.add_space(16.0);
            let current = PAGES.iter().position(|(other, _)| other == page);
            if let Some(index) = segments(
                ui,
                "Page",
                "",
                &PAGES.map(|(_, name)| format!("  {name}  ")),
                current,
            ) {
                *page = PAGES[index].0;
            }
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                let bypassed = controls.bypassed();
                let button = egui::Button::new(RichText::new("Bypass").color(if bypassed {
                    BACKGROUND
                } else {
                    TEXT
                }));
                let help =
                    "Puts the dry signal on the bus, with no pilot. A direct output stays on air.";
                if ui
                    .add(if bypassed { button.fill(AMBER) } else { button })
                    .on_hover_text(help)
                    .clicked()
                {
                    controls.set_bypassed(!bypassed);
                }
                ui.menu_button(
                    format!("Size {:.0} %", 100.0 * ui.ctx().zoom_factor()),
                    |ui| {
                        for scale in SCALES {
                            if ui.button(format!("{} %", 100.0 * scale)).clicked() {
                                ui.ctx().set_zoom_factor(scale);
                            }
                        }
                    },
                );
                presets.show(ui, controls, session);
            });
        });
    });
}

pub fn test_banner(ui: &mut Ui, rect: Rect, controls: &dyn Controls) {
    let spec = &specs::test_signal;
    ui.painter().rect_filled(rect, 6.0, AMBER);
    within(ui, rect.shrink2(vec2(12.0, 0.0)), |ui| {
        ui.horizontal_centered(|ui| {
            let text = format!(
                "TEST SIGNAL: {}. The programme is off the air.",
                spec.display(controls.value(spec))
            );
            ui.label(RichText::new(text).size(15.0).color(BACKGROUND));
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                if ui.button("Stop test signal").clicked() {
                    controls.change(spec, spec.default_value());
                }
            });
        });
    });
}
