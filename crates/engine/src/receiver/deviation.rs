//! A recording's true peaks: the highest, their distribution, and their course over time.

use super::TruePeak;
use super::histogram::Histogram;
use crate::dsp::{BLOCK, Block};

/// Peaks are held for this long, as a modulation monitor holds them.
const HOLD_SECONDS: f64 = 0.05;
/// The timeline is halved whenever it reaches this many points.
const MAX_POINTS: usize = 1024;

pub struct Deviation {
    pub peak_percent: f64,
    /// The peak of each 50 ms, in percent.
    pub distribution: Histogram,
    /// The peak in percent of each of a few hundred equal stretches.
    pub timeline: Vec<f64>,
    /// The length of a stretch.
    pub point_seconds: f64,
}

pub struct DeviationMeter {
    meter: TruePeak,
    reading: Deviation,
    blocks: u64,
    blocks_per_hold: u64,
    blocks_per_point: u64,
    held: f32,
}

impl DeviationMeter {
    pub fn new(rate_hz: f64) -> Self {
        let blocks_per_hold = (HOLD_SECONDS * rate_hz / BLOCK as f64).round();
        Self {
            meter: TruePeak::new(),
            reading: Deviation {
                peak_percent: 0.0,
                distribution: Histogram::new(0.01, 400.0),
                timeline: Vec::new(),
                point_seconds: blocks_per_hold * BLOCK as f64 / rate_hz,
            },
            blocks: 0,
            blocks_per_hold: blocks_per_hold as u64,
            blocks_per_point: blocks_per_hold as u64,
            held: 0.0,
        }
    }

    /// Takes a block where 1.0 is 100 %.
    pub fn push(&mut self, block: &Block) {
        if self.blocks > 0 && self.blocks.is_multiple_of(self.blocks_per_hold) {
            self.release();
        }
        // A recording is cut from a longer signal, and the overshoot at a cut was never on air.
        // So within the meter's reach of either end, only the samples themselves count.
        let true_peak = self.meter.process(block);
        if self.blocks > 2 * TruePeak::DELAY_BLOCKS as u64 {
            self.held = self.held.max(true_peak);
        }
        self.hold(block);
        self.blocks += 1;
    }

    /// Takes the samples that did not fill a block.
    pub fn finish(mut self, rest: &[f32]) -> Deviation {
        self.hold(rest);
        self.release();
        self.reading
    }

    fn hold(&mut self, samples: &[f32]) {
        self.held = samples.iter().fold(self.held, |peak, x| peak.max(x.abs()));
    }

    fn release(&mut self) {
        let percent = 100.0 * f64::from(std::mem::take(&mut self.held));
        let reading = &mut self.reading;
        reading.peak_percent = reading.peak_percent.max(percent);
        reading.distribution.add(percent);
        let point = (self.blocks.saturating_sub(1) / self.blocks_per_point) as usize;
        reading.timeline.resize(point + 1, 0.0);
        reading.timeline[point] = reading.timeline[point].max(percent);
        if reading.timeline.len() == MAX_POINTS {
            let pairs = reading.timeline.as_chunks().0.iter();
            reading.timeline = pairs.map(|&[a, b]| f64::max(a, b)).collect();
            reading.point_seconds *= 2.0;
            self.blocks_per_point *= 2;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lone_peak_keeps_its_time_however_long_the_recording() {
        let mut meter = DeviationMeter::new(6_400.0);
        for block in 0..60_000 {
            let is_peak = |n| block == 9_005 && n == 7;
            meter.push(&std::array::from_fn(|n| f32::from(is_peak(n))));
        }
        let reading = meter.finish(&[]);
        assert!(reading.timeline.len() < MAX_POINTS);
        let point = (45.03 / reading.point_seconds) as usize;
        assert!((reading.timeline[point] - 100.0).abs() < 0.01);
        assert_eq!(reading.distribution.share_above(50.0), 1.0 / 6_000.0);
    }
}
