//! The one way by which the editor changes a licence's limit: from a knob, a preset, A/B or Undo.
//!
//! A locked limit does not change. On air, one is loosened only after a question.

use std::cell::RefCell;

use engine::settings::{Settings, Spec};

use super::change::{Cause, Change};
use super::controls::{Controls, Edit};
use super::history::Way;
use super::limits::is_loosened;
use super::widgets::question::ask;
use crate::plugin::Session;

/// Once the user has agreed to turn a limit's own control, it stays free until it rests this long.
const AGREED_S: f64 = 20.0;

#[derive(Default)]
pub struct Gate {
    is_on_air: bool,
    now_s: f64,
    /// The limit that was agreed to, and when it was last turned.
    agreed: Option<(&'static str, f64)>,
    /// Where a drag began, and where it is if that is beyond what may go on air unasked.
    drag: Option<(f32, Option<f32>)>,
    /// With whether it may need an answer.
    waiting: Option<(Change, bool)>,
}

impl Gate {
    pub fn begin_frame(&mut self, now_s: f64, is_on_air: bool) {
        (self.now_s, self.is_on_air) = (now_s, is_on_air);
        self.agreed.take_if(|(_, at_s)| now_s - *at_s > AGREED_S);
    }

    /// It is dropped if another is still waiting for its answer.
    pub fn propose(&mut self, change: Change) {
        self.waiting.get_or_insert((change, self.is_on_air));
    }

    /// Gives what may be made of the change that is waiting, once that is known.
    pub fn pass(
        &mut self,
        context: &egui::Context,
        controls: &dyn Controls,
        session: &Session,
    ) -> Option<Change> {
        let (mut change, is_on_air) = self.waiting.take()?;
        let locks = session.locks();
        change.values.retain(|(spec, _)| !locks.contains(spec.id));
        let loosens = |&(spec, to): &(&Spec, f32)| is_loosened(spec, controls.value(spec), to);
        if !is_on_air || !change.values.iter().any(loosens) {
            return Some(change);
        }
        let (subject, answers): (&str, &[&str]) = match &change.cause {
            Cause::Control => ("This", &["Cancel", "Change it"]),
            Cause::Preset(name) => (name, &["Cancel", "Load, but keep these", "Load it all"]),
            Cause::Sides => (
                "The other side",
                &["Cancel", "Switch, but keep these", "Switch it all"],
            ),
            Cause::History(Way::Undo) => ("Undo", &["Cancel", "Undo it"]),
            Cause::History(Way::Redo) => ("Redo", &["Cancel", "Redo it"]),
        };
        let mut lines = vec![format!("{subject} changes what your licence may limit:")];
        lines.extend(
            (change.values.iter().filter(|it| loosens(it))).map(|&(spec, to)| {
                let [from, to] = [controls.value(spec), to].map(|value| spec.display(value));
                format!("{} from {from} to {to}", spec.name)
            }),
        );
        let Some(answer) = ask(context, &lines, answers) else {
            self.waiting = Some((change, true));
            return None;
        };
        context.request_repaint();
        if change.cause == Cause::Control && answer > 0 {
            self.agreed = (change.values.first()).map(|(spec, _)| (spec.id, self.now_s));
        } else if answer + 1 < answers.len() {
            change.values.retain(|it| !loosens(it));
        }
        (answer > 0).then_some(change)
    }

    /// Whether a limit's own control may go between these values at once.
    fn lets_through(&mut self, spec: &Spec, from: f32, to: f32) -> bool {
        match &mut self.agreed {
            Some((id, at_s)) if *id == spec.id => {
                *at_s = self.now_s;
                true
            }
            _ => !self.is_on_air || !is_loosened(spec, from, to),
        }
    }
}

/// The controls that the views get.
pub struct Gated<'a> {
    pub controls: &'a dyn Controls,
    pub session: &'a Session,
    pub gate: RefCell<&'a mut Gate>,
}

impl Controls for Gated<'_> {
    fn settings(&self) -> Settings {
        self.controls.settings()
    }

    /// A drag stops where it began, and what lies beyond is asked about when it ends.
    fn edit(&self, spec: &'static Spec, mut edit: Edit) {
        if self.lock(spec) == Some(true) {
            return;
        }
        let gate = &mut **self.gate.borrow_mut();
        match (edit, gate.drag) {
            _ if !spec.is_licence_limit() => {}
            (Edit::Begin, _) => gate.drag = Some((self.value(spec), None)),
            (Edit::Set(to), Some((from, _))) => {
                let is_held = !gate.lets_through(spec, from, to);
                gate.drag = Some((from, is_held.then_some(to)));
                edit = Edit::Set(if is_held { from } else { to });
            }
            (Edit::Set(_), None) => return,
            (Edit::End, _) => {
                if let Some((_, Some(to))) = gate.drag.take() {
                    gate.propose(Change::of(spec, to));
                }
            }
        }
        self.controls.edit(spec, edit);
    }

    fn change(&self, spec: &'static Spec, value: f32) {
        let gate = &mut **self.gate.borrow_mut();
        match self.lock(spec) {
            Some(true) => {}
            Some(false) if !gate.lets_through(spec, self.value(spec), value) => {
                gate.propose(Change::of(spec, value));
            }
            _ => self.controls.change(spec, value),
        }
    }

    fn held_back(&self, spec: &Spec) -> Option<f32> {
        let gate = self.gate.borrow();
        gate.drag.filter(|_| spec.is_licence_limit())?.1
    }

    fn lock(&self, spec: &Spec) -> Option<bool> {
        spec.is_licence_limit()
            .then(|| self.session.locks().contains(spec.id))
    }

    fn set_lock(&self, spec: &Spec, is_locked: bool) {
        let mut locks = self.session.locks();
        locks.retain(|id| id != spec.id);
        locks.extend(is_locked.then(|| spec.id.into()));
        self.session.set_locks(locks);
        self.note_change();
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
