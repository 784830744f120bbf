//! The masked limiter: the least audible change to left and right that makes the composite fit.
//!
//! Weigh a change's power at each frequency against what the programme hides there. The least such
//! change is a sum of pulses, one for each peak that touches the ceiling, whose spectrum is that of
//! the weights. So this stage works as the clean clipper does, but with a pulse that follows the
//! programme. The composite slides through an [`OversampledWindow`].
//!
//! The zone is solved once a step. It is longer than a step, so that a pulse is not final until the
//! peaks just after it are known. What cannot be hidden is left to the [`SlowGain`].

mod dc_servo;
mod hearing;
mod nmr;
mod pulse;
mod slow_gain;
mod solver;
mod tonality;

use fearless_simd::Simd;

use super::signal::FADE;
use crate::dsp::oversampled::{OversampledWindow, UPSAMPLER_REACH};
use crate::dsp::peaks::BLOCK_2X as HOP_2X;
use crate::dsp::vector::{apart, even_samples, peak};
use crate::dsp::{BLOCK, Block, History, combine};
use crate::settings::Settings;
use dc_servo::DcServo;
use hearing::DeemphasisCurve;
use nmr::ANALYSIS_HOPS;
use pulse::{Pulse, REACH, Shaper};
use slow_gain::SlowGain;
use solver::{CELL, Over, Solver, search};

const STEP_HOPS: usize = 8;
/// 2× samples from one solution to the next: 1.7 ms.
const STEP: usize = STEP_HOPS * HOP_2X;
const ZONE: usize = STEP + 160;
/// Passes of searching and solving in one step. The clipper takes what they leave.
const MAX_PASSES: usize = 3;
/// 2× samples that have arrived beyond the zone.
const EDGE: usize = 8;

/// Where the zone starts and ends in the window, whose first sample has the subcarrier's phase 0.
const ZONE_START: usize = REACH;
const ZONE_END: usize = ZONE_START + ZONE;
const WINDOW: usize = ZONE_END + REACH + CELL;
/// The hops that the zone and its edge lie across.
const ZONE_HOPS: usize = (ZONE + EDGE + 2 * UPSAMPLER_REACH).div_ceil(HOP_2X);

/// The stage's delay in composite samples. The window's first hop is the one that leaves.
pub const DELAY: usize = UPSAMPLER_REACH + (ZONE_END + EDGE - HOP_2X) / 2;

/// Hops that the stage works on after it is turned off, while another limiter takes hold.
const HANDOVER_HOPS: usize = FADE / BLOCK;
/// Hops after that until the last pulse has left the window.
const DRAIN_HOPS: usize = WINDOW / HOP_2X + STEP_HOPS;

pub struct Masked {
    on: bool,
    /// Hops until the stage is a plain delay. While it is on, the count does not run.
    awake: usize,
    deemphasis: DeemphasisCurve,
    audio: History,
    beyond: usize,
    /// Audio and carriers together.
    window: OversampledWindow<WINDOW, { ZONE_END + EDGE }>,
    /// The ceiling of each hop as it came in, newest last.
    ceilings: [f32; ZONE_HOPS],
    hops: usize,
    shaper: Shaper,
    /// The pulses of this step and of the one before, which take turns.
    pulses: Box<[Pulse; 2]>,
    newest: usize,
    solver: Solver,
    slow_gain: SlowGain,
    dc_servo: DcServo,
}

impl Masked {
    /// `beyond` is the further delay of [`Masked::unfitted`].
    pub fn new(beyond: usize) -> Self {
        Self {
            on: false,
            awake: 0,
            deemphasis: DeemphasisCurve::new(Settings::default().preemphasis),
            audio: History::new(BLOCK + DELAY + beyond),
            beyond,
            window: OversampledWindow::new(DELAY),
            ceilings: [f32::MAX; _],
            hops: 0,
            shaper: Shaper::new(),
            pulses: Box::new([Pulse::NONE; 2]),
            newest: 0,
            solver: Solver::new(),
            slow_gain: SlowGain::new(),
            dc_servo: DcServo::default(),
        }
    }

