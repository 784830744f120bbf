//! The clipping meter and its history.

use egui::{Pos2, Rect, Ui};
use engine::receiver::{Column, Modulation};

use crate::editor::controls::Controls;
use crate::editor::metering::Meters;
use crate::editor::widgets::plot::{Axis, Plot, legend};
use crate::editor::widgets::theme::{
    AMBER, GAP, GREEN, TEXT, VIOLET, caption, columns, figure, panel, reading, value_label, within,
};

/// The strength of the treble limiter's fill, against the mix limiter's line.
const TREBLE_SHADE: f32 = 0.4;
/// Within 2.5 dB of where the slow gain steps in, at the default Clip Depth.
const ROUGH_DB: f32 = 5.0;

pub fn show(ui: &mut Ui, rect: Rect, controls: &dyn Controls, meters: &Meters) {
    let masks = controls.settings().masks();
    let key: &[_] = if masks {
        &[("Masked clipping", AMBER), ("Slow gain", VIOLET)]
    } else {
        &[
            ("Clipper", AMBER),
            ("Limiter, mix", VIOLET),
            ("Limiter, treble", VIOLET.gamma_multiply(TREBLE_SHADE)),
        ]
    };
    panel(
        ui,
        rect,
        "Clipping",
        |ui| legend(ui, key),
        |ui| {
            let (figures, plot) = columns(ui.available_rect_before_wrap(), 150.0);
            let centred = |rect: Rect| rect.with_min_y(rect.top().max(rect.center().y - 74.0));
            within(ui, centred(figures), |ui| readings(ui, meters, masks));
            history(ui, plot.with_min_x(plot.left() + GAP), &meters.modulation);
        },
    );
}

fn readings(ui: &mut Ui, meters: &Meters, masks: bool) {
    let modulation = &meters.modulation;
    let now = meters.now();
    let depth = now.map(|now| now.meters.clip_db());
    ui.spacing_mut().item_spacing.y = 3.0;
    ui.label(caption("Peak clipping"));
    value_label(ui, "Peak clipping", &figure(depth, 1, "dB"), 30.0, TEXT)
        .on_hover_text("The most that was clipped from a peak in the last 0.3 s.");
    reading(
        ui,
        "Deepest",
        &figure(Some(modulation.watch.held.clip_db()), 1, "dB"),
        TEXT,
        "The deepest clip since the last reset.",
    );
    let share = now.map(|_| 100.0 * modulation.clipping_share());
    reading(
        ui,
        "Time clipping",
        &figure(share, 1, "%"),
        TEXT,
        "The share of the last 10 s in which peaks were clipped.",
    );
    let mix = figure(now.map(|now| now.meters.mix_db()), 1, "dB");
    if masks {
        let help = "Gain reduction for what the programme cannot hide.";
        reading(ui, "Slow gain", &mix, TEXT, help);
        audibility(ui, now.and_then(|now| now.meters.nmr));
        return;
    }
    reading(
        ui,
        "Limiter, mix",
        &mix,
        TEXT,
        "Gain reduction on the whole mix.",
    );
    reading(
        ui,
        "Limiter, treble",
        &figure(now.map(|now| now.meters.treble_db()), 1, "dB"),
        TEXT,
        "Further gain reduction above 4 kHz.",
    );
}

/// How far the clipping stands out from what the programme masks.
fn audibility(ui: &mut Ui, nmr: Option<f32>) {
    let nmr_db = nmr.map(|nmr| 10.0 * nmr.log10());
    let (word, colour) = match nmr_db {
        None => ("–", TEXT),
        Some(..0.0) => ("Clean", GREEN),
        Some(..ROUGH_DB) => ("Slight", TEXT),
        Some(_) => ("Rough", AMBER),
    };
    let help =
        "The noise-to-mask ratio of the clipping, on a model of hearing. Clean is under 0 dB.";
    reading(ui, "Sound", word, colour, help);
    super::levels::bar(ui, 5.0, -10.0..=10.0, nmr_db, colour);
}

/// Reductions hang from the top, with the newest at the right.
fn history(ui: &Ui, rect: Rect, modulation: &Modulation) {
    let deepest = modulation.past().fold(0.0f32, |most, (_, column)| {
        // A cymbal may run off the scale, rather than shrink everything else.
        most.max(column.meters.clip_db())
            .max(column.meters.mix_db() + column.meters.treble_db() / 1.5)
    });
    let range = [6.0, 12.0]
        .into_iter()
        .find(|range| deepest <= *range)
        .unwrap_or(24.0);
    let x = Axis {
        ends: (-Modulation::HISTORY_SECONDS, 0.0),
        ticks: &[-20.0, -15.0, -10.0, -5.0, 0.0],
        unit: "s",
    };
    let plot = Plot::new(
        ui,
        rect,
        &x,
        &Axis {
            ends: (range, 0.0),
            ticks: &[0.0, range / 3.0, range / 1.5, range],
            unit: "dB",
        },
    );
    let trace = |value: fn(&Column) -> f32| -> Vec<Pos2> {
        modulation
            .past()
            .map(|(seconds, column)| plot.at(seconds, value(column)))
            .collect()
    };
    let top = plot.rect.top();
    let treble = |column: &Column| {
        if column.meters.treble_db() > 0.0 {
            column.meters.mix_db() + column.meters.treble_db()
        } else {
            0.0
        }
    };
    plot.fill(&trace(treble), top, VIOLET.gamma_multiply(TREBLE_SHADE));
    plot.fill(
        &trace(|column| column.meters.clip_db()),
        top,
        AMBER.gamma_multiply(0.7),
    );
    let mix: Vec<Pos2> = trace(|column| column.meters.mix_db());
    for stretch in mix.chunk_by(|a, b| a.y.max(b.y) > top + 0.5) {
        plot.line(stretch, 1.5, VIOLET);
    }
}
