//! The programme's spectrum and the bands' gains, one above the other on the same frequency axis.

use egui::{Align2, Pos2, Rect, Role, Sense, Ui, WidgetInfo, pos2};
use engine::encoder::{BAND_EDGES_HZ, BAND_NAMES};
use engine::receiver::AudioSpectra;

use crate::editor::metering::Meters;
use crate::editor::widgets::plot::{Axis, Plot, legend, tick_font};
use crate::editor::widgets::theme::{AMBER, DIM, PADDING, SIGNAL, TEXT, caption, panel, signed};

/// Its grid lines are the edges of the bands.
fn plot(ui: &Ui, decibels: &Axis) -> Plot {
    let ticks = BAND_EDGES_HZ.map(|hz| hz as f32);
    let hertz = Axis {
        ends: (ticks[0], ticks[ticks.len() - 1]),
        ticks: &ticks,
        unit: "Hz",
    };
    Plot::logarithmic(ui, ui.available_rect_before_wrap(), &hertz, decibels)
}

pub fn spectrum(ui: &mut Ui, rect: Rect, meters: &Meters) {
    let key = |ui: &mut Ui| legend(ui, &[("In", DIM), ("Out", SIGNAL)]);
    panel(ui, rect, "Spectrum of L+R", key, |ui| {
        let decibels = Axis {
            ends: (-75.0, -5.0),
            ticks: &[-20.0, -40.0, -60.0],
            unit: "dB",
        };
        let plot = plot(ui, &decibels);
        if meters.now().is_none() || !meters.has_audio() {
            return plot.placeholder("No audio");
        }
        let [input, air] = meters.modulation.audio.powers.map(|powers| {
            let point = |(band, power): (u8, f32)| {
                plot.at(
                    AudioSpectra::hz(band.into()),
                    10.0 * power.max(1e-20).log10(),
                )
            };
            (0..).zip(powers).map(point).collect::<Vec<Pos2>>()
        });
        plot.fill(&air, SIGNAL.gamma_multiply(0.16));
        plot.line(&input, 1.2, DIM);
        plot.line(&air, 1.6, SIGNAL);
    });
}

pub fn gains(ui: &mut Ui, rect: Rect, meters: &Meters, is_on: bool) {
    let key = |ui: &mut Ui| {
        legend(ui, &[("Boost", SIGNAL), ("Cut", AMBER)]);
        if meters.now().is_some_and(|now| now.meters.is_speech) {
            ui.add_space(PADDING);
            ui.label(caption("Speech").color(TEXT));
        }
    };
    panel(ui, rect, "Band gains", key, |ui| {
        let decibels = Axis {
            ends: (-14.0, 14.0),
            ticks: &[10.0, 0.0, -10.0],
            unit: "dB",
        };
        let plot = plot(ui, &decibels);
        let Some(now) = meters.now().filter(|_| is_on) else {
            return plot.placeholder(if is_on {
                "No audio"
            } else {
                "The multiband is off. Choose a format, or switch it on"
            });
        };
        let bands = BAND_NAMES.iter().zip(BAND_EDGES_HZ.windows(2));
        for ((name, edges), db) in bands.zip(now.meters.bands_db) {
            let [rest, end] = [plot.at(edges[0] as f32, 0.0), plot.at(edges[1] as f32, db)];
            let bar = Rect::from_two_pos(rest, end).shrink2([3.0, 0.0].into());
            let colour = if db < 0.0 { AMBER } else { SIGNAL };
            plot.painter
                .rect_filled(bar, 0.0, colour.gamma_multiply(0.3));
            plot.painter.hline(bar.x_range(), end.y, (2.0, colour));
            let text = format!("{name}  {}", signed(db, "dB"));
            let top = pos2(bar.center().x, plot.rect.top() + 2.0);
            let label = plot
                .painter
                .text(top, Align2::CENTER_TOP, &text, tick_font(), TEXT);
            (ui.interact(label, ui.scope_id().with(name), Sense::hover()))
                .widget_info(|| WidgetInfo::labeled(Role::Label, true, &text));
        }
    });
}
