//! Finding peaks between the samples of a 2× oversampled signal.

use fearless_simd::{f32x8, f32x16, i32x16, prelude::*};

use super::BLOCK;
use super::design::Kaiser;
use super::vector::{LANES, apart, load, peak, set_bits};

/// 2× samples in a block.
pub const BLOCK_2X: usize = 2 * BLOCK;
/// 2× samples that the interpolator reads to either side.
const REACH: usize = 5;
/// The spacing, in 2× samples, of the eight points that are tried around a sample.
const STEP: f32 = 0.2;
const FIRST_POINT: f32 = -3.5 * STEP;
/// A parabola rises above its highest sample by at most this share of its second difference.
const PARABOLA_RISE: f32 = 0.125;
/// How much higher than that the waveform can be, in proportion, at six 2× samples a cycle.
const SLACK: f32 = 0.04;

/// No peak is so far above the samples around it, even at four 2× samples a cycle.
const MIN_SAMPLE: f32 = 0.7;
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
        }
    }

    /// The samples of the block at `start` near which a peak may pass the ceiling, and a few more.
    #[inline(always)]
    pub fn candidates<S: Simd>(
        &self,
        simd: S,
        window: &[f32],
        start: usize,
        ceiling: f32,
    ) -> impl Iterator<Item = usize> + use<S> {
        set_bits(self.screen(simd, window, start, ceiling, 0.0)).map(move |bit| start + bit)
    }

    /// A sample counts if it is no lower than a neighbour by more than `leeway` times its bend.
    #[inline(always)]
    fn screen<S: Simd>(
        &self,
        simd: S,
        window: &[f32],
        start: usize,
        ceiling: f32,
        leeway: f32,
    ) -> u64 {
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
    pub fn measure<S: Simd>(&self, simd: S, window: &[f32], index: usize) -> Peak {
        let around = &window[index - REACH..][..2 * REACH + 1];
        let mut sums = [f32x8::splat(simd, 0.0); 2];
        for (n, (taps, &sample)) in self.taps.iter().zip(around).enumerate() {
            sums[n % 2] = load(simd, taps, 0).mul_add(sample, sums[n % 2]);
        }
        let points = (sums[0] + sums[1]).abs();
        let highest = points.reduce_max();
        let best =
            (points.simd_eq(highest).to_bitmask().trailing_zeros() as usize).clamp(1, LANES - 2);
        let points = points.as_slice();
        let slope = (points[best + 1] - points[best - 1]) / 2.0;
        let bend = 2.0 * points[best] - points[best - 1] - points[best + 1];
        let shift = (slope / bend.max(1e-9)).clamp(-2.0, 2.0);
        Peak {
            index,
            offset: FIRST_POINT + STEP * (best as f32 + shift),
            height: highest.max(points[best] + shift * (slope - bend * shift / 2.0)),
            sign: 1f32.copysign(around[REACH]),
        }
    }

    /// The highest point of the block at `start`, if it passes `ceiling`.
    pub fn highest<S: Simd>(
        &self,
        simd: S,
        window: &[f32],
        start: usize,
        ceiling: f32,
    ) -> Option<f32> {
        apart!(simd, {
            // The samples count as well: a slope has no peak, but the ceiling may fall below it.
            let mut highest = peak(simd, &window[start..][..BLOCK_2X]);
            if highest < MIN_SAMPLE * ceiling {
                return None;
            }
            for bit in set_bits(self.screen(simd, window, start, ceiling, SHOULDER)) {
                highest = highest.max(self.measure(simd, window, start + bit).height);
            }
            (highest > ceiling).then_some(highest)
        })
    }
}
