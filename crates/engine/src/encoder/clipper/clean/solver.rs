//! The peaks that are being held down, and the depth of each one's pulse.

use fearless_simd::{f32x8, i32x8, prelude::*};

use super::pulse::{Pulse, subcarrier};
use super::window::SlidingWindow;
use super::{EDGE, HOP_2X, TOLERANCE, ZONE_START};
use crate::dsp::peaks::Peak;
use crate::dsp::qp_solver::{MAX_PEAKS, PerPeak, QpSolver};
use crate::dsp::vector::{LANES, load, set_bits};

const MAX_STEPS: usize = 24;
/// Peaks are put this far under the ceiling, so that the tails of later pulses seldom lift them
/// over it again. The solver stops once each is within as much of that place.
const MARGIN: f32 = 1e-3;
/// A channel above this level takes its full share of a pulse, and a silent one takes none.
const FULL_SHARE_LEVEL: f32 = 0.2;

/// An active constraint: a peak that has been over the ceiling, and its pulse.
#[derive(Clone, Copy, Debug, Default)]
struct Constraint {
    /// The pulse at unit depth, signed, which lowers its peak by 1.
    mid: f32,
    side: f32,
    depth: f32,

    /// Where the peak is now, in 2× samples from the pulse's centre.
    offset: f32,
    /// How far the peak is over where it should be.
    excess: f32,
}

/// A pulse's centre, with the sign of its peak.
#[inline(always)]
fn place(peak: &Peak) -> i32 {
    peak.index as i32 * peak.sign as i32
}

pub struct Solver {
    /// The [`place`] of each constraint, and zeros after the last.
    places: [i32; MAX_PEAKS],
    /// The last takes what is written for a peak that has none.
    constraints: [Constraint; MAX_PEAKS + 1],
    count: usize,
    /// Room for a search to put aside the peaks that it will [`Solver::note`].
    pub new_peaks: [Peak; MAX_PEAKS + 1],
    qp_solver: QpSolver,
}

impl Solver {
    pub fn new() -> Self {
        Self {
            places: [0; _],
            constraints: [Constraint::default(); _],
            count: 0,
            new_peaks: [Peak::default(); _],
            qp_solver: QpSolver::new(MAX_STEPS, MARGIN),
        }
    }

    /// Follows the window by one hop. Pulses that leave the zone are final.
    #[inline(always)]
    pub fn slide(&mut self) {
        for index in 0..std::mem::take(&mut self.count) {
            let place = std::mem::take(&mut self.places[index]);
            let centre = place.abs() - HOP_2X as i32;
            let stays = centre >= ZONE_START as i32;
            self.places[self.count] = centre * place.signum() * i32::from(stays);
            self.constraints[self.count] = self.constraints[index];
            self.count += usize::from(stays);
        }
    }

    /// The number of the constraint at `peak`, or [`MAX_PEAKS`].
    #[inline(always)]
    fn find<S: Simd>(&self, simd: S, peak: &Peak) -> usize {
        let mut found = 1 << MAX_PEAKS;
        for (vector, places) in self.places.as_chunks::<LANES>().0.iter().enumerate() {
            if vector * LANES >= self.count {
                break;
            }
            let distances = i32x8::from_slice(simd, places) - place(peak);
            found |=
                (distances.simd_lt(2) & distances.simd_gt(-2)).to_bitmask() << (vector * LANES);
        }
        found.trailing_zeros() as usize
    }

    /// Takes a fresh measurement of a peak, and returns whether it has a pulse.
    #[inline(always)]
    pub fn update<S: Simd>(&mut self, simd: S, peak: Peak, ceiling: f32) -> bool {
        let index = self.find(simd, &peak);
        let centre = self.places[index.min(MAX_PEAKS - 1)].abs();
        let constraint = &mut self.constraints[index];
        constraint.offset = (peak.index as i32 - centre) as f32 + peak.offset;
        constraint.excess = peak.height - (ceiling - MARGIN);
        index < MAX_PEAKS
    }

    /// The same, and gives it a pulse if it needs one.
    #[inline(always)]
    pub fn note<S: Simd>(
        &mut self,
        simd: S,
        peak: Peak,
        ceiling: f32,
        zone_audio: &[f32],
        mono: bool,
    ) {
        let is_known = self.update(simd, peak, ceiling);
        if is_known || peak.height <= ceiling + TOLERANCE || self.count == MAX_PEAKS {
            return;
        }
        let (mid, side) = if mono {
            (1.0, 0.0)
        } else {
            let place = f32x8::splat(simd, peak.index as i32 as f32 + peak.offset);
            shares(peak.index, subcarrier(place)[0], zone_audio)
        };
        self.places[self.count] = place(&peak);
        self.constraints[self.count] = Constraint {
            mid: mid * peak.sign,
            side: side * peak.sign,
            depth: 0.0,
            offset: peak.offset,
            excess: peak.height - (ceiling - MARGIN),
        };
        self.count += 1;
    }

    /// Takes a sample that must be under the ceiling too. A peak beside it shares its pulse.
    #[inline(always)]
    pub fn note_edge<S: Simd>(
        &mut self,
        simd: S,
        edge: Peak,
        ceiling: f32,
        zone_audio: &[f32],
        mono: bool,
    ) {
        let index = self.find(simd, &edge);
        let excess = edge.height - (ceiling - MARGIN);
        if index == MAX_PEAKS || self.constraints[index].excess <= excess {
            self.note(simd, edge, ceiling, zone_audio, mono);
        }
    }

    /// Solves for all the depths together, and applies the changes to the window.
    #[inline(always)]
    pub fn solve<S: Simd>(&mut self, simd: S, pulse: &Pulse, window: &mut SlidingWindow) {
        let constraints = &mut self.constraints[..self.count];
        let [
            mut excesses,
            mut depths,
            mut peaks,
            mut signs,
            mut subcarriers,
        ]: [PerPeak; 5] = [[0.0; _]; _];
        for (n, (constraint, place)) in constraints.iter().zip(self.places).enumerate() {
            (excesses[n], depths[n]) = (constraint.excess, constraint.depth);
            peaks[n] = place.abs() as f32 + constraint.offset;
            signs[n] = place.signum() as f32;
        }
        for at in (0..self.count).step_by(LANES) {
            subcarrier(load(simd, &peaks, at)).store_slice(&mut subcarriers[at..][..LANES]);
        }
        let moved = self.qp_solver.solve(
            simd,
            self.count,
            &mut excesses,
            &mut depths,
            #[inline(always)]
            |chosen, at| -> f32x8<S> {
                let Constraint { mid, side, .. } = constraints[chosen];
                let distances = load(simd, &peaks, at) - self.places[chosen].abs() as f32;
                let carrier = load(simd, &subcarriers, at).mul_add(side, mid);
                pulse.envelope(distances) * carrier * load(simd, &signs, at)
            },
        );
        for n in set_bits(moved) {
            let Constraint {
                mid, side, depth, ..
            } = &mut constraints[n];
            let change = depths[n] - std::mem::replace(depth, depths[n]);
            let centre = self.places[n].unsigned_abs() as usize;
            pulse.subtract(simd, window, centre, change * *mid, change * *side);
        }
        for (constraint, excess) in constraints.iter_mut().zip(excesses) {
            constraint.excess = excess;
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
