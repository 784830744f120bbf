//! Modulates a carrier with one hop, and finds how little of its stereo must go to fit the mask.

use fearless_simd::{f32x8, f32x16, prelude::*};

use super::estimator::{CLEAR, Estimator};
use super::shape::{RESOLUTION_HZ, level_db, offsets_hz};
use super::upsampler::{self, FACTOR, HOP_3X, Polyphase, RATE_3X_HZ, Upsampler, interleave};
use crate::dsp::design::gaussian;
use crate::dsp::fft::Fft;
use crate::dsp::fm_modulator::carrier;
use crate::dsp::vector::{LANES, WIDE, apart, load};
use crate::dsp::{BATCH, BLOCK, Batch, Block, History, Past};

/// 3× samples that the analyser looks at for one moment.
const VIEW: usize = 96;
const BINS: usize = 128;
/// The vectors of bins that the mask bounds: 57 to 171 kHz to either side.
const MASKED_ROWS: [std::ops::Range<usize>; 2] = [2..6, 10..14];
/// 3× samples between moments: 13 µs, half of the time in which the analyser responds.
const STRIDE: usize = 6;
const _: () = assert!(HOP_3X / STRIDE == WIDE && VIEW == HOP_3X);
const UPSAMPLER_DELAY: usize = 16;
const EXTRA_DELAY: usize = UPSAMPLER_DELAY - upsampler::REACH;
/// The samples from which the phases of a hop and of the one before it are made.
pub const READ: usize = 2 * BLOCK + UPSAMPLER_DELAY + upsampler::REACH;
/// Composite samples from the newest hop to the one that is judged.
pub const DELAY: usize = UPSAMPLER_DELAY + VIEW / 2 / FACTOR;

/// The aim lies under the mask by what can hide between two moments or two bins.
const MARGIN_DB: f64 = 0.2;
/// About how far the spectrum's skirts fall when all the stereo goes.
const WHOLE_CUT_DB: f32 = 40.0;
const MIN_STEP: f32 = 0.01;
/// After this many deeper cuts in one hop, each step is large. That bounds the work.
const MAX_SMALL_STEPS: usize = 16;

#[repr(align(64))]
pub struct MaskPredictor {
    /// The carrier's phase in the last hop of the batch before, and in each of this one.
    phases: [Polyphase; 1 + BATCH],
    count: usize,
    estimates: Batch,
    /// For the hop being judged and the one before: the phase, and what a whole cut takes from it.
    whole: [[f32; HOP_3X]; 2],
    removed: [[f32; HOP_3X]; 2],
    /// For each bin, 1 over the power that it may hold.
    weights: [f32; BINS],
    upsampler: Upsampler,
    composite: History,
    estimator: Estimator,
    fft: Fft<BINS, VIEW>,
}

/// What a hop fades between: its audio, and `mono_gain` times its sum channel.
#[derive(Clone, Copy)]
pub struct Fade<'a> {
    pub audio: Past<'a>,
    pub mid: Past<'a>,
    pub mono_gain: f32,
}

/// The search for one hop's cut.
#[derive(Default)]
struct Cut {
    depth: f32,
    steps: usize,
}

impl MaskPredictor {
    pub fn new() -> Self {
        let mut weights = [0.0; BINS];
        for (weight, hz) in weights.iter_mut().zip(offsets_hz(BINS, RATE_3X_HZ)) {
            *weight = level_db(hz).map_or(0.0, |db| 10f64.powf((MARGIN_DB - db) / 10.0) as f32);
        }
        Self {
            phases: [[[0.0; _]; _]; _],
            count: 0,
            estimates: Batch::default(),
            whole: [[0.0; _]; _],
            removed: [[0.0; _]; _],
            weights,
            upsampler: Upsampler::new(),
            composite: History::for_batches(UPSAMPLER_DELAY + upsampler::REACH),
            estimator: Estimator::new(),
            fft: Fft::new(&gaussian(VIEW, RESOLUTION_HZ / RATE_3X_HZ)),
        }
    }

