//! The clean clipper: band-limited pulses aimed at the true peaks of the whole composite.
//!
//! The composite slides through a window at twice its rate.
//!
//! ```text
//! oldest | tail: pulses reach here | zone: peaks get pulses | not yet arrived: pulses reach here
//! ```
//!
//! Each hop, the peaks in the zone get the least pulses that bring them all under the ceiling.
//! The work for that is capped. The hop that then leaves the tail is final; it is measured once
//! more, and a smooth gain takes whatever is still over. That last step is the guarantee.

mod pulse;
mod search;
mod solver;
mod window;

use fearless_simd::Simd;
use pulse::Pulse;
use search::Search;
use solver::Solver;
use window::SlidingWindow;

use crate::dsp::peaks::{self, BLOCK_2X as HOP_2X, PeakFinder};
use crate::dsp::upsampler::{UPSAMPLER_REACH, Upsampler};
use crate::dsp::vector::{apart, even_samples, peak};
use crate::dsp::{BATCH, BLOCK, Block, GainWindow, History, combine};
use crate::encoder::signal::{Headroom, per_hop};
use crate::encoder::stage::Context;

const TAIL_HOPS: usize = 3;
const ZONE_HOPS: usize = 3;
const SAFETY_HOPS: usize = 4;
/// 2× samples beyond either end that measuring a peak may read.
const EDGE: usize = 8;

/// Where the zone starts and ends in the window, whose first sample has the subcarrier's phase 0.
const ZONE_START: usize = EDGE + TAIL_HOPS * HOP_2X;
const ZONE_END: usize = ZONE_START + ZONE_HOPS * HOP_2X;
const ARRIVED: usize = ZONE_END + EDGE;

/// The delay of the zone's newest hop.
const ZONE_DELAY: usize = UPSAMPLER_REACH + EDGE / 2;
const FINAL_DELAY: usize = ZONE_DELAY + (ZONE_HOPS + TAIL_HOPS - 1) * BLOCK;
/// The clipper's delay in composite samples.
pub const DELAY: usize = FINAL_DELAY + SAFETY_HOPS * BLOCK;

const ARRIVALS: usize = TAIL_HOPS + ZONE_HOPS + 1;

/// The composite ends with the RDS band, at five 2× samples a cycle.
const MIN_SAMPLE: f32 = peaks::MIN_SAMPLE[1];
/// Passes of solving and measuring in one hop.
const MAX_PASSES: usize = 4;
/// How far over the ceiling a peak may stay: a fifth of the 0.1 % that is promised.
const TOLERANCE: f32 = 2e-4;

pub struct Clean {
    /// Audio and carriers together, as they came in and at twice the rate.
    composite: History,
    upsampler: Upsampler,
    window: SlidingWindow,
    /// The headroom of each hop as it came in, newest last.
    arrivals: [Headroom; ARRIVALS],
    /// How many of the newest are the same.
    steady_arrivals: usize,
    finder: PeakFinder,
    pulse: Pulse,
    solver: Box<Solver>,
    /// Whether pulses have changed since the zone was last measured.
    unsettled: bool,
    safety_gain: f32,
    safety_window: GainWindow,
}

impl Clean {
    pub fn new() -> Self {
        Self {
            composite: History::for_batches(2 * UPSAMPLER_REACH),
            upsampler: Upsampler::new(),
            window: SlidingWindow::new(SAFETY_HOPS),
            arrivals: [Headroom {
                ceiling: f32::MAX,
                carriers: 0.0,
            }; _],
            steady_arrivals: ARRIVALS,
            finder: PeakFinder::new(),
            pulse: Pulse::new(),
            solver: Box::new(Solver::new()),
            unsettled: false,
            safety_gain: 1.0,
            safety_window: GainWindow::new(SAFETY_HOPS, 1),
        }
    }

