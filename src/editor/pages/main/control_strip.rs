//! The main page's controls, in signal order.

use egui::{Rect, Ui, vec2};
use engine::settings::{Clipper, specs};

use crate::editor::controls::Controls;
use crate::editor::widgets::choice::choice;
use crate::editor::widgets::knob::knob;
use crate::editor::widgets::theme::{GAP, PADDING, PANEL, columns, within};

pub const HEIGHT: f32 = 112.0;
const KNOB: f32 = 50.0;
/// What each group needs. Spare width is shared out equally.
const WIDTHS: [f32; 4] = [150.0, 294.0, 338.0, 164.0];

pub fn show(ui: &mut Ui, mut rect: Rect, controls: &dyn Controls, has_composite: bool) {
    let settings = controls.settings();
    let spare = (rect.width() - WIDTHS.iter().sum::<f32>() - 3.0 * GAP) / 4.0;
    let mut group = |width: f32, contents: &dyn Fn(&mut Ui)| {
        let (panel, rest) = columns(rect, width + spare);
        rect = rest;
        ui.painter().rect_filled(panel, 6.0, PANEL);
        within(ui, panel.shrink2(vec2(spare / 2.0, PADDING - 1.0)), |ui| {
            ui.horizontal_top(contents)
        });
    };
    group(WIDTHS[0], &|ui| {
        ui.vertical(|ui| {
            choice(ui, controls, &specs::preemphasis);
            choice(ui, controls, &specs::mode);
        });
    });
    group(WIDTHS[1], &|ui| {
        ui.add_enabled_ui(settings.limiter, |ui| {
            knob(ui, controls, &specs::clip_depth, KNOB)
        });
        ui.vertical(|ui| {
            ui.horizontal_top(|ui| {
                choice(ui, controls, &specs::limiter);
                ui.add_enabled_ui(settings.limiter, |ui| {
                    choice(ui, controls, &specs::limiter_mode)
                });
            });
            choice(ui, controls, &specs::clipper);
        });
    });
    group(WIDTHS[2], &|ui| {
        knob(ui, controls, &specs::threshold, KNOB);
        knob(ui, controls, &specs::pilot, KNOB);
        knob(ui, controls, &specs::power_limit, KNOB);
        ui.vertical(|ui| {
            choice(ui, controls, &specs::rf_mask);
            let has_notch = matches!(settings.clipper, Clipper::Cosine | Clipper::Hard);
            ui.add_enabled_ui(has_notch, |ui| choice(ui, controls, &specs::pilot_notch));
        });
    });
    group(WIDTHS[3], &|ui| {
        ui.vertical(|ui| {
            if has_composite {
                choice(ui, controls, &specs::output);
            } else {
                ui.add_enabled_ui(false, monitor_only);
            }
            choice(ui, controls, &specs::listen);
        });
    });
}

/// The Output setting as it acts at a low host rate, whatever it is set to.
fn monitor_only(ui: &mut Ui) {
    let spec = &specs::output;
    ui.spacing_mut().item_spacing.y = 3.0;
    ui.label(crate::editor::widgets::theme::caption(spec.name));
    crate::editor::widgets::choice::segments(
        ui,
        spec.name,
        spec.help,
        &[spec.display(0.0), spec.display(1.0)],
        Some(1),
    );
}