    /// Takes the newest hops of the audio and of the carriers.
    #[inline(always)]
    pub fn take<S: Simd>(&mut self, simd: S, audio: &[Block], carriers: &[Block]) {
        self.composite.push_sums(audio, carriers);
        self.phases[0] = self.phases[std::mem::replace(&mut self.count, audio.len())];
        let (before, phases) = self.phases[..=self.count].split_at_mut(1);
        let mut end = before[0][FACTOR - 1][BLOCK - 1];
        for (phases, past) in phases.iter_mut().zip(self.composite.pasts(self.count)) {
            // Dropping whole turns keeps the phase small, and leaves the carrier as it was.
            let start = end - end as i32 as f32;
            *phases = integrate(simd, &self.upsampler, past, start);
            end = phases[FACTOR - 1][BLOCK - 1];
        }
        let estimates = &mut self.estimates.0[..self.count];
        apart!(simd, self.estimator.estimate(simd, phases, estimates));
    }

    /// The least share of the way along `fade` that hop number `index` of those must go.
    #[inline(always)]
    pub fn min_cut<S: Simd>(&mut self, simd: S, index: usize, fade: Fade) -> f32 {
        let estimates = self.estimates_of(simd, index);
        if estimates.reduce_max() < CLEAR {
            return 0.0;
        }
        apart!(simd, self.search(simd, index, fade))
    }

    /// The estimate for each moment of a hop.
    #[inline(always)]
    fn estimates_of<S: Simd>(&self, simd: S, index: usize) -> f32x16<S> {
        let (early, late) = self.estimates.0[index].split_at(WIDE);
        f32x16::from_slice(simd, early).unzip_high(f32x16::from_slice(simd, late))
    }

    /// Tries each moment that is in doubt. The worst comes first, as its cut may do for all.
    #[inline(always)]
    fn search<S: Simd>(&mut self, simd: S, index: usize, fade: Fade) -> f32 {
        for (phases, whole) in self.phases[index..].iter().zip(&mut self.whole) {
            interleave(phases, whole);
        }
        let mut cut = Cut::default();
        let mut estimates = self.estimates_of(simd, index);
        for _ in 0..WIDE {
            let highest = estimates.reduce_max();
            if highest < CLEAR {
                break;
            }
            let moment = estimates.simd_eq(highest).to_bitmask().trailing_zeros() as usize % WIDE;
            estimates[moment] = 0.0;
            self.deepen_cut(simd, moment, fade, &mut cut);
        }
        cut.depth
    }

    /// Deepens `cut` until one moment fits.
    #[inline(always)]
    fn deepen_cut<S: Simd>(&mut self, simd: S, moment: usize, fade: Fade, cut: &mut Cut) {
        let mut last = None;
        while cut.depth < 1.0 {
            let share = apart!(simd, self.share(simd, moment, cut.depth));
            if share <= 1.0 {
                return;
            }
            if cut.steps == 0 {
                apart!(simd, self.find_removed(simd, fade));
            }
            // The secant method, once this moment has shown how fast it falls.
            let over_db = 10.0 * share.log10();
            let slope_db =
                last.replace((over_db, cut.depth))
                    .map_or(WHOLE_CUT_DB, |(was_db, was)| {
                        ((was_db - over_db) / (cut.depth - was))
                            .clamp(WHOLE_CUT_DB / 3.0, WHOLE_CUT_DB)
                    });
            let least = if cut.steps < MAX_SMALL_STEPS {
                MIN_STEP
            } else {
                0.2
            };
            cut.depth = (cut.depth + (over_db / slope_db).max(least)).min(1.0);
            cut.steps += 1;
        }
    }

    /// One moment's share of the power that the mask allows, in its worst bin, with a cut of `depth`.
    #[inline(always)]
    fn share<S: Simd>(&mut self, simd: S, moment: usize, depth: f32) -> f32 {
        let start = (moment + 1) * STRIDE;
        let whole = &self.whole.as_flattened()[start..][..VIEW];
        let removed = &self.removed.as_flattened()[start..][..VIEW];
        let [mut i, mut q] = [[0.0; VIEW]; 2];
        for at in (0..VIEW).step_by(LANES) {
            let turns = load(simd, removed, at).mul_add(-depth, load(simd, whole, at));
            carrier(turns).store_parts([&mut i, &mut q], at);
        }
        let mut shares = f32x8::splat(simd, 0.0);
        self.fft.transform(
            simd,
            [&i, &q],
            #[inline(always)]
            |row, bins| {
                if MASKED_ROWS[0].contains(&row) || MASKED_ROWS[1].contains(&row) {
                    shares = shares.max(bins.power() * load(simd, &self.weights, row * LANES));
                }
            },
        );
        shares.reduce_max()
    }

