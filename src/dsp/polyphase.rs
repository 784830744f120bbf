//! A resampler's coefficients, laid out for vectors, and the loops that apply them.

use std::sync::Arc;

use fearless_simd::{f32x8, prelude::*};

use super::Ratio;
use super::vector::{LANES, dot, load};

/// The most vectors in a table that is exact for every phase: 800 kB.
const LARGEST_EXACT: u64 = 25_000;

/// Where an output's first tap lies in the input, and its phase in `1 / ratio.outputs`.
#[derive(Clone, Copy, Debug)]
pub struct Cursor {
    pub at: usize,
    pub phase: u64,
}

/// The distance of a number of outputs.
#[derive(Clone, Copy, Debug)]
struct Stride {
    whole: usize,
    part: u64,
    phases: u64,
}

impl Stride {
    fn new(ratio: Ratio, outputs: usize) -> Self {
        let distance = ratio.inputs * outputs as u64;
        Self {
            whole: (distance / ratio.outputs) as usize,
            part: distance % ratio.outputs,
            phases: ratio.outputs,
        }
    }

    #[inline(always)]
    fn after(self, Cursor { at, phase }: Cursor) -> Cursor {
        let carry = phase + self.part >= self.phases;
        Cursor {
            at: at + self.whole + usize::from(carry),
            phase: phase + self.part - if carry { self.phases } else { 0 },
        }
    }
}

/// One input sample's weight in each of eight outputs.
#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
struct Weights([f32; LANES]);

#[derive(Clone, Debug)]
enum Layout {
    /// For each phase, `width` weights that make eight outputs from there on. Each output is one
    /// sum in the input's order, so its bits do not depend on which lane it falls in.
    Exact {
        weights: Arc<[Weights]>,
        width: usize,
    },
    /// `rows + 1` rows of taps, between which the phase is interpolated.
    Interpolated {
        coefficients: Arc<[f32]>,
        rows: usize,
    },
}

#[derive(Clone, Debug)]
pub struct Table {
    layout: Layout,
    taps: usize,
    one: Stride,
    eight: Stride,
}

impl Table {
    /// `kernel` takes the distance from an output's first tap, less its phase.
    pub fn new(ratio: Ratio, taps: usize, cutoff: f64, kernel: impl Fn(f64) -> f32) -> Self {
        let (one, eight) = (Stride::new(ratio, 1), Stride::new(ratio, LANES));
        let table = |rows: usize| {
            (0..(rows + 1) * taps)
                .map(move |index| (index % taps) as f64 - (index / taps) as f64 / rows as f64)
        };
        let width = (taps + Stride::new(ratio, LANES - 1).whole + 1).next_multiple_of(2);
        let layout = if ratio.outputs * width as u64 <= LARGEST_EXACT {
            let coefficients: Vec<f32> = table(ratio.outputs as usize).map(kernel).collect();
            let mut weights = vec![Weights([0.0; LANES]); ratio.outputs as usize * width];
            for (phase, weights) in (0..).zip(weights.chunks_mut(width)) {
                let mut cursor = Cursor { at: 0, phase };
                for lane in 0..LANES {
                    let row = &coefficients[cursor.phase as usize * taps..][..taps];
                    weights[cursor.at..]
                        .iter_mut()
                        .zip(row)
                        .for_each(|(weights, tap)| weights.0[lane] = *tap);
                    cursor = one.after(cursor);
                }
            }
            Layout::Exact {
                weights: weights.into(),
                width,
            }
        } else {
            // Interpolating between this many rows leaves errors near -120 dB.
            let rows = (cutoff * 2048.0).ceil() as usize;
            Layout::Interpolated {
                coefficients: table(rows).map(kernel).collect(),
                rows,
            }
        };
        Self {
            layout,
            taps,
            one,
            eight,
        }
    }

    /// Samples past the last output's last tap that are read, with a weight of zero.
    #[inline(always)]
    pub fn overhang(&self) -> usize {
        self.eight.whole + 2
    }

    /// Fills `output` from the start of `input`, and returns where the next output lies.
    #[inline(always)]
    pub fn run<S: Simd>(&self, simd: S, input: &[f32], phase: u64, output: &mut [f32]) -> Cursor {
        let mut cursor = Cursor { at: 0, phase };
        match &self.layout {
            Layout::Exact { weights, width } => {
                let (fours, rest) = output.as_chunks_mut::<{ 4 * LANES }>();
                for output in fours {
                    cursor = self.vectors::<S, 4>(simd, (weights, *width), input, cursor, output);
                }
                for output in rest.chunks_mut(LANES) {
                    let mut whole = [0.0; LANES];
                    self.vectors::<S, 1>(simd, (weights, *width), input, cursor, &mut whole);
                    for (out, sample) in output.iter_mut().zip(whole) {
                        (*out, cursor) = (sample, self.one.after(cursor));
                    }
                }
            }
            Layout::Interpolated { coefficients, rows } => {
                let (taps, rows_per_phase) = (self.taps, *rows as f64 / self.one.phases as f64);
                for sample in output {
                    let Some(x) = input.get(cursor.at..cursor.at + taps) else {
                        break;
                    };
                    let place = cursor.phase as f64 * rows_per_phase;
                    let (before, after) =
                        coefficients[place as usize * taps..][..2 * taps].split_at(taps);
                    let (before, after) = (dot(simd, x, before), dot(simd, x, after));
                    *sample = (after - before)
                        .mul_add((place - place as usize as f64) as f32, before)
                        .reduce_sum();
                    cursor = self.one.after(cursor);
                }
            }
        }
        cursor
    }

    /// Makes `N` vectors of output side by side, so that their sums do not wait on each other.
    #[inline(always)]
    fn vectors<S: Simd, const N: usize>(
        &self,
        simd: S,
        (weights, width): (&[Weights], usize),
        input: &[f32],
        mut cursor: Cursor,
        output: &mut [f32],
    ) -> Cursor {
        let pairs = width / 2;
        let (mut samples, mut rows) = ([&[[0.0; 2]][..]; N], [&[][..]; N]);
        for n in 0..N {
            let Some(x) = input.get(cursor.at..cursor.at + width) else {
                return cursor;
            };
            samples[n] = &x.as_chunks::<2>().0[..pairs];
            rows[n] = &weights[cursor.phase as usize * width..][..width]
                .as_chunks::<2>()
                .0[..pairs];
            cursor = self.eight.after(cursor);
        }
        let mut sums = [f32x8::splat(simd, 0.0); N];
        for pair in 0..pairs {
            for n in 0..N {
                let (x, weights): (&[f32; 2], &[Weights; 2]) = (&samples[n][pair], &rows[n][pair]);
                sums[n] = load(simd, &weights[0].0, 0).mul_add(x[0], sums[n]);
                sums[n] = load(simd, &weights[1].0, 0).mul_add(x[1], sums[n]);
            }
        }
        for (sum, output) in sums.iter().zip(output.as_chunks_mut::<LANES>().0) {
            sum.store_slice(output);
        }
        cursor
    }
}
