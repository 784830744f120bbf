//! Filters designed from their specifications. Frequencies are in cycles per sample.

use std::f64::consts::{LN_2, PI, TAU};

/// A Kaiser window.
#[derive(Clone, Copy, Debug)]
pub struct Kaiser {
    beta: f64,
    scale: f64,
}

impl Kaiser {
    pub fn new(beta: f64) -> Self {
        Self {
            beta,
            scale: 1.0 / bessel_i0(beta),
        }
    }

    /// The window that gives a sinc `attenuation_db` of stop band, by Kaiser's formula.
    pub fn for_attenuation(attenuation_db: f64) -> Self {
        let over = (attenuation_db - 21.0).max(0.0);
        Self::new(if attenuation_db > 50.0 {
            0.1102 * (attenuation_db - 8.7)
        } else {
            0.5842 * over.powf(0.4) + 0.07886 * over
        })
    }

    /// Kaiser's estimate of a filter's length times its transition width.
    pub fn length_times_width(attenuation_db: f64) -> f64 {
        (attenuation_db - 7.95) / 14.36
    }

    /// The window at `x`, which runs from -1 to 1.
    pub fn at(&self, x: f64) -> f64 {
        if x.abs() > 1.0 {
            0.0
        } else {
            bessel_i0(self.beta * (1.0 - x * x).sqrt()) * self.scale
        }
    }

    /// A windowed low-pass of unit gain, `t` samples from its centre.
    pub fn low_pass(&self, t: f64, cutoff: f64, half_length: f64) -> f64 {
        let sinc = if t.abs() < 1e-9 {
            2.0 * cutoff
        } else {
            (TAU * cutoff * t).sin() / (PI * t)
        };
        sinc * self.at(t / half_length)
    }

    /// The first half of a low-pass of `length` taps, the centre included, with unit gain at DC.
    pub fn half_low_pass(&self, length: usize, cutoff: f64) -> Vec<f64> {
        let centre = (length - 1) as f64 / 2.0;
        let taps: Vec<f64> = (0..length)
            .map(|n| self.low_pass(n as f64 - centre, cutoff, centre + 0.5))
            .collect();
        let sum: f64 = taps.iter().sum();
        taps[..length.div_ceil(2)]
            .iter()
            .map(|tap| tap / sum)
            .collect()
    }
}

fn bessel_i0(x: f64) -> f64 {
    let mut sum = 1.0;
    let mut term = 1.0;
    let mut k = 1.0;
    while term > 1e-13 * sum {
        term *= x * x / (4.0 * k * k);
        sum += term;
        k += 1.0;
    }
    sum
}

/// A Gaussian window with a sum of 1. As a filter it has this `width` between its points at -3 dB,
/// in cycles per sample.
pub fn gaussian(length: usize, width: f64) -> Vec<f64> {
    let deviation = LN_2.sqrt() / (PI * width);
    let weight =
        |n: usize| (-0.5 * ((n as f64 - (length - 1) as f64 / 2.0) / deviation).powi(2)).exp();
    let sum: f64 = (0..length).map(weight).sum();
    (0..length).map(|n| weight(n) / sum).collect()
}

/// Four running sums let the compiler use vectors.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let (a, a_rest) = a.as_chunks::<4>();
    let (b, b_rest) = b.as_chunks::<4>();
    let sums = a.iter().zip(b).fold([0.0; 4], |sums, (a, b)| {
        std::array::from_fn(|n| sums[n] + a[n] * b[n])
    });
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// Solves `matrix · x = vector` in place for a symmetric positive definite matrix (Cholesky).
fn solve(matrix: &mut [f64], vector: &mut [f64]) {
    let n = vector.len();

    for i in 0..n {
        for j in 0..=i {
            let rest = matrix[i * n + j] - dot(&matrix[i * n..][..j], &matrix[j * n..][..j]);
            matrix[i * n + j] = if i == j {
                rest.max(1e-300).sqrt()
            } else {
                rest / matrix[j * n + j]
            };
        }
        vector[i] = (vector[i] - dot(&matrix[i * n..][..i], &vector[..i])) / matrix[i * n + i];
    }
    for i in (0..n).rev() {
        let later: f64 = (i + 1..n).map(|j| matrix[j * n + i] * vector[j]).sum();
        vector[i] = (vector[i] - later) / matrix[i * n + i];
    }
}

/// The weights of `count` functions `basis(k, f)` whose sum best fits `wanted` from 0 to `edge`.
pub fn least_squares_to_edge(
    count: usize,
    edge: f64,
    basis: impl Fn(f64, f64) -> f64,
    wanted: impl Fn(f64) -> f64,
) -> Vec<f64> {
    let points = 8 * count;
    // Points crowd towards the edge, where a plain fit would be worst.
    let grid = (0..=points).map(|point| edge * (PI / 2.0 * point as f64 / points as f64).sin());
    least_squares(count, grid, basis, wanted)
}

/// The same over a `grid` of frequencies.
pub fn least_squares(
    count: usize,
    grid: impl Iterator<Item = f64>,
    basis: impl Fn(f64, f64) -> f64,
    wanted: impl Fn(f64) -> f64,
) -> Vec<f64> {
    let mut matrix = vec![0.0; count * count];
    let mut weights = vec![0.0; count];
    for f in grid {
        let wanted = wanted(f);
        let row: Vec<f64> = (0..count).map(|k| basis(k as f64, f)).collect();
        for (i, a) in row.iter().enumerate() {
            weights[i] += a * wanted;
            for (j, b) in row.iter().enumerate() {
                matrix[i * count + j] += a * b;
            }
        }
    }
    solve(&mut matrix, &mut weights);
    weights
}

