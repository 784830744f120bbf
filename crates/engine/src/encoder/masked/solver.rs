//! Holds the peaks in the masked limiter's zone down together.

use fearless_simd::{i32x8, prelude::*};

use super::pulse::Pulse;
use super::search::{CELL, MARGIN, Over};
use super::{STEP, VIEW_START, ZONE_END, ZONE_START};
use crate::dsp::qp_solver::{MAX_PEAKS, PerPeak, QpSolver, retain};
use crate::dsp::vector::{LANES, load, set_bits};
use crate::encoder::signal::SINE;

/// The next search finds other peaks, so solving further than this only makes pulses that must be
/// undone. It graded worse too.
const MAX_STEPS: usize = 16;

/// An active constraint: a peak that has been over the ceiling, and its pulse.
#[derive(Clone, Copy)]
struct Constraint {
    index: u32,
    sign: f32,
    ceiling: f32,
    /// Which of the two newest pulses is its own, and the amounts of that for unit depth.
    pulse: u32,
    amounts: [f32; 2],
    depth: f32,
}

impl Constraint {
    /// How far the peak is over where it should be.
    #[inline(always)]
    fn excess(&self, view: &[f32]) -> f32 {
        let around = &view[self.index as usize - VIEW_START - 1..][..3];
        let at = self.sign * around[1];
        let rise = at - self.sign * around[0];
        let fall = at - self.sign * around[2];
        let top = (rise - fall).powi(2) / (8.0 * (rise + fall));
        let is_peak = (rise >= 0.0) & (fall > 0.0);
        let top = f32::from_bits(top.to_bits() * u32::from(is_peak));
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
            qp_solver: QpSolver::new(MAX_STEPS, MARGIN),
        }
    }

    /// Follows the window by one step. Pulses that leave the zone are final.
    #[inline(always)]
    pub fn slide(&mut self) {
        retain(&mut self.constraints, |constraint| {
            constraint.index = constraint.index.saturating_sub(STEP as u32);
            constraint.index >= ZONE_START as u32
        });
    }

    /// Drops the constraints that need no pulse, and adds one for each of `overs` that is new.
    #[inline(always)]
    fn add(&mut self, overs: &[Over], view: &[f32], (pulses, newest): (&[Pulse; 2], usize)) {
        retain(&mut self.constraints, |constraint| constraint.depth > 0.0);
        let mut held = [0u16; ZONE_END / CELL];
        for &Constraint { index, .. } in &self.constraints {
            held[index as usize / CELL] |= 1 << (index as usize % CELL);
        }
        let mut new = 0;
        for (n, Over { index, .. }) in overs.iter().enumerate() {
            new |= u64::from(held[index / CELL] >> (index % CELL) & 1 == 0) << n;
        }
        for n in set_bits(new).take(MAX_PEAKS - self.constraints.len()) {
            let Over { index, ceiling } = overs[n];
            let sign = 1f32.copysign(view[index - VIEW_START]);
            let [left, right] = pulses[newest].amounts(index);
            self.constraints.push(Constraint {
                index: index as u32,
                sign,
                ceiling,
                pulse: newest as u32,
                amounts: [sign * left, sign * right],
                depth: 0.0,
            });
        }
    }

    /// Gives each of the `overs` in `view` a pulse from `pulses[newest]`, solves for all the depths,
    /// and brings `change` up to date.
    #[inline(always)]
    pub fn solve<S: Simd>(
        &mut self,
        simd: S,
        (overs, view): (&[Over], &[f32]),
        (pulses, newest): (&[Pulse; 2], usize),
        change: &mut [f32],
    ) {
        self.add(overs, view, (pulses, newest));
        let [mut excesses, mut depths, mut signs, mut subcarriers]: [PerPeak; 4] = [[0.0; _]; _];
        let mut indices = [0; MAX_PEAKS];
        let constraints = &mut self.constraints[..];
        for (n, constraint) in (0..MAX_PEAKS).zip(&*constraints) {
            (excesses[n], depths[n]) = (constraint.excess(view), constraint.depth);
            (indices[n], signs[n]) = (constraint.index as i32, constraint.sign);
            subcarriers[n] = SINE[constraint.index as usize % SINE.len()];
        }
        let moved = self.qp_solver.solve(
            simd,
            constraints.len(),
            &mut excesses,
            &mut depths,
            #[inline(always)]
            |chosen, at| {
                let own = &constraints[chosen];
                let distances = i32x8::from_slice(simd, &indices[at..][..LANES]) - own.index as i32;
                let subcarriers = load(simd, &subcarriers, at);
                pulses[own.pulse as usize % 2].multiplexed(distances, subcarriers, own.amounts)
                    * load(simd, &signs, at)
            },
        );
        for n in set_bits(moved) {
            let own = &mut constraints[n];
            let step = depths[n] - std::mem::replace(&mut own.depth, depths[n]);
            let amounts = [step * own.amounts[0], step * own.amounts[1]];
            pulses[own.pulse as usize % 2].subtract(simd, change, own.index as usize, amounts);
        }
    }
}
