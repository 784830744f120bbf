//! A windowed forward FFT on separate real and imaginary parts, so that every step is on whole vectors.
//!
//! The signal is a table of eight columns. The columns are transformed side by side, by radix 4 in
//! place. Then each square of eight rows is transposed, and the rows are transformed side by side.
//!
//! It serves only the short transforms that run hundreds of times a second, where `benches/fft.rs`
//! shows it to be the quicker. Everything else uses `realfft`.

use std::f64::consts::TAU;
use std::ops::{Add, Sub};

use fearless_simd::{f32x8, f32x16, prelude::*};

use super::vector::{LANES, is_128_bit, load};

/// Eight complex values: the real parts, then the imaginary ones.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
struct Row([[f32; LANES]; 2]);

/// The same in registers.
#[derive(Clone, Copy)]
pub struct Complex8<S: Simd> {
    pub re: f32x8<S>,
    pub im: f32x8<S>,
}

impl<S: Simd> Complex8<S> {
    #[inline(always)]
    fn load(simd: S, Row([re, im]): &Row) -> Self {
        Self {
            re: f32x8::from_slice(simd, re),
            im: f32x8::from_slice(simd, im),
        }
    }

    #[inline(always)]
    fn store(self, Row([re, im]): &mut Row) {
        self.re.store_slice(re);
        self.im.store_slice(im);
    }

    /// Stores the parts in slices of their own, from `at` on.
    #[inline(always)]
    pub fn store_parts(self, [re, im]: [&mut [f32]; 2], at: usize) {
        self.re.store_slice(&mut re[at..][..LANES]);
        self.im.store_slice(&mut im[at..][..LANES]);
    }

    #[inline(always)]
    fn scaled(self, gain: f32x8<S>) -> Self {
        Self {
            re: self.re * gain,
            im: self.im * gain,
        }
    }

    #[inline(always)]
    pub fn power(self) -> f32x8<S> {
        self.re.mul_add(self.re, self.im * self.im)
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        Self {
            re: self.re.mul_sub(other.re, self.im * other.im),
            im: self.re.mul_add(other.im, self.im * other.re),
        }
    }

    /// Itself less and plus j times `other`.
    #[inline(always)]
    fn minus_plus_j(self, other: Self) -> [Self; 2] {
        [
            Self {
                re: self.re + other.im,
                im: self.im - other.re,
            },
            Self {
                re: self.re - other.im,
                im: self.im + other.re,
            },
        ]
    }
}

impl<S: Simd> Add for Complex8<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self {
            re: self.re + other.re,
            im: self.im + other.im,
        }
    }
}

impl<S: Simd> Sub for Complex8<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self {
            re: self.re - other.re,
            im: self.im - other.im,
        }
    }
}

#[inline(always)]
fn four_points<S: Simd>([a, b, c, d]: [Complex8<S>; 4]) -> [Complex8<S>; 4] {
    let [first, third] = (a - c).minus_plus_j(b - d);
    [(a + c) + (b + d), first, (a + c) - (b + d), third]
}

#[inline(always)]
fn eight_points<S: Simd>(x: [Complex8<S>; 8]) -> [Complex8<S>; 8] {
    let even = four_points([x[0], x[2], x[4], x[6]]);
    let odd = four_points([x[1], x[3], x[5], x[7]]);
    let half_root = f32x8::splat(x[0].re.simd, std::f32::consts::FRAC_1_SQRT_2);
    let eighth = odd[1].minus_plus_j(odd[1])[0].scaled(half_root);
    let [second, sixth] = even[2].minus_plus_j(odd[2]);
    let [third, seventh] = even[3].minus_plus_j(odd[3].minus_plus_j(odd[3])[0].scaled(half_root));
    [
        even[0] + odd[0],
        even[1] + eighth,
        second,
        third,
        even[0] - odd[0],
        even[1] - eighth,
        sixth,
        seventh,
    ]
}

