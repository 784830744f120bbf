//! Finding the peaks in the masked limiter's zone, and holding them down together.

use fearless_simd::{f32x16, i32x8, prelude::*};

use super::pulse::Pulse;
use super::{STEP, ZONE, ZONE_START};
use crate::dsp::qp_solver::{MAX_PEAKS, QpSolver};
use crate::dsp::vector::{LANES, load};
use crate::encoder::signal::SINE;

/// 2× samples in which one peak is taken at a time: a cycle of the pilot.
pub const CELL: usize = 16;
const MAX_STEPS: usize = 40;
/// Peaks are put this far under the ceiling, so that little is left for the clipper.
const MARGIN: f32 = 2e-3;
/// A smaller change of depth is not worth the pulse that it costs.
const MIN_CHANGE: f32 = MARGIN / 4.0;
/// No peak stands so far above the samples beside it.
const MIN_SAMPLE: f32 = 0.88;

/// An active constraint: a peak that has been over the ceiling, and its pulse.
#[derive(Clone, Copy)]
struct Constraint {
    index: usize,
    sign: f32,
    ceiling: f32,
    /// Which of the two newest pulses is its own, and the amounts of that for unit depth.
    pulse: usize,
    amounts: [f32; 2],
    depth: f32,
}

impl Constraint {
    /// How far the peak is over where it should be.
    #[inline(always)]
    fn excess(&self, window: &[f32]) -> f32 {
        let [before, at, after] = [0, 1, 2].map(|n| self.sign * window[self.index - 1 + n]);
        let rise = at - before;
        let fall = at - after;
        let is_peak = rise >= 0.0 && fall > 0.0;
        let top = if is_peak {
            (rise - fall).powi(2) / (8.0 * (rise + fall))
        } else {
            0.0
        };
        at + top - (self.ceiling - MARGIN)
    }
}

pub struct Solver {
    constraints: Vec<Constraint>,
    qp_solver: QpSolver,
}

impl Solver {
    pub fn new() -> Self {
        Self {
            constraints: Vec::with_capacity(MAX_PEAKS),
            qp_solver: QpSolver::new(MAX_STEPS, MARGIN / 4.0),
        }
    }

    /// Follows the window by one step. Pulses that leave the zone are final.
    #[inline(always)]
    pub fn slide(&mut self) {
        self.constraints.retain_mut(|constraint| {
            constraint.index = constraint.index.saturating_sub(STEP);
            constraint.index >= ZONE_START
        });
    }

    /// Gives each of `overs` a pulse from `pulses[newest]`, and solves for all the depths.
    #[inline(always)]
    pub fn solve<S: Simd>(
        &mut self,
        simd: S,
        overs: &[Over],
        (pulses, newest): (&[Pulse; 2], usize),
        window: &mut [f32],
    ) {
        self.constraints.retain(|constraint| constraint.depth > 0.0);
        let known = self.constraints.len();
        for &Over { index, ceiling } in overs {
            let is_known = self.constraints[..known].iter().any(|it| it.index == index);
            if !is_known && self.constraints.len() < MAX_PEAKS {
                let sign = 1f32.copysign(window[index]);
                self.constraints.push(Constraint {
                    index,
                    sign,
                    ceiling,
                    pulse: newest,
                    amounts: pulses[newest].amounts(index).map(|amount| sign * amount),
                    depth: 0.0,
                });
            }
        }

        let mut excesses = [0.0; MAX_PEAKS];
        let mut depths = [0.0; MAX_PEAKS];
        let mut indices = [0; MAX_PEAKS];
        let mut subcarriers = [0.0; MAX_PEAKS];
        let mut signs = [0.0; MAX_PEAKS];
        for (n, constraint) in self.constraints.iter().enumerate() {
            (excesses[n], depths[n]) = (constraint.excess(window), constraint.depth);
            (indices[n], signs[n]) = (constraint.index as i32, constraint.sign);
            subcarriers[n] = SINE[constraint.index % SINE.len()];
        }
        let constraints = &self.constraints;
        self.qp_solver.solve(
            simd,
            constraints.len(),
            &mut excesses,
            &mut depths,
            #[inline(always)]
            |chosen, effects| {
                let Constraint {
                    index,
                    amounts,
                    pulse,
                    ..
                } = constraints[chosen];
                for at in (0..constraints.len()).step_by(LANES) {
                    let distances =
                        (i32x8::from_slice(simd, &indices[at..][..LANES]) - index as i32).abs();
                    let lowered =
                        pulses[pulse].multiplexed(distances, load(simd, &subcarriers, at), amounts);
                    (lowered * load(simd, &signs, at)).store_slice(&mut effects[at..][..LANES]);
                }
            },
        );
        for (constraint, depth) in self.constraints.iter_mut().zip(depths) {
            let change = depth - constraint.depth;
            if change.abs() > MIN_CHANGE || change != 0.0 && depth == 0.0 {
                constraint.depth = depth;
                let amounts = constraint.amounts.map(|amount| change * amount);
                pulses[constraint.pulse].subtract(simd, window, constraint.index, amounts);
            }
        }
    }
}

/// The highest place in a cell, which is over its ceiling.
#[derive(Clone, Copy, Default)]
pub struct Over {
    index: usize,
    ceiling: f32,
}

/// Writes the zone's overs to the start of `overs`, oldest first, and returns their number.
#[inline(always)]
pub fn search<S: Simd>(
    simd: S,
    window: &[f32],
    ceilings: &[f32; ZONE / CELL],
    overs: &mut [Over; ZONE / CELL],
) -> usize {
    let zone = &window[ZONE_START - 1..][..ZONE + 2];
    let mut count = 0;
    for (cell, &ceiling) in ceilings.iter().enumerate() {
        let around = &zone[cell * CELL..][..CELL + 2];
        let samples = f32x16::from_slice(simd, &around[1..][..CELL]);
        let sizes = samples.abs();
        if !sizes.simd_gt(MIN_SAMPLE * ceiling).any_true() {
            continue;
        }
        let sign = f32x16::splat(simd, 1.0).copysign(samples);
        let rise = (samples - f32x16::from_slice(simd, &around[..CELL])) * sign;
        let fall = (samples - f32x16::from_slice(simd, &around[2..])) * sign;
        let tops = sizes + (rise - fall) * (rise - fall) / ((rise + fall) * 8.0).max(1e-9);
        // With no pilot to ripple it, bass can be over for a whole cell without a peak.
        let is_slope = sizes.simd_gt(ceiling).all_true();
        let others = if is_slope {
            sizes
        } else {
            f32x16::splat(simd, 0.0)
        };
        let heights = rise.min(fall).simd_ge(0.0).select(tops, others);
        let highest = heights.reduce_max();
        if highest > ceiling - MARGIN / 2.0 {
            let lane = heights.simd_eq(highest).to_bitmask().trailing_zeros() as usize % CELL;
            let index = ZONE_START + cell * CELL + lane;
            overs[count] = Over { index, ceiling };
            count += 1;
        }
    }
    count
}
