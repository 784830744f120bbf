//! Undo and redo of what is done in the editor. A host's automation is left alone.

use std::cell::RefCell;

use engine::settings::{Group, Settings, Spec};

use super::change::{Cause, Change};
use super::controls::{Controls, Edit};

const MAX_STEPS: usize = 100;
/// Turns of the wheel or presses of a key that come closer than this are one step.
const SAME_STEP_S: f64 = 0.6;

/// Controls that note what each gesture is about to change.
pub struct Recording<'a> {
    pub controls: &'a dyn Controls,
    pub step: RefCell<Change>,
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
    /// For each [`Way`], the changes that lead there, with the next one last.
    steps: [Vec<Change>; 2],
    changed_at_s: f64,
}

impl History {
    /// Takes the change that would take back the one that has just been made.
    pub fn push(&mut self, step: Change, now_s: f64) {
        if let Cause::History(way) = step.cause {
            self.steps[way as usize].pop();
            return self.steps[1 - way as usize].push(step);
        }
        if step.is_empty() {
            return;
        }
        let [undo, redo] = &mut self.steps;
        let is_soon =
            (now_s - std::mem::replace(&mut self.changed_at_s, now_s)).abs() < SAME_STEP_S;
        let only = |step: &Change| match step.values[..] {
            [(spec, _)] if step.station.is_none() && step.cause == Cause::Control => Some(spec.id),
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

    pub fn next(&self, way: Way) -> Option<Change> {
        Some(Change {
            cause: Cause::History(way),
            ..self.steps[way as usize].last()?.clone()
        })
    }
}