/// The first half, centre included, of a near-minimax low-pass of `2 · reach + 1` taps.
///
/// `tolerance(f)` is the error allowed at each frequency, in proportion. Loose pass-band ripple
/// buys a filter a third shorter than a window gives. The method is Lawson's: least squares,
/// weighted again and again by its own error.
pub fn minimax_low_pass(
    reach: usize,
    pass: f64,
    stop: f64,
    tolerance: impl Fn(f64) -> f64,
) -> Vec<f64> {
    const ROUNDS: usize = 8;
    let count = reach + 1;
    let band = |from: f64, to: f64| {
        let points = ((to - from) * 12.0 * reach as f64) as usize;
        (0..=points)
            .map(move |i| from + (to - from) * (1.0 - (PI * i as f64 / points as f64).cos()) / 2.0)
    };
    let grid: Vec<f64> = band(0.0, pass).chain(band(stop, 0.5)).collect();
    let wanted: Vec<f64> = grid.iter().map(|&f| f64::from(f <= pass)).collect();
    let cosines: Vec<f64> = grid.iter().map(|f| (TAU * f).cos()).collect();
    let mut weights: Vec<f64> = grid.iter().map(|&f| tolerance(f).powi(-2)).collect();
    // Visits cos(2πfk) over the grid for k = 0, 1, ..., by Chebyshev's recurrence.
    let harmonics = |count: usize, visit: &mut dyn FnMut(usize, &[f64])| {
        let mut previous = cosines.clone();
        let mut current = vec![1.0; grid.len()];
        for k in 0..count {
            visit(k, &current);
            for ((previous, current), cosine) in previous.iter_mut().zip(&mut current).zip(&cosines)
            {
                (*previous, *current) = (*current, 2.0 * cosine * *current - *previous);
            }
        }
    };
    let passing = grid.partition_point(|&f| f <= pass);
    let mut amplitudes = vec![0.0; count];
    for _ in 0..ROUNDS {
        let mut moments = vec![0.0; 2 * count];
        harmonics(2 * count, &mut |k, cosines| {
            let passed = dot(&weights[..passing], &cosines[..passing]);
            moments[k] = passed + dot(&weights[passing..], &cosines[passing..]);
            if k < count {
                amplitudes[k] = passed;
            }
        });
        let entry = |index: usize| (index / count, index % count);
        let mut matrix: Vec<f64> = (0..count * count)
            .map(entry)
            .map(|(i, j)| (moments[i + j] + moments[i.abs_diff(j)]) / 2.0)
            .collect();
        solve(&mut matrix, &mut amplitudes);
        let mut errors = wanted.clone();
        harmonics(count, &mut |k, cosines| {
            errors
                .iter_mut()
                .zip(cosines)
                .for_each(|(error, cosine)| *error -= amplitudes[k] * cosine);
        });
        for ((weight, error), &f) in weights.iter_mut().zip(errors).zip(&grid) {
            *weight *= error.abs() / tolerance(f) + 0.02;
        }
    }
    (0..count)
        .rev()
        .map(|k| {
            if k == 0 {
                amplitudes[0]
            } else {
                amplitudes[k] / 2.0
            }
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn gain(half: &[f64], f: f64) -> f64 {
        let term = |(k, tap): (usize, &f64)| {
            tap * if k == 0 {
                1.0
            } else {
                2.0 * (TAU * f * k as f64).cos()
            }
        };
        half.iter().rev().enumerate().map(term).sum()
    }

    fn worst(half: &[f64], from: f64, to: f64, wanted: f64) -> f64 {
        (0..=2000)
            .map(|i| (gain(half, from + (to - from) * f64::from(i) / 2000.0) - wanted).abs())
            .fold(0.0, f64::max)
    }

    #[test]
    fn a_kaiser_low_pass_meets_its_attenuation() {
        let length = (Kaiser::length_times_width(90.0) / 0.05) as usize | 1;
        let half = Kaiser::for_attenuation(90.0).half_low_pass(length + 2, 0.125);
        assert!(worst(&half, 0.0, 0.1, 1.0) < 5e-5);
        assert!(worst(&half, 0.15, 0.5, 0.0) < 4e-5);
    }

    #[test]
    fn a_minimax_low_pass_shares_its_error_as_asked() {
        let half = minimax_low_pass(48, 0.1, 0.15, |f| if f <= 0.1 { 1e-3 } else { 1e-5 });
        assert!(worst(&half, 0.0, 0.1, 1.0) < 1e-3);
        assert!(worst(&half, 0.15, 0.5, 0.0) < 1e-5);
    }

    #[test]
    fn a_fit_recovers_a_function_that_it_can_express() {
        let weights = least_squares_to_edge(
            3,
            0.4,
            |k, f| (TAU * k * f).cos(),
            |f| 2.0 - (TAU * 2.0 * f).cos(),
        );
        for (weight, expected) in weights.iter().zip([2.0, 0.0, -1.0]) {
            assert!((weight - expected).abs() < 1e-9);
        }
    }
}