    pub fn set(&mut self, settings: &Settings, jump: bool) {
        self.on = settings.masks();
        if jump && !self.on {
            self.awake = 0;
        }
        self.deemphasis = DeemphasisCurve::new(settings.preemphasis);
        self.slow_gain.set(settings);
    }

    /// Takes a hop of frames on their way to the multiplexer, and gives the gain for them.
    /// `room` is what they may reach.
    #[inline(always)]
    pub fn prepare<S: Simd>(&mut self, simd: S, frames: &Block, room: f32) -> f32 {
        if !self.on && self.awake == 0 {
            return self.slow_gain.release();
        }
        self.shaper.push(frames);
        if self.on {
            self.slow_gain.next(peak(simd, frames) / room)
        } else {
            self.slow_gain.release()
        }
    }

    /// Takes a hop of multiplexed `audio`, which with `carriers` must fit under `ceiling`.
    #[inline(always)]
    pub fn process<S: Simd>(
        &mut self,
        simd: S,
        audio: &Block,
        carriers: &Block,
        ceiling: f32,
    ) -> Block {
        let delayed = self.audio.delay(audio, DELAY);
        if !self.on && self.awake == 0 {
            return delayed;
        }
        // A first hop is spliced to stale samples, which may make a peak that is not there.
        let is_watched = self.awake > DRAIN_HOPS;
        self.awake = if self.on {
            DRAIN_HOPS + HANDOVER_HOPS
        } else {
            self.awake - 1
        };
        self.ceilings.copy_within(1.., 0);
        self.ceilings[ZONE_HOPS - 1] = if is_watched { ceiling } else { f32::MAX };
        let composite = combine(audio, carriers, |audio, carriers| audio + carriers);
        let mut hop = self.window.upsample(simd, &composite);
        self.dc_servo.add_to(simd, &mut hop);
        self.window.slide(&hop);
        self.hops = (self.hops + 1) % ANALYSIS_HOPS;
        if self.hops.is_multiple_of(STEP_HOPS) {
            apart(
                simd,
                #[inline(always)]
                || self.step(simd),
            );
        }

        let leaving = even_samples(simd, &self.window.samples()[..HOP_2X]);
        let change = combine(&leaving, &self.window.input(DELAY), |after, before| {
            after - before
        });
        if self.on {
            self.dc_servo.follow(&change, self.shaper.width);
            self.slow_gain.push(&delayed, &change);
            // Its long transforms run half-way between two steps, to even out the load.
            if self.hops == STEP_HOPS / 2 {
                apart(
                    simd,
                    #[inline(always)]
                    || self.slow_gain.analyse(simd, self.deemphasis),
                );
            }
        } else {
            self.dc_servo
                .fade_out(self.awake.saturating_sub(DRAIN_HOPS));
        }
        combine(&delayed, &change, |audio, change| audio + change)
    }

    /// The recent noise-to-mask ratio of its change, while it is on.
    pub fn nmr(&self) -> Option<f32> {
        self.on.then_some(self.slow_gain.mean_nmr)
    }

    /// The audio as it came in, in line with a later stage.
    #[inline(always)]
    pub fn unfitted(&self) -> Block {
        self.audio.block(DELAY + self.beyond)
    }

    #[inline(always)]
    fn step<S: Simd>(&mut self, simd: S) {
        self.solver.slide();
        self.newest = 1 - self.newest;
        // The newest hop ends two cells after the zone.
        let ceilings = std::array::from_fn(|cell| {
            let cells_back = (ZONE + EDGE + 2 * UPSAMPLER_REACH) / CELL - 1 - cell;
            self.ceilings[ZONE_HOPS - 1 - cells_back * CELL / HOP_2X]
        });
        let window = self.window.samples_mut();
        let mut overs = [Over::default(); _];
        for pass in 0..MAX_PASSES {
            let count = search(simd, window, &ceilings, &mut overs);
            if count == 0 {
                return;
            }
            if pass == 0 {
                self.shaper
                    .shape(simd, self.deemphasis, &mut self.pulses[self.newest]);
            }
            self.solver
                .solve(simd, &overs[..count], (&self.pulses, self.newest), window);
        }
    }
}
