//! Whether the signal is legal: modulation, pilot, RDS and power, with the loudness and the input's level.

use std::ops::RangeInclusive;

use egui::{Align, Align2, Color32, Layout, Rect, Stroke, Ui, pos2, remap_clamp, vec2};
use engine::encoder::signal::DEVIATION_KHZ;
use engine::receiver::limits::{PEAK_TOLERANCE_PERCENT, PILOT_PERCENT};
use engine::settings::Settings;

use super::loudness;
use crate::editor::metering::Meters;
use crate::editor::widgets::plot::tick_font;
use crate::editor::widgets::theme::{
    AMBER, DIM, RED, SIGNAL, TEXT, WELL, caption, figure, panel, reading, value_label,
};

const MODULATION_SCALE: RangeInclusive<f32> = 0.0..=130.0;
const INPUT_SCALE: RangeInclusive<f32> = -48.0..=0.0;
pub const WIDE_HEIGHT: f32 = 184.0;
/// A carrier under this is not there.
const ABSENT_PERCENT: f32 = 0.05;

/// The panel's width on a page that fills `rect`.
pub fn width(rect: Rect) -> f32 {
    (rect.width() * 0.2).clamp(236.0, 320.0)
}

pub fn show(ui: &mut Ui, rect: Rect, settings: &Settings, meters: &mut Meters) {
    let mut reset = false;
    let tools = |ui: &mut Ui| {
        reset = ui
            .small_button("Reset")
            .on_hover_text("Clears every hold, the count of overs and the integrated loudness.")
            .clicked()
    };
    panel(ui, rect, "Modulation", tools, |ui| {
        // Spare height goes between the rows, up to a point.
        let space = ((ui.available_height() - 325.0) / 26.0).clamp(0.0, 12.0);
        let is_roomy = ui.available_height() > 360.0;
        let separator = || egui::Separator::default().spacing(5.0 + space);
        ui.spacing_mut().item_spacing.y = space.floor();
        peak(ui, settings, meters);
        carriers(ui, settings, meters);
        if is_roomy {
            loudness::short_term_power(ui, meters);
        }
        ui.add(separator());
        loudness::readings(ui, settings, meters);
        ui.add(separator());
        inputs(ui, meters);
    });
    if reset {
        meters.reset();
    }
}

/// The same readings side by side, in a panel of [`WIDE_HEIGHT`].
pub fn show_wide(ui: &mut Ui, rect: Rect, settings: &Settings, meters: &Meters) {
    panel(
        ui,
        rect,
        "Modulation",
        |_| {},
        |ui| {
            ui.spacing_mut().item_spacing = vec2(32.0, 3.0);
            ui.columns(2, |columns| {
                columns
                    .iter_mut()
                    .for_each(|ui| ui.spacing_mut().item_spacing.x = 8.0);
                peak(&mut columns[0], settings, meters);
                carriers(&mut columns[1], settings, meters);
                inputs(&mut columns[1], meters);
            });
        },
    );
}

/// Draws a bar and returns where it is.
fn bar(
    ui: &mut Ui,
    height: f32,
    scale: RangeInclusive<f32>,
    value: Option<f32>,
    colour: Color32,
) -> Rect {
    let (_, rect) = ui.allocate_space(vec2(ui.available_width(), height));
    ui.painter().rect_filled(rect, 2.0, WELL);
    if let Some(value) = value {
        ui.painter().rect_filled(
            rect.with_max_x(remap_clamp(value, scale, rect.x_range())),
            2.0,
            colour,
        );
    }
    rect
}

