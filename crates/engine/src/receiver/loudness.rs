//! Short-term and integrated loudness (ITU-R BS.1770, EBU Tech 3341).

use super::PowerWindow;
use super::histogram::Histogram;
use crate::dsp::loudness::{lufs, power};

pub const SHORT_TERM_SECONDS: f64 = 3.0;
const BLOCK_SECONDS: f64 = 0.4;
const ABSOLUTE_GATE_LUFS: f32 = -70.0;
const RELATIVE_GATE_LU: f32 = -10.0;

/// Never allocates after it is built. Under the absolute gate it gives no reading.
pub struct LoudnessMeter {
    window: PowerWindow,
    /// Of the gating blocks, in LU over the absolute gate.
    blocks: Histogram,
}

impl LoudnessMeter {
    pub fn new(rate_hz: f64) -> Self {
        Self {
            window: PowerWindow::new(rate_hz),
            blocks: Histogram::new(0.02, 100.0),
        }
    }

    /// Takes the K-weighted `power` of a few `frames`.
    pub fn add(&mut self, power: f32, frames: usize) {
        if self.window.add(f64::from(power) * frames as f64, frames)
            && self.window.seconds() >= BLOCK_SECONDS
            && let Some(level) = self.over(BLOCK_SECONDS)
        {
            self.blocks.add((level - ABSOLUTE_GATE_LUFS).into());
        }
    }

    fn over(&self, seconds: f64) -> Option<f32> {
        let level = lufs(self.window.mean(seconds)? as f32);
        (level > ABSOLUTE_GATE_LUFS).then_some(level)
    }

    pub fn short_term(&self) -> Option<f32> {
        self.over(SHORT_TERM_SECONDS)
    }

    /// The gated loudness of all that it has taken.
    pub fn integrated(&self) -> Option<f32> {
        let mean_above = |gate_lufs: f32| {
            let mut sum = 0.0;
            let mut total = 0;
            for (over_gate, count) in self.blocks.counts() {
                let level = over_gate as f32 + ABSOLUTE_GATE_LUFS;
                if count > 0 && level >= gate_lufs {
                    (sum, total) = (sum + f64::from(power(level)) * count as f64, total + count);
                }
            }
            (total > 0).then(|| lufs((sum / total as f64) as f32))
        };
        mean_above(mean_above(ABSOLUTE_GATE_LUFS)? + RELATIVE_GATE_LU)
    }
}
