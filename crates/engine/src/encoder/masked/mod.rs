//! The masked limiter: the least audible change to left and right that makes the composite fit.
//!
//! Weigh a change's power at each frequency against what the programme hides there. The least such
//! change is a sum of pulses, one for each peak that touches the ceiling, whose spectrum is that of
//! the weights. So this stage works as the clean clipper does, but with a pulse that follows the
//! programme. The change slides through a window at the composite's own rate, and only the
//! zone is taken to twice that, for each search.
//!
//! ```text
//! oldest | tail: pulses reach here | zone: peaks get pulses | not yet arrived: pulses reach here
//! ```
//!
//! The zone is solved once a step. It is longer than a step, so that a pulse is not final until the
//! peaks just after it are known. What cannot be hidden is left to the [`SlowGain`].

mod dc_servo;
mod hearing;
mod nmr;
mod pulse;
mod search;
mod shaper;
mod slow_gain;
mod solver;
mod tonality;

use dc_servo::DcServo;
use fearless_simd::Simd;
use hearing::DeemphasisCurve;
use nmr::ANALYSIS_HOPS;
use pulse::{Pulse, REACH};
use search::{CELL, Over, search};
use shaper::Shaper;
use slow_gain::SlowGain;
use solver::Solver;

use super::signal::FADE;
use super::stage::{Context, Stage};
use crate::dsp::peaks::{BLOCK_2X as HOP_2X, smooth_peak};
use crate::dsp::upsampler::{UPSAMPLER_REACH, Upsampler};
use crate::dsp::vector::apart;
use crate::dsp::{BATCH, BLOCK, Block, History, Past, combine};
use crate::settings::{Clipper, Settings};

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
/// The window's length and its newest sample, at the composite's rate.
const WINDOW: usize = ((ZONE_END + REACH + CELL) / 2).next_multiple_of(BLOCK);
const ARRIVED: usize = (ZONE_END + EDGE) / 2 + UPSAMPLER_REACH;
/// The 2× samples that are searched: the zone, and a cell to either side.
const VIEW_START: usize = ZONE_START - CELL;
const VIEW_HOPS: usize = (ZONE + 2 * CELL) / HOP_2X;
const _: () = assert!(VIEW_HOPS * HOP_2X == ZONE + 2 * CELL && ARRIVED.is_multiple_of(BLOCK));
/// The slow gain's long transforms run half-way between two steps, to even out the load.
const ANALYSIS_AT: usize = STEP_HOPS / 2;

/// Hops that the stage works on after it is turned off, while another limiter takes hold.
const HANDOVER_HOPS: usize = FADE / BLOCK;
/// Hops after that until the last pulse has left the window.
const DRAIN_HOPS: usize = WINDOW / BLOCK + STEP_HOPS;

#[repr(align(64))]
struct View([[f32; HOP_2X]; VIEW_HOPS]);

pub struct Masked {
    on: bool,
    /// The hard and cosine clippers keep the carriers' whole peak free, so their limiter must too.
    keeps_carriers_peak: bool,
    /// Hops until the stage is a plain delay. While it is on, the count does not run.
    awake: usize,
    deemphasis: DeemphasisCurve,
    audio: History,
    to_meters: usize,
    /// Audio and carriers together, and the change to them.
    composite: History,
    change: History,
    upsampler: Upsampler,
    view: Box<View>,
    /// The ceiling of each hop as it came in, in a circle whose newest is at `hops`.
    ceilings: [f32; ANALYSIS_HOPS],
    hops: usize,
    shaper: Shaper,
    /// The pulses of this step and of the one before, which take turns.
    pulses: Box<[Pulse; 2]>,
    newest: usize,
    solver: Box<Solver>,
    slow_gain: SlowGain,
    dc_servo: DcServo,
}

impl Masked {
    /// `to_meters` is the delay from its input to the meter point.
    pub fn new(to_meters: usize) -> Self {
        Self {
            on: false,
            keeps_carriers_peak: false,
            awake: 0,
            deemphasis: DeemphasisCurve::new(Settings::default().preemphasis),
            audio: History::for_batches(to_meters),
            to_meters,
            composite: History::for_batches(Self::DELAY),
            upsampler: Upsampler::new(),
            change: History::new(WINDOW),
            view: Box::new(View([[0.0; _]; _])),
            ceilings: [f32::MAX; _],
            hops: 0,
            shaper: Shaper::new(),
            pulses: Box::new([Pulse::new(), Pulse::new()]),
            newest: 0,
            solver: Box::new(Solver::new()),
            slow_gain: SlowGain::new(),
            dc_servo: DcServo::default(),
        }
    }

    #[inline(always)]
    fn is_asleep(&self) -> bool {
        !self.on && self.awake == 0
    }

    /// Takes frames on their way to the multiplexer.
    #[inline(always)]
    pub fn listen<S: Simd>(&mut self, simd: S, frames: &[Block]) {
        if !self.is_asleep() {
            self.shaper.push(simd, frames);
        }
    }

    /// Whether [`Masked::slow_gain`] will give 1 for the rest of the batch.
    #[inline(always)]
    pub fn is_slow_gain_at_rest(&self) -> bool {
        self.slow_gain.is_at_rest()
    }

    /// The gain for a hop of those `frames`, which may reach `room`.
    #[inline(always)]
    pub fn slow_gain<S: Simd>(&mut self, simd: S, frames: Past, room: f32) -> f32 {
        if self.on {
            // A tone that is in step with the frames may never have one on its crest.
            (self.slow_gain).next(smooth_peak::<S, 2>(simd, frames) / room)
        } else {
            self.slow_gain.release()
        }
    }

