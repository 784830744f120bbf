//! Vector kernels, and the choice of instruction set at run time.

use fearless_simd::{Level, f32x8, prelude::*};

use super::{BLOCK, Block};

/// The instruction set that kernels run on.
#[derive(Clone, Copy, Debug)]
pub struct Vectors(Level);

impl Vectors {
    /// The best that this processor has: AVX-512, AVX2 with FMA, NEON, or SSE2.
    pub fn detect() -> Self {
        Self(Level::new())
    }

    /// Plain scalar code, which any other processor gets.
    #[cfg(test)]
    pub fn portable() -> Self {
        Self(Level::fallback())
    }

    #[inline(always)]
    pub fn level(self) -> Level {
        self.0
    }
}

/// Evaluates `$body` with `$simd` bound to the chosen instruction set.
///
/// Whatever `$body` calls must be `#[inline(always)]` to be compiled for that set.
macro_rules! vectorised {
    ($vectors:expr, $simd:ident => $body:expr) => {
        'chosen: {
            use fearless_simd::Simd as _;
            let level = $vectors.level();
            #[cfg(target_arch = "x86_64")]
            if let Some($simd) = level.as_avx512() {
                break 'chosen $simd.vectorize(
                    #[inline(always)]
                    || $body,
                );
            }
            #[cfg(target_arch = "x86_64")]
            if let Some($simd) = level.as_avx2() {
                break 'chosen $simd.vectorize(
                    #[inline(always)]
                    || $body,
                );
            }
            #[cfg(target_arch = "x86_64")]
            if let Some($simd) = level.as_sse2() {
                break 'chosen $simd.vectorize(
                    #[inline(always)]
                    || $body,
                );
            }
            #[cfg(target_arch = "aarch64")]
            if let Some($simd) = level.as_neon() {
                break 'chosen $simd.vectorize(
                    #[inline(always)]
                    || $body,
                );
            }
            let $simd = fearless_simd::Fallback::new();
            $simd.vectorize(
                #[inline(always)]
                || $body,
            )
        }
    };
}
pub(crate) use vectorised;

/// Samples in a vector.
pub const LANES: usize = 8;

/// The eight samples of `x` from `at` on.
#[inline(always)]
pub fn load<S: Simd>(simd: S, x: &[f32], at: usize) -> f32x8<S> {
    f32x8::from_slice(simd, &x[at..at + LANES])
}

/// The sum of products of two slices whose length is the same multiple of eight.
#[inline(always)]
pub fn dot<S: Simd>(simd: S, a: &[f32], b: &[f32]) -> f32x8<S> {
    let mut sums = [f32x8::splat(simd, 0.0); 2];
    let ((a_pairs, a_rest), (b_pairs, b_rest)) = (a.as_chunks::<16>(), b.as_chunks::<16>());
    for (a, b) in a_pairs.iter().zip(b_pairs) {
        sums[0] = load(simd, a, 0).mul_add(load(simd, b, 0), sums[0]);
        sums[1] = load(simd, a, LANES).mul_add(load(simd, b, LANES), sums[1]);
    }
    if let (Some(a), Some(b)) = (a_rest.first_chunk::<LANES>(), b_rest.first_chunk::<LANES>()) {
        sums[0] = load(simd, a, 0).mul_add(load(simd, b, 0), sums[0]);
    }
    sums[0] + sums[1]
}

/// The largest magnitude in each lane of `x`, whose length is a multiple of eight.
#[inline(always)]
pub fn peaks<S: Simd>(simd: S, x: &[f32]) -> f32x8<S> {
    let mut peaks = f32x8::splat(simd, 0.0);
    for chunk in x.as_chunks::<LANES>().0 {
        peaks = peaks.max(load(simd, chunk, 0).abs());
    }
    peaks
}

/// The largest magnitude in a block.
#[inline(always)]
pub fn peak<S: Simd>(simd: S, x: &Block) -> f32 {
    peaks(simd, x).reduce_max()
}

