//! One line that says what is going where.

use egui::{Align, Color32, Layout, Rect, RichText, Ui, vec2};

use super::controls::Controls;
use super::metering::Meters;
use super::theme::{AMBER, DIM, GREEN, RED, TEXT, caption, within};
use super::verdict;
use crate::device::{State, Status};
use crate::plugin::{Bus, Session};
use crate::settings::{Listen, Output, Settings};
use crate::threads::lock;

pub const HEIGHT: f32 = 18.0;

/// The direct output's state in a few words, or nothing if no device is chosen.
pub fn direct(status: &Status, name: &str) -> Option<(Color32, String)> {
    Some(match &status.state {
        State::Off => return None,
        State::Opening => (AMBER, format!("Opening {name}")),
        State::OnAir if status.audio_arriving => (GREEN, format!("On air through {name}")),
        State::OnAir => (
            AMBER,
            format!("On air through {name}, with no audio arriving"),
        ),
        State::Retrying(reason) => (RED, format!("Off air, retrying: {reason}")),
        State::Refused(reason) => (RED, format!("Off air: {reason}")),
    })
}

fn bus(bus: Bus, settings: &Settings, bypassed: bool, has_device: bool) -> (Color32, String) {
    let is_composite = bus.carries_composite() && settings.output == Output::Composite;
    let monitor = if settings.listen == Listen::Removed {
        "Monitor (only what was removed)"
    } else {
        "Monitor"
    };
    match (bypassed, is_composite) {
        (true, _) if bus.carries_composite() => (
            AMBER,
            "Bypassed: dry audio on the bus, under the threshold, with no pilot".into(),
        ),
        (true, _) => (AMBER, "Bypassed: dry audio on the bus".into()),
        (false, true) => (GREEN, "Composite on the bus".into()),
        _ if bus.standalone && has_device => (DIM, "Live input".into()),
        _ if bus.standalone => (
            DIM,
            "Off air: choose the MPX interface on the Device page".into(),
        ),
        _ if has_device => (DIM, format!("{monitor} on the bus")),
        _ if bus.carries_composite() => (
            DIM,
            format!(
                "{monitor} only, because Output is set to Monitor. It is held under the threshold"
            ),
        ),
        _ => (
            DIM,
            format!(
                "{monitor} only: a host at {} kHz cannot carry the composite. Run it at 176.4 kHz or more, or choose a device",
                kilohertz(bus)
            ),
        ),
    }
}

fn kilohertz(bus: Bus) -> f64 {
    bus.rate_hz.round() / 1e3
}

pub fn show(ui: &mut Ui, rect: Rect, controls: &dyn Controls, session: &Session, meters: &Meters) {
    let settings = controls.settings();
    let device = direct(
        &session.direct.status(),
        &session
            .device()
            .map(|choice| choice.name)
            .unwrap_or_default(),
    );
    let lost = lock(&session.input)
        .as_ref()
        .and_then(|input| input.fault.clone());
    let host = match session.bus() {
        _ if let Some(fault) = &lost => (RED, format!("Waiting for the input: {fault}")),
        Some(host) if device.is_some() || meters.now().is_some() => {
            bus(host, &settings, controls.bypassed(), device.is_some())
        }
        _ => (
            AMBER,
            "The host is not running the plugin, so there is nothing on the bus".into(),
        ),
    };
    let (mut colour, mut text) = match device {
        Some((colour, text)) => (colour, format!("{text}. {}.", host.1)),
        None => (host.0, format!("{}.", host.1)),
    };
    let station = session.params.station.get();
    if lost.is_some() {
        colour = RED;
    } else if colour == GREEN
        && let Some((worse, fault)) =
            verdict::fault(&settings, meters, station.is_on() && station.is_alone())
    {
        (colour, text) = (worse, format!("{fault} {text}"));
    }
    within(ui, rect.shrink2(vec2(6.0, 0.0)), |ui| {
        ui.spacing_mut().interact_size.y = HEIGHT;
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.add_space(8.0);
            if let Some((bus, latency_ms)) = session.bus().zip(session.latency_ms()) {
                let source = if bus.standalone { "Input" } else { "Host" };
                ui.label(caption(format!(
                    "{source} {} kHz · latency {latency_ms:.1} ms",
                    kilohertz(bus)
                )));
            }
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                let light = ui.allocate_response(vec2(9.0, 9.0), egui::Sense::hover());
                ui.painter().circle_filled(light.rect.center(), 4.5, colour);
                let name = if colour == GREEN {
                    "Status: all is well"
                } else {
                    "Status: see the text"
                };
                light.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Label, true, name));
                light.on_hover_text("Green only while a legal signal with programme is going out.");
                ui.add(egui::Label::new(RichText::new(text).color(TEXT)).truncate());
            });
        });
    });
}
