//! The masked limiter's pulse: an envelope on left and one on right, as they show in the composite.

use fearless_simd::{f32x8, i32x8, prelude::*};

use crate::dsp::design::Kaiser;
use crate::dsp::vector::{LANES, gather, interleave, load};
use crate::dsp::{BLOCK, Fir, Past};
use crate::encoder::signal::{SINE, SUBCARRIER};

/// Samples that a pulse reaches to either side: 1.3 ms.
pub const HALF: usize = 192;
/// The same in 2× samples.
pub const REACH: usize = 2 * HALF;
/// The middle of an envelope, which has a vector of zeros at each end.
const CENTRE: usize = HALF + LANES;
/// Of the filter that moves an envelope by half a sample.
const TAPS: usize = 8;
const PAIRS: usize = (HALF + 1).next_power_of_two();

type Envelope = [f32; 2 * CENTRE];

#[repr(align(32))]
pub struct Pulse {
    /// Of left and of right, for a peak on a sample and for one half a sample later.
    envelopes: [[Envelope; 2]; 2],
    /// Their later halves again, with left and right side by side so that one load finds both.
    pairs: [[f32; 2]; 2 * PAIRS],
    /// Of left and of right, for each phase of the subcarrier.
    amounts: [[f32; LANES]; 2],
    interpolator: Fir<TAPS>,
}

impl Pulse {
    pub fn new() -> Self {
        Self {
            envelopes: [[[0.0; _]; _]; _],
            pairs: [[0.0; _]; _],
            amounts: [[0.0; _]; _],
            interpolator: Fir::new(&Kaiser::for_attenuation(90.0).half_low_pass(TAPS, 0.5)),
        }
    }

    /// Takes the later `halves` of the envelopes, from the centre on. `width` is 0 if left and right
    /// must move together, and 1 if each is free.
    #[inline(always)]
    pub fn set<S: Simd>(&mut self, simd: S, halves: &[[f32; HALF]; 2], width: f32) {
        let [on, between] = &mut self.envelopes;
        for ((half, on), between) in halves.iter().zip(on).zip(between) {
            for at in (0..HALF).step_by(LANES) {
                mirror(load(simd, half, at), on, [CENTRE + at, CENTRE - at]);
            }
            for at in (0..HALF).step_by(BLOCK) {
                let past = Past::of(&on[..CENTRE + at + BLOCK + TAPS / 2]);
                let block = self.interpolator.apply(simd, past, 0);
                for n in (0..BLOCK).step_by(LANES) {
                    let places = [CENTRE + 1 + at + n, CENTRE - at - n];
                    mirror(load(simd, &block, n), between, places);
                }
            }
        }
        let pairs = self.pairs.as_flattened_mut().chunks_mut(2 * PAIRS);
        for (later, ([left, right], pairs)) in self.envelopes.iter().zip(pairs).enumerate() {
            let from = CENTRE + later;
            interleave(simd, &left[from..][..HALF], &right[from..][..HALF], pairs);
        }

        let [left, right] = shares(load(simd, &SINE, 0) * width);
        let [in_left, in_right] = shares(load(simd, &SINE, 0));
        let peaks = [halves[0][0], halves[1][0]];
        // A channel that is all but silent at the peak cannot be the cause of it.
        let least = 1e-3 * (peaks[0] + peaks[1]) + 1e-12;
        let effect = (left * in_left * peaks[0] + right * in_right * peaks[1]).max(least);
        self.amounts = [(left / effect).into(), (right / effect).into()];
    }

    /// The amounts of the two envelopes that lower the composite by 1 at 2× sample `index`.
    #[inline(always)]
    pub fn amounts(&self, index: usize) -> [f32; 2] {
        [
            self.amounts[0][index % LANES],
            self.amounts[1][index % LANES],
        ]
    }