/// Transposes the four squares of four, which stays within half a vector and so is cheap, and then
/// swaps two of them.
#[inline(always)]
fn transpose<S: Simd>(simd: S, mut rows: [f32x8<S>; 8]) -> [f32x8<S>; 8] {
    if is_128_bit::<S>() {
        // Each half is a register of its own here, so whole vectors interleave as cheaply.
        for _ in 0..3 {
            let before = rows;
            for n in 0..4 {
                (rows[2 * n], rows[2 * n + 1]) = before[n].interleave(before[n + 4]);
            }
        }
        return rows;
    }
    macro_rules! exchange {
        ($pairs:expr, $first:expr, $second:expr) => {
            for (a, b) in $pairs {
                let both: f32x16<S> = rows[a].combine(rows[b]);
                rows[a] = f32x8::from_slice(
                    simd,
                    &$first.map(
                        #[inline(always)]
                        |lane: usize| both[lane],
                    ),
                );
                rows[b] = f32x8::from_slice(
                    simd,
                    &$second.map(
                        #[inline(always)]
                        |lane: usize| both[lane],
                    ),
                );
            }
        };
    }
    exchange!(
        [(0, 2), (1, 3), (4, 6), (5, 7)],
        [0, 8, 1, 9, 4, 12, 5, 13],
        [2, 10, 3, 11, 6, 14, 7, 15]
    );
    exchange!(
        [(0, 1), (2, 3), (4, 5), (6, 7)],
        [0, 8, 1, 9, 4, 12, 5, 13],
        [2, 10, 3, 11, 6, 14, 7, 15]
    );
    exchange!(
        [(0, 4), (1, 5), (2, 6), (3, 7)],
        [0, 1, 2, 3, 8, 9, 10, 11],
        [4, 5, 6, 7, 12, 13, 14, 15]
    );
    rows
}

/// It takes `LENGTH` samples, and gives `SIZE` bins: a power of two from 64 up.
pub struct Fft<const SIZE: usize, const LENGTH: usize = SIZE> {
    window: [f32; LENGTH],
    work: Vec<Row>,
    /// The twiddle factors of the columns: the first three powers of each root of unity.
    roots: Vec<[[f32; 2]; 3]>,
    /// For each bin of the columns, the row that it ends in and that row's twiddle factors.
    rows: Vec<(usize, Row)>,
}

impl<const SIZE: usize, const LENGTH: usize> Fft<SIZE, LENGTH> {
    pub fn new(window: &[f64]) -> Self {
        assert!(SIZE.is_power_of_two() && SIZE >= LANES * LANES);
        let rows = SIZE / LANES;
        let root = |power: usize| {
            let (sin, cos) = (-TAU * power as f64 / SIZE as f64).sin_cos();
            [cos as f32, sin as f32]
        };
        let row = |bin: usize| {
            let twiddles =
                [0, 1].map(|part| std::array::from_fn(|column| root(bin * column)[part]));
            (
                bin.reverse_bits() >> (usize::BITS - rows.ilog2()),
                Row(twiddles),
            )
        };
        Self {
            window: std::array::from_fn(|n| window[n] as f32),
            work: vec![Row::default(); rows],
            roots: (0..rows / 4)
                .map(|n| [1, 2, 3].map(|power| root(LANES * n * power)))
                .collect(),
            rows: (0..rows).map(row).collect(),
        }
    }

    /// Row `n` of the signal under the window, which zeros follow.
    #[inline(always)]
    fn windowed<S: Simd>(
        simd: S,
        window: &[f32; LENGTH],
        [re, im]: [&[f32]; 2],
        n: usize,
    ) -> Complex8<S> {
        if n * LANES >= LENGTH {
            return Complex8::load(simd, &Row::default());
        }
        let (re, im) = (load(simd, re, n * LANES), load(simd, im, n * LANES));
        Complex8 { re, im }.scaled(load(simd, window, n * LANES))
    }

    /// Hands `take` each row of eight bins of `re` + j · `im`, with the row's number. The bins run
    /// up from 0, and the negative frequencies come last.
    #[inline(always)]
    pub fn transform<S: Simd>(
        &mut self,
        simd: S,
        [re, im]: [&[f32]; 2],
        mut take: impl FnMut(usize, Complex8<S>),
    ) {
        let (count, signal) = (SIZE / LANES, [&re[..LENGTH], &im[..LENGTH]]);
        let work = &mut self.work[..count];
        let roots = &self.roots[..count / 4];
        let mut quarter = count / 4;
        for (n, roots) in roots.iter().enumerate() {
            let x = [
                Self::windowed(simd, &self.window, signal, n),
                Self::windowed(simd, &self.window, signal, n + quarter),
                Self::windowed(simd, &self.window, signal, n + 2 * quarter),
                Self::windowed(simd, &self.window, signal, n + 3 * quarter),
            ];
            store_quarters(twiddled(simd, four_points(x), roots), work, n, quarter);
        }
        for _ in 1..count.ilog2() / 2 {
            quarter /= 4;
            let stride = roots.len() / quarter;
            for part in work.chunks_exact_mut(4 * quarter) {
                for n in 0..quarter {
                    let x = four_points([
                        Complex8::load(simd, &part[n]),
                        Complex8::load(simd, &part[n + quarter]),
                        Complex8::load(simd, &part[n + 2 * quarter]),
                        Complex8::load(simd, &part[n + 3 * quarter]),
                    ]);
                    let x = if quarter == 1 {
                        x
                    } else {
                        twiddled(simd, x, &roots[n * stride])
                    };
                    store_quarters(x, part, n, quarter);
                }
            }
        }
        if quarter == 2 {
            for [a, b] in work.as_chunks_mut().0 {
                let [x, y] = [Complex8::load(simd, a), Complex8::load(simd, b)];
                (x + y).store(a);
                (x - y).store(b);
            }
        }
        for (square, rows) in self.rows[..count].as_chunks::<LANES>().0.iter().enumerate() {
            let [mut re, mut im] = [[f32x8::splat(simd, 0.0); LANES]; 2];
            for (n, (row, twiddles)) in rows.iter().enumerate() {
                let x = Complex8::load(simd, &work[row & (count - 1)])
                    .times(Complex8::load(simd, twiddles));
                (re[n], im[n]) = (x.re, x.im);
            }
            let [re, im] = [transpose(simd, re), transpose(simd, im)];
            let bins = eight_points(std::array::from_fn(
                #[inline(always)]
                |n| Complex8 {
                    re: re[n],
                    im: im[n],
                },
            ));
            for (n, bins) in bins.into_iter().enumerate() {
                take(n * count / LANES + square, bins);
            }
        }
    }
}

