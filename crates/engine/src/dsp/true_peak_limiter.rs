//! A look-ahead limiter for signals of unknown bandwidth.

use fearless_simd::{f32x8, prelude::*};

use super::design::Kaiser;
use super::vector::{LANES, Vectors, load, peak, vectorised};
use super::{BLOCK, GainWindow, History, combine};

/// Samples that each interpolator reads to either side.
const REACH: usize = BLOCK;
/// Points estimated per sample.
const OVERSAMPLING: usize = 8;
/// Covers what lies between the points, 2 % at the very top of the band.
const MARGIN: f32 = 1.021;
/// A peak that needs the present gain to within this factor starts the hold again.
const HOLD_WINDOW: f32 = 1.01;

/// How a limiter's gain moves.
#[derive(Clone, Copy, Debug)]
pub struct Timing {
    /// The attack takes the whole look-ahead.
    pub look_ahead_blocks: usize,
    /// A hold that outlasts a tone's period keeps the gain still, and so adds no distortion.
    pub hold_blocks: usize,
    /// The share of the gain reduction that is given back in each block.
    pub release: f32,
}

impl Timing {
    /// For a safety limiter at the composite's rate.
    pub const QUICK: Self = Self {
        look_ahead_blocks: 8,
        hold_blocks: 0,
        release: 0.002,
    };

    /// The least delay that a limiter works with.
    pub const fn min_delay(&self) -> usize {
        REACH + (self.look_ahead_blocks + 1) * BLOCK
    }
}

/// Holds the reconstructed waveform under a ceiling, with one gain for all channels. Below the
/// ceiling, this is a plain delay.
#[derive(Clone, Debug)]
pub struct TruePeakLimiter<const CHANNELS: usize = 1> {
    vectors: Vectors,
    timing: Timing,
    /// For each tap: the seven points between two samples, then a high-pass for the top of the
    /// band, where no short interpolator can be trusted.
    taps: Vec<[f32; LANES]>,
    inputs: [History; CHANNELS],
    outputs: [History; CHANNELS],
    window: GainWindow,
    gain: f32,
    /// The blocks that are left of the hold.
    holding: usize,
    /// The lowest ceiling in this block and in the one before.
    ceilings: [f32; 2],
    filled: usize,
    extra_delay: usize,
}

impl<const CHANNELS: usize> TruePeakLimiter<CHANNELS> {
    pub fn new(vectors: Vectors, timing: Timing, delay: usize) -> Self {
        let window = Kaiser::for_attenuation(60.0);
        let tap = |index: usize| {
            let t = index as f64 + 1.0 - REACH as f64;
            std::array::from_fn(|lane| match lane + 1 {
                OVERSAMPLING => {
                    window.low_pass(t, 0.03, REACH as f64) * (std::f64::consts::PI * t).cos()
                }
                point => window.low_pass(t - point as f64 / OVERSAMPLING as f64, 0.5, REACH as f64),
            } as f32)
        };
        let extra_delay = delay.saturating_sub(timing.min_delay());
        Self {
            vectors,
            timing,
            taps: (0..2 * REACH).map(tap).collect(),
            inputs: std::array::from_fn(|_| History::new(timing.min_delay())),
            outputs: std::array::from_fn(|_| History::new(extra_delay + 2 * BLOCK)),
            window: GainWindow::new(timing.look_ahead_blocks, 1),
            gain: 1.0,
            holding: 0,
            ceilings: [f32::MAX; 2],
            filled: 0,
            extra_delay,
        }
    }

    /// Whether it has released all of its gain reduction.
    pub fn is_released(&self) -> bool {
        self.window.rests_at(1.0)
    }