fn peak(ui: &mut Ui, settings: &Settings, meters: &Meters) {
    let now = meters.now().map(|now| 100.0 * now.peak);
    let held = 100.0 * meters.modulation.watch.peaks.highest;
    let is_over = now > Some(settings.threshold + PEAK_TOLERANCE_PERCENT);
    let kilohertz = |percent: Option<f32>| match percent {
        Some(percent) => format!(
            "±{}",
            figure(Some(percent * DEVIATION_KHZ / 100.0), 1, "kHz")
        ),
        None => String::new(),
    };
    ui.allocate_ui_with_layout(
        vec2(ui.available_width(), 28.0),
        Layout::left_to_right(Align::Center),
        |ui| {
            value_label(
                ui,
                "True peak",
                &figure(now, 1, "%"),
                22.0,
                if is_over { RED } else { TEXT },
            )
            .on_hover_text("The true peak of the whole composite in the last 0.3 s.");
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                value_label(ui, "Deviation", &kilohertz(now), 14.0, DIM)
            });
        },
    );
    let rect = bar(
        ui,
        10.0,
        MODULATION_SCALE,
        now,
        if is_over { RED } else { SIGNAL },
    );
    let x = |percent: f32| remap_clamp(percent, MODULATION_SCALE, rect.x_range());
    let overs = meters.modulation.watch.peaks.overs;
    let verdict = match overs {
        1.. => RED,
        0 if held > 100.0 + PEAK_TOLERANCE_PERCENT => AMBER,
        0 => TEXT,
    };
    ui.painter().vline(
        x(settings.threshold),
        rect.y_range().expand(3.0),
        Stroke::new(1.5, TEXT),
    );
    ui.painter()
        .vline(x(held), rect.y_range(), Stroke::new(1.5, verdict));
    for (percent, anchor) in [
        (0.0, Align2::LEFT_TOP),
        (50.0, Align2::CENTER_TOP),
        (100.0, Align2::CENTER_TOP),
    ] {
        ui.painter().text(
            pos2(x(percent), rect.bottom() + 4.0),
            anchor,
            format!("{percent} %"),
            tick_font(),
            DIM,
        );
    }
    ui.add_space(18.0);
    let highest = format!("{}   {}", figure(Some(held), 1, "%"), kilohertz(Some(held)));
    reading(
        ui,
        "Highest",
        &highest,
        verdict,
        "The highest true peak since the last reset.",
    );
    reading(
        ui,
        "Overs",
        &overs.to_string(),
        if overs > 0 { RED } else { TEXT },
        "Peaks more than 0.1 % over the threshold since the last reset.",
    );
}

fn carriers(ui: &mut Ui, settings: &Settings, meters: &Meters) {
    let now = meters.now();
    let level = |level: Option<f32>| match level.map(|level| 100.0 * level) {
        Some(..ABSENT_PERCENT) => "Off".into(),
        percent => figure(percent, 1, "%"),
    };
    let pilot = now.map(|now| (1000.0 * now.pilot).round() / 10.0);
    let legal = pilot.is_none_or(|pilot| pilot < ABSENT_PERCENT || PILOT_PERCENT.contains(&pilot));
    reading(
        ui,
        "Pilot",
        &level(now.map(|now| now.pilot)),
        if legal { TEXT } else { RED },
        "The standards ask for 8 to 10 %.",
    );
    reading(
        ui,
        "RDS",
        &level(now.map(|now| now.rds)),
        TEXT,
        "Peak injection of the built-in RDS.",
    );
    if let Some(now) = now.filter(|now| 100.0 * now.meters.sidechain_peak > ABSENT_PERCENT) {
        reading(
            ui,
            "Sidechain",
            &level(Some(now.meters.sidechain_peak)),
            TEXT,
            "The room kept for the sidechain, which the peak above includes.",
        );
    }
    let (dbr, seconds) = meters
        .power
        .filter(|_| now.is_some())
        .map_or((None, 60.0), |(dbr, seconds)| (Some(dbr), seconds));
    let breach = seconds >= 60.0
        && settings
            .power_limit
            .is_some_and(|limit| dbr > Some(limit + 0.05));
    let help = "Multiplex power (ITU-R BS.412). 0 dBr is a sine at ±19 kHz.";
    reading(
        ui,
        &format!("Power, {seconds:.0} s"),
        &figure(dbr, 1, "dBr"),
        if breach { RED } else { TEXT },
        help,
    );
    if settings.power_limit.is_some() {
        reading(
            ui,
            "Power limiter",
            &figure(now.map(|now| now.meters.power_db()), 1, "dB"),
            TEXT,
            "Gain reduction that holds the power limit.",
        );
    }
}

fn inputs(ui: &mut Ui, meters: &Meters) {
    for (channel, name) in ["L", "R"].into_iter().enumerate() {
        let dbfs = (meters.input_peaks())
            .map(|peaks| 20.0 * peaks[channel].log10())
            .filter(|dbfs| *dbfs > -99.0);
        ui.allocate_ui_with_layout(
            vec2(ui.available_width(), 17.0),
            Layout::left_to_right(Align::Center),
            |ui| {
                ui.add_sized(
                    [24.0, 17.0],
                    egui::Label::new(caption(format!("In {name}"))),
                );
                ui.allocate_ui(vec2(ui.available_width() - 76.0, 7.0), |ui| {
                    bar(ui, 7.0, INPUT_SCALE, dbfs, SIGNAL)
                });
                ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                    value_label(
                        ui,
                        &format!("Input {name}"),
                        &figure(dbfs, 1, "dBFS"),
                        13.0,
                        TEXT,
                    )
                });
            },
        );
    }
}
