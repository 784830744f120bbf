//! The last minute of the meters, for the page.

use std::collections::VecDeque;
use std::sync::Arc;

use engine::receiver::Column;

const SECONDS: f64 = 60.0;
/// Shorter than what a reading covers, so that no peak falls between two samples.
const STEP_S: f64 = 0.24;

#[derive(Clone, Copy)]
pub struct Sample {
    pub uptime_s: f64,
    pub peak: f32,
    pub limit_db: f32,
    pub clip_db: f32,
    pub agc_db: f32,
    pub air_lufs: Option<f32>,
}

/// Cheap to clone.
#[derive(Clone, Default)]
pub struct History(Arc<VecDeque<Sample>>);

impl History {
    /// Takes a sample, if one is due.
    pub fn record(&mut self, uptime_s: f64, now: &Column, air_lufs: Option<f32>) {
        if (self.0.back()).is_none_or(|last| uptime_s - last.uptime_s >= STEP_S) {
            let samples = Arc::make_mut(&mut self.0);
            samples.retain(|it| uptime_s - it.uptime_s <= SECONDS);
            samples.push_back(Sample {
                uptime_s,
                peak: now.peak,
                limit_db: now.meters.mix_db(),
                clip_db: now.meters.clip_db(),
                agc_db: now.meters.agc_db,
                air_lufs,
            });
        }
    }

    /// Oldest first.
    pub fn samples(&self) -> impl Iterator<Item = &Sample> {
        self.0.iter()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_keeps_one_minute_at_four_samples_a_second() {
        let mut history = History::default();
        for tick in 0..=2000 {
            history.record(f64::from(tick) / 20.0, &Column::default(), None);
        }
        let times: Vec<f64> = history.samples().map(|it| it.uptime_s).collect();
        assert_eq!((times.len(), times[0], times[240]), (241, 40.0, 100.0));
    }
}
