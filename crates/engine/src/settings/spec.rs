//! How a setting is described, printed and parsed.

use super::{Group, LICENCE_LIMITS, Settings, specs};

/// A setting's type, which travels as one number: the quantity, or an option's index.
pub trait Value: Copy {
    /// The words for the options, by index. A quantity has none.
    const OPTIONS: &'static [&'static str] = &[];
    /// The value as a number. "Off" for a quantity is infinite.
    fn to_number(self) -> f32;
    /// The inverse of [`Value::to_number`].
    fn from_number(number: f32) -> Self;
}

impl Value for f32 {
    fn to_number(self) -> f32 {
        self
    }
    fn from_number(number: f32) -> Self {
        number
    }
}

impl Value for Option<f32> {
    fn to_number(self) -> f32 {
        self.unwrap_or(f32::INFINITY)
    }
    fn from_number(number: f32) -> Self {
        number.is_finite().then_some(number)
    }
}

impl Value for bool {
    const OPTIONS: &'static [&'static str] = &["off", "on"];
    fn to_number(self) -> f32 {
        f32::from(self)
    }
    fn from_number(number: f32) -> Self {
        number >= 0.5
    }
}

macro_rules! choice {
    ($(#[$doc:meta])* $name:ident { $($option:ident = $word:literal),* $(,)? }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $name { $(#[doc = concat!("`", $word, "` as a flag or in a preset.")] $option),* }

        impl Value for $name {
            const OPTIONS: &'static [&'static str] = &[$($word),*];
            fn to_number(self) -> f32 {
                f32::from(self as u8)
            }
            fn from_number(number: f32) -> Self {
                let all = [$(Self::$option),*];
                all[(number.round() as usize).min(all.len() - 1)]
            }
        }
    };
}
pub(super) use choice;

/// The span of a quantity.
#[derive(Clone, Copy, Debug)]
pub struct Range {
    pub min: f32,
    pub max: f32,
    /// Decimal places worth showing.
    pub decimals: usize,
    /// Whether a control should give each octave the same travel.
    pub logarithmic: bool,
    /// The number that stands for "off", one unit outside the span.
    pub off: Option<f32>,
}

impl Range {
    /// Where a control's travel starts, "off" included.
    pub fn start(&self) -> f32 {
        self.off.map_or(self.min, |off| off.min(self.min))
    }

    /// Where it ends.
    pub fn end(&self) -> f32 {
        self.off.map_or(self.max, |off| off.max(self.max))
    }

    fn is_off(&self, value: f32) -> bool {
        self.off
            .is_some_and(|off| (value.clamp(self.start(), self.end()) - off).abs() < 0.5)
    }
}

/// The values that a setting takes, and their unit.
#[derive(Clone, Copy, Debug)]
pub enum Kind {
    Number(Range, &'static str),
    Options(&'static [&'static str], &'static str),
}

/// The kinds that the settings table names. `$ty` is the field's type.
macro_rules! kind {
    (options<$ty:ty>($unit:expr)) => { Kind::Options(<$ty>::OPTIONS, $unit) };
    (number<$ty:ty>($($span:tt)*)) => { kind!(false, None, $($span)*) };
    (octaves<$ty:ty>($($span:tt)*)) => { kind!(true, None, $($span)*) };
    (number_or_off<$ty:ty>($min:expr, $max:expr, $($rest:tt)*)) => {
        kind!(false, Some($max + 1.0), $min, $max, $($rest)*)
    };
    (off_or_number<$ty:ty>($min:expr, $($rest:tt)*)) => { kind!(false, Some($min - 1.0), $min, $($rest)*) };
    ($logarithmic:expr, $off:expr, $min:expr, $max:expr, $unit:expr, $decimals:expr) => {
        Kind::Number(Range { min: $min, max: $max, decimals: $decimals, logarithmic: $logarithmic, off: $off }, $unit)
    };
}
pub(super) use kind;

/// Text that is not a value of the setting it was given for.
#[derive(Debug, thiserror::Error, PartialEq)]
#[error("{id} takes {expected}, not {text:?}")]
pub struct SettingError {
    id: &'static str,
    expected: String,
    text: String,
}

/// One setting.
#[derive(Debug)]
pub struct Spec {
    /// The flag, the preset key and the parameter ID.
    pub id: &'static str,
    pub name: &'static str,
    pub help: &'static str,
    pub group: Group,
    pub kind: Kind,
    pub(super) read: fn(&Settings) -> f32,
    pub(super) write: fn(&mut Settings, f32),
}

impl Spec {
    /// This setting's value as a finite number, with "off" at one end of the range.
    pub fn get(&self, settings: &Settings) -> f32 {
        let value = (self.read)(settings);
        match self.kind {
            Kind::Number(Range { off: Some(off), .. }, _) if value == f32::INFINITY => off,
            Kind::Number(range, _) if value > range.max => range.end(),
            _ => value,
        }
    }

