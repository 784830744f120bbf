//! The spectrum of a whole recording, and the power in bands of it.

use std::ops::RangeInclusive;

use super::Spectrum;

/// Frames are at least this long, so that leaving out the pilot takes little of its band along.
const FRAME_SECONDS: f64 = 0.25;
/// The window is narrow, so frames must overlap this much to weigh all moments alike.
const OVERLAP: usize = 8;
/// A recording that is shorter than a frame gets shorter frames, down to this.
const MIN_SIZE: usize = 64;

/// The power in each bin, against a sine at 100 %.
pub struct MeanSpectrum {
    bin_hz: f64,
    powers: Vec<f64>,
}

impl MeanSpectrum {
    /// Half the sample rate.
    pub fn top_hz(&self) -> f64 {
        self.bin_hz * (self.powers.len() - 1) as f64
    }

    /// The power in `band_hz`, less that of a tone at `without_hz`.
    pub fn power(&self, band_hz: RangeInclusive<f64>, without_hz: Option<f64>) -> f64 {
        let first = (band_hz.start() / self.bin_hz).ceil() as usize;
        let last = (band_hz.end().min(self.top_hz()) / self.bin_hz) as usize;
        let is_clear = |&bin: &usize| {
            without_hz
                .is_none_or(|hz| (bin as f64 - hz / self.bin_hz).abs() > Spectrum::TONE_BINS as f64)
        };
        let bins = (first..=last).filter(is_clear);
        bins.map(|bin| self.powers[bin]).sum()
    }
}

pub struct SpectrumMeter {
    rate_hz: f64,
    size: usize,
    spectrum: Spectrum,
    /// The recording's start, in case it turns out shorter than a frame.
    head: Vec<f32>,
    sums: Vec<f64>,
    frames: u64,
}

impl SpectrumMeter {
    pub fn new(rate_hz: f64) -> Self {
        let size = ((rate_hz * FRAME_SECONDS) as usize).next_power_of_two();
        Self::with_size(rate_hz, size)
    }

    fn with_size(rate_hz: f64, size: usize) -> Self {
        Self {
            rate_hz,
            size,
            spectrum: Spectrum::new(size, size / OVERLAP),
            head: Vec::new(),
            sums: vec![0.0; size / 2 + 1],
            frames: 0,
        }
    }

    pub fn push(&mut self, samples: &[f32]) {
        let room = self.size - self.head.len();
        self.head.extend(samples.iter().take(room));
        self.spectrum.push(samples, |powers| {
            for (sum, &power) in self.sums.iter_mut().zip(powers) {
                *sum += f64::from(power);
            }
            self.frames += 1;
        });
    }

    pub fn finish(self) -> MeanSpectrum {
        if self.frames == 0 && self.size > MIN_SIZE {
            let mut shorter = Self::with_size(self.rate_hz, self.size / 2);
            shorter.push(&self.head);
            return shorter.finish();
        }
        let divisor = self.frames.max(1) as f64 * self.spectrum.noise_bandwidth_bins();
        MeanSpectrum {
            bin_hz: self.rate_hz / self.size as f64,
            powers: self.sums.iter().map(|sum| sum / divisor).collect(),
        }
    }
}
