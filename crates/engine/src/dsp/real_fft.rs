//! The spectrum of a windowed real signal, by `realfft`.

use std::f64::consts::PI;
use std::sync::Arc;

use num_complex::Complex32;
use realfft::{RealFftPlanner, RealToComplex};

/// The weights of a Hann window.
pub fn hann(length: usize) -> impl Iterator<Item = f64> {
    (0..length).map(move |n| (PI * (n as f64 + 0.5) / length as f64).sin().powi(2))
}

pub struct RealFft {
    plan: Arc<dyn RealToComplex<f32>>,
    pub window: Vec<f32>,
    samples: Vec<f32>,
    bins: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl RealFft {
    /// A `window` that is shorter than `size` is followed by zeros.
    pub fn new(size: usize, window: impl Iterator<Item = f64>) -> Self {
        let plan = RealFftPlanner::new().plan_fft_forward(size);
        Self {
            window: window.map(|weight| weight as f32).collect(),
            samples: plan.make_input_vec(),
            bins: plan.make_output_vec(),
            scratch: plan.make_scratch_vec(),
            plan,
        }
    }

    /// The bins from 0 to half the rate. `signal` is as long as the window.
    pub fn transform(&mut self, signal: impl Iterator<Item = f32>) -> &[Complex32] {
        for ((sample, weight), x) in self.samples.iter_mut().zip(&self.window).zip(signal) {
            *sample = x * weight;
        }
        self.samples[self.window.len()..].fill(0.0);
        (self
            .plan
            .process_with_scratch(&mut self.samples, &mut self.bins, &mut self.scratch))
        .expect("the plan made these buffers");
        &self.bins
    }
}
