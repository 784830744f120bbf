//! Tries files ahead of their need, on a thread of its own, so that the pilot never waits for them.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use common::threads::lock;

use super::Files;

/// The rest between two checks is a hundred times what one took, within these.
const REST: [Duration; 2] = [Duration::from_secs(2), Duration::from_secs(30)];
/// A check that takes longer than this has failed.
const TIMEOUT: Duration = Duration::from_secs(25);

#[derive(Default)]
struct Findings {
    first: Option<Result<(), String>>,
    latest_fault: Option<String>,
    busy_since: Option<Instant>,
}

pub struct Check(Arc<Mutex<Findings>>);

impl Check {
    /// With `repeats` it goes on until it is dropped.
    pub fn start(files: Files, repeats: bool) -> Self {
        let findings = Arc::<Mutex<Findings>>::default();
        let shared = findings.clone();
        let work = move || {
            while Arc::strong_count(&shared) > 1 {
                let start = *lock(&shared).busy_since.insert(Instant::now());
                let outcome = files.check();
                let mut findings = lock(&shared);
                (findings.latest_fault, findings.busy_since) = (outcome.clone().err(), None);
                findings.first.get_or_insert(outcome);
                drop(findings);
                if !repeats {
                    return;
                }
                std::thread::sleep((100 * start.elapsed()).clamp(REST[0], REST[1]));
            }
        };
        let builder = std::thread::Builder::new().name("mpx152-check".into());
        if let Err(error) = builder.spawn(work) {
            lock(&findings).latest_fault = Some(format!("no thread would start: {error}"));
        }
        Self(findings)
    }

    /// None if the first check has not ended after this long.
    pub fn first_within(&self, patience: Duration) -> Option<Result<(), String>> {
        let start = Instant::now();
        while lock(&self.0).first.is_none() && start.elapsed() < patience {
            std::thread::sleep(Duration::from_millis(1));
        }
        lock(&self.0).first.clone()
    }

    /// Why nothing could be played now.
    pub fn fault(&self) -> Option<String> {
        let findings = lock(&self.0);
        let is_hung = findings.busy_since.is_some_and(|at| at.elapsed() > TIMEOUT);
        let hang = is_hung.then(|| format!("reading it takes over {} s", TIMEOUT.as_secs()));
        hang.or(findings.latest_fault.clone())
    }
}
