//! Holds a running encoder's true peak against its threshold.

use std::collections::VecDeque;

use super::TruePeak;
use super::limits::PEAK_TOLERANCE_PERCENT;
use crate::encoder::Hop;

/// Hops that the true-peak filter needs to forget a gap.
const SETTLING_HOPS: usize = 2 * TruePeak::DELAY_BLOCKS + 1;
/// Hops of thresholds and sidechain peaks that are kept, to outlast the delay from the clipper on.
const CONTEXT_HOPS: usize = 24;

pub struct PeakWatch {
    true_peak: TruePeak,
    settling: usize,
    /// The threshold and the sidechain's peak of recent hops, newest last.
    context: VecDeque<(f32, f32)>,
    pub is_over: bool,
    /// The latest peak as a multiple of its threshold.
    pub overshoot: f32,
    /// Where 1.0 is 100 %.
    pub highest: f32,
    /// How many times the true peak has passed the threshold.
    pub overs: u64,
}

impl PeakWatch {
    pub fn new() -> Self {
        Self {
            true_peak: TruePeak::new(),
            settling: SETTLING_HOPS,
            context: VecDeque::with_capacity(CONTEXT_HOPS),
            is_over: false,
            overshoot: 0.0,
            highest: 0.0,
            overs: 0,
        }
    }

    /// Gives a peak of a few hops ago. `after_gap` says that this hop does not follow on from the last.
    pub fn push(&mut self, hop: &Hop, after_gap: bool) -> f32 {
        if self.context.len() == CONTEXT_HOPS {
            self.context.pop_front();
        }
        self.context.push_back((hop.threshold, hop.sidechain_peak));
        let measured = self.true_peak.process(&hop.composite());
        self.settling = if after_gap {
            SETTLING_HOPS
        } else {
            self.settling.saturating_sub(1)
        };
        if self.settling > 0 {
            return 0.0;
        }
        // The sidechain is taken to peak at the same instant, as far as room had been made for it.
        let peak = measured
            + self
                .context
                .iter()
                .fold(f32::MAX, |least, context| least.min(context.1));
        let around = self
            .context
            .iter()
            .rev()
            .skip(TruePeak::DELAY_BLOCKS - 1)
            .take(3);
        let threshold = around.fold(0.0, |highest, context| context.0.max(highest));
        let is_over = peak > threshold + PEAK_TOLERANCE_PERCENT / 100.0;
        self.overs += u64::from(is_over && !self.is_over);
        self.overshoot = peak / threshold;
        (self.is_over, self.highest) = (is_over, self.highest.max(peak));
        peak
    }
}