    /// What the envelopes in these `amounts` add to the composite at some `distances` from their
    /// centre, in 2× samples, where sin 2θ is `subcarriers`.
    #[inline(always)]
    pub fn multiplexed<S: Simd>(
        &self,
        distances: i32x8<S>,
        subcarriers: f32x8<S>,
        amounts: [f32; 2],
    ) -> f32x8<S> {
        let distances = distances.abs().min(REACH as i32);
        let places = distances >> 1 | (distances & 1) << PAIRS.ilog2();
        let (left, right) = gather(&self.pairs, places);
        let [left, right] = [left * (amounts[0] / 2.0), right * (amounts[1] / 2.0)];
        (left - right).mul_add(subcarriers, left + right)
    }

    /// Multiplexes the envelopes in these `amounts`, and subtracts them around 2× sample `index`
    /// from `samples` at the composite's rate.
    #[inline(always)]
    pub fn subtract<S: Simd>(&self, simd: S, samples: &mut [f32], index: usize, amounts: [f32; 2]) {
        const LENGTH: usize = 2 * HALF + LANES;
        let [left, right] = shares(load(simd, &SUBCARRIER, 0));
        let [left, right] = [left * -amounts[0], right * -amounts[1]];
        let centre = index / 2;
        let skew = centre % LANES;
        let samples = &mut samples[centre - skew - HALF..][..LENGTH];
        let [lefts, rights] = &self.envelopes[index % 2];
        let lefts = &lefts[LANES - skew..][..LENGTH];
        let rights = &rights[LANES - skew..][..LENGTH];
        for at in (0..LENGTH).step_by(LANES) {
            let sum = load(simd, lefts, at).mul_add(left, load(simd, samples, at));
            (load(simd, rights, at).mul_add(right, sum)).store_slice(&mut samples[at..][..LANES]);
        }
    }
}

/// How much of left and of right the composite holds where sin 2θ is `subcarriers`.
#[inline(always)]
fn shares<S: Simd>(subcarriers: f32x8<S>) -> [f32x8<S>; 2] {
    [(subcarriers + 1.0) * 0.5, (subcarriers - 1.0) * -0.5]
}

/// Stores `samples` forwards from one place in an envelope, and backwards from another.
#[inline(always)]
fn mirror<S: Simd>(samples: f32x8<S>, envelope: &mut Envelope, [later, earlier]: [usize; 2]) {
    samples.store_slice(&mut envelope[later..][..LANES]);
    (samples.reverse()).store_slice(&mut envelope[earlier + 1 - LANES..][..LANES]);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::{Vectors, vector::vectorised};

    #[test]
    fn what_is_subtracted_at_any_phase_is_what_the_solver_expects() {
        let bell = |t: f32, width: f32| (-(t / width).powi(2)).exp() * (0.4 * t).cos();
        let halves = [30.0, 45.0].map(|width| std::array::from_fn(|n| bell(n as f32, width)));
        let mut pulse = Pulse::new();
        vectorised!(Vectors::detect(), simd => {
            pulse.set(simd, &halves, 1.0);
            for index in 400..416 {
                let amounts = pulse.amounts(index);
                let expected = |at: usize| {
                    let distance = i32x8::splat(simd, at as i32 - index as i32);
                    pulse.multiplexed(distance, f32x8::splat(simd, SINE[at % LANES]), amounts)[0]
                };
                assert!((expected(index) - 1.0).abs() < 1e-6);
                let mut samples = [0.0; 420];
                pulse.subtract(simd, &mut samples, index, amounts);
                for (n, sample) in samples.into_iter().enumerate() {
                    assert!((sample + expected(2 * n)).abs() < 1e-6, "{index}, {n}");
                    let t = n as f32 - index as f32 / 2.0;
                    let ideal = amounts[0] * bell(t, 30.0) * (1.0 + SUBCARRIER[n % 4])
                        + amounts[1] * bell(t, 45.0) * (1.0 - SUBCARRIER[n % 4]);
                    assert!((sample + ideal / 2.0).abs() < 3e-4, "{index}, {n}");
                }
            }
        });
    }
}
