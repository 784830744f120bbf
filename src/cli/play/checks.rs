//! Whether the source's files and the fallback's can be played.

use std::time::{Duration, Instant};

use crate::alarms::{Condition, Kind};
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
    pub fn start(plan: &Plan, may_wait: bool) -> std::io::Result<Self> {
        let source = match &plan.source {
            Source::Named {
                files,
                is_covered: false,
            } => Some(Check::start(files.clone(), false)?),
            _ => None,
        };
        let fallback = plan.fallback.clone().map(|files| Check::start(files, true));
        Ok(Self {
            source,
            fallback: fallback.transpose()?,
            may_wait,
        })
    }

    /// Fails if something was plainly wrong at the start. It waits this long for the answer.
    pub fn require(&self, patience: Duration) -> Result<(), String> {
        let start = Instant::now();
        let fallback = self.fallback.as_ref().filter(|_| !self.may_wait);
        for (check, flag) in [(self.source.as_ref(), ""), (fallback, "--fallback: ")] {
            while check.is_some_and(|it| it.first().is_none()) && start.elapsed() < patience {
                std::thread::sleep(Duration::from_millis(1));
            }
            if let Some(Err(fault)) = check.and_then(Check::first) {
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
