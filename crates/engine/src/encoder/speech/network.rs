//! A small recurrent network, a gated recurrent unit (GRU) between two dense layers.
//!
//! `xtask/speech/train.py` fitted `weights.bin`: little-endian floats, layer after layer and row after row.

use fearless_simd::{f32x8, prelude::*};

use super::features::FEATURES;
use crate::dsp::vector::{LANES, load};

const UNITS: usize = 32;
/// The logits of speech, music and noise, and that of a voice in this very frame.
const OUTPUTS: usize = 4;

const WEIGHTS: usize = (FEATURES + 1) * UNITS + 3 * (2 * UNITS + 1) * UNITS + (UNITS + 1) * OUTPUTS;
static BYTES: &[u8; 4 * WEIGHTS] = include_bytes!("weights.bin");

#[repr(C, align(32))]
struct Dense<const IN: usize, const OUT: usize> {
    rows: [[f32; OUT]; IN],
    bias: [f32; OUT],
}

impl<const IN: usize, const OUT: usize> Dense<IN, OUT> {
    fn read(weights: &mut impl Iterator<Item = f32>) -> Self {
        let mut row = || [(); OUT].map(|()| weights.next().expect("the file's length is checked"));
        Self {
            rows: [(); IN].map(|()| row()),
            bias: row(),
        }
    }

    #[inline(always)]
    fn apply(&self, inputs: &[f32]) -> [f32; OUT] {
        let mut sums = self.bias;
        for (row, input) in self.rows.iter().zip(&inputs[..IN]) {
            for (sum, weight) in sums.iter_mut().zip(row) {
                *sum += weight * input;
            }
        }
        sums
    }
}

impl<const IN: usize> Dense<IN, UNITS> {
    /// The same through x / √(1 + x²), which is shaped like tanh and costs less.
    #[inline(always)]
    fn activate<S: Simd>(&self, simd: S, inputs: &[f32]) -> [f32; UNITS] {
        // Even and odd rows have sums of their own, so that neither waits for the other.
        let mut sums = [[f32x8::splat(simd, 0.0); UNITS / LANES]; 2];
        for (rows, inputs) in (self.rows.as_chunks::<2>().0.iter()).zip(inputs.as_chunks::<2>().0) {
            for ((sums, row), input) in sums.iter_mut().zip(rows).zip(inputs) {
                for (n, sum) in sums.iter_mut().enumerate() {
                    *sum = load(simd, row, n * LANES).mul_add(*input, *sum);
                }
            }
        }
        let mut values = self.bias;
        for (n, values) in values.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
            let x = load(simd, values, 0) + sums[0][n] + sums[1][n];
            (x / x.mul_add(x, 1.0).sqrt()).store_slice(values);
        }
        values
    }
}

pub struct Network {
    first: Dense<FEATURES, UNITS>,
    update: Dense<{ 2 * UNITS }, UNITS>,
    reset: Dense<{ 2 * UNITS }, UNITS>,
    candidate: Dense<{ 2 * UNITS }, UNITS>,
    last: Dense<UNITS, OUTPUTS>,
    state: [f32; UNITS],
}

impl Network {
    pub fn new() -> Self {
        let weights = &mut BYTES.as_chunks().0.iter().copied().map(f32::from_le_bytes);
        Self {
            first: Dense::read(weights),
            update: Dense::read(weights),
            reset: Dense::read(weights),
            candidate: Dense::read(weights),
            last: Dense::read(weights),
            state: [0.0; _],
        }
    }

    pub fn reset(&mut self) {
        self.state = [0.0; _];
    }

    #[inline(always)]
    pub fn next<S: Simd>(&mut self, simd: S, features: &[f32; FEATURES]) -> [f32; OUTPUTS] {
        let mut both = [self.first.activate(simd, features), self.state];
        let update = self.update.activate(simd, both.as_flattened());
        let reset = self.reset.activate(simd, both.as_flattened());
        for (kept, reset) in both[1].iter_mut().zip(reset) {
            *kept *= 0.5 + 0.5 * reset;
        }
        let candidate = self.candidate.activate(simd, both.as_flattened());
        for ((state, update), candidate) in self.state.iter_mut().zip(update).zip(candidate) {
            *state += (0.5 + 0.5 * update) * (candidate - *state);
        }
        self.last.apply(&self.state)
    }
}
