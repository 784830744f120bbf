//! How the views read and change settings.

use std::sync::atomic::Ordering::Relaxed;

use nice_plug::prelude::{Param, ParamSetter};

use super::handle::Unsaved;
use crate::plugin::{Handle, Session};
use crate::settings::{Settings, Spec};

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

pub struct HostControls<'a> {
    pub session: &'a Session,
    pub setter: ParamSetter<'a>,
    pub unsaved: &'a Unsaved,
}

impl HostControls<'_> {
    fn send<P: Param>(&self, param: &P, edit: Edit, convert: impl Fn(f32) -> P::Plain) {
        match edit {
            Edit::Begin => self.setter.begin_set_parameter(param),
            Edit::Set(value) => self.setter.set_parameter(param, convert(value)),
            Edit::End => self.setter.end_set_parameter(param),
        }
    }
}

impl Controls for HostControls<'_> {
    fn settings(&self) -> Settings {
        self.session.params.settings()
    }

    fn edit(&self, spec: &'static Spec, edit: Edit) {
        let handle = self
            .session
            .params
            .handles()
            .find(|(other, _)| other.id == spec.id);
        match (handle.map(|(_, handle)| handle), edit) {
            (Some(Handle::Number(param)), _) => self.send(param, edit, |value| value),
            (Some(Handle::Choice(param)), _) => self.send(param, edit, |value| value as i32),
            (Some(Handle::Transient(stored)), Edit::Set(value)) => stored.store(value, Relaxed),
            _ => {}
        }
    }

    fn note_change(&self) {
        self.unsaved.note();
    }

    fn bypassed(&self) -> bool {
        self.session.params.bypass.value()
    }

    fn set_bypassed(&self, bypassed: bool) {
        for edit in [Edit::Begin, Edit::Set(0.0), Edit::End] {
            self.send(&self.session.params.bypass, edit, |_| bypassed);
        }
    }
}
