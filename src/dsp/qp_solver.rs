//! A small quadratic programme: the depths of overlapping pulses that bring peaks down together.
//!
//! The least correction that brings peaks to a ceiling is a sum of one pulse per peak, each of
//! positive depth. Hildreth's method finds the depths: deepen the pulse whose peak is furthest over,
//! or give back from one that its neighbours have made too deep, and repeat.

use fearless_simd::{f32x8, f32x16, prelude::*};

use super::vector::LANES;

/// The most peaks that are solved at once.
pub const MAX_PEAKS: usize = 48;

/// A number for each peak, and zeros after the last.
pub type PerPeak = [f32; MAX_PEAKS];

/// A one among zeros, from which a slice picks out any one peak.
static ALONE: [f32; 2 * MAX_PEAKS] = {
    let mut row = [0.0; _];
    row[MAX_PEAKS] = 1.0;
    row
};

pub struct QpSolver {
    max_steps: usize,
    min_step: f32,
    /// Each pulse's effect on every peak. Peaks move, and on a flat top a stale row makes the
    /// solution diverge, so each solution works out afresh the rows that it needs.
    effects: Box<[PerPeak; MAX_PEAKS]>,
}

impl QpSolver {
    pub fn new(max_steps: usize, min_step: f32) -> Self {
        Self {
            max_steps,
            min_step,
            effects: Box::new([[0.0; _]; _]),
        }
    }

    /// Moves the `depths` of `count` pulses, and with them the `excesses` of their peaks.
    ///
    /// `effects_of` writes how far one pulse, at unit depth, lowers each peak: its own by 1.
    #[inline(always)]
    pub fn solve<S: Simd>(
        &mut self,
        simd: S,
        count: usize,
        excesses: &mut PerPeak,
        depths: &mut PerPeak,
        effects_of: impl Fn(usize, &mut PerPeak),
    ) {
        // With a fixed number of vectors, a step has no loop and no branch to mispredict.
        match count.div_ceil(LANES) {
            0..=1 => self.steps::<S, f32x8<S>, 1>(simd, excesses, depths, effects_of),
            2 => self.steps::<S, f32x16<S>, 1>(simd, excesses, depths, effects_of),
            3..=4 => self.steps::<S, f32x16<S>, 2>(simd, excesses, depths, effects_of),
            _ => self.steps::<S, f32x16<S>, 3>(simd, excesses, depths, effects_of),
        }
    }

    #[inline(always)]
    fn steps<S: Simd, V: SimdFloat<S, Element = f32>, const N: usize>(
        &mut self,
        simd: S,
        excesses: &mut PerPeak,
        depths: &mut PerPeak,
        effects_of: impl Fn(usize, &mut PerPeak),
    ) {
        let mut known = 0u64;
        for _ in 0..self.max_steps {
            let chosen = worst_violation::<S, V, N>(simd, excesses, depths);
            let step = excesses[chosen].max(-depths[chosen]);
            if step.abs() < self.min_step {
                break;
            }

            let effects = &mut self.effects[chosen];
            if known & 1 << chosen == 0 {
                known |= 1 << chosen;
                effects[..N * V::LEN].fill(0.0);
                effects_of(chosen, effects);
            }
            for n in 0..N {
                let lanes = n * V::LEN..(n + 1) * V::LEN;
                // Written as a whole vector, the depth can be read back as one without a stall.
                let own = &ALONE[MAX_PEAKS - chosen..][lanes.clone()];
                V::from_slice(simd, own)
                    .mul_add(step, V::from_slice(simd, &depths[lanes.clone()]))
                    .store_slice(&mut depths[lanes.clone()]);
                V::from_slice(simd, &effects[lanes.clone()])
                    .mul_add(-step, V::from_slice(simd, &excesses[lanes.clone()]))
                    .store_slice(&mut excesses[lanes]);
            }
        }
    }
}

/// The peak whose pulse is furthest from the depth that it should have.
#[inline(always)]
fn worst_violation<S: Simd, V: SimdFloat<S, Element = f32>, const N: usize>(
    simd: S,
    excesses: &PerPeak,
    depths: &PerPeak,
) -> usize {
    let mut violations = [V::splat(simd, 0.0); N];
    let mut most = violations[0];
    for (n, violations) in violations.iter_mut().enumerate() {
        let depth = V::from_slice(simd, &depths[n * V::LEN..][..V::LEN]);
        *violations = V::from_slice(simd, &excesses[n * V::LEN..][..V::LEN])
            .max(-depth)
            .abs();
        most = most.max(*violations);
    }
    let most = most.reduce_max();
    let mut places = 1u64 << (N * V::LEN - 1);
    for (n, violations) in violations.iter().enumerate() {
        places |= violations.simd_eq(most).to_bitmask() << (n * V::LEN);
    }
    places.trailing_zeros() as usize
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::{Vectors, vector::vectorised};

    #[test]
    fn neighbours_share_the_work_and_a_peak_that_they_cover_gets_no_pulse() {
        let mut excesses = [0.0; MAX_PEAKS];
        let mut depths = [0.0; MAX_PEAKS];
        excesses[..3].copy_from_slice(&[1.0, 1.1, 1.0]);
        let rows = [[1.0, 0.8, 0.3], [0.8, 1.0, 0.8], [0.3, 0.8, 1.0]];
        let mut qp_solver = QpSolver::new(200, 1e-6);
        vectorised!(Vectors::detect(), simd => {
            qp_solver.solve(simd, 3, &mut excesses, &mut depths, |pulse, row| {
                row[..3].copy_from_slice(&rows[pulse]);
            })
        });
        for (depth, expected) in depths.iter().zip([1.0 / 1.3, 0.0, 1.0 / 1.3]) {
            assert!((depth - expected).abs() < 1e-4, "{depths:?}");
        }
    }
}
