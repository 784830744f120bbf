//! The noise-to-mask ratio (NMR) of the masked limiter's change over the last 27 ms, and what else
//! the slow gain needs to know of the programme.

use fearless_simd::{f32x8, i32x8, prelude::*};

use super::hearing::{CREST_RATE_HZ, DeemphasisCurve, bark, spreading};
use crate::dsp::vector::{LANES, apart, load};
use crate::dsp::{Block, ChannelPair, Periodogram};
use crate::encoder::signal::HOP_SECONDS;

/// A reading is taken once an analysis frame: every 6.7 ms.
pub const ANALYSIS_HOPS: usize = 32;
pub const ANALYSIS_SECONDS: f32 = ANALYSIS_HOPS as f32 * HOP_SECONDS as f32;

/// Crests of each channel that are looked back over.
const MEMORY: usize = 1024;
const BIN_HZ: f64 = CREST_RATE_HZ / MEMORY as f64;
const BINS: usize = 408;
const BARKS: usize = 24;

/// The power that noise masks in its own band, against its least bins; the same for a tone, against
/// its own power; and what any sound masks everywhere. As power ratios: -4, -32 and -40 dB. Tuned.
const NOISE_MASKS: f32 = 0.4;
const TONE_MASKS: f32 = 6e-4;
const ALL_MASKS: f32 = 1e-4;
/// The bins that two or three tones fill.
const TONE_BINS: usize = 16;

/// The power of a sine 50 dB under the ceiling, which stands in for silence.
const SILENCE: f32 = 1.0;

/// Ratios here are of powers, as a listener gets them.
#[derive(Clone, Copy)]
pub struct NmrReading {
    pub programme: f32,
    /// The change over the programme.
    pub error_to_signal: f32,
    /// The change over what is masked, as a mean of the critical bands.
    pub noise_to_mask: f32,
    /// How far the programme stands over its own mask, and the more so the fewer its tones. It is
    /// 15 for rock, 22 for an orchestra and 30 for a bell.
    pub tonality_db: f32,
    /// The share of the programme on air that is not in its few strongest tones.
    pub residual_db: f32,
    /// The critical band at the programme's centre of gravity.
    pub centre_bark: f32,
}

pub struct NmrAnalyser {
    /// The multiplexed programme, and the change to it.
    signals: [ChannelPair; 2],
    /// One sees new sounds soon, and the other keeps tones narrow.
    periodograms: [Periodogram<MEMORY>; 2],
    /// The first bin of each critical band, and the end of the last.
    edges: [usize; BARKS + 1],
    /// Each band's weight in the mask of every band.
    masking: [[f32; BARKS]; BARKS],
}

impl NmrAnalyser {
    pub fn new() -> Self {
        Self {
            signals: [ChannelPair::new(MEMORY), ChannelPair::new(MEMORY)],
            periodograms: [
                Periodogram::new(MEMORY / 4, 2),
                Periodogram::new(MEMORY / 2, 3),
            ],
            edges: std::array::from_fn(|band| {
                (0..BINS)
                    .take_while(|&bin| bark(bin as f64 * BIN_HZ) < band as f64)
                    .count()
            }),
            masking: std::array::from_fn(|masker| {
                std::array::from_fn(|band| spreading(band as f64 - masker as f64) as f32)
            }),
        }
    }

    #[inline(always)]
    pub fn push<S: Simd>(&mut self, simd: S, hops: [&Block; 2]) {
        for (signal, hop) in self.signals.iter_mut().zip(hops) {
            // On the subcarrier's crests, the composite is left and right themselves.
            signal.push(simd, std::slice::from_ref(hop), [1, 3]);
        }
    }

    #[inline(always)]
    pub fn read<S: Simd>(&mut self, simd: S, deemphasis: DeemphasisCurve) -> NmrReading {
        let mut spectra = [[0.0; BINS]; 3];
        for (spectrum, (periodogram, signal)) in spectra.iter_mut().zip([(0, 0), (0, 1), (1, 0)]) {
            let signals = self.signals[signal].newest(MEMORY, 0);
            apart!(
                simd,
                self.periodograms[periodogram].summed_powers(simd, signals, spectrum)
            );
        }
        let [programme, change, on_air] = &mut spectra;
        deemphasis.deemphasise(programme, BIN_HZ as f32);
        deemphasis.deemphasise(change, BIN_HZ as f32);

        let [floor, programme, change] =
            self.bands(simd, [&floor(simd, programme), programme, change]);
        let power = programme.iter().sum::<f32>() + SILENCE;
        let mut masks = [ALL_MASKS * power; BARKS];
        for (band, weights) in self.masking.iter().enumerate() {
            let masker = NOISE_MASKS * floor[band] + TONE_MASKS * programme[band];
            for (mask, weight) in masks.iter_mut().zip(weights) {
                *mask += masker * weight;
            }
        }
        let over_mask = |powers: [f32; BARKS]| {
            let ratios = powers.iter().zip(masks).map(|(power, mask)| power / mask);
            ratios.sum::<f32>() / BARKS as f32
        };
        let residual_db = residual_db(simd, on_air);
        let moments = programme
            .iter()
            .zip(0u8..)
            .map(|(power, band)| power * f32::from(band));
        NmrReading {
            programme: power,
            error_to_signal: change.iter().sum::<f32>() / power,
            noise_to_mask: over_mask(change),
            tonality_db: 10.0 * over_mask(programme).max(1.0).log10() - residual_db / 2.0,
            residual_db,
            centre_bark: moments.sum::<f32>() / power,
        }
    }

