//! The multiband: the format, its controls, and what it does to the programme.

mod format;
mod plots;

use egui::{Rect, Ui, vec2};
use engine::settings::{Spec, specs};

use super::main::{levels, side_width};
use crate::editor::controls::Controls;
use crate::editor::metering::Meters;
use crate::editor::widgets::choice::options;
use crate::editor::widgets::knob::knob;
use crate::editor::widgets::theme::{GAP, columns, panel, rows};

const KNOB: f32 = 54.0;
const FORMAT_HEIGHT: f32 = 40.0;
const KNOBS_HEIGHT: f32 = 140.0;

pub fn show(ui: &mut Ui, rect: Rect, controls: &dyn Controls, meters: &mut Meters) {
    let settings = controls.settings();
    let (page, side) = columns(rect, rect.width() - side_width(rect) - GAP);
    let (top, rest) = rows(page, FORMAT_HEIGHT);
    let (middle, bottom) = rows(rest, KNOBS_HEIGHT);
    let (spectrum, gains) = rows(bottom, 0.52 * bottom.height());
    panel(ui, top, "Format", |ui| format::show(ui, controls), |_| {});

    let (first, rest) = columns(middle, 0.32 * middle.width());
    let (second, third) = columns(rest, 0.58 * rest.width());
    let knobs = |ui: &mut Ui, specs: &[&'static Spec]| {
        ui.spacing_mut().item_spacing = vec2(0.0, 0.0);
        ui.add_enabled_ui(settings.multiband, |ui| {
            ui.columns(specs.len(), |columns| {
                for (ui, spec) in columns.iter_mut().zip(specs) {
                    ui.vertical_centered(|ui| knob(ui, controls, spec, KNOB));
                }
            });
        });
    };
    let dynamics = [&specs::consistency, &specs::density];
    let tone = [&specs::bass, &specs::presence, &specs::brilliance];
    let stereo = [&specs::width, &specs::mono_bass];
    let switch = |ui: &mut Ui| options(ui, controls, &specs::multiband);
    panel(ui, first, "Multiband", switch, |ui| knobs(ui, &dynamics));
    panel(ui, second, "Tone", |_| {}, |ui| knobs(ui, &tone));
    panel(ui, third, "Stereo", |_| {}, |ui| knobs(ui, &stereo));

    plots::spectrum(ui, spectrum, meters);
    plots::gains(ui, gains, meters, settings.multiband);
    levels::show(ui, side, &settings, meters);
}
