//! Finding peaks between samples, mostly those of a 2× oversampled signal.

use fearless_simd::{f32x8, f32x16, i32x16, prelude::*};

use super::design::Kaiser;
use super::vector::{LANES, apart, highest, larger, load, peak, set_bits, smaller};
use super::{BATCH, BLOCK, Past};

/// 2× samples in a block.
pub const BLOCK_2X: usize = 2 * BLOCK;
/// 2× samples that the interpolator reads to either side.
pub const REACH: usize = 5;
/// The spacing, in 2× samples, of the eight points that are tried around a sample.
const STEP: f32 = 0.2;
const FIRST_POINT: f32 = -3.5 * STEP;
/// A parabola rises above its highest sample by at most this share of its second difference.
const PARABOLA_RISE: f32 = 0.125;
/// How much higher than that the waveform can be, in proportion, at six 2× samples a cycle.
const SLACK: f32 = 0.04;

/// No peak is so far above the samples around it at four 2× samples a cycle, and at five.
pub const MIN_SAMPLE: [f32; 2] = [0.7, 0.8];
/// On a flat top a peak can hide between two samples that both rise. The first is then less than
/// this share of its second difference below the other.
const SHOULDER: f32 = 0.3;

/// A peak of the waveform's magnitude.
#[derive(Clone, Copy, Debug, Default)]
pub struct Peak {
    /// The nearest 2× sample in the window.
    pub index: usize,
    /// 2× samples from there to the peak itself.
    pub offset: f32,
    pub height: f32,
    /// 1 or -1.
    pub sign: f32,
}

impl Peak {
    /// A sample, taken as if it were a peak.
    #[inline(always)]
    pub fn at_sample(window: &[f32], index: usize) -> Self {
        Self {
            index,
            offset: 0.0,
            height: window[index].abs(),
            sign: 1f32.copysign(window[index]),
        }
    }
}

/// The peak of a block of interleaved `CHANNELS`, one frame late. Within half a sample of each, the
/// waveform is taken for a parabola, which is right to 0.5 % at ten samples a cycle.
#[inline(always)]
pub fn smooth_peak<S: Simd, const CHANNELS: usize>(simd: S, past: Past) -> f32 {
    let samples = past.newest(BLOCK + 2 * CHANNELS);
    let mut peaks = f32x8::splat(simd, 0.0);
    for at in (0..BLOCK).step_by(LANES) {
        let (before, after) = (
            load(simd, samples, at),
            load(simd, samples, at + 2 * CHANNELS),
        );
        let centre = load(simd, samples, at + CHANNELS);
        let slope = ((after - before) * 0.5).abs();
        let bend = (centre + centre - before - after).abs().max(1e-9);
        let shift = (slope / bend).min(0.5);
        peaks = peaks.max(shift.mul_add(slope - bend * shift * 0.5, centre.abs()));
    }
    highest(peaks)
}

/// How far samples stand out from those `before` and `after` them, away from zero.
#[inline(always)]
pub fn rise_and_fall<S: Simd>(
    before: f32x16<S>,
    samples: f32x16<S>,
    after: f32x16<S>,
) -> [f32x16<S>; 2] {
    let signs = samples.bitcast::<i32x16<S>>() & i32::MIN;
    let rise: i32x16<S> = (samples - before).bitcast();
    let fall: i32x16<S> = (samples - after).bitcast();
    [(rise ^ signs).bitcast(), (fall ^ signs).bitcast()]
}

#[repr(align(32))]
pub struct PeakFinder {
    /// For each sample around the centre, its weight in each of the eight points.
    taps: [[f32; LANES]; 2 * REACH + 1],
    /// The samples to measure around, and room to write past the last.
    candidates: [u16; BATCH * BLOCK_2X + LANES],
    count: usize,
}

impl PeakFinder {
    pub fn new() -> Self {
        let window = Kaiser::for_attenuation(98.0);
        let weight = |tap: usize, point: usize| {
            let t = tap as f64 - REACH as f64 - f64::from(FIRST_POINT + STEP * point as f32);
            window.low_pass(t, 0.5, REACH as f64 + 0.5) as f32
        };
        Self {
            taps: std::array::from_fn(|tap| std::array::from_fn(|point| weight(tap, point))),
            candidates: [0; _],
            count: 0,
        }
    }

