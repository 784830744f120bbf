//! The whole window's contents, which know nothing of the window itself.

use std::sync::{Arc, Mutex};

use common::threads::lock;
use egui::{Rect, Ui};
use engine::receiver::Plots;
use engine::settings::TestSignal;

use super::change::Change;
use super::controls::Controls;
use super::gate::{Gate, Gated};
use super::header::{self, Page, Zoom};
use super::history::{Recording, Way};
use super::memory::Memory;
use super::metering::Meters;
use super::pages::device::DevicePage;
use super::pages::main::{Display, MainPage};
use super::pages::rds::RdsPage;
use super::pages::{calibration, sound};
use super::status;
use super::widgets::theme::{GAP, MIN_SIZE, rows};
use crate::plugin::Session;

pub struct View {
    page: Page,
    memory: Arc<Mutex<Memory>>,
    gate: Gate,
    pub zoom: Zoom,
    main: MainPage,
    pub(super) device: DevicePage,
    rds: RdsPage,
}

impl View {
    pub fn new(memory: Arc<Mutex<Memory>>) -> Self {
        Self {
            page: Page::Main,
            memory,
            gate: Gate::default(),
            zoom: Zoom::default(),
            main: MainPage::default(),
            device: DevicePage::default(),
            rds: RdsPage::default(),
        }
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        controls: &dyn Controls,
        session: &Session,
        meters: &mut Meters,
    ) {
        // The space bar is the host's, so it must not also press whatever has the focus.
        if !ui.ctx().text_edit_focused() {
            ui.input_mut(|input| input.consume_key(egui::Modifiers::NONE, egui::Key::Space));
        }
        // A host may make the window smaller than it was asked to.
        let size = ui.available_size().max(MIN_SIZE).floor();
        egui::ScrollArea::both().show(ui, |ui| {
            let (_, rect) = ui.allocate_space(size);
            let stored = || {
                (
                    session.params.station.get(),
                    session.device(),
                    session.sides(),
                )
            };
            let (before, now_s) = (stored(), ui.input(|input| input.time));
            let mut gate = std::mem::take(&mut self.gate);
            gate.begin_frame(now_s, meters.may_be_on_air());
            let recording = Recording {
                controls,
                step: Default::default(),
            };
            let gated = Gated {
                controls: &recording,
                session,
                gate: (&mut gate).into(),
            };
            if let Some(change) = self.lay_out(ui, rect.shrink(GAP), &gated, session, meters) {
                gate.propose(change);
            }
            let Memory { presets, history } = &mut *lock(&self.memory);
            let mut step = recording.step.into_inner();
            step.station = Some(before.0.clone()).filter(|station| *station != stored().0);
            history.push(step, now_s);
            if let Some(change) = gate.pass(ui.ctx(), controls, session) {
                let selection = &mut presets.selector.selection;
                history.push(change.make(controls, session, selection), now_s);
                ui.ctx().request_repaint();
            }
            self.gate = gate;
            if stored() != before {
                controls.note_change();
            }
        });
    }

    /// Whether there is anything to undo, and to redo.
    pub fn can_go(&self) -> [bool; 2] {
        [Way::Undo, Way::Redo].map(|way| lock(&self.memory).history.can_go(way))
    }

    /// Returns a change that the header has asked for.
    fn lay_out(
        &mut self,
        ui: &mut Ui,
        rect: Rect,
        controls: &dyn Controls,
        session: &Session,
        meters: &mut Meters,
    ) -> Option<Change> {
        let (top, rest) = rows(rect, header::HEIGHT);
        let (mut page, bottom) = rows(rest, rest.height() - status::HEIGHT - GAP);
        let change = header::show(
            ui,
            top,
            (&mut self.page, &mut self.zoom),
            &mut lock(&self.memory),
            controls,
            session,
            meters.air(),
        );
        status::show(ui, bottom, controls, session, meters);
        // The banner takes its room from the bottom, so that no control moves under the pointer.
        if controls.settings().test_signal != TestSignal::Off {
            ui.painter().rect_stroke(
                rect.expand(GAP),
                0.0,
                (3.0, super::widgets::theme::AMBER),
                egui::StrokeKind::Inside,
            );
            let banner;
            (page, banner) = rows(page, page.height() - header::BANNER_HEIGHT - GAP);
            header::test_banner(ui, banner, controls);
        }
        let display = (self.page == Page::Main).then_some(self.main.display);
        meters.plots = Plots {
            spectrum: display == Some(Display::Spectrum) || self.page == Page::Calibration,
            scope: display == Some(Display::Scope),
            carrier: display == Some(Display::Carrier),
            audio: self.page == Page::Sound,
            correlation: true,
        };
        match self.page {
            Page::Sound => sound::show(ui, page, controls, session, meters),
            Page::Main => self.main.show(ui, page, controls, session, meters),
            Page::Device => self
                .device
                .show(ui, page, session, &controls.settings(), meters),
            Page::Calibration => calibration::show(ui, page, controls, meters),
            Page::Rds => self.rds.show(ui, page, controls, session, meters),
        }
        change
    }
}
