//! Finding every place in the zone that a pulse must hold down.

use fearless_simd::Simd;

use super::solver::Solver;
use super::{HOP_2X, TOLERANCE, ZONE_HOPS, ZONE_START};
use crate::dsp::peaks::{Peak, PeakFinder};
use crate::dsp::qp_solver::MAX_PEAKS;

/// 2× samples between the pulses that hold down a slope. Further apart, they would leave gaps.
const SLOPE_STEP: usize = 12;

pub struct Search<'a> {
    /// The ceiling of the tail's last hop, and then of each hop in the zone.
    pub ceilings: &'a [f32; ZONE_HOPS + 1],
    /// The unclipped audio from just before the zone.
    pub audio: &'a [f32],
    pub mono: bool,
}

impl Search<'_> {
    /// Tells `solver` of the zone from its hop number `first_hop` on, and returns whether anything
    /// there is over.
    #[inline(always)]
    pub fn zone<S: Simd>(
        &self,
        simd: S,
        window: &[f32],
        first_hop: usize,
        finder: &mut PeakFinder,
        solver: &mut Solver,
    ) -> bool {
        let hop_of = |peak: &Peak| ((peak.index - ZONE_START) / HOP_2X).min(ZONE_HOPS - 1);
        let mut is_over = false;
        let mut slopes: [usize; ZONE_HOPS] = std::array::from_fn(|hop| ZONE_START + hop * HOP_2X);
        let mut new = 0;
        finder.find(
            simd,
            (window, ZONE_START + first_hop * HOP_2X),
            &self.ceilings[1 + first_hop..],
            #[inline(always)]
            |peak| {
                let ceiling = self.ceilings[1 + hop_of(&peak)];
                let is_known = solver.update(simd, peak, ceiling);
                is_over |= peak.height > ceiling + TOLERANCE;
                solver.new_peaks[new] = peak;
                new += usize::from(!is_known & (peak.height > ceiling + TOLERANCE));
                new = new.min(MAX_PEAKS);
                slopes[hop_of(&peak)] = peak.index + SLOPE_STEP;
            },
        );
        for index in 0..new {
            let peak = solver.new_peaks[index];
            solver.note(
                simd,
                peak,
                self.ceilings[1 + hop_of(&peak)],
                self.audio,
                self.mono,
            );
        }
        for (hop, slope) in slopes.into_iter().enumerate().skip(first_hop) {
            is_over |= self.slopes(simd, window, hop, slope, solver);
        }
        is_over
    }

    /// The same for what is over with no peak, from sample `slope` of one hop on.
    #[inline(always)]
    fn slopes<S: Simd>(
        &self,
        simd: S,
        window: &[f32],
        hop: usize,
        slope: usize,
        solver: &mut Solver,
    ) -> bool {
        let before = self.ceilings[hop];
        let ceiling = self.ceilings[hop + 1];
        let start = ZONE_START + hop * HOP_2X;
        let mut is_over = false;
        // With no pilot to ripple it, bass can be over for longer than the zone without a peak.
        let last = start + HOP_2X - 1;
        if (slope + SLOPE_STEP <= last) & (window[last].abs() > ceiling + TOLERANCE) {
            is_over = true;
            for index in (slope..=last).rev().step_by(SLOPE_STEP) {
                solver.note(
                    simd,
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
            solver.note_edge(simd, edge, before.min(ceiling), self.audio, self.mono);
        }
        is_over
    }
}
