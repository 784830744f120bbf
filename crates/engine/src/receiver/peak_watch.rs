//! Holds a running encoder's true peak against its threshold.

use fearless_simd::Simd;

use super::TruePeak;
use super::limits::PEAK_TOLERANCE_PERCENT;
use crate::dsp::vector::vectorised;
use crate::dsp::{BATCH, History, Vectors};
use crate::encoder::{Hop, MeterFrame};

/// Hops that the true-peak filter needs to forget a gap.
const SETTLING_HOPS: usize = 2 * TruePeak::DELAY_BLOCKS + 1;
/// Hops of thresholds and sidechain peaks that are kept, to outlast the delay from the clipper on.
const CONTEXT_HOPS: usize = 24;

/// The worst of a few hops.
#[derive(Clone, Copy, Debug, Default)]
pub struct PeakReading {
    /// Where 1.0 is 100 %.
    pub peak: f32,
    /// The most by which a peak was over its own threshold, as a factor, if any was.
    pub overshoot: Option<f32>,
}

pub struct PeakWatch {
    true_peak: TruePeak,
    settling: usize,
    /// Of recent hops.
    thresholds: History,
    sidechain_peaks: History,
    is_over: bool,
    /// Where 1.0 is 100 %.
    pub highest: f32,
    /// How many times the true peak has passed the threshold.
    pub overs: u64,
}

impl PeakWatch {
    pub fn new() -> Self {
        let mut sidechain_peaks = History::new(CONTEXT_HOPS);
        sidechain_peaks.fill(f32::MAX);
        Self {
            true_peak: TruePeak::new(),
            settling: SETTLING_HOPS,
            thresholds: History::new(CONTEXT_HOPS),
            sidechain_peaks,
            is_over: false,
            highest: 0.0,
            overs: 0,
        }
    }

    /// Reads what came a little before a batch of `hops`. `after_gap` says that they do not follow on from the last.
    pub fn push(&mut self, hops: &[Hop], after_gap: bool) -> PeakReading {
        if hops.is_empty() {
            return PeakReading::default();
        }
        if after_gap {
            self.settling = SETTLING_HOPS + 1;
        }
        vectorised!(Vectors::detect(), simd => self.measure(simd, hops))
    }

    #[inline(always)]
    fn measure<S: Simd>(&mut self, simd: S, hops: &[Hop]) -> PeakReading {
        for (block, hop) in self.true_peak.input(hops.len()).iter_mut().zip(hops) {
            *block = hop.composite();
        }
        let mut contexts = [(0.0, 0.0); BATCH];
        let mut levels = [0.0; BATCH];
        // A peak that is neither over nor the batch's highest changes nothing. After a gap, the
        // highest sample may lie in a hop that does not count.
        let sampled = match self.settling {
            0 => self.true_peak.highest_sample(simd, hops.len()),
            _ => 0.0,
        };
        for ((hop, context), level) in hops.iter().zip(&mut contexts).zip(&mut levels) {
            let (threshold, sidechain) = self.context(&hop.meters);
            (*context, *level) = ((threshold, sidechain), sampled.min(threshold - sidechain));
        }
        let levels = &mut levels[..hops.len()];
        let is_band_limited = hops.iter().all(|hop| hop.is_band_limited);
        self.true_peak.measure(simd, is_band_limited, levels);
        let mut reading = PeakReading::default();
        for (&measured, (threshold, sidechain)) in levels.iter().zip(contexts) {
            self.settling = self.settling.saturating_sub(1);
            if self.settling > 0 {
                continue;
            }
            let peak = measured + sidechain;
            let is_over = peak > threshold + PEAK_TOLERANCE_PERCENT / 100.0;
            self.overs += u64::from(is_over && !self.is_over);
            self.is_over = is_over;
            reading.peak = reading.peak.max(peak);
            if is_over {
                reading.overshoot = Some(reading.overshoot.unwrap_or(0.0).max(peak / threshold));
            }
        }
        self.highest = self.highest.max(reading.peak);
        reading
    }

    /// The threshold of the hop that is being measured, and the sidechain's peak. That is taken to
    /// come at the same instant, as far as room had been made for it.
    #[inline(always)]
    fn context(&mut self, newest: &MeterFrame) -> (f32, f32) {
        self.thresholds.push(&[newest.threshold]);
        self.sidechain_peaks.push(&[newest.sidechain_peak]);
        let around = &self.thresholds.newest(TruePeak::DELAY_BLOCKS + 2)[..3];
        let mut sidechain = newest.sidechain_peak;
        if sidechain > 0.0 {
            let recent = self.sidechain_peaks.newest(CONTEXT_HOPS);
            sidechain = recent.iter().copied().fold(sidechain, f32::min);
        }
        (around.iter().copied().fold(0.0, f32::max), sidechain)
    }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::FRAC_PI_2;

    use super::*;

    /// A 38 kHz tone, whose crests lie between the samples even at twice the rate.
    fn hop(level: f32) -> Hop {
        Hop {
            audio: std::array::from_fn(|n| level * (FRAC_PI_2 * (n as f32 + 0.25)).sin()),
            ..Hop::EMPTY
        }
    }

    #[test]
    fn loud_audio_before_a_gap_hides_no_peak_after_it() {
        let mut watch = PeakWatch::new();
        watch.push(&[hop(0.9); BATCH], true);
        let reading = watch.push(&[hop(0.3); BATCH], true);
        assert!((reading.peak - 0.3).abs() < 1e-3, "{reading:?}");
    }
}
