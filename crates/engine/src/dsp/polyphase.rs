//! A resampler's coefficients, laid out for vectors, and the loops that apply them.

use std::ops::Range;
use std::sync::Arc;

use fearless_simd::{f32x8, f32x16, prelude::*};

use super::Ratio;
use super::vector::{LANES, dot, is_128_bit};

/// The most vectors in a table that is exact for every phase: 800 kB.
const MAX_EXACT: u64 = 25_000;
/// The longest period, in vectors of sixteen outputs, for which a table of those stays in cache.
const MAX_PERIOD: usize = 8;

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

/// Weights that start on a cache line, within an ordinary block. glibc seldom reuses a block
/// that was asked for aligned, so memory would creep up as a source changes its rate.
#[derive(Clone, Debug)]
struct Aligned {
    block: Arc<[f32]>,
    used: Range<usize>,
}

impl Aligned {
    fn new(length: usize, fill: impl FnOnce(&mut [f32])) -> Self {
        let mut block: Arc<[f32]> = std::iter::repeat_n(0.0, length + 2 * LANES).collect();
        let floats = Arc::make_mut(&mut block);
        let start = floats.as_ptr().align_offset(64).min(2 * LANES);
        let used = start..start + length;
        fill(&mut floats[used.clone()]);
        Self { block, used }
    }

    #[inline(always)]
    fn get(&self) -> &[f32] {
        &self.block[self.used.clone()]
    }
}

#[derive(Clone, Debug)]
enum Layout {
    /// For each phase, `width` weights that make `lanes` outputs from there on. Each output is one
    /// sum in the input's order, so its bits do not depend on which lane it falls in.
    Exact {
        weights: Aligned,
        width: usize,
        lanes: usize,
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
    /// The distance of a vector of outputs.
    vector: Stride,
    /// The fewest vectors of sixteen after which the phase is the same again, and their distance.
    period: (usize, Stride),
}

impl Table {
    /// `kernel` takes the distance from an output's first tap, less its phase.
    pub fn new(ratio: Ratio, taps: usize, cutoff: f64, kernel: impl Fn(f64) -> f32) -> Self {
        let one = Stride::new(ratio, 1);
        let table = |rows: usize| {
            (0..(rows + 1) * taps)
                .map(move |index| (index % taps) as f64 - (index / taps) as f64 / rows as f64)
        };
        let width = |lanes| (taps + Stride::new(ratio, lanes - 1).whole + 1).next_multiple_of(2);
        let size = |lanes| ratio.outputs * (width(lanes) * lanes / LANES) as u64;
        let period = |lanes: usize| {
            (ratio.outputs >> ratio.outputs.trailing_zeros().min(lanes.ilog2())) as usize
        };
        let is_wide = period(2 * LANES) <= MAX_PERIOD && size(2 * LANES) <= MAX_EXACT;
        let lanes = if is_wide { 2 * LANES } else { LANES };
        let layout = if size(lanes) <= MAX_EXACT {
            let coefficients: Vec<f32> = table(ratio.outputs as usize).map(kernel).collect();
            let width = width(lanes);
            let weights = Aligned::new(ratio.outputs as usize * width * lanes, |weights| {
                for (phase, weights) in (0..).zip(weights.chunks_mut(width * lanes)) {
                    let mut cursor = Cursor { at: 0, phase };
                    for lane in 0..lanes {
                        let row = &coefficients[cursor.phase as usize * taps..][..taps];
                        let places = weights[cursor.at * lanes + lane..]
                            .iter_mut()
                            .step_by(lanes);
                        places.zip(row).for_each(|(weight, tap)| *weight = *tap);
                        cursor = one.after(cursor);
                    }
                }
            });
            Layout::Exact {
                weights,
                width,
                lanes,
            }
        } else {
            // Interpolating between this many rows leaves errors near -120 dB.
            let rows = (cutoff * 2048.0).ceil() as usize;
            Layout::Interpolated {
                coefficients: table(rows).map(kernel).collect(),
                rows,
            }
        };
        let period = period(lanes).min(MAX_PERIOD);
        Self {
            period: (period, Stride::new(ratio, period * lanes)),
            layout,
            taps,
            one,
            vector: Stride::new(ratio, lanes),
        }
    }

