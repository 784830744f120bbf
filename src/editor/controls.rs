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

    /// A whole gesture in one step.
    fn change(&self, spec: &'static Spec, value: f32) {
        for edit in [Edit::Begin, Edit::Set(value), Edit::End] {
            self.edit(spec, edit);
        }
    }
}