    /// Moves the window on by a hop.
    #[inline(always)]
    fn arrive<S: Simd>(&mut self, simd: S, ceiling: f32) {
        // A first hop is spliced to stale samples, which may make a peak that is not there.
        let is_watched = self.awake > DRAIN_HOPS;
        self.awake = if self.on {
            DRAIN_HOPS + HANDOVER_HOPS
        } else {
            self.awake - 1
        };
        self.hops = (self.hops + 1) % ANALYSIS_HOPS;
        self.ceilings[self.hops] = if is_watched { ceiling } else { f32::MAX };
        self.change.push(&[0.0; BLOCK]);
        let arrived = self.change.newest_mut(WINDOW - ARRIVED + BLOCK);
        for (change, offset) in arrived.iter_mut().zip(self.dc_servo.next(simd)) {
            *change += offset;
        }
    }

    /// The newest `count` hops as they came in, in line with the meter point.
    #[inline(always)]
    pub fn input_at_meters(&self, count: usize) -> &[Block] {
        self.audio.blocks(count, self.to_meters)
    }

    #[inline(always)]
    fn step<S: Simd>(&mut self, simd: S, hops_back: usize) {
        self.solver.slide();
        self.newest = 1 - self.newest;
        // The newest hop ends two cells after the zone.
        let ceilings = std::array::from_fn(|cell| {
            let cells_back = (ZONE + EDGE + 2 * UPSAMPLER_REACH) / CELL - 1 - cell;
            self.ceilings[(self.hops + ANALYSIS_HOPS - cells_back * CELL / HOP_2X) % ANALYSIS_HOPS]
        });
        let mut overs = [Over::default(); _];
        for pass in 0..MAX_PASSES {
            apart!(simd, self.oversample(simd, hops_back));
            let view = self.view.0.as_flattened();
            let count = apart!(simd, search(simd, view, &ceilings, &mut overs));
            if count == 0 {
                return;
            }
            if pass == 0 {
                let pulse = &mut self.pulses[self.newest];
                apart!(
                    simd,
                    self.shaper.shape(simd, hops_back, self.deemphasis, pulse)
                );
            }
            let (pulses, change) = ((&*self.pulses, self.newest), self.change.newest_mut(WINDOW));
            apart!(
                simd,
                self.solver
                    .solve(simd, (&overs[..count], view), pulses, change)
            );
        }
    }

    /// Fills the view with the composite as it has been changed so far.
    #[inline(always)]
    fn oversample<S: Simd>(&mut self, simd: S, hops_back: usize) {
        const START: usize = VIEW_START / 2 - UPSAMPLER_REACH;
        // The view's last few samples read past the newest, and are not looked at.
        let mut changed = [0.0; VIEW_HOPS * BLOCK + 2 * UPSAMPLER_REACH];
        let composite = (self.composite.past().earlier(hops_back)).newest(ARRIVED - START);
        let changes = self.change.newest(WINDOW - START);
        for ((changed, sample), change) in changed.iter_mut().zip(composite).zip(changes) {
            *changed = sample + change;
        }
        (self.upsampler).apply(simd, Past::of(&changed), &mut self.view.0);
    }
}

impl Stage for Masked {
    /// The window's first hop is the one that leaves.
    const DELAY: usize = ARRIVED - BLOCK;

    fn set(&mut self, settings: &Settings, jump: bool) {
        self.on = settings.masks();
        self.keeps_carriers_peak = matches!(settings.clipper, Clipper::Hard | Clipper::Cosine);
        if jump && !self.on {
            self.awake = 0;
        }
        self.deemphasis = DeemphasisCurve::new(settings.preemphasis);
        self.slow_gain.set(settings);
    }

    /// A batch ends at the analysis that steers [`Masked::slow_gain`].
    fn max_hops(&self) -> usize {
        match (self.on, self.awake) {
            (true, _) => ANALYSIS_HOPS - (self.hops + ANALYSIS_HOPS - ANALYSIS_AT) % ANALYSIS_HOPS,
            (false, 0) => BATCH,
            (false, _) => 1,
        }
    }

    #[inline(always)]
    fn process<S: Simd>(&mut self, simd: S, audio: &mut [Block], batch: &mut Context, _: ()) {
        let count = audio.len();
        self.audio.pass(audio, Self::DELAY);
        if self.is_asleep() {
            return;
        }
        let (newest, headroom) = (self.audio.blocks(count, 0), batch.headroom(0));
        let ceiling = if self.keeps_carriers_peak {
            self.composite.push(newest.as_flattened());
            headroom.room()
        } else {
            self.composite.push_sums(newest, batch.carriers(0));
            headroom.ceiling
        };
        for (hops_back, audio) in (0..count).rev().zip(audio) {
            self.arrive(simd, ceiling);
            if self.hops.is_multiple_of(STEP_HOPS) {
                apart!(simd, self.step(simd, hops_back));
            }
            let change = self.change.block(WINDOW - BLOCK);
            if self.on {
                self.dc_servo.follow(simd, &change, self.shaper.width);
                self.slow_gain.push(simd, audio, &change);
            } else {
                self.dc_servo
                    .fade_out(self.awake.saturating_sub(DRAIN_HOPS));
            }
            *audio = combine(audio, &change, |audio, change| audio + change);
        }
        if self.on && self.hops == ANALYSIS_AT {
            apart!(simd, self.slow_gain.analyse(simd, self.deemphasis));
        }
        let nmr = self.on.then_some(self.slow_gain.mean_nmr);
        batch.meters.iter_mut().for_each(|meters| meters.nmr = nmr);
    }
}
