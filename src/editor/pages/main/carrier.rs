//! The modulated carrier's spectrum under the RF mask, and what the mask limiter takes.

use egui::{Pos2, Rect, Ui};
use engine::encoder::mask::CORNERS;
use engine::receiver::{Limits, RfSpectrum};

use crate::editor::metering::Meters;
use crate::editor::widgets::plot::{Axis, Plot, legend};
use crate::editor::widgets::theme::{
    AMBER, DIM, GAP, SIGNAL, TEXT, columns, figure, reading, within,
};

const TOP_KHZ: f32 = 170.0;
const READINGS_WIDTH: f32 = 140.0;

pub fn key(ui: &mut Ui) {
    legend(ui, &[("Now", SIGNAL), ("Hold", DIM), ("Mask", AMBER)]);
}

pub fn show(ui: &mut Ui, rect: Rect, meters: &Meters) {
    let (plot, figures) = columns(rect, rect.width() - READINGS_WIDTH - GAP);
    spectrum(ui, plot, meters);
    within(ui, figures, |ui| readings(ui, meters));
}

fn spectrum(ui: &Ui, rect: Rect, meters: &Meters) {
    let x = Axis {
        ends: (-TOP_KHZ, TOP_KHZ),
        ticks: &[-150.0, -75.0, 0.0, 75.0, 150.0],
        unit: "kHz",
    };
    let y = Axis {
        ends: (-70.0, 5.0),
        ticks: &[0.0, -20.0, -40.0, -60.0],
        unit: "dB",
    };
    let plot = Plot::new(ui, rect, &x, &y);
    let at = |(hz, db): (f64, f64)| plot.at(hz as f32 / 1e3, db as f32);
    let trace =
        |spectrum: &RfSpectrum| -> Vec<Pos2> { spectrum.levels().into_iter().map(at).collect() };
    let carrier = &meters.modulation.carrier;
    plot.line(&trace(&carrier.held), 1.0, DIM);
    if meters.now().is_some() {
        let now = trace(&carrier.recent);
        plot.fill(&now, SIGNAL.gamma_multiply(0.16));
        plot.line(&now, 1.2, SIGNAL);
    }
    let below = CORNERS.into_iter().rev().map(|(hz, db)| (-hz, db));
    plot.line(
        &below.chain(CORNERS).map(at).collect::<Vec<_>>(),
        1.2,
        AMBER,
    );
}

fn readings(ui: &mut Ui, meters: &Meters) {
    let modulation = &meters.modulation;
    let now = meters.now();
    let carrier = now.map(|_| &modulation.carrier);
    ui.spacing_mut().item_spacing.y = 3.0;
    for (name, spectrum, help) in [
        (
            "Over mask",
            carrier.map(|it| &it.recent),
            "How far the carrier is over the mask. Negative is inside.",
        ),
        (
            "Worst",
            carrier.map(|it| &it.held),
            "The same since the last reset, while this was shown or RF Mask was on.",
        ),
    ] {
        // Until the first 0.2 s have passed, there is no reading.
        let over_db = spectrum
            .map(RfSpectrum::over_mask_db)
            .filter(|db| *db > -79.0);
        let colour = if over_db > Some(Limits::MASK_TOLERANCE_DB) {
            AMBER
        } else {
            TEXT
        };
        reading(
            ui,
            name,
            &figure(over_db.map(|db| db as f32), 1, "dB"),
            colour,
            help,
        );
    }
    let help = "The most that RF Mask took from L−R in the last 0.3 s.";
    reading(
        ui,
        "L−R cut",
        &figure(now.map(|now| now.meters.side_db()), 1, "dB"),
        TEXT,
        help,
    );
    let help = "The same since the last reset.";
    reading(
        ui,
        "Deepest cut",
        &figure(Some(modulation.watch.held.side_db()), 1, "dB"),
        TEXT,
        help,
    );
}