    /// The value as it stands, in range or not, unless it is "off".
    pub fn quantity(&self, settings: &Settings) -> Option<f32> {
        let can_be_off = matches!(self.kind, Kind::Number(range, _) if range.off.is_some());
        Some((self.read)(settings)).filter(|value| !(can_be_off && *value == f32::INFINITY))
    }

    /// Stores `value`, brought into range. NaN gives the default.
    pub fn set(&self, settings: &mut Settings, value: f32) {
        let value = if value.is_nan() {
            self.default_value()
        } else {
            value
        };
        (self.write)(
            settings,
            match self.kind {
                Kind::Number(range, _) if range.is_off(value) => f32::INFINITY,
                Kind::Number(range, _) => value.clamp(range.min, range.max),
                Kind::Options(..) => value,
            },
        );
    }

    pub fn default_value(&self) -> f32 {
        self.get(&Settings::default())
    }

    /// The lowest and highest numbers that a control travels between.
    pub fn span(&self) -> (f32, f32) {
        match self.kind {
            Kind::Number(range, _) => (range.start(), range.end()),
            Kind::Options(options, _) => (0.0, options.len() as f32 - 1.0),
        }
    }

    pub fn unit(&self) -> &'static str {
        let (Kind::Number(_, unit) | Kind::Options(_, unit)) = self.kind;
        unit
    }

    /// `value` as a flag or a preset writes it.
    pub fn word(&self, value: f32) -> String {
        match self.kind {
            Kind::Number(range, _) if range.is_off(value) => "off".into(),
            Kind::Number(range, _) => {
                // Rounding first, and adding zero, keeps "-0.0" off the screen.
                let scale = 10f32.powi(range.decimals as i32);
                format!(
                    "{:.*}",
                    range.decimals,
                    (value.clamp(range.min, range.max) * scale).round() / scale + 0.0
                )
            }
            Kind::Options(options, _) => {
                options[(value.round() as usize).min(options.len() - 1)].into()
            }
        }
    }

    /// `value` with its unit, for people.
    pub fn display(&self, value: f32) -> String {
        let word = self.word(value);
        match self.unit() {
            _ if word.parse::<f32>().is_err() => word[..1].to_uppercase() + &word[1..],
            "°" => format!("{word}°"),
            unit => format!("{word} {unit}"),
        }
    }

    /// The accepted values in words, such as "50 to 125 %".
    pub fn expected(&self) -> String {
        match self.kind {
            Kind::Number(Range { min, max, off, .. }, unit) => {
                format!(
                    "{min} to {max} {unit}{}",
                    if off.is_some() { " or off" } else { "" }
                )
            }
            Kind::Options(options, _) => {
                let (others, last) = options.split_at(options.len() - 1);
                format!("{} or {}", others.join(", "), last[0])
            }
        }
    }

    pub fn is_licence_limit(&self) -> bool {
        LICENCE_LIMITS.iter().any(|limit| limit.id == self.id)
    }

    /// Whether it is a share of full modulation, and so can be typed in kHz or dB too.
    pub fn is_modulation(&self) -> bool {
        [specs::threshold.id, specs::pilot.id, specs::rds_level.id].contains(&self.id)
    }

