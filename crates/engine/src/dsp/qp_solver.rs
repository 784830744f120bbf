//! A small quadratic programme: the depths of overlapping pulses that bring peaks down together.
//!
//! The least correction that brings peaks to a ceiling is a sum of one pulse per peak, each of
//! positive depth. Hildreth's method finds the depths: deepen the pulse whose peak is furthest over,
//! or give back from one that its neighbours have made too deep, and repeat.

use fearless_simd::{f32x8, i32x8, prelude::*};

use super::vector::{LANES, highest, load};

/// The most peaks that are solved at once.
pub const MAX_PEAKS: usize = 48;

/// A number for each peak, and zeros after the last.
pub type PerPeak = [f32; MAX_PEAKS];

/// The lowest bits of a step's size give way to its peak's number and its sign. Then one search for
/// the largest finds all three.
const TAG: i32 = 0x7F;

#[repr(align(32))]
pub struct QpSolver {
    /// Each pulse's effect on every peak. Peaks move, and on a flat top a stale row makes the
    /// solution diverge, so each solution works out afresh the rows that it needs.
    effects: [PerPeak; MAX_PEAKS],
    max_steps: usize,
    min_step: f32,
}

impl QpSolver {
    pub fn new(max_steps: usize, min_step: f32) -> Self {
        Self {
            effects: [[0.0; _]; _],
            max_steps,
            min_step,
        }
    }

    /// Moves the `depths` of `count` pulses, and with them the `excesses` of their peaks. It gives a
    /// bit for each pulse that it has moved.
    ///
    /// `effects_of(pulse, at)` is how far a pulse, at unit depth, lowers the peaks from `at` on: its
    /// own by 1, and those after the last by 0.
    #[inline(always)]
    pub fn solve<S: Simd>(
        &mut self,
        simd: S,
        count: usize,
        excesses: &mut PerPeak,
        depths: &mut PerPeak,
        effects_of: impl Fn(usize, usize) -> f32x8<S>,
    ) -> u64 {
        // With a fixed number of vectors, a step stays in registers and has no loop to mispredict.
        match count.div_ceil(LANES) {
            0..=1 => self.steps::<S, 1>(simd, excesses, depths, effects_of),
            2 => self.steps::<S, 2>(simd, excesses, depths, effects_of),
            3 => self.steps::<S, 3>(simd, excesses, depths, effects_of),
            4 => self.steps::<S, 4>(simd, excesses, depths, effects_of),
            5 => self.steps::<S, 5>(simd, excesses, depths, effects_of),
            _ => self.steps::<S, 6>(simd, excesses, depths, effects_of),
        }
    }

    #[inline(always)]
    fn steps<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        all_excesses: &mut PerPeak,
        all_depths: &mut PerPeak,
        effects_of: impl Fn(usize, usize) -> f32x8<S>,
    ) -> u64 {
        let zero = f32x8::splat(simd, 0.0);
        let [mut excesses, mut depths] = [[zero; N]; 2];
        for n in 0..N {
            excesses[n] = load(simd, all_excesses, n * LANES);
            depths[n] = load(simd, all_depths, n * LANES);
        }
        let mut known = 0;
        for _ in 0..self.max_steps {
            let (chosen, step) = largest_step(&excesses, &depths);
            if step.abs() < self.min_step {
                break;
            }
            let effects = &mut self.effects[chosen];
            if known & 1 << chosen == 0 {
                known |= 1 << chosen;
                for (n, row) in effects.as_chunks_mut::<LANES>().0[..N]
                    .iter_mut()
                    .enumerate()
                {
                    effects_of(chosen, n * LANES).store_slice(row);
                }
            }
            for n in 0..N {
                excesses[n] = load(simd, effects, n * LANES).mul_add(-step, excesses[n]);
                let is_chosen = numbers(simd, n).simd_eq(chosen as i32);
                // A step is rounded up, so that giving back a whole pulse leaves exactly none.
                depths[n] = is_chosen.select((depths[n] + step).max(zero), depths[n]);
            }
        }
        for n in 0..N {
            excesses[n].store_slice(&mut all_excesses[n * LANES..][..LANES]);
            depths[n].store_slice(&mut all_depths[n * LANES..][..LANES]);
        }
        known
    }
}

/// The numbers of the peaks in one `vector`.
#[inline(always)]
fn numbers<S: Simd>(simd: S, vector: usize) -> i32x8<S> {
    i32x8::from_slice(simd, &[0, 1, 2, 3, 4, 5, 6, 7]) + (vector * LANES) as i32
}

/// The pulse that is furthest from the depth that it should have, and the step to there.
#[inline(always)]
fn largest_step<S: Simd, const N: usize>(
    excesses: &[f32x8<S>; N],
    depths: &[f32x8<S>; N],
) -> (usize, f32) {
    let simd = depths[0].simd;
    let mut sizes = *excesses;
    for (n, size) in sizes.iter_mut().enumerate() {
        let bits: i32x8<S> = excesses[n].max(-depths[n]).bitcast();
        let tag = (numbers(simd, n) << 1) - (bits >> 31);
        *size = (bits & (i32::MAX - TAG) | tag).bitcast();
    }
    let mut count = N;
    while count > 1 {
        for n in 0..count / 2 {
            sizes[n] = sizes[n].max(sizes[count - 1 - n]);
        }
        count = count.div_ceil(2);
    }
    let bits = highest(sizes[0]).to_bits() as i32;
    let step = f32::from_bits((bits | TAG | bits << 31) as u32);
    ((((bits & TAG) >> 1) as usize).min(MAX_PEAKS - 1), step)
}

/// As [`Vec::retain_mut`], with no branch to mispredict.
#[inline(always)]
pub fn retain<T: Copy>(items: &mut Vec<T>, mut keeps: impl FnMut(&mut T) -> bool) {
    let mut count = 0;
    for index in 0..items.len() {
        let mut item = items[index];
        let is_kept = keeps(&mut item);
        items[count] = item;
        count += usize::from(is_kept);
    }
    items.truncate(count);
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
            qp_solver.solve(simd, 3, &mut excesses, &mut depths, |pulse, _| {
                f32x8::from_fn(simd, |peak| rows[pulse].get(peak).copied().unwrap_or(0.0))
            });
        });
        for (depth, expected) in depths.iter().zip([1.0 / 1.3, 0.0, 1.0 / 1.3]) {
            assert!((depth - expected).abs() < 1e-4, "{depths:?}");
        }
    }
}
