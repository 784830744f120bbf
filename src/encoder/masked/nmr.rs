//! The noise-to-mask ratio (NMR) of the masked limiter's change over the last 27 ms, and what else
//! the slow gain needs to know of the programme.

use fearless_simd::prelude::*;

use super::hearing::{CREST_RATE_HZ, DeemphasisCurve, bark, spreading};
use crate::dsp::vector::{LANES, load};
use crate::dsp::{Block, History, Periodogram};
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
    signals: [History; 2],
    /// One sees new sounds soon, and the other keeps tones narrow.
    periodograms: [Periodogram<{ MEMORY / LANES }>; 2],
    /// The first bin of each critical band, and the end of the last.
    edges: [usize; BARKS + 1],
    /// Each band's weight in the mask of every band.
    masking: [[f32; BARKS]; BARKS],
}

impl NmrAnalyser {
    pub fn new() -> Self {
        Self {
            signals: [History::new(4 * MEMORY), History::new(4 * MEMORY)],
            periodograms: [
                Periodogram::new(3 * MEMORY / 4, MEMORY / 4, 2),
                Periodogram::new(MEMORY / 2, MEMORY / 2, 3),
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
    pub fn push(&mut self, hops: [&Block; 2]) {
        self.signals[0].push(hops[0]);
        self.signals[1].push(hops[1]);
    }

    #[inline(always)]
    pub fn read<S: Simd>(&mut self, simd: S, deemphasis: DeemphasisCurve) -> NmrReading {
        let mut spectra = [[0.0; BINS]; 3];
        for (spectrum, (periodogram, signal)) in spectra.iter_mut().zip([(0, 0), (0, 1), (1, 0)]) {
            let samples = self.signals[signal].newest(4 * MEMORY);
            // On the subcarrier's crests, the composite is left and right themselves.
            let [left, right] =
                self.periodograms[periodogram].powers::<S, BINS>(simd, samples, [1, 3]);
            for ((power, left), right) in spectrum.iter_mut().zip(left).zip(right) {
                *power = left + right;
            }
        }
        let [mut programme, mut change, mut on_air] = spectra;
        deemphasis.deemphasise(&mut programme, BIN_HZ as f32);
        deemphasis.deemphasise(&mut change, BIN_HZ as f32);

        let floor = self.bands(&floor(simd, &programme));
        let programme = self.bands(&programme);
        let change = self.bands(&change);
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
        let residual_db = residual_db(&mut on_air);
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

    #[inline(always)]
    fn bands(&self, powers: &[f32; BINS]) -> [f32; BARKS] {
        std::array::from_fn(|band| powers[self.edges[band]..self.edges[band + 1]].iter().sum())
    }
}

fn residual_db(powers: &mut [f32; BINS]) -> f32 {
    // Powers sort as their bits do.
    powers.select_nth_unstable_by_key(BINS - TONE_BINS, |power| power.to_bits());
    let (rest, tones) = powers.split_at(BINS - TONE_BINS);
    let rest = rest.iter().sum::<f32>() + 1e-9;
    10.0 * (rest / (rest + tones.iter().sum::<f32>())).log10()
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
