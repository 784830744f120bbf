//! The clean clipper: band-limited pulses aimed at the true peaks of the whole composite.
//!
//! The composite slides through an [`OversampledWindow`].
//!
//! Each hop, the peaks in the zone get the least pulses that bring them all under the ceiling.
//! The work for that is capped. The hop that then leaves the tail is final; it is measured once
//! more, and a smooth gain takes whatever is still over. That last step is the guarantee.

mod pulse;
mod search;
mod solver;

use fearless_simd::Simd;

use crate::dsp::oversampled::{OversampledWindow, UPSAMPLER_REACH, Upsampler};
use crate::dsp::peaks::{BLOCK_2X as HOP_2X, PeakFinder};
use crate::dsp::vector::even_samples;
use crate::dsp::{BATCH, BLOCK, Block, GainWindow, History, combine};
use crate::encoder::signal::{Headroom, per_hop};
use pulse::Pulse;
use search::Search;
use solver::Solver;

const TAIL_HOPS: usize = 3;
const ZONE_HOPS: usize = 3;
const SAFETY_HOPS: usize = 4;
/// 2× samples beyond either end that measuring a peak may read.
const EDGE: usize = 8;

/// Where the zone starts and ends in the window, whose first sample has the subcarrier's phase 0.
const ZONE_START: usize = EDGE + TAIL_HOPS * HOP_2X;
const ZONE_END: usize = ZONE_START + ZONE_HOPS * HOP_2X;
const WINDOW: usize = ZONE_END + TAIL_HOPS * HOP_2X + 2 * EDGE;

/// The delay of the zone's newest hop.
const ZONE_DELAY: usize = UPSAMPLER_REACH + EDGE / 2;
const FINAL_DELAY: usize = ZONE_DELAY + (ZONE_HOPS + TAIL_HOPS - 1) * BLOCK;
/// The clipper's delay in composite samples.
pub const DELAY: usize = FINAL_DELAY + SAFETY_HOPS * BLOCK;

/// Passes of solving and measuring in one hop.
const MAX_PASSES: usize = 4;
/// How far over the ceiling a peak may stay: a fifth of the 0.1 % that is promised.
const TOLERANCE: f32 = 2e-4;

pub struct Clean {
    /// Audio and carriers together, as they came in and at twice the rate.
    composite: History,
    upsampler: Upsampler,
    window: OversampledWindow<WINDOW, { ZONE_END + EDGE }>,
    /// The headroom of each hop as it came in, newest last.
    arrivals: [Headroom; TAIL_HOPS + ZONE_HOPS + 1],
    finder: PeakFinder,
    pulse: Pulse,
    solver: Solver,
    /// Whether pulses have changed since the zone was last measured.
    unsettled: bool,
    safety_gain: f32,
    safety_window: GainWindow,
    corrected: History,
}

impl Clean {
    pub fn new() -> Self {
        Self {
            composite: History::for_batches(2 * UPSAMPLER_REACH),
            upsampler: Upsampler::new(),
            window: OversampledWindow::new(),
            arrivals: [Headroom {
                ceiling: f32::MAX,
                carriers: 0.0,
            }; _],
            finder: PeakFinder::new(),
            pulse: Pulse::new(),
            solver: Solver::new(),
            unsettled: false,
            safety_gain: 1.0,
            safety_window: GainWindow::new(SAFETY_HOPS, 1),
            corrected: History::for_batches(SAFETY_HOPS * BLOCK),
        }
    }

