//! Modulates a carrier with one hop, and finds how little of its stereo must go to fit the mask.

use fearless_simd::{f32x8, prelude::*};

use super::shape::{RESOLUTION_HZ, level_db, offsets_hz};
use super::upsampler::{self, FACTOR, HOP_3X, Upsampler};
use crate::dsp::fm_modulator::carrier;
use crate::dsp::sweep::Sweep;
use crate::dsp::vector::{LANES, apart, load};
use crate::dsp::{BLOCK, Block, History, combine};
use crate::encoder::signal::{DEVIATION_HZ, RATE_HZ};

/// The carrier is made 3× oversampled.
const RATE_3X_HZ: f64 = FACTOR as f64 * RATE_HZ;
/// The carrier's turns in one such sample, at 100 %.
const TURNS: f32 = (DEVIATION_HZ / RATE_3X_HZ) as f32;
/// 3× samples that the analyser looks at for one moment, and for all of a hop's.
const VIEW: usize = 96;
const SPAN: usize = HOP_3X + VIEW;
const BINS: usize = 128;
/// The vectors of bins that the mask bounds: 57 to 171 kHz to either side.
const MASKED_ROWS: [std::ops::Range<usize>; 2] = [2..6, 10..14];
/// 3× samples between moments: 13 µs, half of the time in which the analyser responds.
const STRIDE: usize = 6;
const MOMENTS: usize = HOP_3X / STRIDE;
const UPSAMPLER_DELAY: usize = 16;
const EXTRA_DELAY: usize = UPSAMPLER_DELAY - upsampler::REACH;
/// The samples from which a span is made.
const KEPT: usize = 2 * BLOCK + UPSAMPLER_DELAY + upsampler::REACH;
/// Composite samples from the newest hop to the one that is judged.
pub const DELAY: usize = UPSAMPLER_DELAY + VIEW / 2 / FACTOR;

/// The aim lies under the mask by what can hide between two moments or two bins.
const MARGIN_DB: f64 = 0.2;
/// When two moments four strides apart are both under this share of the mask's power, the one
/// between them is inside the mask. The second share is for two strides.
const CLEAR: [f32; 2] = [0.16, 0.5];
/// About how far the spectrum's skirts fall when all the stereo goes.
const WHOLE_CUT_DB: f32 = 40.0;
const MIN_STEP: f32 = 0.01;
/// After this many deeper cuts in one hop, each step is large. That bounds the work.
const MAX_SMALL_STEPS: usize = 16;

/// I and Q over the last two hops.
type Carrier = [[f32; SPAN]; 2];

pub struct MaskPredictor {
    upsampler: Upsampler,
    audio: History,
    mid: History,
    /// The peak of the sum channel in the hop before.
    mid_peak: f32,
    composite: History,
    /// What a whole cut takes away. It is worked out only for a hop that needs a cut.
    removed: History,
    /// The running sums of the composite, and of that.
    sums: [[f32; SPAN]; 2],
    /// As it is, and with the cut so far.
    carriers: [Carrier; 2],
    sweep: Sweep<VIEW, { BINS / LANES }>,
    /// For each bin, 1 over the power that it may hold.
    weights: [f32; BINS],
    last_share: f32,
}

/// The search for one hop's cut.
struct Cut {
    depth: f32,
    steps: usize,
    mono_gain: f32,
}

impl MaskPredictor {
    pub fn new() -> Self {
        let mut weights = [0.0; BINS];
        for (weight, hz) in weights.iter_mut().zip(offsets_hz(BINS, RATE_3X_HZ)) {
            *weight = level_db(hz).map_or(0.0, |db| 10f64.powf((MARGIN_DB - db) / 10.0) as f32);
        }
        Self {
            upsampler: Upsampler::new(),
            audio: History::new(KEPT),
            mid: History::new(KEPT),
            mid_peak: 0.0,
            composite: History::new(KEPT),
            removed: History::new(KEPT),
            sums: [[0.0; _]; _],
            carriers: [[[0.0; _]; _]; _],
            sweep: Sweep::new(RESOLUTION_HZ / RATE_3X_HZ),
            weights,
            last_share: 0.0,
        }
    }

