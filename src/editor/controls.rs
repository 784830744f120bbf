//! How the views read and change settings.

use engine::settings::{Settings, Spec};

/// One step of a gesture. Hosts record automation from its beginning to its end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Edit {
    Begin,
    Set(f32),
    End,
}

/// The owner of the settings: the host, or a test.
pub trait Controls {
    fn settings(&self) -> Settings;
    fn edit(&self, spec: &'static Spec, edit: Edit);
    fn bypassed(&self) -> bool;
    fn set_bypassed(&self, bypassed: bool);
    /// Says that something other than a setting has changed, and needs saving.
    fn note_change(&self);

    fn value(&self, spec: &Spec) -> f32 {
        spec.get(&self.settings())
    }

    /// Whether a licence's limit is locked. Other settings have no lock.
    fn lock(&self, _spec: &Spec) -> Option<bool> {
        None
    }

    fn set_lock(&self, _spec: &Spec, _is_locked: bool) {}

    /// For the control that is being dragged: where it is, if that must wait for an answer.
    fn held_back(&self, _spec: &Spec) -> Option<f32> {
        None
    }

    /// A whole gesture in one step.
    fn change(&self, spec: &'static Spec, value: f32) {
        for edit in [Edit::Begin, Edit::Set(value), Edit::End] {
            self.edit(spec, edit);
        }
    }
}
