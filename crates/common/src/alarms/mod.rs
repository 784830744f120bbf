//! The one judge of what is on air, for the editor's light and for `play`'s log and status.
//!
//! Each part of the way to the air reports its [`Condition`]s, and [`Alarms`] keeps them over time.

mod input;
mod kind;
mod recent;
mod signal;
#[cfg(test)]
mod tests;

pub use input::{InputMonitor, SILENCE_DBFS, SilenceRule};
pub use kind::{Condition, Kind};
pub use recent::RecentEvents;
pub use signal::Signal;

/// A condition, from when it was first found until it has been gone for its hold time.
#[derive(Clone, Debug, PartialEq)]
pub struct Alarm {
    pub condition: Condition,
    pub since_unix_s: i64,
    found_at_s: f64,
}

impl Alarm {
    pub fn new(condition: Condition, now_s: f64) -> Self {
        Self {
            condition,
            since_unix_s: jiff::Timestamp::now().as_second(),
            found_at_s: now_s,
        }
    }

    /// What a log says when it comes.
    pub fn raised_line(&self) -> String {
        let condition = &self.condition;
        let lead = if condition.is_fault() {
            "FAULT"
        } else {
            "Warning"
        };
        format!("{lead} {}: {}", condition.kind.id(), condition.message())
    }

    /// What a log says when it goes.
    pub fn cleared_line(&self) -> String {
        format!("Cleared {}", self.condition.kind.id())
    }
}

#[derive(Clone, Default)]
pub struct Alarms(Vec<Alarm>);

impl Alarms {
    /// Takes all that is wrong at `now_s` on a steady clock. Of two of one kind, the first counts.
    pub fn update(&mut self, now_s: f64, mut found: Vec<Condition>) {
        found.sort_by_key(|it| it.kind);
        found.dedup_by_key(|it| it.kind);
        self.0.retain(|alarm| {
            let kind = alarm.condition.kind;
            now_s - alarm.found_at_s < kind.hold_s() || found.iter().any(|it| it.kind == kind)
        });
        for condition in found {
            match (self.0).binary_search_by_key(&condition.kind, |it| it.condition.kind) {
                Ok(at) => (self.0[at].condition, self.0[at].found_at_s) = (condition, now_s),
                Err(at) => self.0.insert(at, Alarm::new(condition, now_s)),
            }
        }
        let all = self.clone();
        (self.0).retain(|it| !it.condition.kind.graver().is_some_and(|kind| all.has(kind)));
    }

    /// Fits the advice to the settings as they are now, since an alarm outlasts its cause.
    pub fn advise(&mut self, signal: &Signal, when_cured: &'static str) {
        for Alarm { condition, .. } in &mut self.0 {
            condition.advice = signal.advice(condition).unwrap_or(when_cured);
        }
    }

    /// Those that `other` lacks.
    pub fn without<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = &'a Alarm> {
        self.0.iter().filter(|it| !other.has(it.condition.kind))
    }

    /// Puts one ahead of all others.
    pub fn prepend(&mut self, alarm: Alarm) {
        self.0.insert(0, alarm);
    }

    /// The most urgent first, and so faults before warnings.
    pub fn all(&self) -> &[Alarm] {
        &self.0
    }

    pub fn has(&self, kind: Kind) -> bool {
        self.0.iter().any(|alarm| alarm.condition.kind == kind)
    }

    pub fn worst_fault(&self) -> Option<&Condition> {
        (self.0.first().map(|alarm| &alarm.condition)).filter(|it| it.is_fault())
    }
}