    /// Gives `each` the peaks that may pass the `ceilings` of the blocks from `start` on, and a few more.
    ///
    /// All are listed before any is measured, so that the processor can work on several at once. For
    /// that, `each` should have no branch that depends on the peak.
    #[inline(always)]
    pub fn find<S: Simd>(
        &mut self,
        simd: S,
        (window, start): (&[f32], usize),
        ceilings: &[f32],
        mut each: impl FnMut(Peak),
    ) {
        self.count = 0;
        for (start, &ceiling) in (start..).step_by(BLOCK_2X).zip(ceilings) {
            self.list(start, Self::screen(simd, window, start, ceiling, 0.0));
        }
        for &index in &self.candidates[..self.count] {
            each(self.measure(simd, window, index.into()));
        }
    }

    /// Adds the samples of the block at `start` whose `bits` are set to the candidates.
    #[inline(always)]
    fn list(&mut self, start: usize, mut bits: u64) {
        let end = self.count + bits.count_ones() as usize;
        // A whole group is written whether or not there are so many, which is seldom too few.
        loop {
            for index in &mut self.candidates[self.count..][..LANES] {
                *index = start as u16 + bits.trailing_zeros() as u16;
                bits &= bits.wrapping_sub(1);
            }
            self.count += LANES;
            if bits == 0 {
                self.count = end;
                return;
            }
        }
    }

    /// A sample counts if it is no lower than a neighbour by more than `leeway` times its bend.
    #[inline(always)]
    fn screen<S: Simd>(simd: S, window: &[f32], start: usize, ceiling: f32, leeway: f32) -> u64 {
        let around = &window[start - 1..][..BLOCK_2X + 2];
        let level = ceiling * (1.0 - SLACK);
        let mut bits = 0;
        for at in (0..BLOCK_2X).step_by(2 * LANES) {
            let wide = |at: usize| f32x16::from_slice(simd, &around[at..at + 2 * LANES]);
            let centre = wide(at + 1);
            let [rise, fall] = rise_and_fall(wide(at), centre, wide(at + 2));
            let near = (rise + fall)
                .mul_add(PARABOLA_RISE, centre.abs())
                .simd_gt(level);
            let least = match leeway {
                0.0 => f32x16::splat(simd, 0.0),
                _ => (rise + fall) * -leeway,
            };
            bits |= (near & rise.min(fall).simd_ge(least)).to_bitmask() << at;
        }
        bits
    }

    /// The peak near sample `index`: the best of eight points, then a parabola through three.
    #[inline(always)]
    fn measure<S: Simd>(&self, simd: S, window: &[f32], index: usize) -> Peak {
        let around = &window[index - REACH..][..2 * REACH + 1];
        let mut sums = [f32x8::splat(simd, 0.0); 2];
        for (n, (taps, &sample)) in self.taps.iter().zip(around).enumerate() {
            sums[n % 2] = load(simd, taps, 0).mul_add(sample, sums[n % 2]);
        }
        let points = (sums[0] + sums[1]).abs();
        let highest = highest(points);
        let best =
            (points.simd_eq(highest).to_bitmask().trailing_zeros() as usize).clamp(1, LANES - 2);
        let points = points.as_slice();
        let slope = (points[best + 1] - points[best - 1]) / 2.0;
        let bend = 2.0 * points[best] - points[best - 1] - points[best + 1];
        let shift = smaller(larger(slope / larger(bend, 1e-9), -2.0), 2.0);
        Peak {
            index,
            offset: FIRST_POINT + STEP * (best as f32 + shift),
            height: larger(highest, points[best] + shift * (slope - bend * shift / 2.0)),
            sign: 1f32.copysign(around[REACH]),
        }
    }

    /// Replaces the ceiling of each block from `start` on with its highest point. Under the ceiling
    /// that may read too low. `min_sample` is one of [`MIN_SAMPLE`].
    pub fn highest<S: Simd>(
        &mut self,
        simd: S,
        (window, start): (&[f32], usize),
        min_sample: f32,
        levels: &mut [f32],
    ) {
        apart!(simd, {
            let mut ceilings = [0.0; BATCH];
            let mut near = 0;
            for (block, (level, ceiling)) in levels.iter_mut().zip(&mut ceilings).enumerate() {
                // The samples count as well: a slope has no peak, but the ceiling may fall below it.
                let sampled = peak(simd, &window[start + block * BLOCK_2X..][..BLOCK_2X]);
                *ceiling = std::mem::replace(level, sampled);
                near |= u64::from(sampled >= min_sample * *ceiling) << block;
            }
            self.count = 0;
            for block in set_bits(near) {
                let start = start + block * BLOCK_2X;
                self.list(
                    start,
                    Self::screen(simd, window, start, ceilings[block], SHOULDER),
                );
            }
            for &index in &self.candidates[..self.count] {
                let level = &mut levels[(usize::from(index) - start) / BLOCK_2X];
                *level = larger(*level, self.measure(simd, window, index.into()).height);
            }
        });
    }
}
