//! Where each part of the main page goes.

use egui::{Rect, Ui};

use super::controls::Controls;
use super::metering::Meters;
use super::theme::{GAP, columns, rows};
use super::{clipping, control_strip, levels, scope, spectrum};

/// The width of the modulation panel on a page that fills `rect`.
pub fn side_width(rect: Rect) -> f32 {
    (rect.width() * 0.2).clamp(244.0, 320.0)
}

#[derive(Default)]
pub struct MainPage {
    compares_hard_clipper: bool,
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
        let (plots, side) = columns(instruments, instruments.width() - side_width(rect) - GAP);
        let (top, bottom) = rows(plots, (plots.height() * 0.42).max(184.0));
        let (left, right) = columns(bottom, bottom.width() * 0.6);
        clipping::show(ui, top, controls, meters);
        levels::show(ui, side, &controls.settings(), meters);
        spectrum::show(ui, left, meters, Some(&mut self.compares_hard_clipper));
        scope::show(ui, right, meters);
        control_strip::show(ui, strip, controls, has_composite);
    }
}
