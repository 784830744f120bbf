//! Undo and redo of what is done in the editor. A host's automation is left alone.

use std::cell::RefCell;

use engine::rds::Station;
use engine::settings::{Group, Settings, Spec};

use super::controls::{Controls, Edit};
use super::presets::Selection;
use crate::plugin::Session;

const MAX_STEPS: usize = 100;
/// Turns of the wheel or presses of a key that come closer than this are one step.
const SAME_STEP_S: f64 = 0.6;

/// How things were before a change.
#[derive(Default)]
pub struct Step {
    values: Vec<(&'static Spec, f32)>,
    pub station: Option<Station>,
    /// The preset and the side of A/B, if the step left them.
    pub preset: Option<Selection>,
    pub switches_sides: bool,
}

/// Controls that note what each gesture is about to change.
pub struct Recording<'a> {
    pub controls: &'a dyn Controls,
    pub step: RefCell<Step>,
}

impl Controls for Recording<'_> {
    fn settings(&self) -> Settings {
        self.controls.settings()
    }

    fn edit(&self, spec: &'static Spec, edit: Edit) {
        // Undo must never put a test signal on air.
        if edit == Edit::Begin && spec.group != Group::Test {
            self.step.borrow_mut().values.push((spec, self.value(spec)));
        }
        self.controls.edit(spec, edit);
    }

    fn bypassed(&self) -> bool {
        self.controls.bypassed()
    }

    fn set_bypassed(&self, bypassed: bool) {
        self.controls.set_bypassed(bypassed);
    }

    fn note_change(&self) {
        self.controls.note_change();
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Way {
    Undo,
    Redo,
}

#[derive(Default)]
pub struct History {
    /// For each [`Way`], the next step last.
    steps: [Vec<Step>; 2],
    changed_at_s: f64,
}

impl History {
    pub fn push(&mut self, step: Step, now_s: f64) {
        if step.values.is_empty() && step.station.is_none() && !step.switches_sides {
            return;
        }
        let [undo, redo] = &mut self.steps;
        let is_soon =
            (now_s - std::mem::replace(&mut self.changed_at_s, now_s)).abs() < SAME_STEP_S;
        let only = |step: &Step| match step.values[..] {
            [(spec, _)] if step.station.is_none() && step.preset.is_none() => Some(spec.id),
            _ => None,
        };
        if !(is_soon
            && redo.is_empty()
            && only(&step).is_some()
            && undo.last().and_then(only) == only(&step))
        {
            undo.push(step);
            undo.drain(..undo.len().saturating_sub(MAX_STEPS));
        }
        redo.clear();
    }

    pub fn can_go(&self, way: Way) -> bool {
        !self.steps[way as usize].is_empty()
    }

    pub fn go(
        &mut self,
        way: Way,
        controls: &dyn Controls,
        session: &Session,
        preset: &mut Selection,
    ) {
        let Some(step) = self.steps[way as usize].pop() else {
            return;
        };
        let back = Step {
            switches_sides: step.switches_sides,
            values: step
                .values
                .iter()
                .map(|(spec, _)| (*spec, controls.value(spec)))
                .collect(),
            station: step.station.as_ref().map(|_| session.params.station.get()),
            preset: step
                .preset
                .map(|earlier| std::mem::replace(preset, earlier)),
        };
        step.values
            .iter()
            .for_each(|(spec, value)| controls.change(spec, *value));
        if let Some(station) = step.station {
            session.params.station.replace(station);
        }
        self.steps[1 - way as usize].push(back);
    }
}
