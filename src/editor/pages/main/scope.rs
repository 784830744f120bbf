//! The waveform around the latest deep clip, before and after.

use egui::{Align2, Pos2, Rect, Shape, Stroke, Ui, vec2};

use crate::editor::metering::Meters;
use crate::editor::widgets::plot::{Axis, Plot, legend, tick_font};
use crate::editor::widgets::theme::{AMBER, DIM, SIGNAL, TEXT, WELL, figure};

pub fn key(ui: &mut Ui) {
    legend(ui, &[("Before", AMBER), ("After", SIGNAL)]);
}

pub fn show(ui: &mut Ui, rect: Rect, meters: &Meters) {
    let capture = meters.modulation.capture();
    let half = capture.map_or(0.66, |capture| capture.milliseconds() / 2.0);
    let top = capture
        .into_iter()
        .flat_map(|capture| &capture.before)
        .fold(140.0f32, |top, x| top.max(105.0 * x.abs()));
    let x = Axis {
        ends: (-half, half),
        ticks: &[-0.5, 0.0, 0.5],
        unit: "ms",
    };
    let plot = Plot::new(
        ui,
        rect,
        &x,
        &Axis {
            ends: (-top, top),
            ticks: &[-100.0, 0.0, 100.0],
            unit: "%",
        },
    );
    let Some(capture) = capture else {
        return plot.placeholder("Waiting for a clip");
    };
    let strength = if capture.recent && meters.now().is_some() {
        1.0
    } else {
        0.45
    };
    for (samples, colour) in [(&capture.before, AMBER), (&capture.after, SIGNAL)] {
        let time = |n: usize| half * (2.0 * n as f32 / samples.len() as f32 - 1.0);
        let points: Vec<Pos2> = samples
            .iter()
            .enumerate()
            .map(|(n, x)| plot.at(time(n), 100.0 * x))
            .collect();
        plot.line(&points, 1.2, colour.lerp_to_gamma(WELL, 1.0 - strength));
    }
    for level in [100.0 * capture.threshold, -100.0 * capture.threshold] {
        let ends = [plot.at(-half, level), plot.at(half, level)];
        plot.painter.extend(Shape::dashed_line(
            &ends,
            Stroke::new(1.0, TEXT.gamma_multiply(0.7)),
            4.0,
            4.0,
        ));
    }
    let text = format!("{} clip", figure(Some(capture.depth_db), 1, "dB"));
    plot.painter.text(
        plot.rect.right_top() + vec2(-5.0, 2.0),
        Align2::RIGHT_TOP,
        text,
        tick_font(),
        DIM,
    );
}