    /// Replaces `audio` with that of [`DELAY`] before it, clipped. It is also the newest in `unclipped`.
    #[inline(always)]
    pub fn process<'a, S: Simd>(
        &mut self,
        simd: S,
        audio: &mut [Block],
        (unclipped, carriers): (&History, impl Fn(usize) -> &'a [Block]),
        headroom: Headroom,
        mono: bool,
    ) {
        let count = audio.len();
        self.composite.push_sums(audio, carriers(0));
        let mut limits = [1.0; BATCH];
        let hops = (audio.iter_mut().zip(&mut limits))
            .zip(carriers(FINAL_DELAY))
            .zip(unclipped.pasts(count));
        for (index, (((corrected, limit), carriers), unclipped)) in hops.enumerate() {
            let past = self.composite.past().earlier(count - 1 - index);
            self.window.slide(&self.upsampler.apply(simd, past));
            self.solver.slide();
            if self.arrivals != [headroom; _] {
                self.arrivals.copy_within(1.., 0);
                self.arrivals[TAIL_HOPS + ZONE_HOPS] = headroom;
            }
            let zone_audio = unclipped.newest(ZONE_DELAY + (ZONE_END - ZONE_START) / 2 + EDGE / 2);
            self.correct(simd, zone_audio, mono);
            *limit = self.final_limit(simd);
            let composite = even_samples(simd, &self.window.samples()[EDGE..][..HOP_2X]);
            *corrected = combine(&composite, carriers, |all, carriers| all - carriers);
        }

        self.corrected.delay(audio, SAFETY_HOPS * BLOCK);
        for (audio, limit) in audio.iter_mut().zip(limits) {
            let released = self.safety_gain + per_hop(0.05) * (1.0 - self.safety_gain) + 2e-4;
            self.safety_gain = released.min(limit);
            if self.safety_gain < 1.0 || !self.safety_window.rests_at(1.0) {
                let gains = self.safety_window.next(self.safety_gain);
                *audio = combine(audio, &gains, |x, gain| x * gain);
            }
        }
    }

    /// The gain that the hop which leaves the tail needs.
    #[inline(always)]
    fn final_limit<S: Simd>(&self, simd: S) -> f32 {
        let Headroom { ceiling, carriers } = self.headroom(0);
        let window = self.window.samples();
        let peak = self.finder.highest(simd, window, EDGE, ceiling + TOLERANCE);
        // Only the audio is turned down, so the carriers' share comes off both sides.
        peak.map_or(1.0, |peak| (ceiling - carriers) / (peak - carriers))
    }

    /// The headroom of the window's hop number `hop`, which straddles two arrivals.
    #[inline(always)]
    fn headroom(&self, hop: usize) -> Headroom {
        let a = self.arrivals[hop];
        let b = self.arrivals[hop + 1];
        Headroom {
            ceiling: a.ceiling.min(b.ceiling),
            carriers: a.carriers.max(b.carriers),
        }
    }

    /// `zone_audio` is the unclipped audio from [`EDGE`] 2× samples before the zone.
    #[inline(always)]
    fn correct<S: Simd>(&mut self, simd: S, zone_audio: &[f32], mono: bool) {
        let ceilings: [f32; ZONE_HOPS + 1] =
            std::array::from_fn(|hop| self.headroom(TAIL_HOPS - 1 + hop).ceiling);
        let is_moving = ceilings != [ceilings[0]; _];
        let search = Search {
            finder: &self.finder,
            ceilings: &ceilings,
            audio: zone_audio,
            mono,
        };
        let window = self.window.samples_mut();
        // Older hops were measured after the last pulse, unless they are marked as unsettled.
        let mut first_hop = if self.unsettled || is_moving {
            0
        } else {
            ZONE_HOPS - 1
        };
        for _ in 0..MAX_PASSES {
            self.unsettled = false;
            for hop in first_hop..ZONE_HOPS {
                self.unsettled |= search.hop(simd, window, hop, &mut self.solver);
            }
            if !self.unsettled {
                return;
            }
            self.solver.solve(simd, &self.pulse, window);
            // Only the hop that is about to leave the zone must be right now.
            if self
                .finder
                .highest(simd, window, ZONE_START, ceilings[1] + TOLERANCE)
                .is_none()
            {
                return;
            }
            first_hop = 0;
        }
    }
}