    /// Samples past the last output's last tap that are read, with a weight of zero.
    #[inline(always)]
    pub fn overhang(&self) -> usize {
        self.vector.whole + 2
    }

    /// Fills each of `outputs` from the start of its input, and returns where the next output lies.
    #[inline(always)]
    pub fn run<S: Simd, const C: usize>(
        &self,
        simd: S,
        inputs: [&[f32]; C],
        phase: u64,
        outputs: [&mut [f32]; C],
    ) -> Cursor {
        let start = Cursor { at: 0, phase };
        match &self.layout {
            Layout::Exact {
                weights,
                width,
                lanes,
            } => {
                let job = Job {
                    weights: weights.get(),
                    width: *width,
                    inputs,
                };
                // As many sums run side by side as fill eight registers.
                macro_rules! run {
                    ($vector:ident, $lanes:literal, $count:literal) => {
                        self.exact::<S, $vector<S>, { 2 * $lanes }, C, $count>(
                            simd, job, start, outputs,
                        )
                    };
                }
                let registers = if is_128_bit::<S>() { 2 * C } else { C };
                match (*lanes == LANES, registers) {
                    (true, 1..=2) => run!(f32x8, 8, 4),
                    (true, _) => run!(f32x8, 8, 2),
                    (false, 1) => run!(f32x16, 16, 4),
                    (false, 2) => run!(f32x16, 16, 2),
                    (false, _) => run!(f32x16, 16, 1),
                }
            }
            Layout::Interpolated { coefficients, rows } => {
                let mut end = start;
                for (input, output) in inputs.into_iter().zip(outputs) {
                    end = self.interpolated(simd, (coefficients, *rows), input, start, output);
                }
                end
            }
        }
    }

    #[inline(always)]
    fn interpolated<S: Simd>(
        &self,
        simd: S,
        (coefficients, rows): (&[f32], usize),
        input: &[f32],
        mut cursor: Cursor,
        output: &mut [f32],
    ) -> Cursor {
        let taps = self.taps;
        let rows_per_phase = rows as f64 / self.one.phases as f64;
        for sample in output {
            let Some(x) = input.get(cursor.at..cursor.at + taps) else {
                break;
            };
            let place = cursor.phase as f64 * rows_per_phase;
            let (before, after) = coefficients[place as usize * taps..][..2 * taps].split_at(taps);
            let before = dot(simd, x, before);
            let after = dot(simd, x, after);
            *sample = (after - before)
                .mul_add((place - place as usize as f64) as f32, before)
                .reduce_sum();
            cursor = self.one.after(cursor);
        }
        cursor
    }

