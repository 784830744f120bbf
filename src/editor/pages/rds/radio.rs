//! A radio's display, from the groups that are really being sent.

use egui::{Align, Frame, Label, Layout, RichText, Ui, vec2};
use engine::rds::{Display, Station};

use crate::editor::metering::Meters;
use crate::editor::widgets::theme::{
    AMBER, DIM, SELECTED, SIGNAL, TEXT, WELL, alert, caption, note, sentence,
};
use crate::plugin::Session;

pub fn show(ui: &mut Ui, session: &Session, station: &Station, meters: &Meters) {
    let display = meters
        .now()
        .map(|_| meters.modulation.rds)
        .unwrap_or_default();
    let on_air = session.rds();
    Frame::new()
        .fill(WELL)
        .corner_radius(4.0)
        .inner_margin(12.0)
        .show(ui, |ui| {
            ui.set_min_size(vec2(ui.available_width(), 140.0));
            face(ui, &display, station);
        });
    note(
        ui,
        match (display.pi, meters.now()) {
            (Some(_), _) => {
                "Read from the composite. What you type goes out when you press Enter or leave the field."
            }
            _ if !station.is_on() => "RDS is off. Give a PI code or a call sign to switch it on.",
            (None, None) => "No RDS is being sent, because the encoder is not running.",
            (None, Some(_)) => "No RDS is being sent: see its level, and any test signal.",
        },
    );
    if let Some(address) = on_air.control_address {
        note(ui, &format!("Listening on {address}, TCP and UDP."));
    }
    let complaint = on_air.recent_complaint();
    for problem in (meters.refused_rds.iter())
        .chain(on_air.problems.iter().map(|it| &it.cause))
        .chain(complaint.iter().map(|(text, _)| text))
    {
        alert(ui, &sentence(problem), AMBER);
    }
}

fn face(ui: &mut Ui, display: &Display, station: &Station) {
    ui.horizontal(|ui| {
        if let Some(pi) = display.pi {
            let genre = station
                .programme_types()
                .get(usize::from(display.pty))
                .filter(|_| display.pty > 0);
            ui.label(caption(format!("{pi:04X}  {}", genre.unwrap_or(&""))));
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            for (name, is_lit, colour) in [
                ("TA", display.traffic_announcement, AMBER),
                ("TP", display.traffic_programme, SIGNAL),
                ("ST", display.is_stereo, SIGNAL),
            ] {
                ui.label(caption(name).color(if is_lit { colour } else { SELECTED }));
            }
        });
    });
    let (name, colour) = if display.pi.is_some() {
        (display.name(), SIGNAL)
    } else {
        ("No RDS".into(), DIM)
    };
    ui.label(RichText::new(name).monospace().size(32.0).color(colour));
    ui.add(
        Label::new(
            RichText::new(display.text())
                .monospace()
                .size(14.0)
                .color(TEXT),
        )
        .wrap(),
    );
}
