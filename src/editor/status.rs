//! The light, the worst alarm, and what is going where.

use common::alarms::{Condition, Kind};
use common::device::{State, Status};
use egui::{Align, Color32, Layout, Rect, RichText, Stroke, Ui, vec2};
use engine::settings::{Listen, Output, RadioType, Settings};

use super::controls::Controls;
use super::metering::{Air, Meters};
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

/// What the bus carries.
fn bus(bus: Bus, settings: &Settings, bypassed: bool) -> String {
    let heard = match (settings.listen, settings.radio) {
        (Listen::Removed, _) => "only what peak control removed",
        (_, RadioType::Car) => "a car radio, in and out of weak signal",
        (_, RadioType::Fringe) => "a stereo radio with a weak signal",
        (_, RadioType::Portable) => "a small mono portable",
        _ => "an ideal FM radio",
    };
    match (bypassed, bus.carries_composite()) {
        (true, true) => "Bypassed: dry audio on the bus, under the threshold, with no pilot".into(),
        (true, false) => "Bypassed: you hear the input as it came".into(),
        (false, true) if settings.stereo_output => {
            "The stereo output is on the bus, held under the threshold, with no pilot".into()
        }
        (false, false) if settings.stereo_output => {
            "You hear the stereo output, for streams and DAB".into()
        }
        (false, true) if settings.output == Output::Composite => "Composite on the bus".into(),
        (false, true) => {
            format!("Output is set to Monitor: you hear {heard}, held under the threshold")
        }
        (false, false) if bus.standalone => format!("The monitor is {heard}"),
        (false, false) => format!("You hear {heard}"),
    }
}

fn kilohertz(bus: Bus) -> f64 {
    bus.rate_hz.round() / 1e3
}

/// The light's colour, and what it means.
fn light(meters: &Meters, is_all_checked: bool) -> (Color32, &'static str) {
    match (meters.air(), meters.alarms.all().is_empty()) {
        (Air::Fault, _) => (RED, "a fault"),
        (_, false) => (AMBER, "a warning"),
        (Air::Preview, _) => (DIM, "nothing goes to a transmitter"),
        (Air::On, _) if is_all_checked => (GREEN, "all is well"),
        (Air::On, _) => (
            GREEN,
            "no alarm, but the way to the transmitter cannot be checked",
        ),
    }
}

pub fn show(ui: &mut Ui, rect: Rect, controls: &dyn Controls, session: &Session, meters: &Meters) {
    let status = session.direct.status();
    let name = session.device().map(|choice| choice.name);
    let device = direct(&status, &name.unwrap_or_default());
    let host = match session.bus() {
        _ if meters.alarms.has(Kind::SourceLost) => "Waiting for the input".into(),
        Some(host) if device.is_some() || meters.is_running => {
            bus(host, &controls.settings(), controls.bypassed())
        }
        _ => "The host is not running the plugin, so there is nothing on the bus".into(),
    };
    let (mut text, unchecked) = match device {
        Some((_, device)) => (format!("{device}. {host}."), status.unchecked),
        None => (
            format!("{host}."),
            Some("what the host does after this plugin cannot be checked".into()),
        ),
    };
    let station = session.params.station.get();
    if station.is_on() && station.is_alone() {
        text += " RDS alone: no audio and no pilot.";
    }
    let (colour, meaning) = light(meters, unchecked.is_none());
    // What is going where already tells of these.
    let alarms = (meters.alarms.all().iter().map(|alarm| &alarm.condition))
        .filter(|it| !matches!(it.kind, Kind::OffAir | Kind::Bypassed));
    let mut details: Vec<String> = alarms.map(Condition::message).collect();
    let route = text.clone();
    match &details[..] {
        [] => {}
        [only] => text = format!("{only} {text}"),
        [worst, others @ ..] => text = format!("{worst} ({} more) {text}", others.len()),
    }
    details.insert(0, format!("Status: {meaning}."));
    details.push(route);
    details.extend(match meters.air() {
        Air::Preview => Some(
            "To transmit, choose an output on the Device page. A host at 176.4 kHz or more can also carry the composite itself.".into(),
        ),
        _ => unchecked.as_ref().map(|it| format!("Not checked: {it}.")),
    });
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
                let line = line.truncate().show_tooltip_when_elided(false);
                ui.add(line).on_hover_text(&details);
            });
        });
    });
}
