//! Vector kernels, and the choice of instruction set at run time.

use std::sync::LazyLock;

use fearless_simd::{Level, f32x8, f32x16, i32x8, prelude::*};

use super::{BLOCK, Block};

/// The instruction set that kernels run on.
#[derive(Clone, Copy, Debug)]
pub struct Vectors(Level);

impl Vectors {
    /// The best that this processor has: AVX2 with FMA, NEON, or SSE2. For benchmarks,
    /// `MPX152_VECTOR_BITS=128` rules out the first.
    pub fn detect() -> Self {
        static CHOSEN: LazyLock<Level> = LazyLock::new(|| {
            #[cfg(target_arch = "x86_64")]
            if let Some(avx2) = Level::new().as_avx2()
                && std::env::var("MPX152_VECTOR_BITS").as_deref() != Ok("128")
            {
                return Level::Avx2(avx2);
            }
            baseline().level()
        });
        Self(*CHOSEN)
    }

    /// What every processor of this kind has.
    #[cfg(test)]
    pub fn portable() -> Self {
        Self(baseline().level())
    }

    #[inline(always)]
    pub fn level(self) -> Level {
        self.0
    }
}

/// The instruction set that every processor of this kind has, or else plain scalar code.
#[inline(always)]
pub fn baseline() -> impl Simd {
    cfg_select! {
        target_arch = "x86_64" => Level::baseline().as_sse2().expect("x86-64 has SSE2"),
        target_arch = "aarch64" => Level::baseline().as_neon().expect("AArch64 has NEON"),
        _ => fearless_simd::Fallback::new(),
    }
}

/// Evaluates `$body` with `$simd` bound to the chosen instruction set.
///
/// Whatever `$body` calls must be `#[inline(always)]` to be compiled for that set.
#[macro_export]
macro_rules! vectorised {
    ($vectors:expr, $simd:ident => $body:expr) => {
        match $vectors.level() {
            #[cfg(target_arch = "x86_64")]
            fearless_simd::Level::Avx2($simd) => fearless_simd::Simd::vectorize(
                $simd,
                #[inline(always)]
                || $body,
            ),
            _ => {
                let $simd = $crate::dsp::vector::baseline();
                fearless_simd::Simd::vectorize(
                    $simd,
                    #[inline(always)]
                    || $body,
                )
            }
        }
    };
}
pub use vectorised;

/// Evaluates `$body` in a function of its own, for the same instruction set. Small functions get
/// better registers and compile sooner, and rare work stays out of the caller's loop.
macro_rules! apart {
    ($simd:expr, $body:expr) => {
        $crate::dsp::vector::call(
            $simd,
            #[inline(always)]
            || $body,
        )
    };
}
pub(crate) use apart;

#[inline(never)]
pub fn call<S: Simd, R>(simd: S, work: impl FnOnce() -> R) -> R {
    simd.vectorize(work)
}

/// Samples in a vector.
pub const LANES: usize = 8;
/// Samples in two.
pub const WIDE: usize = 2 * LANES;

/// Whether a register holds only four samples.
#[inline(always)]
pub fn is_128_bit<S: Simd>() -> bool {
    S::f32s::LEN < LANES
}

/// The eight samples of `x` from `at` on.
#[inline(always)]
pub fn load<S: Simd>(simd: S, x: &[f32], at: usize) -> f32x8<S> {
    f32x8::from_slice(simd, &x[at..at + LANES])
}

/// Puts each four samples in another `order`, which must be a constant.
#[inline(always)]
pub fn shuffle<S: Simd>(x: f32x8<S>, order: [usize; 4]) -> f32x8<S> {
    f32x8::from_fn(
        x.simd,
        #[inline(always)]
        |lane| x[lane / 4 * 4 + order[lane % 4]],
    )
}

/// The larger of two numbers. Unlike [`f32::max`] it makes no provision for NaN, and is one instruction.
#[inline(always)]
pub fn larger<T: PartialOrd>(a: T, b: T) -> T {
    if a > b { a } else { b }
}

/// The same for the smaller.
#[inline(always)]
pub fn smaller(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

/// Ends a filter's decay before it reaches the slow denormal range.
#[inline(always)]
pub fn flush<S: Simd>(state: f32x8<S>) -> f32x8<S> {
    (state.abs().simd_gt(1e-15)).select(state, f32x8::splat(state.simd, 0.0))
}

/// The highest of eight numbers, with less delay than `reduce_max`.
#[inline(always)]
pub fn highest<S: Simd>(x: f32x8<S>) -> f32 {
    let x = x.max(shuffle(x, [2, 3, 0, 1]));
    let (low, high) = x.max(shuffle(x, [1, 0, 3, 2])).split();
    low.max(high)[0]
}

/// The first and the second of the pairs at some `places` in a table, whose length is a power of two.
#[inline(always)]
pub fn gather<S: Simd, const N: usize>(
    table: &[[f32; 2]; N],
    places: i32x8<S>,
) -> (f32x8<S>, f32x8<S>) {
    let simd = places.simd;
    let places: [i32; LANES] = places.into();

    // In this order the pairs come apart within each half of a vector.
    let pair = |lane: usize| table[places[lane] as usize % N];
    let early = [pair(0), pair(1), pair(4), pair(5)];
    let late = [pair(2), pair(3), pair(6), pair(7)];
    let (early, late) = (early.as_flattened(), late.as_flattened());
    let both = load(simd, early, 0).combine(load(simd, late, 0));
    const FIRSTS: [usize; LANES] = [0, 2, 8, 10, 4, 6, 12, 14];
    (
        f32x8::from_fn(
            simd,
            #[inline(always)]
            |lane| both[FIRSTS[lane]],
        ),
        f32x8::from_fn(
            simd,
            #[inline(always)]
            |lane| both[FIRSTS[lane] + 1],
        ),
    )
}

/// The numbers of the bits that are set, from the lowest up.
#[inline(always)]
pub fn set_bits(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let number = bits.trailing_zeros() as usize;
        bits &= bits.checked_sub(1)?;
        Some(number)
    })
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
    let mut peaks = f32x16::from_slice(simd, &x[..WIDE]).abs();
    for chunk in &x.as_chunks::<WIDE>().0[1..] {
        peaks = peaks.max(f32x16::from_slice(simd, chunk).abs());
    }
    let (early, late) = peaks.split();
    highest(early.max(late))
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
