//! Filters, resamplers, transforms, a frequency modulator and vector kernels. They know no settings and no stage.
//!
//! Everything allocates when it is built and never afterwards.

mod biquad;
pub mod decibels;
pub mod design;
pub mod fft;
mod fir;
pub mod fm_modulator;
mod gain_window;
mod history;
pub mod loudness;
mod mirrored;
mod partitioned;
pub mod peaks;
mod periodogram;
mod polyphase;
pub mod qp_solver;
mod ramp;
mod real_fft;
mod resampler;
mod state_space;
mod subsonic;
mod true_peak_limiter;
pub mod upsampler;
pub mod vector;

pub use biquad::Biquad;
pub use fir::Fir;
pub use gain_window::GainWindow;
pub use history::{History, Past};
pub use partitioned::PartitionedFir;
pub use periodogram::{ChannelPair, Periodogram};
pub use ramp::Ramp;
pub use real_fft::{RealFft, hann};
pub use resampler::{Ratio, Resampler, ResamplerSpec};
pub use state_space::StateSpace;
pub use subsonic::Subsonic;
pub use true_peak_limiter::{Timing, TruePeakLimiter};
pub use vector::Vectors;

/// Samples that the filters take at a time: four vectors of eight.
pub const BLOCK: usize = 32;

/// One block of samples.
pub type Block = [f32; BLOCK];

/// The most blocks that a stage takes at a time. More would gain nothing, and fill the cache.
pub const BATCH: usize = 32;

/// Room for a batch, on whole cache lines.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Batch(pub [Block; BATCH]);

/// A block made sample by sample from two others.
#[inline(always)]
pub fn combine(a: &Block, b: &Block, operation: impl Fn(f32, f32) -> f32) -> Block {
    let mut out = *a;
    for (out, b) in out.iter_mut().zip(b) {
        *out = operation(*out, *b);
    }
    out
}

/// `sample` if it can be audio, otherwise silence.
///
/// NaN, infinity and anything 60 dB over full scale are faults, which must not drive a limiter
/// down. Values near the denormal range would slow every filter that they pass through.
#[inline(always)]
pub fn sanitise(sample: f32) -> f32 {
    let size = sample.abs();
    if size > 1e-12 && size < 1e3 {
        sample.clamp(-16.0, 16.0)
    } else {
        0.0
    }
}
