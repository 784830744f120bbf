//! Modulates a carrier with one hop, and finds how little of its stereo must go to fit the mask.

use fearless_simd::prelude::*;
use rustfft::num_complex::Complex32;

use super::shape::{RESOLUTION_HZ, level_db, offsets_hz};
use crate::dsp::fm_modulator::carrier;
use crate::dsp::sweep::Sweep;
use crate::dsp::vector::peak;
use crate::dsp::{BLOCK, Block, History, Resampler, ResamplerSpec, Vectors};
use crate::encoder::signal::{COMPOSITE_TOP_HZ, DEVIATION_KHZ, RATE_HZ};

/// The carrier is made 3× oversampled.
const FACTOR: usize = 3;
const RATE_3X_HZ: f64 = FACTOR as f64 * RATE_HZ;
const HOP_3X: usize = FACTOR * BLOCK;
/// 3× samples that the analyser looks at for one moment, and for all of a hop's.
const VIEW: usize = 96;
const SPAN: usize = HOP_3X + VIEW;
const BINS: usize = 128;
/// 3× samples between moments: 13 µs, half of the time in which the analyser responds.
const STRIDE: usize = 6;
const MOMENTS: usize = HOP_3X / STRIDE;
const UPSAMPLER_DELAY: usize = 16;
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

pub struct MaskPredictor {
    /// Of the audio, of its sum channel alone, and of the pilot and RDS.
    signals: [(Resampler, History); 3],
    /// The carrier's phase in turns, and what a whole cut takes from that.
    phases: [[f32; SPAN]; 2],
    carrier: [Complex32; SPAN],
    sweep: Sweep,
    /// For each bin, 1 over the power that it may hold.
    weights: [f32; BINS],
    last_share: f32,
}

impl MaskPredictor {
    pub fn new(vectors: Vectors) -> Self {
        let spec = ResamplerSpec {
            input_hz: RATE_HZ,
            output_hz: RATE_3X_HZ,
            pass_hz: COMPOSITE_TOP_HZ,
            stop_hz: RATE_HZ - COMPOSITE_TOP_HZ,
            attenuation_db: 80.0,
        };
        let upsampler = Resampler::new(vectors, &spec, 0, FACTOR * UPSAMPLER_DELAY, BLOCK);
        let mut weights = [0.0; BINS];
        for (weight, hz) in weights.iter_mut().zip(offsets_hz(BINS, RATE_3X_HZ)) {
            *weight = level_db(hz).map_or(0.0, |db| 10f64.powf((MARGIN_DB - db) / 10.0) as f32);
        }
        Self {
            signals: std::array::from_fn(|_| (upsampler.clone(), History::new(SPAN))),
            phases: [[0.0; _]; _],
            carrier: [Complex32::ZERO; _],
            sweep: Sweep::new(VIEW, BINS, RESOLUTION_HZ / RATE_3X_HZ),
            weights,
            last_share: 0.0,
        }
    }

    /// Takes the newest hop of the audio, its sum channel and the carriers. Gives the sum
    /// channel's peak around the hop to be judged.
    #[inline(always)]
    pub fn take<S: Simd>(&mut self, simd: S, hops: [&Block; 3]) -> f32 {
        for ((upsampler, oversampled), hop) in self.signals.iter_mut().zip(hops) {
            upsampler.extend(BLOCK).copy_from_slice(hop);
            upsampler.pull(oversampled.extend(HOP_3X));
        }
        peak(simd, self.signals[1].1.newest(SPAN))
    }

    /// The least share of the audio that must give way to `mono_gain` times its sum channel.
    #[inline(always)]
    pub fn min_cut(&mut self, mono_gain: f32) -> f32 {
        let mut cut = 0.0;
        self.integrate(mono_gain);
        self.modulate(cut);
        let mut steps = 0;
        let mut shares = [0.0; MOMENTS + 1];
        // The first moment was the last of the hop before, whose cut may have been deeper.
        shares[0] = self.last_share;
        for (gap, clear) in [(4, -1.0), (2, CLEAR[0]), (1, CLEAR[1])] {
            let step = if gap == 4 { gap } else { 2 * gap };
            for moment in (gap..=MOMENTS).step_by(step) {
                if shares[moment - gap].max(shares[(moment + gap).min(MOMENTS)]) > clear {
                    shares[moment] = self.fit(moment * STRIDE, &mut cut, &mut steps);
                }
            }
        }
        self.last_share = if cut > 0.0 { 1.0 } else { shares[MOMENTS] };
        cut
    }

    /// Deepens `cut` until one moment fits, and gives its share of the mask's power then.
    #[inline(always)]
    fn fit(&mut self, at: usize, cut: &mut f32, steps: &mut usize) -> f32 {
        loop {
            let bins = self.sweep.read(&self.carrier[at..]);
            // Powers sort as their bits do, and integers let the compiler use vectors.
            let shares = bins
                .iter()
                .zip(&self.weights)
                .map(|(bin, weight)| bin.norm_sqr() * weight);
            let share = f32::from_bits(shares.map(f32::to_bits).fold(0, u32::max));
            if share <= 1.0 || *cut == 1.0 {
                return share;
            }
            let least = if *steps < MAX_SMALL_STEPS {
                MIN_STEP
            } else {
                0.2
            };
            *cut = (*cut + least.max(10.0 * share.log10() / WHOLE_CUT_DB)).min(1.0);
            *steps += 1;
            self.modulate(*cut);
        }
    }

    #[inline(always)]
    fn integrate(&mut self, mono_gain: f32) {
        const TURNS: f32 = 1e3 * DEVIATION_KHZ / RATE_3X_HZ as f32;
        let [audio, mid, carriers] = [0, 1, 2].map(|n| &self.signals[n].1.newest(SPAN)[..SPAN]);
        let mut whole = 0.0;
        let mut taken = 0.0;
        for n in 0..SPAN {
            whole += TURNS * (audio[n] + carriers[n]);
            taken += TURNS * (audio[n] - mono_gain * mid[n]);
            (self.phases[0][n], self.phases[1][n]) = (whole, taken);
        }
    }

    #[inline(always)]
    fn modulate(&mut self, cut: f32) {
        let [whole, taken] = &self.phases;
        for ((sample, whole), taken) in self.carrier.iter_mut().zip(whole).zip(taken) {
            *sample = carrier(whole - cut * taken);
        }
    }
}
