//! The editor, driven with a pointer and a keyboard, around a running encoder.

mod controls;
mod gate;
mod meters;
mod pages;
mod presets;

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use common::metering::TapPoint;
use egui::Key;
use egui_kittest::Harness;
use egui_kittest::kittest::{NodeT, Queryable};
use engine::settings::{Settings, Spec};
use tempfile::TempDir;

use super::controls::{Controls, Edit};
use super::memory::Memory;
use super::metering::Meters;
use super::view::View;
use super::widgets::theme::MIN_SIZE;
use crate::plugin::{Bus, Ports, Processor, RdsUpdate, Session};

/// Keeps the settings, and a record of the gestures that a host would see.
#[derive(Default)]
struct Recorder {
    settings: Cell<Settings>,
    bypassed: Cell<bool>,
    changes: Cell<usize>,
    edits: RefCell<Vec<(&'static str, Edit)>>,
}

impl Controls for Recorder {
    fn settings(&self) -> Settings {
        self.settings.get()
    }

    fn edit(&self, spec: &'static Spec, edit: Edit) {
        self.edits.borrow_mut().push((spec.id, edit));
        if let Edit::Set(value) = edit {
            let mut settings = self.settings();
            spec.set(&mut settings, value);
            self.settings.set(settings);
        }
    }

    fn note_change(&self) {
        self.changes.update(|count| count + 1);
    }

    fn bypassed(&self) -> bool {
        self.bypassed.get()
    }

    fn set_bypassed(&self, bypassed: bool) {
        self.bypassed.set(bypassed);
    }
}

struct Parts {
    view: View,
    controls: Recorder,
    session: Arc<Session>,
    meters: Meters,
    processor: Processor,
    presets: TempDir,
}

struct Rig(Harness<'static, Parts>);

impl Rig {
    fn new(rate_hz: f64, settings: Settings) -> Self {
        let (session, _) = Session::new();
        let presets = TempDir::new().unwrap();
        let bus = Bus {
            rate_hz,
            standalone: false,
        };
        let processor = Processor::new(bus, session.taps.tap(TapPoint::Bus));
        session.set_bus(bus, processor.latency());
        let controls = Recorder {
            settings: settings.into(),
            ..Recorder::default()
        };
        let parts = Parts {
            view: View::new(Memory::new(Some(presets.path().into()))),
            controls,
            meters: Meters::open(&session),
            session,
            processor,
            presets,
        };
        let show = |ui: &mut egui::Ui, parts: &mut Parts| {
            parts
                .view
                .show(ui, &parts.controls, &parts.session, &mut parts.meters)
        };
        let builder = Harness::builder()
            .with_size(MIN_SIZE + egui::vec2(20.0, 20.0))
            .with_step_dt(0.02);
        Self(
            builder
                .with_context_setup(super::widgets::theme::apply)
                .build_ui_state(show, parts),
        )
    }

    fn usual() -> Self {
        Self::new(192e3, Settings::default())
    }

    fn settings(&self) -> Settings {
        self.0.state().controls.settings()
    }

    /// Gives the main output.
    fn play(&mut self, left: &[f32], right: &[f32]) -> [Vec<f32>; 2] {
        let mut out = [left.to_vec(), right.to_vec()];
        let [left, right] = &mut out;
        let Parts {
            processor,
            controls,
            meters,
            session,
            ..
        } = self.0.state_mut();
        processor.set_rds(&RdsUpdate {
            message: session.params.station.get().message(None),
            clock: None,
        });
        for (left, right) in left.chunks_mut(4096).zip(right.chunks_mut(4096)) {
            let main = &mut [left, right];
            let mut ports = Ports {
                main,
                mono_input: false,
                sidechain: None,
                monitor: &mut [],
            };
            processor.process(&mut ports, &controls.settings(), controls.bypassed());
            (session.match_db).store(processor.match_db(), std::sync::atomic::Ordering::Relaxed);
            meters.update(session, &controls.settings(), controls.bypassed());
        }
        self.settle();
        out
    }

    fn settle(&mut self) {
        self.0.run_steps(3);
    }

    fn click(&mut self, label: &str) {
        self.0.get_by_label(label).click();
        self.settle();
    }

    fn type_and_enter(&mut self, text: &str) {
        self.0.event(egui::Event::Text(text.into()));
        self.settle();
        self.0.key_press(Key::Enter);
        self.settle();
    }

    fn press(&mut self, key: Key) {
        self.0.key_press(key);
        self.settle();
    }

    fn station(&self, id: &str) -> String {
        self.0.state().session.params.station.get().get(id).into()
    }

    fn shows(&self, text: &str) -> bool {
        self.0.query_all_by_label_contains(text).next().is_some()
    }

    /// The number in the reading of this name.
    fn reading(&self, name: &str) -> f32 {
        let prefix = format!("{name}: ");
        let nodes = self
            .0
            .query_all_by_label_contains(&prefix)
            .map(|node| node.accesskit_node());
        let texts = nodes
            .filter(|node| node.role() == egui::Role::Label)
            .filter_map(|node| node.value().or(node.label()));
        let text = texts
            .filter_map(|text| text.strip_prefix(&prefix).map(String::from))
            .next_back()
            .expect(name);
        text.replace('−', "-")
            .trim_start_matches('±')
            .split(' ')
            .next()
            .unwrap()
            .parse()
            .expect(&text)
    }
}
