//! A look-ahead limiter for signals of unknown bandwidth.

use fearless_simd::{f32x8, prelude::*};

use super::design::Kaiser;
use super::vector::{LANES, Vectors, load, peak, vectorised};
use super::{BLOCK, GainWindow, History, combine};

/// Samples that each interpolator reads to either side.
const REACH: usize = BLOCK;
/// Points estimated per sample.
const OVERSAMPLING: usize = 8;
const LOOK_AHEAD_BLOCKS: usize = 8;
/// Covers what lies between the points, 2 % at the very top of the band.
const MARGIN: f32 = 1.021;
/// The share of the gain reduction that is given back in each block.
const RELEASE: f32 = 0.002;

/// Holds one channel's reconstructed waveform under a ceiling. Below it, this is a plain delay.
#[derive(Clone, Debug)]
pub struct TruePeakLimiter {
    vectors: Vectors,
    /// For each tap: the seven points between two samples, then a high-pass for the top of the
    /// band, where no short interpolator can be trusted.
    taps: Vec<[f32; LANES]>,
    input: History,
    output: History,
    window: GainWindow,
    gain: f32,
    /// The lowest ceiling in this block and in the one before.
    ceilings: [f32; 2],
    filled: usize,
    extra_delay: usize,
}

impl TruePeakLimiter {
    /// The least delay that the limiter works with.
    pub const MIN_DELAY: usize = REACH + (LOOK_AHEAD_BLOCKS + 1) * BLOCK;

    pub fn new(vectors: Vectors, delay: usize) -> Self {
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
        let extra_delay = delay.saturating_sub(Self::MIN_DELAY);
        Self {
            vectors,
            taps: (0..2 * REACH).map(tap).collect(),
            input: History::new(Self::MIN_DELAY),
            output: History::new(extra_delay + 2 * BLOCK),
            window: GainWindow::new(LOOK_AHEAD_BLOCKS, 1),
            gain: 1.0,
            ceilings: [f32::MAX; 2],
            filled: 0,
            extra_delay,
        }
    }

    /// Whether it has released all of its gain reduction.
    pub fn is_released(&self) -> bool {
        self.window.rests_at(1.0)
    }

    /// Limits and delays `samples`, which must be finite.
    ///
    /// Returns the highest peak, after limiting, of the blocks that this call completed. They
    /// ended up to one block and the interpolators' reach before the newest sample.
    pub fn process(&mut self, mut samples: &mut [f32], ceiling: f32) -> f32 {
        let mut highest = 0.0f32;
        while !samples.is_empty() {
            let (part, rest) = samples.split_at_mut(samples.len().min(BLOCK - self.filled));
            self.input.push(part);
            self.ceilings[0] = self.ceilings[0].min(ceiling);
            part.copy_from_slice(
                &self.output.newest(self.extra_delay + BLOCK)[self.filled..][..part.len()],
            );
            self.filled += part.len();
            if self.filled == BLOCK {
                highest = highest.max(vectorised!(self.vectors, simd => self.finish_block(simd)));
            }
            samples = rest;
        }
        highest
    }

    #[inline(always)]
    fn finish_block<S: Simd>(&mut self, simd: S) -> f32 {
        let ceiling = self.ceilings[0].min(self.ceilings[1]);
        (self.filled, self.ceilings) = (0, [f32::MAX, self.ceilings[0]]);
        let level = self.true_peak(simd);
        let released = self.gain + RELEASE * (1.0 - self.gain) + 1e-5;
        self.gain = released.min(1.0).min(ceiling / level.max(1e-9));
        let gains = self.window.next(self.gain);
        self.output.push(&combine(
            &self.input.block(Self::MIN_DELAY - BLOCK),
            &gains,
            |x, gain| x * gain,
        ));
        level.min(ceiling)
    }

    #[inline(always)]
    fn true_peak<S: Simd>(&self, simd: S) -> f32 {
        let input = self.input.newest(BLOCK + 2 * REACH - 1);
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
            .fold(peak(simd, &self.input.block(REACH)), |a, &b| a.max(b));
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
        let mut limiter = TruePeakLimiter::new(Vectors::detect(), 500);
        let mut output = input.clone();
        for part in output.chunks_mut(13) {
            limiter.process(part, 0.5);
        }
        assert_eq!(output[500..], input[..2500]);
    }

    #[test]
    fn full_band_noise_stays_under_the_ceiling_between_samples() {
        let mut random = fastrand::Rng::with_seed(2);
        let mut signal: Vec<f32> = (0..60_000)
            .map(|n| (random.f32() - 0.5) * if n % 9000 < 700 { 8.0 } else { 1.0 })
            .collect();
        TruePeakLimiter::new(Vectors::detect(), 500).process(&mut signal, 0.5);
        assert!(
            (0.4..=0.5).contains(&true_peak(&signal)),
            "{}",
            true_peak(&signal)
        );
    }
}