#[inline(always)]
fn twiddled<S: Simd>(simd: S, mut x: [Complex8<S>; 4], roots: &[[f32; 2]; 3]) -> [Complex8<S>; 4] {
    for (x, [re, im]) in x[1..].iter_mut().zip(roots) {
        *x = x.times(Complex8 {
            re: f32x8::splat(simd, *re),
            im: f32x8::splat(simd, *im),
        });
    }
    x
}

/// Ends a step of decimation in frequency, with its quarters in bit-reversed order.
#[inline(always)]
fn store_quarters<S: Simd>(x: [Complex8<S>; 4], rows: &mut [Row], n: usize, quarter: usize) {
    x[0].store(&mut rows[n]);
    x[2].store(&mut rows[n + quarter]);
    x[1].store(&mut rows[n + 2 * quarter]);
    x[3].store(&mut rows[n + 3 * quarter]);
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;

    use super::*;
    use crate::dsp::design::gaussian;
    use crate::dsp::vector::{Vectors, vectorised};

    fn bins<const SIZE: usize, const LENGTH: usize>(
        window: &[f64],
        signal: [&[f32]; 2],
    ) -> Vec<Complex64> {
        let [mut re, mut im] = [[0.0; SIZE]; 2];
        let mut fft = Fft::<SIZE, LENGTH>::new(window);
        vectorised!(Vectors::detect(), simd => {
            fft.transform(simd, signal, |row, bins| bins.store_parts([&mut re, &mut im], row * LANES))
        });
        complex([&re, &im])
    }

    fn complex([re, im]: [&[f32]; 2]) -> Vec<Complex64> {
        let parts = re.iter().zip(im);
        parts
            .map(|(&re, &im)| Complex64::new(re.into(), im.into()))
            .collect()
    }

    fn agrees<const SIZE: usize>() -> bool {
        let mut random = fastrand::Rng::with_seed(1);
        let [re, im] = [(); 2].map(|()| [(); SIZE].map(|()| random.f32() - 0.5));
        let mut expected = complex([&re, &im]);
        let theirs = rustfft::FftPlanner::new().plan_fft_forward(SIZE);
        theirs.process(&mut expected);
        let ours = bins::<SIZE, SIZE>(&[1.0; SIZE], [&re, &im]);
        (ours.iter().zip(expected)).all(|(a, b)| (a - b).norm() < 1e-6 * (SIZE as f64).sqrt())
    }

    #[test]
    fn our_fft_agrees_with_rustfft_at_odd_and_even_powers_of_two() {
        assert!(agrees::<64>() && agrees::<128>() && agrees::<256>());
        assert!(agrees::<512>() && agrees::<1024>() && agrees::<8192>());
    }

    #[test]
    fn under_a_gaussian_window_a_carrier_reads_1_and_half_the_power_at_half_the_width() {
        let phase = |n: usize| n as f64 * -10.0 * TAU / 128.0;
        let [i, q]: [[f32; 96]; 2] =
            [f64::cos, f64::sin].map(|part| std::array::from_fn(|n| part(phase(n)) as f32));
        let bins = bins::<128, 96>(&gaussian(96, 4.0 / 128.0), [&i, &q]);
        let [on, beside] = [118, 120].map(|bin| bins[bin].norm_sqr());
        assert!((on - 1.0).abs() < 2e-4 && (beside - 0.5).abs() < 1e-3);
    }
}
