//! Settings by name, with their ranges and defaults.

use std::ops::RangeInclusive;

use super::error::{Error, check_range};
use crate::settings::{Group, Kind, SPECS, Settings, Spec};

/// The description of one of the [`Settings`].
#[derive(Clone, Copy, Debug)]
pub struct Setting(&'static Spec);

impl Setting {
    /// Every setting. Later releases may add more.
    pub fn all() -> impl Iterator<Item = Self> {
        let specs = SPECS.iter().copied();
        specs.filter(|spec| spec.group != Group::Routing).map(Self)
    }

    fn find(id: &str) -> Result<Self, Error> {
        (Self::all().find(|setting| setting.id() == id))
            .ok_or_else(|| Error::UnknownId { id: id.into() })
    }

    /// Its lasting name, which is also its flag and its key in a preset, such as `clip-depth`.
    pub fn id(self) -> &'static str {
        self.0.id
    }

    /// A label for people.
    pub fn name(self) -> &'static str {
        self.0.name
    }

    /// What it does, in a line.
    pub fn help(self) -> &'static str {
        self.0.help
    }

    /// Such as `dB`, or empty.
    pub fn unit(self) -> &'static str {
        self.0.unit()
    }

    /// The numbers that it takes, if it is a quantity.
    pub fn range(self) -> Option<RangeInclusive<f32>> {
        match self.0.kind {
            Kind::Number(range, _) => Some(range.min..=range.max),
            Kind::Options(..) => None,
        }
    }

    /// The words that it takes: its options, or `off` for a quantity that can be off.
    pub fn words(self) -> &'static [&'static str] {
        match self.0.kind {
            Kind::Options(words, _) => words,
            Kind::Number(range, _) if range.off.is_some() => &["off"],
            Kind::Number(..) => &[],
        }
    }

    /// Its default, as [`Settings::set`] takes it.
    pub fn default_text(self) -> String {
        self.0.word(self.0.default_value())
    }
}

impl Settings {
    /// Sets a setting from text, as a flag does: `settings.set("preemphasis", "75")`.
    ///
    /// # Errors
    ///
    /// [`Error::UnknownId`] or [`Error::InvalidText`].
    pub fn set(&mut self, id: &str, text: &str) -> Result<(), Error> {
        let Setting(spec) = Setting::find(id)?;
        let value = spec.parse(text).map_err(|_| Error::InvalidText {
            id: spec.id,
            reason: format!("takes {}, not {text:?}", spec.expected()),
        })?;
        spec.set(self, value);
        Ok(())
    }

    /// A setting as text, rounded as a preset holds it.
    ///
    /// # Errors
    ///
    /// [`Error::UnknownId`].
    pub fn get(&self, id: &str) -> Result<String, Error> {
        Setting::find(id).map(|Setting(spec)| spec.word(spec.get(self)))
    }

    /// It does not allocate.
    pub(super) fn check(&self) -> Result<(), Error> {
        for setting in Setting::all() {
            if let (Some(range), Some(value)) = (setting.range(), setting.0.quantity(self)) {
                check_range(setting.id(), value, range)?;
            }
        }
        Ok(())
    }
}
