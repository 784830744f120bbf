//! The clippers' spectra and waveforms, side by side.

use engine::receiver::Limits;

use super::trial::{Trial, WAVEFORM_MICROSECONDS};
use crate::commands::plot::{
    self, AMBER, Axis, BODY_SIZE, Chart, DIM, Drawn, HEADING_SIZE, SIGNAL, TEXT, colour_of,
};

const COLUMN_WIDTH: usize = 456;
const THRESHOLD: Limits = Limits {
    peak_percent: 100.0,
    power_dbr: None,
    noise_db: None,
    rf_mask: false,
};

/// The bytes of the PNG file. The first trial is the one without a clipper.
pub fn draw(conditions: &str, trials: &[(&str, Trial)]) -> Drawn<Vec<u8>> {
    let width = COLUMN_WIDTH * trials.len() + 24;
    let unclipped = &trials[0].1.waveform;
    let lowest = unclipped.iter().map(|point| point.1).fold(60.0, f64::min);
    let floor = (lowest / 20.0 - 0.25).floor() * 20.0;
    plot::png(width, 900, |canvas| {
        canvas.text(
            "One programme through each clipper",
            (20.0, 32.0),
            HEADING_SIZE,
            TEXT,
        )?;
        canvas.text(conditions, (20.0, 61.0), BODY_SIZE, DIM)?;
        let right = width as f64 - 20.0;
        canvas.text_before("Composite", (right - 290.0, 61.0), BODY_SIZE, SIGNAL)?;
        canvas.text_before("Before clipping", (right - 156.0, 61.0), BODY_SIZE, AMBER)?;
        canvas.text_before("Threshold, dashed", (right, 61.0), BODY_SIZE, TEXT)?;
        for (column, (name, trial)) in trials.iter().enumerate() {
            let left = (20 + column * COLUMN_WIDTH) as f64;
            let x = left..left + COLUMN_WIDTH as f64 - 16.0;
            let title = format!("Clipper {name}: spectrum");
            Chart::spectrum(
                canvas,
                [x.clone(), 84.0..484.0],
                &title,
                &trial.analysis.spectrum,
            )?;

            let span = WAVEFORM_MICROSECONDS;
            let axes = [
                Axis(-span..span, "Time, µs"),
                Axis(floor..130.0, "Modulation, %"),
            ];
            let title = format!("Clipper {name}: the highest overshoot");
            let chart = Chart::new(canvas, [x, 500.0..880.0], &title, axes)?;
            chart.limit([-span, span].map(|time| (time, THRESHOLD.peak_percent)))?;
            if column > 0 {
                chart.trace(unclipped.iter().copied(), AMBER)?;
            }
            chart.trace(trial.waveform.iter().copied(), SIGNAL)?;
            let peak = trial.analysis.deviation.peak_percent;
            let note = format!("True peak of the whole programme {peak:.1} %");
            chart.note(&note, colour_of(THRESHOLD.peak(peak)))?;
        }
        Ok(())
    })
}
