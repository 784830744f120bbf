//! The stereo output for streams, DAB and logs: from the chain's branch, through a 20 kHz filter
//! that also converts the rate, to a true-peak limiter.
//!
//! The limiter comes last, so that nothing can raise a peak after it.

use super::BURST;
use super::chain::STEREO_DELAY;
use super::rates::{STEREO_PASS_HZ, STEREO_STOP_HZ, input_conversion, latency, leaves_images};
use super::signal::{AUDIO_RATE_HZ, FRAMES};
use crate::dsp::{BLOCK, Block, Resampler, ResamplerSpec, Timing, TruePeakLimiter, Vectors};

/// The share of a sample rate that can be kept flat: 20 kHz of 44.1.
const PASS_SHARE: f64 = STEREO_PASS_HZ / 44_100.0;

/// With the filter's, this delay fits into the composite's latency.
const LOOK_AHEAD_SECONDS: f64 = 0.005;
const MAX_LOOK_AHEAD_BLOCKS: usize = 32;
/// Longer than half a period at 20 Hz.
const HOLD_SECONDS: f64 = 0.03;
const RELEASE_SECONDS: f64 = 0.15;

fn conversion(input_hz: f64, output_hz: f64) -> ResamplerSpec {
    let lowest_hz = match leaves_images(input_hz) {
        true => input_hz.min(output_hz),
        false => output_hz,
    };
    let pass_hz = STEREO_PASS_HZ.min(PASS_SHARE * lowest_hz);
    ResamplerSpec {
        input_hz: AUDIO_RATE_HZ,
        output_hz,
        pass_hz,
        stop_hz: STEREO_STOP_HZ.min(lowest_hz - pass_hz),
        attenuation_db: 110.0,
    }
}

fn timing(output_hz: f64) -> Timing {
    let blocks = |seconds: f64| seconds * output_hz / BLOCK as f64;
    Timing {
        look_ahead_blocks: (blocks(LOOK_AHEAD_SECONDS) as usize).clamp(1, MAX_LOOK_AHEAD_BLOCKS),
        hold_blocks: blocks(HOLD_SECONDS).ceil() as usize,
        release: blocks(RELEASE_SECONDS).recip() as f32,
    }
}

/// Only [`StereoOutput::new`] allocates.
pub struct StereoOutput {
    resamplers: [Resampler; 2],
    limiter: TruePeakLimiter<2>,
    /// How many of the newest frames are the silence of a branch that nobody takes.
    idle_frames: usize,
}

impl StereoOutput {
    /// -1 dBTP, as EBU R 128 asks.
    pub const CEILING: f32 = 0.891_250_9;

    /// The least latency, in output frames, behind an encoder whose input has this rate.
    pub fn latency(input_hz: f64, output_hz: f64) -> usize {
        latency(
            &input_conversion(input_hz, true),
            STEREO_DELAY,
            &conversion(input_hz, output_hz),
        ) + timing(output_hz).min_delay()
    }

    /// `latency` is at least [`StereoOutput::latency`].
    pub fn new(input_hz: f64, output_hz: f64, latency: usize) -> Self {
        let (vectors, timing) = (Vectors::detect(), timing(output_hz));
        let (spec, lead) = (
            conversion(input_hz, output_hz),
            latency - timing.min_delay(),
        );
        let resampler = Resampler::new(vectors, &spec, STEREO_DELAY / 2, lead, 2 * BURST);
        Self {
            resamplers: [resampler.clone(), resampler],
            limiter: TruePeakLimiter::new(vectors, timing, 0),
            idle_frames: usize::MAX,
        }
    }

    /// Takes what a [`Probe`](super::Probe) is given. No more than a run may come between two pulls.
    pub fn push(&mut self, hops: usize, frames: &[Block]) {
        let [left, right] = (self.resamplers.each_mut()).map(|it| it.extend(hops * FRAMES));
        if frames.is_empty() {
            left.fill(0.0);
            right.fill(0.0);
            self.idle_frames = self.idle_frames.saturating_add(hops * FRAMES);
        } else {
            let frames = frames.as_flattened().as_chunks().0;
            for ((left, right), frame) in left.iter_mut().zip(right).zip(frames) {
                [*left, *right] = *frame;
            }
            self.idle_frames = 0;
        }
    }

    /// How many frames can be pulled.
    pub fn available(&self) -> usize {
        self.resamplers[0].available()
    }

    /// Fills left and right, with a true peak under `ceiling` and under [`StereoOutput::CEILING`].
    pub fn pull(&mut self, [left, right]: [&mut [f32]; 2], ceiling: f32) {
        if self.idle_frames >= self.resamplers[0].unread() {
            (self.resamplers.iter_mut()).for_each(|it| it.skip(left.len()));
            left.fill(0.0);
            right.fill(0.0);
        } else {
            Resampler::pull_together(self.resamplers.each_mut(), [left, right]);
        }
        (self.limiter).process([left, right], ceiling.min(Self::CEILING));
    }

    /// Appends all that is available to `output`, which may allocate.
    pub fn pull_onto(&mut self, output: &mut Vec<[f32; 2]>) {
        let [mut left, mut right] = [[0.0; BURST]; 2];
        while let count @ 1.. = self.available().min(BURST) {
            self.pull([&mut left[..count], &mut right[..count]], Self::CEILING);
            output.extend((0..count).map(|n| [left[n], right[n]]));
        }
    }
}