/// The lowest value in a block.
#[inline(always)]
pub fn lowest<S: Simd>(simd: S, x: &Block) -> f32 {
    let (first, second) = (
        load(simd, x, 0).min(load(simd, x, 8)),
        load(simd, x, 16).min(load(simd, x, 24)),
    );
    first.min(second).reduce_min()
}

/// The sum of a block's squares.
#[inline(always)]
pub fn energy<S: Simd>(simd: S, x: &Block) -> f32 {
    dot(simd, x, x).reduce_sum()
}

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
    let (reach, period) = ((HALF - 1) * STRIDE, LANES / STRIDE);
    let (early, late) = (&x[..BLOCK + reach], &x[x.len() - BLOCK - reach..]);
    // With AVX-512's 32 registers, taps add to two sets of sums in turn and none waits for the last.
    let alternates = size_of::<S::f32s>() > size_of::<f32x8<S>>();
    let [mut sums, mut others] = [[f32x8::splat(simd, 0.0); VECTORS]; 2];
    // Taps one period apart read the same vectors, shifted by one. Taken in that order, a tap
    // costs two loads rather than eight. Four at a time bring the registers back into place.
    let sliding = if HALF >= VECTORS * period {
        HALF / period
    } else {
        0
    };
    for first in 0..if sliding > 0 { period } else { 0 } {
        let early = early[first * STRIDE..][..(sliding + VECTORS - 1) * LANES]
            .as_chunks::<LANES>()
            .0;
        let late = late[..BLOCK + reach - first * STRIDE]
            .as_rchunks::<LANES>()
            .1;
        let late = &late[late.len() - early.len()..];
        let (mut a, mut b) = (sums, sums);
        for n in 0..VECTORS - 1 {
            (a[n + 1], b[n]) = (load(simd, &early[n], 0), load(simd, &late[sliding + n], 0));
        }
        macro_rules! step {
            ($n:expr) => {
                a = [a[1], a[2], a[3], load(simd, &early[$n + VECTORS - 1], 0)];
                b = [load(simd, &late[sliding - 1 - $n], 0), b[0], b[1], b[2]];
                for index in 0..VECTORS {
                    let pair = if ODD {
                        b[index] - a[index]
                    } else {
                        b[index] + a[index]
                    };
                    sums[index] = pair.mul_add(half[first + $n * period], sums[index]);
                }
                if alternates {
                    (sums, others) = (others, sums);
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
    if alternates && sliding > 0 {
        for (sum, other) in sums.iter_mut().zip(others) {
            *sum += other;
        }
    }
    for (tap, &weight) in half.iter().enumerate().skip(sliding * period) {
        for (index, sum) in sums.iter_mut().enumerate() {
            let (a, b) = (
                load(simd, early, tap * STRIDE + index * LANES),
                load(simd, late, reach - tap * STRIDE + index * LANES),
            );
            *sum = if ODD { b - a } else { b + a }.mul_add(weight, *sum);
        }
    }
    let mut out = [0.0; BLOCK];
    for (sum, out) in sums.iter().zip(out.as_chunks_mut::<LANES>().0) {
        sum.store_slice(out);
    }
    out
}

/// Writes the samples of `a` and `b` in turn to `out`. Their length is a multiple of eight.
#[inline(always)]
pub fn interleave<S: Simd>(simd: S, a: &[f32], b: &[f32], out: &mut [f32]) {
    let pairs = a
        .as_chunks::<LANES>()
        .0
        .iter()
        .zip(b.as_chunks::<LANES>().0);
    for ((a, b), out) in pairs.zip(out.as_chunks_mut::<16>().0) {
        let (first, second) = load(simd, a, 0).interleave(load(simd, b, 0));
        first.store_slice(&mut out[..LANES]);
        second.store_slice(&mut out[LANES..]);
    }
}

/// The even samples of two blocks.
#[inline(always)]
pub fn even_samples<S: Simd>(simd: S, x: &[f32]) -> Block {
    let mut out = [0.0; BLOCK];
    for (pair, out) in x
        .as_chunks::<16>()
        .0
        .iter()
        .zip(out.as_chunks_mut::<LANES>().0)
    {
        load(simd, pair, 0)
            .unzip_low(load(simd, pair, LANES))
            .store_slice(out);
    }
    out
}
