//! Finding every place in a hop that a pulse must hold down.

use fearless_simd::Simd;

use super::solver::Solver;
use super::{HOP_2X, TOLERANCE, ZONE_START};
use crate::dsp::peaks::{Peak, PeakFinder};

/// 2× samples between the pulses that hold down a slope. Further apart, they would leave gaps.
const SLOPE_STEP: usize = 12;

pub struct Search<'a> {
    pub finder: &'a PeakFinder,
    /// The ceiling of the tail's last hop, and then of each hop in the zone.
    pub ceilings: &'a [f32],
    /// The unclipped audio from just before the zone.
    pub audio: &'a [f32],
    pub mono: bool,
}

impl Search<'_> {
    /// Tells `solver` of the zone's hop number `hop`, and returns whether anything there is over.
    #[inline(always)]
    pub fn hop<S: Simd>(&self, simd: S, window: &[f32], hop: usize, solver: &mut Solver) -> bool {
        let before = self.ceilings[hop];
        let ceiling = self.ceilings[hop + 1];
        let start = ZONE_START + hop * HOP_2X;
        let mut is_over = false;
        let mut slope = start;
        for index in self.finder.candidates(simd, window, start, ceiling) {
            let peak = self.finder.measure(simd, window, index);
            is_over |= peak.height > ceiling + TOLERANCE;
            solver.note(peak, ceiling, self.audio, self.mono);
            slope = index + SLOPE_STEP;
        }
        // With no pilot to ripple it, bass can be over for longer than the zone without a peak.
        let last = start + HOP_2X - 1;
        if slope + SLOPE_STEP <= last && window[last].abs() > ceiling + TOLERANCE {
            is_over = true;
            for index in (slope..=last).rev().step_by(SLOPE_STEP) {
                solver.note(
                    Peak::at_sample(window, index),
                    ceiling,
                    self.audio,
                    self.mono,
                );
            }
        }
        // Where the ceiling steps, a slope can pass the lower side without a peak.
        if ceiling < before || (before < ceiling && hop > 0) {
            let edge = Peak::at_sample(window, start - usize::from(before < ceiling));
            is_over |= edge.height > before.min(ceiling) + TOLERANCE;
            solver.note_edge(edge, before.min(ceiling), self.audio, self.mono);
        }
        is_over
    }
}