    /// Limits and delays `channels`, which must be finite and of one length.
    ///
    /// Returns the highest peak, after limiting, of the blocks that this call completed. They
    /// ended up to one block and the interpolators' reach before the newest sample.
    pub fn process(&mut self, mut channels: [&mut [f32]; CHANNELS], ceiling: f32) -> f32 {
        let (mut highest, mut done) = (0.0f32, 0);
        while done < channels[0].len() {
            let count = (channels[0].len() - done).min(BLOCK - self.filled);
            let lines = self.inputs.iter_mut().zip(&self.outputs);
            for (samples, (input, output)) in channels.iter_mut().zip(lines) {
                let part = &mut samples[done..][..count];
                input.push(part);
                part.copy_from_slice(
                    &output.newest(self.extra_delay + BLOCK)[self.filled..][..count],
                );
            }
            self.ceilings[0] = self.ceilings[0].min(ceiling);
            (self.filled, done) = (self.filled + count, done + count);
            if self.filled == BLOCK {
                highest = highest.max(vectorised!(self.vectors, simd => self.finish_block(simd)));
            }
        }
        highest
    }

    #[inline(always)]
    fn finish_block<S: Simd>(&mut self, simd: S) -> f32 {
        let ceiling = self.ceilings[0].min(self.ceilings[1]);
        (self.filled, self.ceilings) = (0, [f32::MAX, self.ceilings[0]]);
        let mut level = 0.0f32;
        for input in &self.inputs {
            level = level.max(self.true_peak(simd, input));
        }
        let allowed = (ceiling / level.max(1e-9)).min(1.0);
        self.holding = match allowed < (HOLD_WINDOW * self.gain).min(1.0) {
            true => self.timing.hold_blocks,
            false => self.holding.saturating_sub(1),
        };
        if self.holding == 0 {
            self.gain = self.gain + self.timing.release * (1.0 - self.gain) + 1e-5;
        }
        self.gain = self.gain.min(allowed);
        let gains = self.window.next(self.gain);
        for (input, output) in self.inputs.iter().zip(&mut self.outputs) {
            let delayed = input.block(self.timing.min_delay() - BLOCK);
            output.push(&combine(&delayed, &gains, |x, gain| x * gain));
        }
        level.min(ceiling)
    }

    #[inline(always)]
    fn true_peak<S: Simd>(&self, simd: S, history: &History) -> f32 {
        let input = history.newest(BLOCK + 2 * REACH - 1);
        if input.iter().all(|&sample| sample == 0.0) {
            return 0.0;
        }
        let mut highest = f32x8::splat(simd, 0.0);
        for start in (0..BLOCK).step_by(LANES) {
            let mut sums = [f32x8::splat(simd, 0.0); LANES];
            for (taps, samples) in self.taps.iter().zip(input[start..].windows(LANES)) {
                for (sum, &sample) in sums.iter_mut().zip(samples) {
                    *sum = load(simd, taps, 0).mul_add(sample, *sum);
                }
            }
            for sum in sums {
                highest = highest.max(sum.abs());
            }
        }
        let (between, top) = highest.as_slice().split_at(LANES - 1);
        let points = between
            .iter()
            .fold(peak(simd, &history.block(REACH)), |a, &b| a.max(b));
        MARGIN * points + 0.75 * top[0]
    }
}

#[cfg(test)]
mod tests {
    use testing::true_peak;

    use super::*;

    #[test]
    fn under_the_ceiling_the_limiter_is_a_plain_delay() {
        let input: Vec<f32> = (0..3000).map(|n| 0.4 * (n as f32 * 0.1).sin()).collect();
        let mut limiter = TruePeakLimiter::new(Vectors::detect(), Timing::QUICK, 500);
        let mut output = input.clone();
        for part in output.chunks_mut(13) {
            limiter.process([part], 0.5);
        }
        assert_eq!(output[500..], input[..2500]);
    }

    #[test]
    fn full_band_noise_stays_under_the_ceiling_between_samples() {
        let mut random = fastrand::Rng::with_seed(2);
        let mut signal: Vec<f32> = (0..60_000)
            .map(|n| (random.f32() - 0.5) * if n % 9000 < 700 { 8.0 } else { 1.0 })
            .collect();
        TruePeakLimiter::new(Vectors::detect(), Timing::QUICK, 500).process([&mut signal], 0.5);
        assert!(
            (0.4..=0.5).contains(&true_peak(&signal)),
            "{}",
            true_peak(&signal)
        );
    }
}
