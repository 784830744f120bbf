//! One line that says what is going where.

use std::sync::atomic::Ordering::Relaxed;

use egui::{Align, Color32, Layout, Rect, RichText, Ui, vec2};

use super::controls::Controls;
use super::metering::Meters;
use super::theme::{AMBER, DIM, GREEN, RED, TEXT, caption, within};
use crate::device::{State, Status};
use crate::encoder::worst_output_peak;
use crate::plugin::{Bus, Session};
use crate::settings::{Listen, Output, Settings};

pub const HEIGHT: f32 = 18.0;

/// The direct output's state in a few words, or nothing if no device is chosen.
pub fn direct(status: &Status, name: &str) -> Option<(Color32, String)> {
    Some(match &status.state {
        State::Off => return None,
        State::Opening => (AMBER, format!("Opening {name}")),
        State::OnAir if status.audio_arriving => (GREEN, format!("On air through {name}")),
        State::OnAir => (
            AMBER,
            format!("On air through {name}, with no audio from the host"),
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
        (true, true) => (
            AMBER,
            "Bypassed: dry audio on the bus, under the threshold, with no pilot".into(),
        ),
        (true, false) => (AMBER, "Bypassed: dry audio on the bus".into()),
        (false, true) => (GREEN, "Composite on the bus".into()),
        _ if bus.standalone && has_device => (DIM, "Live input".into()),
        _ if bus.standalone => (
            DIM,
            "Off air: choose the MPX interface on the Device page".into(),
        ),
        _ if has_device => (DIM, format!("{monitor} on the bus")),
        _ if bus.carries_composite() => (
            DIM,
            format!("{monitor} only, because Output is set to Monitor"),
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
    let host = match session.bus() {
        Some(host) if host.standalone && session.has_stopped.load(Relaxed) => {
            (RED, "The input is lost: restart the application".into())
        }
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
    if colour == GREEN && worst_output_peak(&settings) > 1.0 {
        (colour, text) = (
            AMBER,
            format!("{text} The output can pass full scale: see Calibration."),
        );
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
                let (_, light) = ui.allocate_space(vec2(9.0, 9.0));
                ui.painter().circle_filled(light.center(), 4.5, colour);
                ui.add(egui::Label::new(RichText::new(text).color(TEXT)).truncate());
            });
        });
    });
}