    /// Takes the newest hop of the audio, its sum channel and the carriers. Gives the sum
    /// channel's peak around the hop to be judged.
    #[inline(always)]
    pub fn take<S: Simd>(&mut self, simd: S, [audio, mid, carriers]: [&Block; 3]) -> f32 {
        self.audio.push(audio);
        self.mid.push(mid);
        self.composite
            .push(&combine(audio, carriers, |audio, carriers| {
                audio + carriers
            }));

        // Dropping whole turns keeps the phase small, and leaves the carrier as it was.
        let sums = &mut self.sums[0];
        let dropped = (sums[SPAN - 1] * TURNS) as i32 as f32 / TURNS;
        let (older, newer) = sums.split_at_mut(HOP_3X);
        (older.iter_mut().zip(&*newer)).for_each(|(older, newer)| *older = newer - dropped);
        let hop = self.upsampler.apply(simd, &self.composite, EXTRA_DELAY);
        hop.integrate(older[HOP_3X - 1], newer);
        for part in &mut self.carriers[0] {
            part.copy_within(HOP_3X.., 0);
        }
        for at in (HOP_3X..SPAN).step_by(LANES) {
            store(&mut self.carriers[0], at, load(simd, sums, at));
        }

        let peak = self
            .upsampler
            .apply(simd, &self.mid, EXTRA_DELAY)
            .peak(simd);
        peak.max(std::mem::replace(&mut self.mid_peak, peak))
    }

    /// The least share of the audio that must give way to `mono_gain` times its sum channel.
    #[inline(always)]
    pub fn min_cut<S: Simd>(&mut self, simd: S, mono_gain: f32) -> f32 {
        let mut cut = Cut {
            depth: 0.0,
            steps: 0,
            mono_gain,
        };
        let mut shares = [0.0; MOMENTS + 1];
        // The first moment was the last of the hop before, whose cut may have been deeper.
        shares[0] = self.last_share;
        for (gap, clear) in [(4, -1.0), (2, CLEAR[0]), (1, CLEAR[1])] {
            let step = if gap == 4 { gap } else { 2 * gap };
            for moment in (gap..=MOMENTS).step_by(step) {
                if shares[moment - gap].max(shares[(moment + gap).min(MOMENTS)]) > clear {
                    shares[moment] = apart(
                        simd,
                        #[inline(always)]
                        || self.fit(simd, moment * STRIDE, &mut cut),
                    );
                }
            }
        }
        self.last_share = if cut.depth > 0.0 {
            1.0
        } else {
            shares[MOMENTS]
        };
        cut.depth
    }

    /// Deepens `cut` until one moment fits, and gives its share of the mask's power then.
    #[inline(always)]
    fn fit<S: Simd>(&mut self, simd: S, at: usize, cut: &mut Cut) -> f32 {
        let mut last = None;
        loop {
            let [i, q] = &self.carriers[usize::from(cut.steps > 0)];
            let mut shares = f32x8::splat(simd, 0.0);
            self.sweep.read(
                simd,
                [&i[at..], &q[at..]],
                #[inline(always)]
                |row, powers| {
                    if MASKED_ROWS[0].contains(&row) || MASKED_ROWS[1].contains(&row) {
                        shares = shares.max(powers * load(simd, &self.weights, row * LANES));
                    }
                },
            );
            let share = shares.reduce_max();
            if share <= 1.0 || cut.depth == 1.0 {
                return share;
            }
            // The secant method, once this moment has shown how fast it falls.
            let over_db = 10.0 * share.log10();
            let slope_db =
                last.replace((over_db, cut.depth))
                    .map_or(WHOLE_CUT_DB, |(was_db, was)| {
                        ((was_db - over_db) / (cut.depth - was))
                            .clamp(WHOLE_CUT_DB / 3.0, WHOLE_CUT_DB)
                    });
            apart(
                simd,
                #[inline(always)]
                || self.deepen(simd, cut, over_db / slope_db),
            );
        }
    }

    #[inline(always)]
    fn deepen<S: Simd>(&mut self, simd: S, cut: &mut Cut, step: f32) {
        if cut.steps == 0 {
            let pairs = self.audio.newest(KEPT).iter().zip(self.mid.newest(KEPT));
            for (removed, (audio, mid)) in self.removed.newest_mut(KEPT).iter_mut().zip(pairs) {
                *removed = audio - cut.mono_gain * mid;
            }
            let mut sum = 0.0;
            for (sums, delay) in self.sums[1].chunks_mut(HOP_3X).zip([BLOCK, 0]) {
                sum = self
                    .upsampler
                    .apply(simd, &self.removed, EXTRA_DELAY + delay)
                    .integrate(sum, sums);
            }
        }
        let least = if cut.steps < MAX_SMALL_STEPS {
            MIN_STEP
        } else {
            0.2
        };
        cut.depth = (cut.depth + step.max(least)).min(1.0);
        cut.steps += 1;
        let [whole, removed] = &self.sums;
        for at in (0..SPAN).step_by(LANES) {
            let sums = load(simd, removed, at).mul_add(-cut.depth, load(simd, whole, at));
            store(&mut self.carriers[1], at, sums);
        }
    }
}

/// Modulates a stretch of the carrier with the running `sums` of a composite.
#[inline(always)]
fn store<S: Simd>([i, q]: &mut Carrier, at: usize, sums: f32x8<S>) {
    carrier(sums * TURNS).store_parts([i, q], at);
}
