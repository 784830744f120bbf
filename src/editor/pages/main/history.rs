//! The last 20 s of modulation, with what was clipped from it, and the threshold to drag.

use egui::{
    Align2, Color32, CursorIcon, FontId, Mesh, Pos2, Rect, Sense, Ui, WidgetInfo, pos2, vec2,
};
use engine::receiver::{Column, Modulation};
use engine::settings::{Settings, specs};

use super::clipping::Audibility;
use crate::editor::controls::{Controls, Edit};
use crate::editor::metering::Meters;
use crate::editor::widgets::knob::drag_speed;
use crate::editor::widgets::plot::{Axis, Plot, legend};
use crate::editor::widgets::theme::{AMBER, DIM, SELECTED, SIGNAL, TEXT, VIOLET, figure};

/// The scale is linear up to 100 %. Over that it is in decibels, so that the tallest peak fits.
const HEIGHT_PER_DB: f32 = 0.05;
const TOP_DB: f32 = 16.0;
const TICKS: [(f32, &str); 5] = [
    (0.0, "0 %"),
    (0.5, "50 %"),
    (1.0, "100 %"),
    (1.0 + 6.0 * HEIGHT_PER_DB, "+6 dB"),
    (1.0 + 12.0 * HEIGHT_PER_DB, "+12 dB"),
];
const TOP: f32 = 1.0 + TOP_DB * HEIGHT_PER_DB;
/// The strength of the treble limiter's line, against the mix limiter's.
const TREBLE_SHADE: f32 = 0.45;

fn height(level: f32) -> f32 {
    level.min(1.0) + 20.0 * level.max(1.0).log10() * HEIGHT_PER_DB
}

fn level(height: f32) -> f32 {
    height.min(1.0) * 10f32.powf((height - 1.0).max(0.0) / HEIGHT_PER_DB / 20.0)
}

pub fn key(ui: &mut Ui, settings: &Settings) {
    let mut entries = vec![("Modulation", SIGNAL)];
    if settings.masks() {
        entries.extend([
            ("Clipped: inaudible", Audibility::Inaudible.fill()),
            ("barely", Audibility::Barely.fill()),
            ("audible", Audibility::Audible.fill()),
            ("Slow gain", VIOLET),
        ]);
    } else {
        entries.extend([
            ("Clipped", AMBER),
            ("Limiter, mix", VIOLET),
            ("Limiter, treble", VIOLET.gamma_multiply(TREBLE_SHADE)),
        ]);
    }
    legend(ui, &entries);
}

pub fn show(ui: &mut Ui, rect: Rect, controls: &dyn Controls, meters: &Meters) {
    let x = Axis {
        ends: (-Modulation::HISTORY_SECONDS, 0.0),
        ticks: &[-20.0, -15.0, -10.0, -5.0, 0.0],
        unit: "s",
    };
    let y = Axis {
        ends: (0.0, TOP),
        ticks: &[],
        unit: "",
    };
    let plot = Plot::new(ui, rect, &x, &y);
    for (height, label) in TICKS {
        plot.tick(ui, height, label);
    }
    traces(&plot, &meters.modulation, meters.now().is_some());
    if controls.bypassed() && meters.now().is_none() {
        plot.placeholder("Bypassed");
    }
    threshold(ui, &plot, controls);
}