    /// A value that was typed in another unit than its own. 100 % is ±75 kHz, and 0 dB.
    fn converted(&self, typed: &str) -> Option<f32> {
        let number = |unit: &str| -> Option<f64> {
            let number = typed.strip_suffix(unit)?.trim().trim_start_matches('±');
            number.replace(',', ".").parse().ok()
        };
        let value = match self.unit() {
            "Hz" => number("khz")? * 1e3,
            _ if !self.is_modulation() => return None,
            _ => (number("khz").map(|khz| khz / 0.75))
                .or_else(|| Some(100.0 * 10f64.powf(number("db")? / 20.0)))?,
        };
        Some(value as f32)
    }

    /// Reads a value as people type it: any letter case, with or without the unit, with a decimal
    /// point or comma.
    pub fn parse(&self, text: &str) -> Result<f32, SettingError> {
        let plain = |text: &str| {
            text.trim()
                .to_lowercase()
                .replace(['µ', 'μ'], "u")
                .replace('−', "-")
        };
        let typed = plain(text);
        let word = typed
            .strip_suffix(&plain(self.unit()))
            .or_else(|| {
                typed
                    .strip_suffix("db")
                    .filter(|_| self.unit().starts_with("dB"))
            })
            .unwrap_or(&typed)
            .trim_end();
        let value = match self.kind {
            Kind::Number(range, _) if word == "off" => range.off,
            Kind::Number(range, _) => (self.converted(&typed))
                .or_else(|| word.replace(',', ".").parse().ok())
                .filter(|value| (range.min..=range.max).contains(value)),
            Kind::Options(options, _) => options
                .iter()
                .position(|option| *option == word)
                .map(|index| index as f32),
        };
        value.ok_or_else(|| SettingError {
            id: self.id,
            expected: self.expected(),
            text: text.into(),
        })
    }
}

#[cfg(test)]
mod tests {
    use crate::settings::{SPECS, Settings, specs};

    #[test]
    fn what_is_shown_parses_back() {
        for spec in SPECS {
            let value = spec.default_value();
            assert_eq!(spec.parse(&spec.display(value)), Ok(value), "{}", spec.id);
            assert_eq!(spec.parse(&spec.word(value)), Ok(value), "{}", spec.id);
        }
    }

    #[test]
    fn the_manual_gives_every_range_and_default() {
        let manual = include_str!("../../../../docs/settings.md");
        for spec in SPECS {
            let expected = spec.expected();
            let default = spec.word(spec.default_value());
            assert!(
                manual.contains(&format!("{}` | {expected} | {default} |", spec.id)),
                "{}",
                spec.id
            );
        }
    }

    #[test]
    fn values_are_read_as_people_type_them() {
        assert_eq!(specs::threshold.parse("±67,5 kHz").ok(), Some(90.0));
        assert_eq!(specs::threshold.parse("−1 dB").map(f32::round), Ok(89.0));
        assert_eq!(specs::pilot.parse("-20dB"), Ok(10.0));
        assert!(specs::density.parse("30 kHz").is_err() && specs::density.parse("-1 dB").is_err());
        assert_eq!(specs::pilot.parse("6.75khz").ok(), Some(9.0));
        assert_eq!(specs::test_frequency.parse("15 kHz").ok(), Some(15_000.0));
        assert_eq!(specs::gain.parse(" −3,5 DB"), Ok(-3.5));
        assert_eq!(specs::preemphasis.parse("75us"), Ok(2.0));
        assert_eq!(specs::power_limit.parse("OFF"), Ok(13.0));
        assert_eq!(specs::high_pass.parse("Off"), Ok(9.0));
        assert!(specs::high_pass.parse("9").is_err() && specs::gain.parse("off").is_err());
        assert_eq!(specs::gain.display(-0.01), "0.0 dB");
    }

    #[test]
    fn a_bad_value_names_the_range() {
        for text in ["126", "nan", "loud", ""] {
            let message = specs::threshold.parse(text).unwrap_err().to_string();
            assert_eq!(
                message,
                format!("threshold takes 50 to 125 %, not {text:?}")
            );
        }
    }

    #[test]
    fn wild_numbers_are_brought_into_range() {
        let wild = Settings {
            gain: f32::NAN,
            threshold: 1e9,
            pilot: -4.0,
            ..Settings::default()
        };
        assert_eq!(
            wild.sanitised(),
            Settings {
                threshold: 125.0,
                pilot: 0.0,
                ..Settings::default()
            }
        );
    }
}
