//! Whether the source's files and the fallback's can be played.

use std::time::{Duration, Instant};

use common::alarms::{Condition, Kind};

use crate::site::{Check, Plan, Source};

#[derive(Default)]
pub struct Checks {
    /// Of a source that nothing covers.
    source: Option<Check>,
    fallback: Option<Check>,
    may_wait: bool,
}

impl Checks {
    /// With `may_wait`, a fallback that is missing at the start is only a warning.
    pub fn start(plan: &Plan, may_wait: bool) -> Self {
        let source = match &plan.source {
            Source::Named(files) if !files.options.is_covered => {
                Some(Check::start(files.clone(), false))
            }
            _ => None,
        };
        Self {
            source,
            may_wait,
            ..Self::watch_only(plan)
        }
    }

    /// For a plan that comes while on air, and so must not end it.
    pub fn watch_only(plan: &Plan) -> Self {
        Self {
            source: None,
            fallback: plan.fallback.clone().map(|files| Check::start(files, true)),
            may_wait: true,
        }
    }

    /// Fails if something was plainly wrong at the start. It waits this long for the answer.
    pub fn require(&self, patience: Duration) -> Result<(), String> {
        let start = Instant::now();
        let fallback = self.fallback.as_ref().filter(|_| !self.may_wait);
        for (check, flag) in [(self.source.as_ref(), ""), (fallback, "--fallback: ")] {
            let left = patience.saturating_sub(start.elapsed());
            if let Some(Err(fault)) = check.and_then(|it| it.first_within(left)) {
                return Err(format!("{flag}{fault}"));
            }
        }
        Ok(())
    }

    pub fn condition(&self) -> Option<Condition> {
        let fault = self.fallback.as_ref()?.fault()?;
        Some(Kind::Fallback.because(format!("the fallback cannot play: {fault}")))
    }
}
