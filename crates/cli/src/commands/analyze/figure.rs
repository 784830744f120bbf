//! The picture that `--plot` draws.

use engine::encoder::mask::CORNERS;
use engine::receiver::{Limits, Verdict};

use super::report::{Report, word};
use crate::commands::plot::{
    self, Area, Axis, BODY_SIZE, Canvas, Chart, DIM, Drawn, HEADING_SIZE, RED, SIGNAL, SMALL_SIZE,
    TEXT, colour_of,
};

/// A longer name would run into the conclusion.
const NAME_CHARACTERS: usize = 70;
const BAR_PERCENT: f64 = 2.0;

/// The bytes of the PNG file.
pub fn draw(report: &Report) -> Drawn<Vec<u8>> {
    plot::png(1500, 900, |canvas| {
        heading(canvas, report)?;
        readings(canvas, [20.0..600.0, 84.0..504.0], report)?;
        let spectrum = &report.analysis.spectrum;
        Chart::spectrum(canvas, [616.0..1480.0, 84.0..504.0], "Spectrum", spectrum)?;
        distribution(canvas, [20.0..460.0, 520.0..880.0], report)?;
        timeline(canvas, [476.0..970.0, 520.0..880.0], report)?;
        carrier(canvas, [986.0..1480.0, 520.0..880.0], report)
    })
}

fn heading(canvas: &Canvas, report: &Report) -> Drawn {
    let file = report.name.rsplit(std::path::is_separator).next();
    // The font has no glyphs for most scripts.
    let name = deunicode::deunicode(file.unwrap_or_default());
    let name = match name.char_indices().nth(NAME_CHARACTERS) {
        Some((cut, _)) => format!("{}…", &name[..cut]),
        None => name,
    };
    canvas.text(&name, (20.0, 32.0), HEADING_SIZE, TEXT)?;
    let assumption = report
        .scale
        .assumption()
        .map(|text| format!(". {}", text.replace('-', "−")));
    canvas.text(
        &(report.format() + &assumption.unwrap_or_default()),
        (20.0, 61.0),
        BODY_SIZE,
        DIM,
    )?;
    let colour = if report.is_within_limits() { TEXT } else { RED };
    canvas.text_before(report.conclusion(), (1480.0, 32.0), HEADING_SIZE, colour)
}

fn readings(canvas: &Canvas, area: Area, report: &Report) -> Drawn {
    canvas.panel(&area, "Readings")?;
    let [x, y] = area;
    for (n, row) in report.rows().iter().enumerate() {
        let y = y.start + 58.0 + 28.0 * n as f64;
        let colour = colour_of(row.verdict);
        canvas.text(row.name, (x.start + 16.0, y), BODY_SIZE, DIM)?;
        let reading = row.reading.replace('-', "−");
        canvas.text(&reading, (x.start + 160.0, y), BODY_SIZE, colour)?;
        let limit = row.limit.replace('-', "−");
        canvas.text(&limit, (x.start + 386.0, y), SMALL_SIZE, DIM)?;
        canvas.text_before(word(row.verdict), (x.end - 16.0, y), BODY_SIZE, colour)?;
    }
    Ok(())
}

/// Where the axes of modulation end.
fn top_percent(report: &Report) -> f64 {
    let highest = (report.analysis.deviation.peak_percent).max(report.limits.peak_percent);
    ((highest + 2.0 * BAR_PERCENT) / 20.0).ceil().min(20.0) * 20.0
}

