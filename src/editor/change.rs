//! A whole change that the editor means to make, or that would take one back.

use engine::rds::Station;
use engine::settings::{SPECS, Settings, Spec};

use super::controls::Controls;
use super::history::Way;
use super::presets::Selection;
use crate::plugin::{Session, Sides};

#[derive(Clone, Default, PartialEq)]
pub enum Cause {
    /// A setting's own knob or switch.
    #[default]
    Control,
    Preset(String),
    Sides,
    History(Way),
}

#[derive(Clone, Default)]
pub struct Change {
    pub cause: Cause,
    pub values: Vec<(&'static Spec, f32)>,
    pub station: Option<Station>,
    pub sides: Option<Sides>,
    pub selection: Option<Selection>,
}

impl Change {
    pub fn of(spec: &'static Spec, value: f32) -> Self {
        Self {
            values: vec![(spec, value)],
            ..Self::default()
        }
    }

    /// Of the settings that differ.
    pub fn between(present: &Settings, wanted: &Settings) -> Self {
        let differing = (SPECS.iter()).filter(|spec| spec.get(wanted) != spec.get(present));
        Self {
            values: differing.map(|&spec| (spec, spec.get(wanted))).collect(),
            ..Self::default()
        }
    }

    pub fn is_empty(&self) -> bool {
        self.values.is_empty() && self.station.is_none() && self.sides.is_none()
    }

    /// Makes it, and returns the change that takes it back.
    pub fn make(
        self,
        controls: &dyn Controls,
        session: &Session,
        selection: &mut Selection,
    ) -> Self {
        let back = Self {
            cause: self.cause,
            values: (self.values.iter())
                .map(|&(spec, _)| (spec, controls.value(spec)))
                .collect(),
            station: self.station.as_ref().map(|_| session.params.station.get()),
            sides: self.sides.as_ref().map(|_| session.sides()),
            selection: (self.selection).map(|it| std::mem::replace(selection, it)),
        };
        for (spec, value) in self.values {
            controls.change(spec, value);
        }
        if let Some(station) = self.station {
            session.params.station.replace(station);
        }
        if let Some(sides) = self.sides {
            session.set_sides(sides);
        }
        back
    }
}
