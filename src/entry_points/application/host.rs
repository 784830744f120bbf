//! What the editor asks of a host: to change a parameter, and to save and load the state.

use std::sync::Arc;

use nice_plug::context::gui::GuiContextInner;
use nice_plug::plugin::{ParamValue, PluginState};
use nice_plug::prelude::{ParamPtr, Params, PluginApi};

use crate::plugin::{Session, migrate};

pub struct Host(pub Arc<Session>);

impl GuiContextInner for Host {
    fn plugin_api(&self) -> PluginApi {
        PluginApi::Standalone
    }

    // Nothing records automation here, so a gesture needs no beginning or end.
    unsafe fn raw_begin_set_parameter(&self, _: ParamPtr) {}

    unsafe fn raw_end_set_parameter(&self, _: ParamPtr) {}

    unsafe fn raw_set_parameter_normalized(&self, param: ParamPtr, normalized: f32) {
        // SAFETY: the caller vouches for the pointer, and the value behind it is atomic.
        unsafe { param._internal_set_normalized_value(normalized) };
    }

    fn get_state(&self) -> PluginState {
        let stored = |(id, param, _): (String, ParamPtr, String)| {
            // SAFETY: it points into the session's parameters, which this holds.
            let value = unsafe { param.unmodulated_plain_value() };
            let value = match param {
                ParamPtr::FloatParam(_) => ParamValue::F32(value),
                ParamPtr::BoolParam(_) => ParamValue::Bool(value != 0.0),
                _ => ParamValue::I32(value as i32),
            };
            (id, value)
        };
        PluginState {
            version: env!("CARGO_PKG_VERSION").into(),
            params: self.0.params.param_map().into_iter().map(stored).collect(),
            fields: self.0.params.serialize_fields(),
        }
    }

    fn set_state(&self, mut state: PluginState) {
        migrate(&mut state);
        for (id, param, _) in self.0.params.param_map() {
            let value = match state.params.get(&id) {
                Some(ParamValue::F32(value)) => *value,
                Some(ParamValue::I32(value)) => *value as f32,
                Some(ParamValue::Bool(value)) => f32::from(*value),
                _ => continue,
            };
            // SAFETY: it points into the session's parameters, which this holds.
            unsafe { self.raw_set_parameter_normalized(param, param.preview_normalized(value)) };
        }
        self.0.params.deserialize_fields(&state.fields);
    }

    fn request_restart(&self) {}
}
