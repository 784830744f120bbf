//! Power spectra of a stream, one frame after another.

use crate::dsp::RealFft;
use crate::dsp::design::Kaiser;

pub struct Spectrum {
    /// Its window is scaled so that a sine of amplitude 1 peaks at a power of 1.
    fft: RealFft,
    powers: Vec<f32>,
    step: usize,
    pending: Vec<f32>,
}

impl Spectrum {
    /// Bins to either side of a tone that it spreads into. Beyond them it is under -120 dB.
    pub const TONE_BINS: usize = 6;

    /// Frames of `size` samples that start every `step`, which is at most `size`.
    pub fn new(size: usize, step: usize) -> Self {
        let kaiser = Kaiser::new(16.0);
        let window: Vec<f64> = (0..size)
            .map(|n| kaiser.at(2.0 * n as f64 / size as f64 - 1.0))
            .collect();
        let scale = 2.0 / window.iter().sum::<f64>();
        Self {
            fft: RealFft::new(size, window.iter().map(|weight| weight * scale)),
            powers: vec![0.0; size / 2 + 1],
            step,
            pending: Vec::with_capacity(size),
        }
    }

    /// What a sum of bins must be divided by to give the power of a band.
    pub fn noise_bandwidth_bins(&self) -> f64 {
        let squares = self.fft.window.iter().map(|&it| f64::from(it).powi(2));
        squares.sum::<f64>() * self.fft.window.len() as f64 / 4.0
    }

    /// Forgets the unfinished frame, as the next samples do not follow on from it.
    pub fn restart(&mut self) {
        self.pending.clear();
    }

    /// Calls `each_frame` with the power in each bin, against a sine of amplitude 1.
    pub fn push(&mut self, mut samples: &[f32], mut each_frame: impl FnMut(&[f32])) {
        let size = self.fft.window.len();
        while !samples.is_empty() {
            let (part, rest) = samples.split_at(samples.len().min(size - self.pending.len()));
            self.pending.extend_from_slice(part);
            samples = rest;
            if self.pending.len() == size {
                let bins = self.fft.transform(self.pending.iter().copied());
                (self.powers.iter_mut().zip(bins)).for_each(|(power, bin)| *power = bin.norm_sqr());
                each_frame(&self.powers);
                self.pending.drain(..self.step);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use testing::sine;

    use super::*;

    #[test]
    fn a_tone_reads_its_power_at_its_peak_and_as_a_band() {
        let mut spectrum = Spectrum::new(1024, 512);
        let bandwidth = spectrum.noise_bandwidth_bins() as f32;
        let mut frames = 0;
        spectrum.push(&sine(100.0, 0.5, 1024.0, 2.0), |power| {
            assert!((power[100] - 0.25).abs() < 1e-5);
            assert!((power.iter().sum::<f32>() / bandwidth - 0.25).abs() < 1e-5);
            assert!(
                power[100 + Spectrum::TONE_BINS..]
                    .iter()
                    .all(|&power| power < 1e-12)
            );
            frames += 1;
        });
        assert_eq!(frames, 3);
    }
}