    #[inline(always)]
    fn exact<
        S: Simd,
        V: SimdFloat<S, Element = f32>,
        const PAIR: usize,
        const C: usize,
        const N: usize,
    >(
        &self,
        simd: S,
        job: Job<C>,
        mut cursor: Cursor,
        mut outputs: [&mut [f32]; C],
    ) -> Cursor {
        let length = outputs[0].len();
        let mut done = 0;
        // Vectors that lie a period apart share their weights, which halves the loads.
        let (period, stride) = self.period;
        while V::LEN > LANES && N > 1 && length - done >= N * period * V::LEN {
            let start = cursor;
            for first in 0..period {
                let sums: [[V; C]; N] = job.sums::<S, V, PAIR, N, true>(simd, cursor, stride);
                store(sums, &mut outputs, done + first * V::LEN, period);
                cursor = self.vector.after(cursor);
            }
            (cursor.at, done) = (start.at + N * stride.whole, done + N * period * V::LEN);
        }
        while length - done >= N * V::LEN {
            let sums: [[V; C]; N] = job.sums::<S, V, PAIR, N, false>(simd, cursor, self.vector);
            store(sums, &mut outputs, done, 1);
            cursor = (0..N).fold(cursor, |cursor, _| self.vector.after(cursor));
            done += N * V::LEN;
        }
        while done < length {
            let sums: [[V; C]; 1] = job.sums::<S, V, PAIR, 1, true>(simd, cursor, self.vector);
            if length - done >= V::LEN {
                store(sums, &mut outputs, done, 1);
                cursor = self.vector.after(cursor);
            } else {
                for (output, sum) in outputs.iter_mut().zip(sums[0]) {
                    output[done..length].copy_from_slice(&sum.as_slice()[..length - done]);
                }
                cursor = (done..length).fold(cursor, |cursor, _| self.one.after(cursor));
            }
            done += V::LEN;
        }
        cursor
    }
}

/// An exact table, and the input of each channel.
#[derive(Clone, Copy)]
struct Job<'a, const C: usize> {
    weights: &'a [f32],
    width: usize,
    inputs: [&'a [f32]; C],
}

impl<const C: usize> Job<'_, C> {
    /// Makes `N` vectors of each channel, a `stride` apart, so that their sums do not wait on each other.
    /// Two inputs, with their `PAIR` weights, are taken at a time.
    #[inline(always)]
    fn sums<
        S: Simd,
        V: SimdFloat<S, Element = f32>,
        const PAIR: usize,
        const N: usize,
        const SAME_PHASE: bool,
    >(
        self,
        simd: S,
        mut cursor: Cursor,
        stride: Stride,
    ) -> [[V; C]; N] {
        let weights = self.weights.as_chunks::<PAIR>().0;
        let count = self.width / 2;
        let mut sums = [[V::splat(simd, 0.0); C]; N];
        let mut samples = [[&[][..]; C]; N];
        let mut rows = [&[][..]; N];
        for n in 0..N {
            for (samples, input) in samples[n].iter_mut().zip(self.inputs) {
                let Some(x) = input.get(cursor.at..cursor.at + 2 * count) else {
                    return sums;
                };
                *samples = &x.as_chunks::<2>().0[..count];
            }
            rows[n] = &weights[cursor.phase as usize * count..][..count];
            cursor = stride.after(cursor);
        }
        for pair in 0..count {
            for second in 0..2 {
                for n in 0..N {
                    let row: &[f32; PAIR] = &rows[if SAME_PHASE { 0 } else { n }][pair];
                    let weights = V::from_slice(simd, &row[second * V::LEN..][..V::LEN]);
                    for (sum, samples) in sums[n].iter_mut().zip(samples[n]) {
                        *sum = weights.mul_add(samples[pair][second], *sum);
                    }
                }
            }
        }
        sums
    }
}

/// Stores each channel's vectors from sample `first` on, so many vectors `apart`.
#[inline(always)]
fn store<S: Simd, V: SimdFloat<S, Element = f32>, const C: usize, const N: usize>(
    sums: [[V; C]; N],
    outputs: &mut [&mut [f32]; C],
    first: usize,
    apart: usize,
) {
    for (n, sums) in sums.iter().enumerate() {
        for (sum, output) in sums.iter().zip(&mut *outputs) {
            sum.store_slice(&mut output[first + n * apart * V::LEN..][..V::LEN]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weights_start_on_a_cache_line_wherever_their_block_lies() {
        let tables: Vec<_> = (1..40)
            .map(|rows| Aligned::new(rows * 2 * LANES, |it| it.fill(rows as f32)))
            .collect();
        for (rows, table) in (1..).zip(tables.clone()) {
            assert_eq!(table.get().as_ptr().addr() % 64, 0);
            assert_eq!(table.get(), vec![rows as f32; rows * 2 * LANES]);
        }
    }
}
