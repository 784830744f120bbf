//! The inner loop of a linear-phase filter: samples that share a tap are added first.

use fearless_simd::{f32x4, f32x8, prelude::*};

use super::vector::{LANES, WIDE, is_128_bit};
use super::{BLOCK, Block};

/// Vectors of output that are made side by side. With the eight that they are made from, they fill
/// the registers of SSE2 and AVX2.
const VECTORS: usize = 4;

/// One block of a filter whose second half mirrors its first, negated if `ODD`.
///
/// Taps lie `STRIDE` samples apart, and `x` is the block plus the filter's span.
#[inline(always)]
pub fn mirrored_filter<S: Simd, const TAPS: usize, const STRIDE: usize, const ODD: bool>(
    simd: S,
    x: &[f32],
    taps: &[f32; TAPS],
) -> Block {
    let span = (TAPS - 1) * STRIDE;
    let mut out = [0.0; BLOCK];
    if is_128_bit::<S>() {
        for (at, out) in [0, WIDE].into_iter().zip(out.as_chunks_mut::<WIDE>().0) {
            let x = &x[at..][..WIDE + span];
            slide::<S, f32x4<S>, 4, TAPS, STRIDE, ODD>(simd, x, taps, out);
        }
    } else {
        slide::<S, f32x8<S>, LANES, TAPS, STRIDE, ODD>(simd, x, taps, &mut out);
    }
    out
}

/// Fills `out` with [`VECTORS`] vectors of `LEN` samples.
///
/// Taps that lie a vector apart read the same vectors, shifted by one. Taken in such runs, a tap
/// costs two loads rather than eight.
#[inline(always)]
fn slide<
    S: Simd,
    V: SimdFloat<S, Element = f32>,
    const LEN: usize,
    const TAPS: usize,
    const STRIDE: usize,
    const ODD: bool,
>(
    simd: S,
    x: &[f32],
    taps: &[f32; TAPS],
    out: &mut [f32],
) {
    let span = (TAPS - 1) * STRIDE;
    let period = LEN / STRIDE;
    // In a filter of whole vectors, one run mirrors another. So half as many can be twice as long.
    let (runs, length) = match TAPS % period {
        0 => (period / 2, TAPS / period),
        _ => (period, TAPS.div_ceil(2) / period),
    };
    let mut sums = [V::splat(simd, 0.0); VECTORS];
    for first in 0..runs {
        let read = (length + VECTORS - 1) * LEN;
        let early = x[first * STRIDE..][..read].as_chunks::<LEN>().0;
        let late = &x[VECTORS * LEN + span - first * STRIDE - read..][..read];
        let late = late.as_chunks::<LEN>().0;
        let [mut a, mut b] = [sums; 2];
        for n in 0..VECTORS - 1 {
            a[n + 1] = V::from_slice(simd, &early[n]);
            b[n] = V::from_slice(simd, &late[length + n]);
        }
        macro_rules! step {
            ($n:expr) => {
                let next = V::from_slice(simd, &early[$n + VECTORS - 1]);
                a = [a[1], a[2], a[3], next];
                b = [
                    V::from_slice(simd, &late[length - 1 - $n]),
                    b[0],
                    b[1],
                    b[2],
                ];
                for index in 0..VECTORS {
                    let pair = fold::<S, V, ODD>(a[index], b[index]);
                    sums[index] = pair.mul_add(taps[first + $n * period], sums[index]);
                }
            };
        }
        // Four steps at a time bring the registers back into place.
        for group in 0..length / VECTORS {
            for n in 0..VECTORS {
                step!(group * VECTORS + n);
            }
        }
        for n in length / VECTORS * VECTORS..length {
            step!(n);
        }
    }
    let end = TAPS.div_ceil(2) - usize::from(ODD && TAPS % 2 == 1);
    for (tap, &weight) in (runs * length..end).zip(&taps[runs * length..]) {
        for (index, sum) in sums.iter_mut().enumerate() {
            let early = V::from_slice(simd, &x[tap * STRIDE + index * LEN..][..LEN]);
            let late = V::from_slice(simd, &x[span - tap * STRIDE + index * LEN..][..LEN]);
            *sum = fold::<S, V, ODD>(early, late).mul_add(weight, *sum);
        }
    }
    for (sum, out) in sums.iter().zip(out.as_chunks_mut::<LEN>().0) {
        sum.store_slice(out);
    }
}

#[inline(always)]
fn fold<S: Simd, V: SimdFloat<S, Element = f32>, const ODD: bool>(early: V, late: V) -> V {
    if ODD { late - early } else { late + early }
}
