//! The inner loop of a linear-phase filter: samples that share a tap are added first.

use fearless_simd::{f32x4, f32x8, f32x16, prelude::*};

use super::vector::{LANES, WIDE};
use super::{BLOCK, Block};

/// Vectors in a block.
const VECTORS: usize = BLOCK / LANES;

/// One block of a filter whose second half mirrors `half`, negated if `ODD`.
///
/// Taps lie `STRIDE` samples apart, and `x` is the block plus the filter's span.
#[inline(always)]
pub fn mirrored_filter<S: Simd, const HALF: usize, const STRIDE: usize, const ODD: bool>(
    simd: S,
    x: &[f32],
    half: &[f32; HALF],
) -> Block {
    let reach = (HALF - 1) * STRIDE;
    let is_narrow = S::f32s::LEN < LANES;
    let period = if is_narrow { S::f32s::LEN } else { LANES } / STRIDE;
    let early = &x[..BLOCK + reach];
    let late = &x[x.len() - BLOCK - reach..];
    // Taps one period apart read the same vectors, shifted by one. Taken in that order, a tap
    // costs two loads rather than eight. Four at a time bring the registers back into place.
    let sliding = if HALF >= VECTORS * period {
        HALF / period
    } else {
        0
    };
    let mut sums = if sliding == 0 {
        [f32x16::splat(simd, 0.0); 2]
    } else if size_of::<S::f32s>() > size_of::<f32x8<S>>() {
        slide_wide::<S, HALF, STRIDE, ODD>(simd, early, late, half)
    } else if is_narrow {
        // Four vectors of sums and the eight that they are made from fill SSE2's registers.
        let mut sums = [f32x16::splat(simd, 0.0); 2];
        for (sum, at) in sums.iter_mut().zip([0, WIDE]) {
            let [early, late] = [&early[at..][..WIDE + reach], &late[at..][..WIDE + reach]];
            let [a, b, c, d] = slide::<S, f32x4<S>, 4, HALF, STRIDE, ODD>(simd, early, late, half);
            *sum = a.combine(b).combine(c.combine(d));
        }
        sums
    } else {
        let [a, b, c, d] = slide::<S, f32x8<S>, LANES, HALF, STRIDE, ODD>(simd, early, late, half);
        [a.combine(b), c.combine(d)]
    };
    for (tap, &weight) in half.iter().enumerate().skip(sliding * period) {
        for (index, sum) in sums.iter_mut().enumerate() {
            let a = f32x16::from_slice(simd, &early[tap * STRIDE + index * WIDE..][..WIDE]);
            let b = f32x16::from_slice(simd, &late[reach - tap * STRIDE + index * WIDE..][..WIDE]);
            *sum = if ODD { b - a } else { b + a }.mul_add(weight, *sum);
        }
    }
    let mut out = [0.0; BLOCK];
    for (sum, out) in sums.iter().zip(out.as_chunks_mut::<WIDE>().0) {
        sum.store_slice(out);
    }
    out
}

/// Four vectors of sums, each of `LEN` samples, over as many whole periods of taps as there are.
#[inline(always)]
fn slide<
    S: Simd,
    V: SimdFloat<S, Element = f32>,
    const LEN: usize,
    const HALF: usize,
    const STRIDE: usize,
    const ODD: bool,
>(
    simd: S,
    early: &[f32],
    late: &[f32],
    half: &[f32; HALF],
) -> [V; VECTORS] {
    let reach = (HALF - 1) * STRIDE;
    let period = LEN / STRIDE;
    let sliding = HALF / period;
    let mut sums = [V::splat(simd, 0.0); VECTORS];
    for first in 0..period {
        let early = early[first * STRIDE..][..(sliding + VECTORS - 1) * LEN]
            .as_chunks::<LEN>()
            .0;
        let late = late[..VECTORS * LEN + reach - first * STRIDE]
            .as_rchunks::<LEN>()
            .1;
        let late = &late[late.len() - early.len()..];
        let mut a = sums;
        let mut b = sums;
        for n in 0..VECTORS - 1 {
            (a[n + 1], b[n]) = (
                V::from_slice(simd, &early[n]),
                V::from_slice(simd, &late[sliding + n]),
            );
        }
        macro_rules! step {
            ($n:expr) => {
                a = [
                    a[1],
                    a[2],
                    a[3],
                    V::from_slice(simd, &early[$n + VECTORS - 1]),
                ];
                b = [
                    V::from_slice(simd, &late[sliding - 1 - $n]),
                    b[0],
                    b[1],
                    b[2],
                ];
                for index in 0..VECTORS {
                    let pair = if ODD {
                        b[index] - a[index]
                    } else {
                        b[index] + a[index]
                    };
                    sums[index] = pair.mul_add(half[first + $n * period], sums[index]);
                }
            };
        }
        for group in 0..sliding / VECTORS {
            for n in 0..VECTORS {
                step!(group * VECTORS + n);
            }
        }
        for n in sliding / VECTORS * VECTORS..sliding {
            step!(n);
        }
    }
    sums
}

/// The same for AVX-512. Taps add to two sets of sums in turn, so that none waits for the last.
#[inline(always)]
fn slide_wide<S: Simd, const HALF: usize, const STRIDE: usize, const ODD: bool>(
    simd: S,
    early: &[f32],
    late: &[f32],
    half: &[f32; HALF],
) -> [f32x16<S>; 2] {
    let reach = (HALF - 1) * STRIDE;
    let period = LANES / STRIDE;
    let sliding = HALF / period;
    let zero = f32x16::splat(simd, 0.0);
    let [mut sums, mut others] = [[zero; 2]; 2];
    for first in 0..period {
        let length = (sliding + VECTORS - 1) * LANES;
        let early = &early[first * STRIDE..][..length];
        let late = &late[BLOCK + reach - first * STRIDE - length..][..length];
        macro_rules! wide {
            ($x:expr, $n:expr) => {
                f32x16::from_slice(simd, &$x[($n) * LANES..][..WIDE])
            };
        }
        let mut a = [zero, wide!(early, 0), wide!(early, 1)];
        let mut b = [wide!(late, sliding), wide!(late, sliding + 1), zero];
        macro_rules! step {
            ($n:expr) => {
                a = [a[1], a[2], wide!(early, $n + 2)];
                b = [wide!(late, sliding - 1 - $n), b[0], b[1]];
                for index in 0..2 {
                    let a = a[2 * index];
                    let b = b[2 * index];
                    let pair = if ODD { b - a } else { b + a };
                    sums[index] = pair.mul_add(half[first + $n * period], sums[index]);
                }
                (sums, others) = (others, sums);
            };
        }
        for group in 0..sliding / 6 {
            for n in 0..6 {
                step!(group * 6 + n);
            }
        }
        for n in sliding / 6 * 6..sliding {
            step!(n);
        }
    }
    [sums[0] + others[0], sums[1] + others[1]]
}
