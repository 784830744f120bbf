//! The host's parameters, made from the table of settings.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, RwLock};

use atomic_float::AtomicF32;
use common::device::DeviceChoice;
use engine::settings::{Group, SPECS, Settings, Spec, settings_table, specs};
use nice_plug::prelude::*;

use super::fields::{Format, Locks, SavedWindow, Sides, StationField};

pub const BYPASS_ID: &str = "bypass";

/// Where a setting's value lives.
#[derive(Clone, Copy)]
pub enum Handle<'a> {
    Number(&'a FloatParam),
    Choice(&'a IntParam),
    /// A test setting. It is no parameter, because hosts restore those by themselves, and a
    /// project must never open with a test signal on air.
    Transient(&'a AtomicF32),
}

impl Handle<'_> {
    fn value(self) -> f32 {
        match self {
            Self::Number(param) => param.value(),
            Self::Choice(param) => param.value() as f32,
            Self::Transient(value) => value.load(Relaxed),
        }
    }
}

/// A stray automation lane must not undo a calibration, or send the monitor to a transmitter.
fn is_fixed(spec: &Spec) -> bool {
    spec.group == Group::Calibration
        || [specs::output.id, specs::stereo_output.id].contains(&spec.id)
}

/// One of the framework's parameter types. The engine smooths changes, so these do not.
trait Hosted {
    fn build(spec: &'static Spec) -> Self;
    fn handle(&self) -> Handle<'_>;
}

impl Hosted for FloatParam {
    fn build(spec: &'static Spec) -> Self {
        let (min, max) = spec.span();
        let param = Self::new(
            spec.name,
            spec.default_value(),
            FloatRange::Linear { min, max },
        )
        .with_value_to_string(Arc::new(|value| spec.display(value)))
        .with_string_to_value(Arc::new(|text| spec.parse(text).ok()));
        if is_fixed(spec) {
            param.non_automatable()
        } else {
            param
        }
    }

    fn handle(&self) -> Handle<'_> {
        Handle::Number(self)
    }
}

impl Hosted for IntParam {
    fn build(spec: &'static Spec) -> Self {
        let range = IntRange::Linear {
            min: 0,
            max: spec.span().1 as i32,
        };
        let param = Self::new(spec.name, spec.default_value() as i32, range)
            .with_value_to_string(Arc::new(|value| spec.display(value as f32)))
            .with_string_to_value(Arc::new(|text| {
                spec.parse(text).ok().map(|value| value as i32)
            }));
        if is_fixed(spec) {
            param.non_automatable()
        } else {
            param
        }
    }

    fn handle(&self) -> Handle<'_> {
        Handle::Choice(self)
    }
}

macro_rules! param_type {
    (options) => {
        IntParam
    };
    ($number:ident) => {
        FloatParam
    };
}

macro_rules! define_parameters {
    (
        stored {$($(#[$mark:meta])* $field:ident: $ty:ty = $default:expr, $id:tt, $name:tt,
            $group:ident, $kind:ident $arguments:tt, $help:tt;)*}
        added {$($(#[$a_mark:meta])* $added:ident: $a_ty:ty = $a_default:expr, $a_id:tt, $a_name:tt,
            $a_group:ident, $a_kind:ident $a_arguments:tt, $a_help:tt;)*}
        transient {$($(#[$t_mark:meta])* $test:ident: $t_ty:ty = $t_default:expr, $t_id:tt, $t_name:tt,
            $t_group:ident, $t_kind:ident $t_arguments:tt, $t_help:tt;)*}
    ) => {
        /// Everything that a project stores.
        #[derive(Params)]
        pub struct Parameters {
            $(#[id = $id] $field: param_type!($kind),)*
            #[id = "bypass"]
            pub bypass: BoolParam,
            $(#[id = $a_id] $added: param_type!($a_kind),)*
            #[persist = "format"]
            format: Format,
            #[persist = "station"]
            pub station: StationField,
            #[persist = "device"]
            pub device: RwLock<Option<DeviceChoice>>,
            #[persist = "window"]
            pub window: RwLock<SavedWindow>,
            #[persist = "locks"]
            pub locks: RwLock<Locks>,
            #[persist = "sides"]
            pub sides: RwLock<Sides>,
            $($test: Arc<AtomicF32>,)*
        }

        impl Parameters {
            pub fn new(station: StationField) -> Self {
                $(let $test = Arc::new(AtomicF32::new(specs::$test.default_value()));)*
                Self {
                    $($field: Hosted::build(&specs::$field),)*
                    bypass: BoolParam::new("Bypass", false).make_bypass(),
                    $($added: Hosted::build(&specs::$added),)*
                    format: Format::resetting(vec![$((&specs::$test, $test.clone()),)*]),
                    station,
                    device: RwLock::default(),
                    window: RwLock::default(),
                    locks: RwLock::default(),
                    sides: RwLock::default(),
                    $($test,)*
                }
            }

            /// Each setting with its handle.
            pub fn handles(&self) -> impl Iterator<Item = (&'static Spec, Handle<'_>)> {
                SPECS.iter().copied().zip([
                    $(self.$field.handle(),)*
                    $(self.$added.handle(),)*
                    $(Handle::Transient(&self.$test),)*
                ])
            }
        }
    };
}
settings_table!(define_parameters);

impl Parameters {
    /// The current values. Safe on the audio thread.
    pub fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        self.handles()
            .for_each(|(spec, handle)| spec.set(&mut settings, handle.value()));
        settings
    }
}
