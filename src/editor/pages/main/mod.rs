//! Where each part of the main page goes.

mod carrier;
mod clipping;
mod control_strip;
mod history;
mod scope;
pub mod spectrum;

use egui::{Rect, Ui};

use super::{levels, monitor};
use crate::editor::controls::Controls;
use crate::editor::metering::Meters;
use crate::editor::widgets::choice::segments;
use crate::editor::widgets::theme::{GAP, columns, panel_under, rows};
use crate::plugin::Session;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Display {
    #[default]
    History,
    Spectrum,
    Carrier,
    Scope,
}

const DISPLAYS: [(Display, &str); 4] = [
    (Display::History, "History"),
    (Display::Spectrum, "Spectrum"),
    (Display::Carrier, "RF"),
    (Display::Scope, "Scope"),
];

#[derive(Default)]
pub struct MainPage {
    pub display: Display,
    compares_hard_clipper: bool,
}

impl MainPage {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        rect: Rect,
        controls: &dyn Controls,
        session: &Session,
        meters: &mut Meters,
    ) {
        let rect = monitor::show_under(ui, rect, controls, session);
        let (instruments, strip) = rows(rect, rect.height() - control_strip::HEIGHT - GAP);
        let (centre, side) = columns(instruments, rect.width() - levels::width(rect) - GAP);
        self.show_display(ui, centre, controls, meters);
        levels::show(ui, side, &controls.settings(), meters);
        let has_composite = session.bus().is_some_and(|bus| bus.carries_composite());
        control_strip::show(ui, strip, controls, has_composite);
    }

    fn show_display(&mut self, ui: &mut Ui, rect: Rect, controls: &dyn Controls, meters: &Meters) {
        let (shown, compares) = (self.display, self.compares_hard_clipper);
        let settings = controls.settings();
        let tabs = |ui: &mut Ui| {
            let names = DISPLAYS.map(|(_, name)| format!(" {name} "));
            if let Some(index) = segments(ui, "Display", "", &names, Some(shown as usize)) {
                self.display = DISPLAYS[index].0;
            }
        };
        let tools = |ui: &mut Ui| match shown {
            Display::History => history::key(ui, &settings),
            Display::Spectrum => spectrum::key(ui, Some(&mut self.compares_hard_clipper)),
            Display::Carrier => carrier::key(ui),
            Display::Scope => scope::key(ui),
        };
        panel_under(ui, rect, tabs, tools, |ui| {
            let rect = ui.available_rect_before_wrap();
            let (plot, figures) = rows(rect, rect.height() - clipping::HEIGHT - GAP);
            match shown {
                Display::History => history::show(ui, plot, controls, meters),
                Display::Spectrum => spectrum::show(ui, plot, meters, compares),
                Display::Carrier => carrier::show(ui, plot, meters),
                Display::Scope => scope::show(ui, plot, meters),
            }
            clipping::show(ui, figures, &settings, meters);
        });
    }
}
