//! The composite's spectrum, with its bands marked.

use egui::{Align2, Color32, Pos2, Rect, Ui, pos2};
use engine::receiver::LiveSpectrum;
use engine::receiver::limits::BANDS;

use crate::editor::metering::Meters;
use crate::editor::widgets::plot::{Axis, Plot, legend, tick_font};
use crate::editor::widgets::theme::{AMBER, DIM, SIGNAL, caption};

const TOP_KHZ: f32 = 76.0;
const FLOOR_DB: f32 = -140.0;

/// `overlay` is the switch for the hard clipper's trace, if there is to be one.
pub fn key(ui: &mut Ui, overlay: Option<&mut bool>) {
    if let Some(overlay) = overlay {
        let name = caption("Hard clipper").color(if *overlay { AMBER } else { DIM });
        ui.checkbox(overlay, name)
            .on_hover_text("Overlays what a hard clipper would have made of the same audio.");
    }
    legend(ui, &[("Now", SIGNAL), ("Hold", DIM)]);
}

pub fn show(ui: &mut Ui, rect: Rect, meters: &Meters, shows_overlay: bool) {
    let x = Axis {
        ends: (0.0, TOP_KHZ),
        ticks: &[0.0, 19.0, 38.0, 57.0, 76.0],
        unit: "kHz",
    };
    let y = Axis {
        ends: (FLOOR_DB, 10.0),
        ticks: &[0.0, -40.0, -80.0, -120.0],
        unit: "dB",
    };
    let plot = Plot::new(ui, rect, &x, &y);
    for (name, band) in BANDS {
        let [left, right] = [band.start(), band.end()].map(|hz| plot.at(*hz as f32 / 1e3, 0.0).x);
        plot.painter.rect_filled(
            Rect::from_x_y_ranges(left..=right, plot.rect.y_range()),
            0.0,
            Color32::from_white_alpha(6),
        );
        plot.painter.text(
            pos2((left + right) / 2.0, plot.rect.top() + 2.0),
            Align2::CENTER_TOP,
            name,
            tick_font(),
            DIM,
        );
    }
    let modulation = &meters.modulation;
    plot.line(
        &trace(&plot, &modulation.spectrum.held),
        1.0,
        DIM.gamma_multiply(0.6),
    );
    if meters.now().is_none() {
        return;
    }
    if shows_overlay {
        plot.line(&trace(&plot, &modulation.hard_clipped.average), 1.0, AMBER);
    }
    let now = trace(&plot, &modulation.spectrum.average);
    plot.fill(&now, SIGNAL.gamma_multiply(0.16));
    plot.line(&now, 1.2, SIGNAL);
}

/// The highest bin under each point of width, so that no line is lost.
fn trace(plot: &Plot, powers: &[f32]) -> Vec<Pos2> {
    let bins = (powers.len() as f32 / plot.rect.width()).ceil().max(1.0) as usize;
    let point = |(index, group): (usize, &[f32])| {
        let khz =
            ((index * bins) as f32 + (bins - 1) as f32 / 2.0) * LiveSpectrum::BIN_HZ as f32 / 1e3;
        plot.at(
            khz,
            10.0 * group.iter().fold(1e-20f32, |a, b| a.max(*b)).log10(),
        )
    };
    powers.chunks(bins).enumerate().map(point).collect()
}
