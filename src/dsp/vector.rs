//! Vector kernels, and the choice of instruction set at run time.

use fearless_simd::{Level, f32x8, f32x16, prelude::*};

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

/// Runs `work` as a function of its own, which keeps rare and bulky code out of the caller's loop.
/// The closure must be `#[inline(always)]`.
#[inline(never)]
pub fn apart<S: Simd, R>(simd: S, work: impl FnOnce() -> R) -> R {
    simd.vectorize(work)
}

/// Samples in a vector.
pub const LANES: usize = 8;
/// Samples in two, which AVX-512 takes at once.
pub const WIDE: usize = 2 * LANES;

/// The eight samples of `x` from `at` on.
#[inline(always)]
pub fn load<S: Simd>(simd: S, x: &[f32], at: usize) -> f32x8<S> {
    f32x8::from_slice(simd, &x[at..at + LANES])
}

/// The sum of products of two slices whose length is the same multiple of eight.
#[inline(always)]
pub fn dot<S: Simd>(simd: S, a: &[f32], b: &[f32]) -> f32x8<S> {
    let mut sums = [f32x8::splat(simd, 0.0); 2];
    let (a_pairs, a_rest) = a.as_chunks::<16>();
    let (b_pairs, b_rest) = b.as_chunks::<16>();
    for (a, b) in a_pairs.iter().zip(b_pairs) {
        sums[0] = load(simd, a, 0).mul_add(load(simd, b, 0), sums[0]);
        sums[1] = load(simd, a, LANES).mul_add(load(simd, b, LANES), sums[1]);
    }
    if let (Some(a), Some(b)) = (a_rest.first_chunk::<LANES>(), b_rest.first_chunk::<LANES>()) {
        sums[0] = load(simd, a, 0).mul_add(load(simd, b, 0), sums[0]);
    }
    sums[0] + sums[1]
}

/// The largest magnitude in `x`, whose length is a multiple of sixteen.
#[inline(always)]
pub fn peak<S: Simd>(simd: S, x: &[f32]) -> f32 {
    let mut peaks = f32x16::splat(simd, 0.0);
    for chunk in x.as_chunks::<WIDE>().0 {
        peaks = peaks.max(f32x16::from_slice(simd, chunk).abs());
    }
    peaks.reduce_max()
}

/// The lowest value in a block.
#[inline(always)]
pub fn lowest<S: Simd>(simd: S, x: &Block) -> f32 {
    let first = f32x16::from_slice(simd, &x[..WIDE]);
    first.min(f32x16::from_slice(simd, &x[WIDE..])).reduce_min()
}

/// The sum of a block's squares.
#[inline(always)]
pub fn energy<S: Simd>(simd: S, x: &Block) -> f32 {
    dot(simd, x, x).reduce_sum()
}

/// Writes the samples of `a` and `b` in turn to `out`. Their length is a multiple of sixteen.
#[inline(always)]
pub fn interleave<S: Simd>(simd: S, a: &[f32], b: &[f32], out: &mut [f32]) {
    let pairs = a.as_chunks::<WIDE>().0.iter().zip(b.as_chunks::<WIDE>().0);
    for ((a, b), out) in pairs.zip(out.as_chunks_mut::<BLOCK>().0) {
        let (first, second) = f32x16::from_slice(simd, a).interleave(f32x16::from_slice(simd, b));
        first.store_slice(&mut out[..WIDE]);
        second.store_slice(&mut out[WIDE..]);
    }
}

/// The even samples of two blocks.
#[inline(always)]
pub fn even_samples<S: Simd>(simd: S, x: &[f32]) -> Block {
    let mut out = [0.0; BLOCK];
    for (pair, out) in (x.as_chunks::<BLOCK>().0.iter()).zip(out.as_chunks_mut::<WIDE>().0) {
        f32x16::from_slice(simd, &pair[..WIDE])
            .unzip_low(f32x16::from_slice(simd, &pair[WIDE..]))
            .store_slice(out);
    }
    out
}
