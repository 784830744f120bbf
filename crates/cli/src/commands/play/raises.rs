//! Warns of a change that lets the deviation rise, since a slip of one digit can triple it.

use std::time::{Duration, Instant};

use common::alarms::{Condition, Kind};
use engine::settings::{Agc, Clipper};

use super::Arguments;
use super::listing::Listing;

const WARNING: Duration = Duration::from_secs(600);

/// Each key that bears on the deviation, with a number that grows with it.
fn measures(arguments: &Arguments) -> [(&'static str, f32); 11] {
    let settings = &arguments.flags.settings;
    let overshoot = match settings.clipper {
        Clipper::Clean => 0.0,
        Clipper::Off => 2.0,
        _ => 1.0,
    };
    [
        ("level", settings.level),
        (
            "hardware-volume",
            arguments.choice().volume_db.unwrap_or(f32::NEG_INFINITY),
        ),
        ("threshold", settings.threshold),
        ("hf-gain", settings.hf_gain),
        ("pilot", settings.pilot),
        ("rds-level", settings.rds_level),
        ("test-level", settings.test_level),
        ("clipper", overshoot),
        (
            "gain",
            if settings.agc == Agc::Off {
                settings.gain
            } else {
                f32::NAN
            },
        ),
        ("power-limit", settings.power_limit.unwrap_or(f32::INFINITY)),
        ("rf-mask", f32::from(!settings.rf_mask)),
    ]
}

struct Raise {
    key: &'static str,
    /// The measure and the value before it, and the value now.
    from: f32,
    values: [String; 2],
    at: Instant,
}

#[derive(Default)]
pub struct Raises(Vec<Raise>);

impl Raises {
    /// A key that is put back ends its warning.
    pub fn follow(&mut self, old: &Arguments, new: &Arguments, now: Instant) {
        self.0.retain(|it| now - it.at < WARNING);
        let listings = [old, new].map(Listing::of);
        for ((key, before), (_, after)) in measures(old).into_iter().zip(measures(new)) {
            let values = listings.each_ref().map(|it| it.value(key));
            match self.0.iter_mut().find(|it| it.key == key) {
                Some(raise) => {
                    [_, raise.values[1]] = values;
                    raise.at = if after > before { now } else { raise.at };
                }
                None => self.0.push(Raise {
                    key,
                    from: before,
                    values,
                    at: now,
                }),
            }
            self.0.retain(|it| it.key != key || after > it.from);
        }
    }

    pub fn condition(&self, now: Instant) -> Option<Condition> {
        let standing = self.0.iter().filter(|it| now - it.at < WARNING);
        let words = |Raise {
                         key,
                         values: [old, new],
                         ..
                     }: &Raise| format!("{key} went from {old} to {new}");
        let changes: Vec<String> = standing.map(words).collect();
        let cause = || {
            format!(
                "a change has raised the deviation: {}",
                changes.join(", and ")
            )
        };
        (!changes.is_empty()).then(|| Kind::Raised.because(cause()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::commands::play::config::tests::read;

    #[test]
    fn a_raise_stands_for_ten_minutes_unless_it_is_put_back() {
        let setup = |lines| read(&format!("device = a\n{lines}"), "").unwrap().0;
        let (mut raises, mut old, start) =
            (Raises::default(), setup("level = -14"), Instant::now());
        for (minute, lines, cause) in [
            (0, "level = -15\nbass = 6", ""),
            (1, "level = -4", "level went from -15.00 to -4.00"),
            (
                2,
                "level = -8\nmode = mono",
                "level went from -15.00 to -8.00",
            ),
            (
                3,
                "level = -15\nthreshold = 105",
                "threshold went from 100.0 to 105.0",
            ),
            (
                12,
                "level = -15\nthreshold = 105",
                "threshold went from 100.0 to 105.0",
            ),
            (14, "level = -15\nthreshold = 105", ""),
        ] {
            let (new, now) = (setup(lines), start + Duration::from_secs(60 * minute));
            raises.follow(&old, &new, now);
            let found = raises.condition(now).map(|it| it.cause).unwrap_or_default();
            assert_eq!(found.split(": ").last(), Some(cause));
            old = new;
        }
    }
}