    /// The power of three spectra in each critical band.
    #[inline(always)]
    fn bands<S: Simd>(&self, simd: S, spectra: [&[f32; BINS]; 3]) -> [[f32; BARKS]; 3] {
        let zero = f32x8::splat(simd, 0.0);
        let mut bands = [[0.0; BARKS]; 3];
        for (band, &[from, to]) in self.edges.array_windows().enumerate() {
            let mut sums = [zero; 3];
            for at in (from / LANES * LANES..to).step_by(LANES) {
                let bins = i32x8::from_fn(simd, |lane| lane as i32) + at as i32;
                let is_inside = bins.simd_ge(from as i32) & bins.simd_lt(to as i32);
                for (sum, spectrum) in sums.iter_mut().zip(spectra) {
                    *sum += is_inside.select(load(simd, spectrum, at), zero);
                }
            }
            for (bands, sum) in bands.iter_mut().zip(sums) {
                bands[band] = sum.reduce_sum();
            }
        }
        bands
    }
}

#[inline(always)]
fn residual_db<S: Simd>(simd: S, powers: &[f32; BINS]) -> f32 {
    // Powers sort as their bits do, so the level of the weakest tone is found a bit at a time, to 3 %.
    let (mut level, mut tones) = (0.0f32, BINS as i32);
    for bit in (18..31).rev() {
        let tried = f32::from_bits(level.to_bits() | 1 << bit);
        let mut counts = i32x8::splat(simd, 0);
        for at in (0..BINS).step_by(LANES) {
            counts = (load(simd, powers, at).simd_ge(tried)).select(counts + 1, counts);
        }
        let count = counts.reduce_sum();
        if count >= TONE_BINS as i32 {
            (level, tones) = (tried, count);
        }
    }
    let zero = f32x8::splat(simd, 0.0);
    let (mut all, mut weak) = (zero, zero);
    for at in (0..BINS).step_by(LANES) {
        let powers = load(simd, powers, at);
        (all, weak) = (
            all + powers,
            weak + powers.simd_lt(level).select(powers, zero),
        );
    }
    let rest = weak.reduce_sum() + (tones - TONE_BINS as i32) as f32 * level;
    10.0 * ((rest + 1e-9) / (all.reduce_sum() + 1e-9)).log10()
}

/// What is left of a spectrum without its tones: the least of the nine bins around each.
#[inline(always)]
fn floor<S: Simd>(simd: S, powers: &[f32; BINS]) -> [f32; BINS] {
    let mut padded = [f32::MAX; BINS + LANES];
    let mut floor = [0.0; BINS];
    padded[LANES / 2..][..BINS].copy_from_slice(powers);
    for (vector, out) in floor.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
        let mut least = load(simd, &padded, vector * LANES);
        for shift in 1..=LANES {
            least = least.min(load(simd, &padded, vector * LANES + shift));
        }
        least.store_slice(out);
    }
    floor
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::{Vectors, vector::vectorised};

    #[test]
    fn the_residual_is_what_a_sort_would_leave() {
        let mut random = fastrand::Rng::with_seed(1);
        for range_db in [0.0, 3.0, 30.0, 300.0] {
            let mut powers =
                [(); BINS].map(|()| 10f32.powf(random.f32().powi(20) * range_db / 20.0));
            let found = vectorised!(Vectors::detect(), simd => residual_db(simd, &powers));
            powers.sort_by(f32::total_cmp);
            let rest: f32 = powers[..BINS - TONE_BINS].iter().sum();
            let expected = 10.0 * (rest / powers.iter().sum::<f32>()).log10();
            assert!((found - expected).abs() < 0.02, "{found}, {expected}");
        }
        let silence = vectorised!(Vectors::detect(), simd => residual_db(simd, &[0.0; _]));
        assert_eq!(silence, 0.0);
    }
}