    /// Takes in the newest hops of `unclipped`, and gives as many from [`DELAY`] before them in `audio`.
    #[inline(always)]
    pub fn process<S: Simd>(
        &mut self,
        simd: S,
        audio: &mut [Block],
        unclipped: &History,
        batch: &Context,
        headroom: Headroom,
        mono: bool,
    ) {
        let count = audio.len();
        self.composite
            .push_sums(unclipped.blocks(count, 0), batch.carriers(0));
        (self.upsampler).apply(simd, self.composite.past(), self.window.extend(count));
        let mut leaving = [headroom; BATCH];
        for (unclipped, leaving) in unclipped.pasts(count).zip(&mut leaving) {
            self.window.slide();
            self.solver.slide();
            self.arrive(headroom);
            if self.may_be_over(simd) {
                let audio = unclipped.newest(ZONE_DELAY + (ZONE_END - ZONE_START) / 2 + EDGE / 2);
                // The hop before may have been measured already. A pulse's faint end must not
                // change what that read.
                let overlap = *self.window.overlap();
                apart!(simd, self.correct(simd, audio, mono));
                *self.window.overlap() = overlap;
            }
            *leaving = self.headroom(0);
        }

        let finished = self
            .window
            .finished(count)
            .iter()
            .zip(batch.carriers(DELAY));
        for (audio, (composite, carriers)) in audio.iter_mut().zip(finished) {
            *audio = combine(&even_samples(simd, composite), carriers, |all, carriers| {
                all - carriers
            });
        }
        apart!(simd, self.guarantee(simd, audio, &leaving[..count]));
    }

    /// Measures the hops that have left the tail, each with its headroom, and turns down the `audio`
    /// that leads up to any that is over.
    #[inline(always)]
    fn guarantee<S: Simd>(&mut self, simd: S, audio: &mut [Block], leaving: &[Headroom]) {
        let mut peaks = [0.0; BATCH];
        let peaks = &mut peaks[..leaving.len()];
        for (peak, headroom) in peaks.iter_mut().zip(leaving) {
            *peak = headroom.ceiling + TOLERANCE;
        }
        let window = (self.window.since_oldest(leaving.len()), EDGE);
        self.finder.highest(simd, window, MIN_SAMPLE, peaks);
        for ((audio, &mut peak), Headroom { ceiling, carriers }) in
            audio.iter_mut().zip(peaks).zip(leaving)
        {
            let released = self.safety_gain + per_hop(0.05) * (1.0 - self.safety_gain) + 2e-4;
            self.safety_gain = if peak > ceiling + TOLERANCE {
                // Only the audio is turned down, so the carriers' share comes off both sides.
                released.min((ceiling - carriers) / (peak - carriers))
            } else if self.safety_window.rests_at(1.0) {
                continue;
            } else {
                released.min(1.0)
            };
            let gains = self.safety_window.next(self.safety_gain);
            *audio = combine(audio, &gains, |x, gain| x * gain);
        }
    }

    #[inline(always)]
    fn arrive(&mut self, headroom: Headroom) {
        if headroom != self.arrivals[ARRIVALS - 1] {
            self.steady_arrivals = 0;
        }
        if self.steady_arrivals < ARRIVALS {
            self.steady_arrivals += 1;
            self.arrivals.copy_within(1.., 0);
            self.arrivals[ARRIVALS - 1] = headroom;
        }
    }

    /// Whether the zone needs a search.
    #[inline(always)]
    fn may_be_over<S: Simd>(&self, simd: S) -> bool {
        let newest = &self.window.samples()[ZONE_END - HOP_2X..ZONE_END];
        let is_near = peak(simd, newest) > MIN_SAMPLE * self.arrivals[0].ceiling;
        is_near | self.unsettled | (self.steady_arrivals < ARRIVALS)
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
            ceilings: &ceilings,
            audio: zone_audio,
            mono,
        };
        // Older hops were measured after the last pulse, unless they are marked as unsettled.
        let mut first_hop = if self.unsettled || is_moving {
            0
        } else {
            ZONE_HOPS - 1
        };
        for _ in 0..MAX_PASSES {
            self.unsettled = search.zone(
                simd,
                self.window.samples(),
                first_hop,
                &mut self.finder,
                &mut self.solver,
            );
            if !self.unsettled {
                return;
            }
            apart!(simd, self.solver.solve(simd, &self.pulse, &mut self.window));
            // Only the hop that is about to leave the zone must be right now.
            let mut peak = [ceilings[1] + TOLERANCE];
            let window = (&self.window.samples()[..], ZONE_START);
            self.finder.highest(simd, window, MIN_SAMPLE, &mut peak);
            if peak[0] <= ceilings[1] + TOLERANCE {
                return;
            }
            first_hop = 0;
        }
    }
}
