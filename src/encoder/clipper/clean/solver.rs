//! The peaks that are being held down, and the depth of each one's pulse.

use fearless_simd::Simd;

use super::pulse::{Pulse, subcarrier};
use super::{EDGE, HOP_2X, TOLERANCE, ZONE_START};
use crate::dsp::peaks::Peak;
use crate::dsp::qp_solver::{MAX_PEAKS, QpSolver};

const MAX_STEPS: usize = 24;
/// Peaks are put this far under the ceiling, so that the tails of later pulses seldom lift them
/// over it again.
const MARGIN: f32 = 6e-4;
/// A channel above this level takes its full share of a pulse, and a silent one takes none.
const FULL_SHARE_LEVEL: f32 = 0.2;

/// An active constraint: a peak that has been over the ceiling, and its pulse.
#[derive(Clone, Copy, Debug)]
struct Constraint {
    /// The pulse's centre.
    centre: usize,
    /// The pulse at unit depth, signed, which lowers its peak by 1.
    mid: f32,
    side: f32,
    depth: f32,

    /// Where the peak is now, in 2× samples from the centre, and sin 2θ there.
    offset: f32,
    subcarrier: f32,
    sign: f32,
    /// How far the peak is over where it should be.
    excess: f32,
}

impl Constraint {
    #[inline(always)]
    fn is_at(&self, peak: &Peak) -> bool {
        self.centre.abs_diff(peak.index) <= 1 && self.sign == peak.sign
    }

    /// How far this pulse, at unit depth, lowers another's peak.
    #[inline(always)]
    fn effect_on(&self, other: &Self, pulse: &Pulse) -> f32 {
        let envelope =
            pulse.envelope((other.centre as i32 - self.centre as i32) as f32 + other.offset);
        other.sign * envelope * (self.mid + self.side * other.subcarrier)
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
            qp_solver: QpSolver::new(MAX_STEPS, MARGIN / 2.0),
        }
    }

    /// Follows the window by one hop. Pulses that leave the zone are final.
    #[inline(always)]
    pub fn slide(&mut self) {
        self.constraints.retain_mut(|constraint| {
            constraint.centre -= HOP_2X;
            constraint.centre >= ZONE_START
        });
    }

    /// Takes a fresh measurement of a peak.
    #[inline(always)]
    pub fn note(&mut self, peak: Peak, ceiling: f32, zone_audio: &[f32], mono: bool) {
        let excess = peak.height - (ceiling - MARGIN);
        let known = self
            .constraints
            .iter_mut()
            .find(|constraint| constraint.is_at(&peak));
        if let Some(constraint) = known {
            constraint.offset = peak.index as f32 - constraint.centre as f32 + peak.offset;
            (constraint.subcarrier, constraint.excess) =
                (subcarrier(peak.index, peak.offset), excess);
        } else if peak.height > ceiling + TOLERANCE && self.constraints.len() < MAX_PEAKS {
            let subcarrier = subcarrier(peak.index, peak.offset);
            let (mid, side) = if mono {
                (1.0, 0.0)
            } else {
                shares(peak.index, subcarrier, zone_audio)
            };
            let Peak {
                index: centre,
                offset,
                sign,
                ..
            } = peak;
            self.constraints.push(Constraint {
                centre,
                mid: mid * sign,
                side: side * sign,
                depth: 0.0,

                offset,
                subcarrier,
                sign,
                excess,
            });
        }
    }

    /// Takes a sample that must be under the ceiling too. A peak beside it shares its pulse.
    #[inline(always)]
    pub fn note_edge(&mut self, edge: Peak, ceiling: f32, zone_audio: &[f32], mono: bool) {
        let is_worse = |constraint: &Constraint| {
            constraint.is_at(&edge) && constraint.excess > edge.height - (ceiling - MARGIN)
        };
        if !self.constraints.iter().any(is_worse) {
            self.note(edge, ceiling, zone_audio, mono);
        }
    }

    /// Solves for all the depths together, and applies the changes to the window.
    #[inline(always)]
    pub fn solve<S: Simd>(&mut self, simd: S, pulse: &Pulse, window: &mut [f32]) {
        let mut excesses = [0.0; MAX_PEAKS];
        let mut depths = [0.0; MAX_PEAKS];
        for (index, constraint) in self.constraints.iter().enumerate() {
            (excesses[index], depths[index]) = (constraint.excess, constraint.depth);
        }
        let constraints = &self.constraints;
        self.qp_solver.solve(
            simd,
            constraints.len(),
            &mut excesses,
            &mut depths,
            #[inline(always)]
            |chosen, effects| {
                for (effect, other) in effects.iter_mut().zip(constraints) {
                    *effect = constraints[chosen].effect_on(other, pulse);
                }
            },
        );
        for ((constraint, excess), depth) in self.constraints.iter_mut().zip(excesses).zip(depths) {
            let change = depth - constraint.depth;
            (constraint.excess, constraint.depth) = (excess, depth);
            if change != 0.0 {
                pulse.subtract(
                    simd,
                    window,
                    constraint.centre,
                    change * constraint.mid,
                    change * constraint.side,
                );
            }
        }
    }
}

/// The mid and side of the pulse that lowers the composite by 1 where sin 2θ is `subcarrier`.
///
/// Each channel takes what the composite holds of it at that instant, as far as it is audible.
#[inline(always)]
fn shares(index: usize, subcarrier: f32, zone_audio: &[f32]) -> (f32, f32) {
    // The audio's crest samples are left and right themselves. Two of each lie around the peak.
    let around = &zone_audio[((index + EDGE - ZONE_START) / 2 - 2) & !3..][..8];
    let level = |crest: usize| {
        around[crest]
            .abs()
            .max(around[crest + 4].abs())
            .min(FULL_SHARE_LEVEL)
    };
    let in_left = (1.0 + subcarrier) / 2.0;
    let in_right = (1.0 - subcarrier) / 2.0;
    let left = in_left * level(1);
    let right = in_right * level(3);
    let effect = (left * in_left + right * in_right).max(1e-3);
    (
        (left + right) / (2.0 * effect),
        (left - right) / (2.0 * effect),
    )
}
