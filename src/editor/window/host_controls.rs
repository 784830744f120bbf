//! Passes the views' edits to the host.

use std::sync::atomic::Ordering::Relaxed;

use nice_plug::prelude::{Param, ParamSetter};

use super::handle::Unsaved;
use crate::editor::controls::{Controls, Edit};
use crate::plugin::{Handle, Session};
use crate::settings::{Settings, Spec};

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
