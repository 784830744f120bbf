//! The main page's controls, in signal order.

use egui::{Rect, Ui};
use engine::settings::{Clipper, Output, specs};

use crate::editor::controls::Controls;
use crate::editor::widgets::choice::{choice, segments, switch};
use crate::editor::widgets::knob::knob;
use crate::editor::widgets::theme::{GAP, caption, columns, panel};

pub const HEIGHT: f32 = 138.0;
const KNOB: f32 = 50.0;
/// What each group needs. Spare width is shared out equally.
const WIDTHS: [f32; 3] = [176.0, 400.0, 412.0];

pub fn show(ui: &mut Ui, mut rect: Rect, controls: &dyn Controls, has_composite: bool) {
    let settings = controls.settings();
    let spare = (rect.width() - WIDTHS.iter().sum::<f32>() - 2.0 * GAP) / 3.0;
    let mut widths = WIDTHS.into_iter();
    let mut group = |title: &str, tools: &dyn Fn(&mut Ui), contents: &dyn Fn(&mut Ui)| {
        let place;
        (place, rect) = columns(rect, widths.next().unwrap_or_default() + spare);
        panel(ui, place, title, tools, |ui| {
            ui.horizontal_top(|ui| {
                let space = (spare / 4.0).min(24.0);
                ui.spacing_mut().item_spacing.x = space;
                ui.add_space((spare - 2.0 * space) / 2.0);
                contents(ui);
            });
        });
    };
    let switches = |ui: &mut Ui, first: &dyn Fn(&mut Ui), second: &dyn Fn(&mut Ui)| {
        ui.add_space(2.0 * GAP);
        ui.vertical(|ui| {
            ui.spacing_mut().item_spacing.x = GAP;
            ui.horizontal_top(first);
            second(ui);
        });
    };
    group("Input", &|_| {}, &|ui| {
        knob(ui, controls, &specs::gain, KNOB);
        knob(ui, controls, &specs::high_pass, KNOB);
    });

    let notch_or_hint = |ui: &mut Ui| match settings.clipper {
        Clipper::Cosine | Clipper::Hard => {
            switch(ui, controls, &specs::pilot_notch, specs::pilot_notch.name)
        }
        _ if settings.masks() => {
            _ = ui.label(caption("Clip Depth sets how audible clipping may get"))
        }
        _ => {}
    };
    group("Peak control", &notch_or_hint, &|ui| {
        knob(ui, controls, &specs::threshold, KNOB);
        ui.add_enabled_ui(settings.limiter, |ui| {
            knob(ui, controls, &specs::clip_depth, KNOB)
        });
        let limiter = |ui: &mut Ui| {
            choice(ui, controls, &specs::limiter);
            ui.add_enabled_ui(settings.limiter, |ui| {
                choice(ui, controls, &specs::limiter_mode)
            });
        };
        switches(ui, &limiter, &|ui| choice(ui, controls, &specs::clipper));
    });

    let output = |ui: &mut Ui| output(ui, controls, has_composite);
    group("Composite", &output, &|ui| {
        knob(ui, controls, &specs::pilot, KNOB);
        knob(ui, controls, &specs::power_limit, KNOB);
        let limits = |ui: &mut Ui| {
            choice(ui, controls, &specs::preemphasis);
            choice(ui, controls, &specs::rf_mask);
        };
        switches(ui, &limits, &|ui| choice(ui, controls, &specs::mode));
    });
}

/// What the main output carries. That is two parameters, since a third option would move the
/// values that hosts have stored for Output.
fn output(ui: &mut Ui, controls: &dyn Controls, has_composite: bool) {
    const HELP: &str = "The monitor is what a radio plays. The stereo output is for streams and DAB, and has none of FM's limits";
    let settings = controls.settings();
    let names = ["Composite", "Monitor", "Stereo out"].map(String::from);
    let (first, stereo) = (usize::from(!has_composite), names.len() - 1);
    let chosen = match settings.stereo_output {
        true => stereo,
        false => usize::from(settings.output == Output::Monitor).max(first),
    };
    let name = specs::output.name;
    if let Some(index) = segments(ui, name, HELP, &names[first..], Some(chosen - first)) {
        let is_stereo = first + index == stereo;
        if has_composite && !is_stereo {
            controls.change(&specs::output, index as f32);
        }
        if is_stereo != settings.stereo_output {
            controls.change(&specs::stereo_output, is_stereo.into());
        }
    }
    ui.label(caption(name));
}
