//! A cascade of biquads in block state-space form, which makes a vector of outputs at once.
//!
//! ```text
//! outputs = C · state + D · inputs        state = A · state + B · inputs
//! ```

use fearless_simd::{f32x8, prelude::*};

use super::vector::{LANES, flush, load};
use super::{Biquad, Block};

/// It filters two channels in single precision, which is enough for a meter.
#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub struct StateSpace<const ORDER: usize> {
    /// What each input, and each value of the state, adds to the outputs and to the next state.
    of_inputs: [[[f32; LANES]; 2]; LANES],
    of_state: [[[f32; LANES]; 2]; ORDER],
    states: [[f32; LANES]; 2],
}

impl<const ORDER: usize> StateSpace<ORDER> {
    /// Each section has two values of the state. If `ORDER` is odd, the last is of first order.
    pub fn new(sections: &[Biquad]) -> Self {
        assert!(sections.len() == ORDER.div_ceil(2) && ORDER <= LANES);
        let unit = |n: usize| std::array::from_fn(|lane| f64::from(lane == n));
        let response = |mut samples: [f64; LANES], mut state: [f64; LANES]| {
            for (section, state) in sections.iter().zip(state.as_chunks_mut().0) {
                samples = samples.map(|x| section.step(x, state));
            }
            [samples, state].map(|values| values.map(|value| value as f32))
        };
        Self {
            of_inputs: std::array::from_fn(|n| response(unit(n), [0.0; _])),
            of_state: std::array::from_fn(|n| response([0.0; _], unit(n))),
            states: [[0.0; _]; _],
        }
    }

    /// Filters two of the four channels that `block` interleaves.
    #[inline(always)]
    pub fn process<S: Simd>(
        &mut self,
        simd: S,
        block: &Block,
        channels: [usize; 2],
    ) -> [f32x8<S>; 2] {
        let zero = f32x8::splat(simd, 0.0);
        let [mut outputs, mut states] = [[zero; 2]; 2];
        macro_rules! add {
            ($weights:expr, $values:expr) => {
                let [to_outputs, to_state] = $weights;
                for (side, value) in $values.into_iter().enumerate() {
                    outputs[side] = load(simd, to_outputs, 0).mul_add(value, outputs[side]);
                    states[side] = load(simd, to_state, 0).mul_add(value, states[side]);
                }
            };
        }
        // The inputs come first, since they need not wait for the block before.
        for (weights, frame) in self.of_inputs.iter().zip(block.as_chunks::<4>().0) {
            add!(weights, [frame[channels[0]], frame[channels[1]]]);
        }
        for (n, weights) in self.of_state.iter().enumerate() {
            add!(weights, [self.states[0][n], self.states[1][n]]);
        }
        for (state, kept) in states.into_iter().zip(&mut self.states) {
            flush(state).store_slice(kept);
        }
        outputs
    }
}

#[cfg(test)]
mod tests {
    use testing::noise;

    use super::*;
    use crate::dsp::loudness::KWeighting;
    use crate::dsp::{Vectors, vector::vectorised};

    #[test]
    fn the_state_space_form_gives_what_its_biquads_do_and_ends_in_zeros() {
        let [shelf, high_pass] = KWeighting::sections(38e3);
        let mut sections = [shelf, high_pass, Biquad::new([0.3, 0.1, 0.0], [-0.6, 0.0])];
        let mut filter = StateSpace::<5>::new(&sections);
        let mut samples = noise(1, 1.0, 32_000);
        samples.resize(128_000, 0.0);
        for block in samples.as_chunks().0 {
            let outputs: [[f32; LANES]; 2] = vectorised!(Vectors::detect(), simd => {
                filter.process(simd, block, [1, 3]).map(Into::into)
            });
            for (n, [_, left, _, right]) in block.as_chunks().0.iter().enumerate() {
                let frame = [*left, *right].map(f64::from);
                let expected = (sections.iter_mut()).fold(frame, |frame, it| it.next(frame));
                for (outputs, expected) in outputs.iter().zip(expected) {
                    assert!((f64::from(outputs[n]) - expected).abs() < 1e-4);
                }
            }
        }
        assert_eq!(filter.states, [[0.0; LANES]; 2]);
    }
}