fn distribution(canvas: &Canvas, area: Area, report: &Report) -> Drawn {
    let peaks = &report.analysis.deviation.distribution;
    let limits = &report.limits;
    // An edge falls on the limit, so that no bar mixes overs with legal peaks.
    let first_edge = limits.tolerated_percent() % BAR_PERCENT - BAR_PERCENT;
    let above = |edge: f64| {
        if edge < 0.0 {
            1.0
        } else {
            peaks.share_above(edge)
        }
    };
    let bars: Vec<(f64, f64)> = (0..=(top_percent(report) / BAR_PERCENT) as u32)
        .map(|n| first_edge + BAR_PERCENT * f64::from(n))
        .map(|low| (low, 100.0 * (above(low) - above(low + BAR_PERCENT))))
        .filter(|&(_, share)| share > 0.0)
        .collect();
    let tallest = 1.05 * bars.iter().map(|bar| bar.1).fold(1.0, f64::max);
    let axes = [
        Axis(0.0..top_percent(report), "Modulation, %"),
        Axis(0.0..tallest, "Share of 50 ms peaks, %"),
    ];
    let chart = Chart::new(canvas, area, "Distribution of deviation", axes)?;
    for (low, share) in bars {
        let is_over = limits.peak(low + BAR_PERCENT / 2.0) == Verdict::Breach;
        // A single over in hours must still show.
        let top = (low + 0.9 * BAR_PERCENT, share.max(tallest / 150.0));
        let foot = (low + 0.1 * BAR_PERCENT, 0.0);
        chart.shade([foot, top], if is_over { RED } else { SIGNAL })?;
    }
    chart.limit([(limits.peak_percent, 0.0), (limits.peak_percent, tallest)])?;
    chart.note(
        &format!("Dashed: the limit, {} %", limits.peak_percent),
        DIM,
    )
}

fn timeline(canvas: &Canvas, area: Area, report: &Report) -> Drawn {
    let deviation = &report.analysis.deviation;
    let limit = report.limits.peak_percent;
    let (unit_seconds, unit) = match report.analysis.seconds {
        ..300.0 => (1.0, "Time, s"),
        _ => (60.0, "Time, min"),
    };
    let [end, step] = [report.analysis.seconds, deviation.point_seconds].map(|s| s / unit_seconds);
    let axes = [
        Axis(0.0..end, unit),
        Axis(0.0..top_percent(report), "Modulation, %"),
    ];
    let chart = Chart::new(canvas, area, "True peak", axes)?;
    let stretches = (deviation.timeline.iter().enumerate())
        .map(|(n, &peak)| [n, n + 1].map(|edge| (edge as f64 * step, peak)));
    chart.trace(stretches.clone().flatten(), SIGNAL)?;
    for [(start, peak), corner] in stretches {
        if report.limits.peak(peak) == Verdict::Breach {
            chart.shade([(start, limit), corner], RED)?;
            chart.trace(
                [(start, limit), (start, peak), corner, (corner.0, limit)].into_iter(),
                RED,
            )?;
        }
    }
    chart.limit([(0.0, limit), (end, limit)])?;
    chart.note(&format!("Dashed: the limit, {limit} %"), DIM)
}

fn carrier(canvas: &Canvas, area: Area, report: &Report) -> Drawn {
    let spectrum = &report.analysis.rf_spectrum;
    let axes = [
        Axis(-170.0..170.0, "Offset, kHz"),
        Axis(-70.0..5.0, "dB, held, in 10 kHz"),
    ];
    let chart = Chart::new(canvas, area, "Carrier", axes)?;
    let verdict = report
        .limits
        .rf(spectrum.over_mask_db(), Limits::MASK_TOLERANCE_DB);
    let levels = spectrum.levels().into_iter().map(|(hz, db)| (hz / 1e3, db));
    let colour = if verdict == Verdict::Ok {
        SIGNAL
    } else {
        colour_of(verdict)
    };
    chart.trace(levels.filter(|(khz, _)| khz.abs() <= 170.0), colour)?;
    for sign in [-1e-3, 1e-3] {
        for ends in CORNERS.array_windows::<2>() {
            chart.limit(ends.map(|(hz, db)| (sign * hz, db)))?;
        }
    }
    chart.note("Dashed: the mask of ITU-R SM.1268", DIM)
}
