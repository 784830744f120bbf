//! Where each part of the main page goes.

mod carrier;
mod clipping;
mod control_strip;
pub mod levels;
mod loudness;
mod scope;
pub mod spectrum;

use egui::{Rect, Ui};

use crate::editor::controls::Controls;
use crate::editor::metering::Meters;
use crate::editor::widgets::choice::segments;
use crate::editor::widgets::theme::{GAP, columns, rows};

/// The width of the modulation panel on a page that fills `rect`.
pub fn side_width(rect: Rect) -> f32 {
    (rect.width() * 0.2).clamp(244.0, 320.0)
}

#[derive(Default)]
pub struct MainPage {
    compares_hard_clipper: bool,
    /// The user's choice of spectrum. Until there is one, it follows RF Mask.
    shows_carrier: Option<bool>,
}

impl MainPage {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        rect: Rect,
        controls: &dyn Controls,
        meters: &mut Meters,
        has_composite: bool,
    ) {
        let (instruments, strip) = rows(rect, rect.height() - control_strip::HEIGHT - GAP);
        let (first, rest) = columns(instruments, loudness::WIDTH);
        let (plots, side) = columns(rest, rest.width() - side_width(rect) - GAP);
        let (top, bottom) = rows(plots, (plots.height() * 0.42).max(184.0));
        let (left, right) = columns(bottom, bottom.width() * 0.6);
        loudness::show(ui, first, controls, meters);
        clipping::show(ui, top, controls, meters);
        levels::show(ui, side, &controls.settings(), meters);
        let shows_carrier = self.shows_carrier.unwrap_or(controls.settings().rf_mask);
        // The carrier has readings beside it, so in a small window it takes the scope's room too.
        if shows_carrier && left.width() < 380.0 {
            self.spectra(ui, bottom, shows_carrier, meters);
        } else {
            self.spectra(ui, left, shows_carrier, meters);
            scope::show(ui, right, meters);
        }
        control_strip::show(ui, strip, controls, has_composite);
    }

    fn spectra(&mut self, ui: &mut Ui, rect: Rect, shows_carrier: bool, meters: &Meters) {
        let switch = |ui: &mut Ui| {
            let views = ["MPX", "RF"].map(String::from);
            let help = "The composite, or the carrier that it modulates";
            if let Some(view) = segments(ui, "Spectrum", help, &views, Some(shows_carrier.into())) {
                self.shows_carrier = Some(view == 1);
            }
        };
        if shows_carrier {
            carrier::show(ui, rect, meters, switch);
        } else {
            spectrum::show(
                ui,
                rect,
                meters,
                Some(&mut self.compares_hard_clipper),
                switch,
            );
        }
    }
}
