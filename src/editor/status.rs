//! The light, the worst alarm, and what is going where.

use common::alarms::{Alarms, Condition, Kind};
use common::device::{State, Status};
use egui::{Align, Color32, Layout, Rect, RichText, Stroke, Ui, vec2};
use engine::settings::{Listen, Output, Settings};

use super::controls::Controls;
use super::metering::Meters;
use super::widgets::theme::{AMBER, DIM, GREEN, RED, TEXT, caption, within};
use crate::plugin::{Bus, Session};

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

/// The light's colour, and what it means.
fn light(route: Color32, alarms: &Alarms, is_all_checked: bool) -> (Color32, &'static str) {
    match alarms.all().first() {
        _ if route == DIM => (DIM, "nothing is going to air"),
        Some(alarm) if alarm.condition.is_fault() => (RED, "a fault"),
        Some(_) => (AMBER, "a warning"),
        None if route != GREEN => (route, "see the text"),
        None if is_all_checked => (GREEN, "all is well"),
        None => (
            GREEN,
            "no alarm, but the way to the transmitter cannot be checked",
        ),
    }
}

pub fn show(ui: &mut Ui, rect: Rect, controls: &dyn Controls, session: &Session, meters: &Meters) {
    let settings = controls.settings();
    let status = session.direct.status();
    let name = session.device().map(|choice| choice.name);
    let device = direct(&status, &name.unwrap_or_default());
    let is_input_lost = meters.alarms.has(Kind::SourceLost);
    let host = match session.bus() {
        _ if is_input_lost => (RED, "Waiting for the input".into()),
        Some(host) if device.is_some() || meters.is_running => {
            bus(host, &settings, controls.bypassed(), device.is_some())
        }
        _ => (
            AMBER,
            "The host is not running the plugin, so there is nothing on the bus".into(),
        ),
    };
    let unchecked = match device {
        Some(_) => status.unchecked,
        None => Some("what the host does after this plugin cannot be checked".into()),
    };
    let (route, mut text) = match device {
        Some((colour, text)) => (colour, format!("{text}. {}.", host.1)),
        None => (host.0, format!("{}.", host.1)),
    };
    let station = session.params.station.get();
    if route == GREEN && station.is_on() && station.is_alone() {
        text += " RDS alone: no audio and no pilot.";
    }
    let (colour, meaning) = light(route, &meters.alarms, unchecked.is_none());
    // What is going where already tells of these.
    let alarms = (meters.alarms.all().iter().map(|alarm| &alarm.condition))
        .filter(|it| route != DIM && !matches!(it.kind, Kind::OffAir | Kind::Bypassed));
    let mut details: Vec<String> = alarms.map(Condition::message).collect();
    match &details[..] {
        [] => {}
        [only] => text = format!("{only} {text}"),
        [worst, others @ ..] => text = format!("{worst} ({} more) {text}", others.len()),
    }
    details.insert(0, format!("Status: {meaning}."));
    details.extend(
        (unchecked.as_ref().filter(|_| route != DIM)).map(|it| format!("Not checked: {it}.")),
    );
    let details = details.join("\n");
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
                // A ring vouches only for what could be checked.
                let centre = light.rect.center();
                if colour == GREEN && unchecked.is_some() {
                    ui.painter()
                        .circle_stroke(centre, 3.7, Stroke::new(1.8, colour));
                } else {
                    ui.painter().circle_filled(centre, 4.5, colour);
                }
                light.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Label, true, &details));
                light.on_hover_text(&details);
                let line = egui::Label::new(RichText::new(text).color(TEXT));
                ui.add(line.truncate()).on_hover_text(&details);
            });
        });
    });
}
