//! How much is clipped, and whether it can be heard.

use egui::{Color32, Rect, Ui, vec2};
use engine::settings::Settings;

use crate::editor::metering::Meters;
use crate::editor::widgets::plot::LEFT_MARGIN;
use crate::editor::widgets::theme::{
    AMBER, DIM, GREEN, ORANGE, TEXT, WELL, caption, figure, value_label, within,
};

pub const HEIGHT: f32 = 42.0;
/// Within 2.5 dB of where the slow gain steps in, at the default Clip Depth.
const AUDIBLE_DB: f32 = 5.0;
/// The verdict's width, against that of a figure.
const VERDICT_WIDTH: f32 = 1.6;

#[derive(Clone, Copy)]
pub enum Audibility {
    Inaudible,
    Barely,
    Audible,
}

impl Audibility {
    /// From the noise-to-mask ratio.
    pub fn of(nmr: f32) -> Self {
        match 10.0 * nmr.log10() {
            ..0.0 => Self::Inaudible,
            ..AUDIBLE_DB => Self::Barely,
            _ => Self::Audible,
        }
    }

    pub fn fill(self) -> Color32 {
        match self {
            Self::Inaudible => WELL.lerp_to_gamma(AMBER, 0.42),
            Self::Barely => AMBER,
            Self::Audible => ORANGE,
        }
    }
}

/// It is of the last 3 s, so that it can be read.
fn verdict(meters: &Meters) -> (&'static str, Color32) {
    let lately = meters.modulation.lately().meters;
    match lately.nmr.map(Audibility::of) {
        _ if meters.now().is_none() => ("–", TEXT),
        _ if lately.clip_db() == 0.0 => ("None", GREEN),
        Some(Audibility::Inaudible) => ("Inaudible", GREEN),
        Some(Audibility::Barely) => ("Barely audible", AMBER),
        Some(Audibility::Audible) => ("Audible", ORANGE),
        None => ("Judge by ear", DIM),
    }
}

pub fn show(ui: &mut Ui, rect: Rect, settings: &Settings, meters: &Meters) {
    let (modulation, now) = (&meters.modulation, meters.now().map(|it| it.meters));
    let decibels = |db: Option<f32>| figure(db, 1, "dB");
    let mut figures = vec![
        (
            "Time clipping",
            figure(now.map(|_| 100.0 * modulation.clipping_share()), 1, "%"),
            "The share of the last 10 s in which peaks were clipped.",
        ),
        (
            "Tallest peak cut",
            decibels(now.map(|it| it.clip_db())),
            "The most that was clipped from one peak in the last 0.3 s. A brief peak of treble can lose much, and not be heard.",
        ),
        (
            "Tallest so far",
            decibels(Some(modulation.watch.held.clip_db())),
            "The most that was clipped from one peak since the last reset.",
        ),
    ];
    let mix = decibels(now.map(|it| it.mix_db()));
    if settings.masks() {
        figures.push((
            "Slow gain",
            mix,
            "Gain reduction for what the programme cannot hide.",
        ));
    } else {
        figures.push(("Limiter, mix", mix, "Gain reduction on the whole mix."));
        let treble = decibels(now.map(|it| it.treble_db()));
        figures.push((
            "Limiter, treble",
            treble,
            "Further gain reduction above 4 kHz.",
        ));
    }

    let mut rest = rect.with_min_x(rect.left() + LEFT_MARGIN);
    let width = (rest.width() / (figures.len() as f32 + VERDICT_WIDTH)).min(150.0);
    let mut tile = |name: &str, text: &str, (size, colour), width: f32, help: &str| {
        let tile = rest.with_max_x(rest.left() + width);
        rest.min.x += width;
        within(ui, tile, |ui| {
            ui.spacing_mut().item_spacing = vec2(0.0, (22.0f32 - size) / 2.0);
            ui.label(caption(name));
            value_label(ui, name, text, size, colour).on_hover_text(help);
        });
    };
    let (word, colour) = verdict(meters);
    let help = "Whether the clipping of the last 3 s stands out from the programme, on a model of hearing. Only the masked limiter judges that. Set Listen to Removed to hear it alone.";
    tile(
        "Clipping",
        word,
        (22.0, colour),
        VERDICT_WIDTH * width,
        help,
    );
    for (name, text, help) in figures {
        tile(name, &text, (16.0, TEXT), width, help);
    }
}