    #[inline(always)]
    fn find_removed<S: Simd>(&mut self, simd: S, fade: Fade) {
        let mut samples = [0.0; READ];
        let pairs = fade.audio.newest(READ).iter().zip(fade.mid.newest(READ));
        for (removed, (audio, mid)) in samples.iter_mut().zip(pairs) {
            *removed = audio - fade.mono_gain * mid;
        }
        let mut start = 0.0;
        for (removed, hops_back) in self.removed.iter_mut().zip([1, 0]) {
            let past = Past::of(&samples).earlier(hops_back);
            interleave(&integrate(simd, &self.upsampler, past, start), removed);
            start = removed[HOP_3X - 1];
        }
    }
}

/// One copy of the upsampler's code serves both of its callers.
fn integrate<S: Simd>(simd: S, upsampler: &Upsampler, past: Past, start: f32) -> Polyphase {
    apart!(simd, upsampler.integrate(simd, past, EXTRA_DELAY, start))
}

#[cfg(test)]
mod tests {
    use testing::sine;

    use super::*;
    use crate::dsp::{Vectors, vector::vectorised};
    use crate::encoder::signal::{PILOT, RATE_HZ, SUBCARRIER};

    /// A few tones on each side, whose sum may reach `level`.
    fn random_audio(random: &mut fastrand::Rng, level: f32) -> Vec<f32> {
        let [left, right] = [(); 2].map(|()| {
            let count = random.usize(1..5);
            let mut tone = || sine(15e3 * random.f64().powi(2), 1.0, RATE_HZ, 0.01);
            let tones: Vec<_> = (0..count).map(|_| tone()).collect();
            let gain = level * random.choice([1.0, 1.0, -1.0, 0.5, 0.0]).unwrap() / count as f32;
            let sum = |n: usize| tones.iter().map(|tone| gain * tone[n]).sum::<f32>();
            (0..tones[0].len()).map(sum).collect::<Vec<_>>()
        });
        let right = match random.u8(..4) {
            0 => left.iter().map(|x| -x).collect(),
            1 => left.clone(),
            _ => right,
        };
        (left.iter().zip(right).zip(SUBCARRIER.iter().cycle()))
            .map(|((left, right), sub)| (left + right + (left - right) * sub) / 2.0)
            .collect()
    }

    #[test]
    fn no_moment_that_is_estimated_to_be_clear_is_over() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut least, mut overs, mut false_doubts) = (f32::MAX, 0, 0);
        for _ in 0..600 {
            let level = 0.7 + 0.55 * random.f32();
            let audio = random_audio(&mut random, level);
            let pilot = random.choice([0.0, 0.09, 0.12]).unwrap();
            let mut predictor = Box::new(MaskPredictor::new());
            for (hop, audio) in audio.as_chunks().0.iter().enumerate() {
                vectorised!(Vectors::detect(), simd => {
                    predictor.take(simd, &[*audio], &[PILOT.map(|x| pilot * x)]);
                    for (phases, whole) in predictor.phases.iter().zip(&mut predictor.whole) {
                        interleave(phases, whole);
                    }
                    for moment in (0..WIDE).filter(|_| hop > 3) {
                        let estimate = predictor.estimates_of(simd, 0)[moment];
                        let share = predictor.share(simd, moment, 0.0);
                        if share > 1.0 {
                            (least, overs) = (least.min(estimate), overs + 1);
                        }
                        false_doubts += usize::from(share < 0.25 && estimate > CLEAR);
                    }
                });
            }
        }
        assert!(overs > 10_000 && least > CLEAR, "{overs} {least}");
        assert!(false_doubts < overs / 4, "{false_doubts} of {overs}");
    }
}