fn traces(plot: &Plot, modulation: &Modulation, is_live: bool) {
    let shade = |colour: Color32| colour.gamma_multiply(if is_live { 1.0 } else { 0.25 });
    let trace = |height: fn(&Column) -> f32| -> Vec<Pos2> {
        let columns = modulation.past();
        columns
            .map(|(at_s, it)| plot.at(at_s, height(it)))
            .collect()
    };
    let peaks = trace(|it| height(it.peak));
    let [top, bottom] = [0.55, 0.08].map(|strength| shade(SIGNAL.gamma_multiply(strength)));
    plot.fill_fading(&peaks, [top, bottom]);
    plot.line(&peaks, 1.0, shade(SIGNAL));

    let mut clipped = Mesh::default();
    for (pair, (_, column)) in peaks.windows(2).zip(modulation.past()) {
        let meters = &column.meters;
        if meters.clip_db() > 0.0 {
            let [from, to] = [1.0, meters.clip_factor].map(|it| height(meters.threshold * it));
            let bar = Rect::from_x_y_ranges(
                pair[1].x..=pair[0].x,
                plot.at(0.0, to).y..=plot.at(0.0, from).y,
            );
            let colour = meters.nmr.map_or(AMBER, |nmr| Audibility::of(nmr).fill());
            clipped.add_colored_rect(bar, shade(colour));
        }
    }
    plot.painter.add(clipped);

    // A line is drawn only where it has left its resting place.
    let away_from = |rest: Pos2, points: Vec<Pos2>, width, colour| {
        let is_away = |it: &Pos2| (it.y - rest.y).abs() > 0.5;
        for stretch in points.chunk_by(|a, b| is_away(a) || is_away(b)) {
            plot.line(stretch, width, shade(colour));
        }
    };
    // Gain reduction hangs from the top.
    let top = plot.at(0.0, TOP);
    let treble = trace(|it| TOP - HEIGHT_PER_DB * (it.meters.mix_db() + it.meters.treble_db()));
    away_from(top, treble, 1.0, VIOLET.gamma_multiply(TREBLE_SHADE));
    let mix = trace(|it| TOP - HEIGHT_PER_DB * it.meters.mix_db());
    away_from(top, mix, 1.8, VIOLET);
    let thresholds = trace(|it| height(it.meters.threshold));
    if let Some(&newest) = thresholds.first() {
        away_from(newest, thresholds, 1.0, DIM);
    }
}

fn threshold(ui: &mut Ui, plot: &Plot, controls: &dyn Controls) {
    let spec = &specs::threshold;
    let is_locked = controls.lock(spec) == Some(true);
    let value = controls.value(spec);
    let y = |percent: f32| plot.at(0.0, height(percent / 100.0)).y;
    let strip = Rect::from_x_y_ranges(plot.rect.x_range(), y(value) - 9.0..=y(value) + 9.0);
    let sense = if is_locked {
        Sense::hover()
    } else {
        Sense::CLICK | Sense::DRAG
    };
    let response = ui.interact(strip, ui.scope_id().with("threshold"), sense);
    response.widget_info(|| WidgetInfo::slider(!is_locked, value.into(), "Threshold line"));
    if response.drag_started() {
        controls.edit(spec, Edit::Begin);
        ui.data_mut(|data| data.insert_temp(response.id, height(value / 100.0)));
    }
    let rise = -response.drag_delta().y * drag_speed(ui) * TOP / plot.rect.height();
    if response.dragged() && rise != 0.0 {
        // The height is kept here unrounded, or slow movements would be lost.
        let [lowest, highest] = <[f32; 2]>::from(spec.span()).map(|it| height(it / 100.0));
        let dragged = ui.data_mut(|data| {
            let height = data.get_temp_mut_or_default::<f32>(response.id);
            *height = (*height + rise).clamp(lowest, highest);
            *height
        });
        controls.edit(spec, Edit::Set((1000.0 * level(dragged)).round() / 10.0));
    }
    if response.drag_stopped() {
        controls.edit(spec, Edit::End);
    }
    if response.double_clicked() {
        controls.change(spec, spec.default_value());
    }

    let is_active = !is_locked && (response.hovered() || response.dragged());
    let held = controls.held_back(spec).filter(|_| response.dragged());
    let (shown, colour) = held.map_or((value, TEXT), |wanted| (wanted, AMBER));
    let width = if is_active { 2.0 } else { 1.0 };
    plot.painter
        .hline(plot.rect.x_range(), y(shown), (width, colour));
    let lock = if is_locked { ", locked" } else { "" };
    let text = format!("Threshold {}{lock}", figure(Some(shown), 1, "%"));
    let label = (plot.painter).layout_no_wrap(text, FontId::proportional(12.0), colour);
    let tag =
        Align2::LEFT_CENTER.anchor_size(pos2(plot.rect.left() + 14.0, y(shown)), label.size());
    plot.painter
        .rect_filled(tag.expand2(vec2(8.0, 3.0)), 10.0, SELECTED);
    plot.painter.galley(tag.min, label, colour);
    if is_active {
        ui.ctx().set_cursor_icon(CursorIcon::ResizeVertical);
    }
}
