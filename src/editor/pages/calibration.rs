//! Test signals, and the corrections for an interface.

use egui::{Rect, Ui};
use engine::encoder::{BESSEL_NULL_HZ, SQUARE_HZ, worst_output_peak};
use engine::settings::{Settings, TestSignal, specs};

use super::levels;
use super::main::spectrum;
use crate::editor::controls::Controls;
use crate::editor::metering::Meters;
use crate::editor::widgets::choice::{choice, options};
use crate::editor::widgets::knob::knob;
use crate::editor::widgets::theme::{
    AMBER, GAP, TEXT, alert, columns, figure, note, panel, reading, rows,
};

const KNOB: f32 = 54.0;

pub fn show(ui: &mut Ui, rect: Rect, controls: &dyn Controls, meters: &mut Meters) {
    let settings = controls.settings();
    let (page, side) = columns(rect, rect.width() - levels::width(rect) - GAP);
    let (top, rest) = rows(page, 142.0);
    let (middle, bottom) = rows(rest, 160.0);
    panel(
        ui,
        top,
        "Test signal",
        |_| {},
        |ui| test_signal(ui, controls, &settings),
    );
    panel(
        ui,
        middle,
        "Level and correction",
        |_| {},
        |ui| corrections(ui, controls, &settings),
    );
    if bottom.height() > 110.0 {
        let key = |ui: &mut Ui| spectrum::key(ui, None);
        panel(ui, bottom, "Spectrum", key, |ui| {
            spectrum::show(ui, ui.available_rect_before_wrap(), meters, false)
        });
    }
    levels::show(ui, side, &settings, meters);
}

fn test_signal(ui: &mut Ui, controls: &dyn Controls, settings: &Settings) {
    let signal = settings.test_signal;
    // With none on air, a tone can be set up first.
    let is_sine = matches!(
        signal,
        TestSignal::Off
            | TestSignal::Left
            | TestSignal::Right
            | TestSignal::Both
            | TestSignal::Antiphase
    );
    ui.horizontal_top(|ui| {
        ui.vertical(|ui| {
            ui.set_width(ui.available_width() - 190.0);
            options(ui, controls, &specs::test_signal);
            note(ui, &advice(signal));
        });
        ui.add_enabled_ui(is_sine, |ui| {
            knob(ui, controls, &specs::test_frequency, KNOB)
        });
        ui.add_enabled_ui(is_sine || signal == TestSignal::Square, |ui| {
            knob(ui, controls, &specs::test_level, KNOB)
        });
    });
}

fn advice(signal: TestSignal) -> String {
    match signal {
        TestSignal::Left | TestSignal::Right => "At 15 kHz, trim HF Gain and HF Phase for the least signal in the other channel of a receiver.".into(),
        TestSignal::Both => "The same sine in left and right, with nothing on the subcarrier.".into(),
        TestSignal::Antiphase => "Opposite sines in left and right, so that all of the audio is on the subcarrier.".into(),
        TestSignal::Pilot => "The pilot alone. A modulation monitor should read the Pilot setting.".into(),
        TestSignal::Square => format!("A {SQUARE_HZ} Hz square. Raise Tilt until its tops are flat at the transmitter's input."),
        TestSignal::Bessel => format!("{BESSEL_NULL_HZ:.1} Hz at exactly 100 %. Raise Output Level from low: the carrier's second null is ±75 kHz."),
        _ => "A test signal replaces the programme, and is at -20 dBFS or less on the monitor. It is never saved with the project.".into(),
    }
}

fn corrections(ui: &mut Ui, controls: &dyn Controls, settings: &Settings) {
    let peak_dbfs = 20.0 * worst_output_peak(settings).log10();
    ui.horizontal_top(|ui| {
        for spec in [&specs::level, &specs::tilt, &specs::hf_gain, &specs::hf_phase] {
            knob(ui, controls, spec, KNOB);
        }
        ui.add_space(2.0 * GAP);
        ui.vertical(|ui| {
            ui.set_max_width(ui.available_width().min(260.0));
            choice(ui, controls, &specs::polarity);
            ui.add_space(GAP);
            let help = "The highest sample that a signal at the threshold can reach with this level and these corrections.";
            reading(ui, "Highest output", &figure(Some(peak_dbfs), 1, "dBFS"), if peak_dbfs > 0.0 { AMBER } else { TEXT }, help);
        });
    });
    if peak_dbfs > 0.0 {
        alert(
            ui,
            &format!(
                "The converter can clip. Lower Output Level by {peak_dbfs:.1} dB and raise the transmitter's input gain."
            ),
            AMBER,
        );
    }
}
