//! How loud and how wide the programme is.

use egui::Ui;
use engine::settings::{Agc, Settings};

use crate::editor::metering::Meters;
use crate::editor::widgets::theme::{AMBER, TEXT, figure, reading, signed};

pub fn readings(ui: &mut Ui, settings: &Settings, meters: &Meters) {
    let (modulation, now) = (&meters.modulation, meters.now());
    let loudness = &modulation.watch.loudness;
    for (name, lufs, help) in [
        (
            "Loudness",
            now.and(loudness.air.short_term()),
            "What an ideal radio played in the last 3 s, on the input's scale.",
        ),
        (
            "Integrated",
            loudness.air.integrated(),
            "The same since the editor opened or was reset, with quiet passages left out (ITU-R BS.1770).",
        ),
        (
            "Loudness in",
            meters.input_peaks().and(loudness.input.short_term()),
            "The input's loudness in the last 3 s, before any gain.",
        ),
    ] {
        reading(ui, name, &figure(lufs, 1, "LUFS"), TEXT, help);
    }
    if settings.agc != Agc::Off {
        let (text, colour) = match now.map(|now| (now.meters, signed(now.meters.agc_db, "dB"))) {
            None => ("–".into(), TEXT),
            Some((frame, gain)) if frame.is_speech => (format!("Speech, {gain}"), TEXT),
            Some((frame, gain)) if frame.is_agc_gated => (format!("Gated at {gain}"), AMBER),
            Some((_, gain)) => (gain, TEXT),
        };
        let help = "Speech is levelled phrase by phrase. While the input is under the gate, the gain is frozen.";
        reading(ui, "AGC gain", &text, colour, help);
    }
    let correlation = now.and(modulation.correlation.value());
    reading(
        ui,
        "Correlation",
        &figure(correlation, 2, ""),
        if correlation.is_some_and(|it| it < -0.05) {
            AMBER
        } else {
            TEXT
        },
        "How alike left and right are on a radio. 1 is mono. Under 0, a mono radio loses much of the mix.",
    );
}

pub fn short_term_power(ui: &mut Ui, meters: &Meters) {
    let loudness = &meters.modulation.watch.loudness;
    let dbr = meters.now().and(loudness.short_term().power_dbr);
    let help = "Short-term multiplex power. A power limit applies to 60 s.";
    reading(ui, "Power, 3 s", &figure(dbr, 1, "dBr"), TEXT, help);
}
