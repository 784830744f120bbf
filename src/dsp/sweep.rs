//! A spectrum analyser for a carrier of constant size, of which only the phase is known.

use std::f64::consts::{LN_2, PI};
use std::sync::Arc;

use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

/// Every frequency at one moment, through a Gaussian filter.
pub struct Sweep {
    transform: Arc<dyn Fft<f32>>,
    window: Vec<f32>,
    bins: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl Sweep {
    /// It looks at `length` samples and gives `size` bins. `width` is the filter's, between its
    /// points at -3 dB, in cycles per sample.
    pub fn new(length: usize, size: usize, width: f64) -> Self {
        let deviation = LN_2.sqrt() / (PI * width);
        let weight =
            |n: usize| (-0.5 * ((n as f64 - (length - 1) as f64 / 2.0) / deviation).powi(2)).exp();
        let sum: f64 = (0..length).map(weight).sum();
        let transform = FftPlanner::new().plan_fft_forward(size);
        Self {
            window: (0..length).map(|n| (weight(n) / sum) as f32).collect(),
            bins: vec![Complex32::ZERO; size],
            scratch: vec![Complex32::ZERO; transform.get_inplace_scratch_len()],
            transform,
        }
    }

    /// The spectrum of the start of `samples`, in which a steady carrier reads 1. The bins run up
    /// from no offset, and the negative offsets come last.
    #[inline(always)]
    pub fn read(&mut self, samples: &[Complex32]) -> &[Complex32] {
        let (frame, rest) = self.bins.split_at_mut(self.window.len());
        for ((bin, sample), weight) in frame.iter_mut().zip(samples).zip(&self.window) {
            *bin = sample * weight;
        }
        rest.fill(Complex32::ZERO);
        self.transform
            .process_with_scratch(&mut self.bins, &mut self.scratch);
        &self.bins
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::fm_modulator::carrier;

    #[test]
    fn a_steady_offset_reads_1_and_half_the_power_at_half_the_width() {
        let samples: Vec<_> = (0..128)
            .map(|n| carrier(n as f32 * -10.0 / 128.0))
            .collect();
        let mut sweep = Sweep::new(96, 128, 4.0 / 128.0);
        let bins = sweep.read(&samples);
        assert!((bins[118].norm() - 1.0).abs() < 1e-4 && (bins[120].norm_sqr() - 0.5).abs() < 1e-3);
    }
}
