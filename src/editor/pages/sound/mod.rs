//! The station's sound: the format, the AGC and the multiband, and what they do to the programme.

mod format;
mod plots;

use egui::{Rect, Ui, vec2};
use engine::settings::{Agc, Spec, specs};

use super::{levels, monitor};
use crate::editor::controls::Controls;
use crate::editor::metering::Meters;
use crate::editor::widgets::choice::{options, switch};
use crate::editor::widgets::knob::knob;
use crate::editor::widgets::theme::{GAP, columns, panel, rows};
use crate::plugin::Session;

const KNOB: f32 = 50.0;
const FORMAT_HEIGHT: f32 = 40.0;
const KNOBS_HEIGHT: f32 = 138.0;

pub fn show(
    ui: &mut Ui,
    rect: Rect,
    controls: &dyn Controls,
    session: &Session,
    meters: &mut Meters,
) {
    let settings = controls.settings();
    let rect = monitor::show_under(ui, rect, controls, session);
    let (instruments, strip) = rows(rect, rect.height() - KNOBS_HEIGHT - GAP);
    let (centre, side) = columns(instruments, rect.width() - levels::width(rect) - GAP);
    let (plots, formats) = rows(centre, centre.height() - FORMAT_HEIGHT - GAP);
    let (spectrum, gains) = rows(plots, (plots.height() - GAP) / 2.0);
    plots::spectrum(ui, spectrum, meters);
    plots::gains(ui, gains, meters, settings.multiband);
    panel(
        ui,
        formats,
        "Format",
        |ui| format::show(ui, controls),
        |_| {},
    );
    levels::show(ui, side, &settings, meters);

    let mut rest = strip;
    let mut group = |title, share: f32, tools: &dyn Fn(&mut Ui), is_on, specs: &[&'static Spec]| {
        let place;
        (place, rest) = columns(rest, share * (strip.width() - 3.0 * GAP));
        panel(ui, place, title, tools, |ui| {
            ui.spacing_mut().item_spacing = vec2(0.0, 0.0);
            ui.add_enabled_ui(is_on, |ui| {
                ui.columns(specs.len(), |columns| {
                    for (ui, spec) in columns.iter_mut().zip(specs) {
                        ui.vertical_centered(|ui| knob(ui, controls, spec, KNOB));
                    }
                });
            });
        });
    };
    let (has_agc, has_bands) = (settings.agc != Agc::Off, settings.multiband);
    let agc_switches = |ui: &mut Ui| {
        options(ui, controls, &specs::agc);
        ui.add_enabled_ui(has_agc || has_bands, |ui| {
            switch(ui, controls, &specs::speech_detection, "Detect speech")
        });
    };
    let multiband_switch = |ui: &mut Ui| options(ui, controls, &specs::multiband);
    let agc = [
        &specs::agc_target,
        &specs::agc_range,
        &specs::agc_gate,
        &specs::stereo_loudness,
    ];
    let dynamics = [&specs::consistency, &specs::density];
    let tone = [&specs::bass, &specs::presence, &specs::brilliance];
    let stereo = [&specs::width, &specs::mono_bass];
    group("AGC", 0.38, &agc_switches, has_agc, &agc);
    group("Multiband", 0.21, &multiband_switch, has_bands, &dynamics);
    group("Tone", 0.24, &|_| {}, has_bands, &tone);
    group("Stereo", 0.17, &|_| {}, has_bands, &stereo);
}
