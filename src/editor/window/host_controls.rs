//! Passes the views' edits to the host.

use std::sync::atomic::Ordering::Relaxed;

use engine::settings::{Settings, Spec};
use nice_plug::prelude::{Param, ParamSetter};

use super::link::Link;
use crate::editor::controls::{Controls, Edit};
use crate::plugin::Handle;

pub struct HostControls<'a> {
    pub link: &'a Link,
    pub setter: ParamSetter<'a>,
}

impl HostControls<'_> {
    fn send<P: Param>(&self, param: &P, edit: Edit, convert: impl Fn(f32) -> P::Plain) {
        match edit {
            Edit::Begin => self.setter.begin_set_parameter(param),
            Edit::Set(value) => {
                let normalized = param.preview_normalized(convert(value));
                self.setter.set_parameter_normalized(param, normalized);
                // The framework waits for the value to come back with the audio, and a host may
                // stop calling without saying so.
                if self.link.session.has_stopped.load(Relaxed) {
                    // SAFETY: the pointer is to `param`, whose value is atomic.
                    unsafe { param.as_ptr()._internal_set_normalized_value(normalized) };
                }
            }
            Edit::End => self.setter.end_set_parameter(param),
        }
    }
}

impl Controls for HostControls<'_> {
    fn settings(&self) -> Settings {
        self.link.session.params.settings()
    }

    fn edit(&self, spec: &'static Spec, edit: Edit) {
        let handle = self
            .link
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
        self.link.is_dirty.store(true, Relaxed);
    }

    fn bypassed(&self) -> bool {
        self.link.session.params.bypass.value()
    }

    fn set_bypassed(&self, bypassed: bool) {
        for edit in [Edit::Begin, Edit::Set(0.0), Edit::End] {
            self.send(&self.link.session.params.bypass, edit, |_| bypassed);
        }
    }
}
