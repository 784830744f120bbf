//! Shapes the masked limiter's pulse: on left and on right, the spectrum that the programme hides.

use std::sync::LazyLock;

use fearless_simd::{f32x8, f32x16, prelude::*};

use super::hearing::{CREST_RATE_HZ, DeemphasisCurve, bark, spreading};
use super::pulse::{HALF, Pulse};
use crate::dsp::design::Kaiser;
use crate::dsp::vector::{LANES, WIDE, is_128_bit, load};
use crate::dsp::{Block, ChannelPair, Periodogram};
use crate::encoder::signal::{AUDIO_STOP_HZ, RATE_HZ};

const STOP_BAND_DB: f64 = 80.0;

/// The programme is heard over 6.7 ms, through a window whose top lies on the peaks being solved.
const RISE: usize = 176;
const FALL: usize = 80;
const BIN_HZ: f64 = CREST_RATE_HZ / (RISE + FALL) as f64;
const BINS: usize = 104;
const BANDS: usize = 32;
/// Bands are evenly spaced up to about here, and in proportion to their frequency above.
const BAND_KNEE_HZ: f64 = 2_500.0;
/// Under this share of the other's power, a channel takes ever less of the change.
const FAINT: f32 = 1e-3;
/// Under this share of side in the programme, the pulses fade to mono too, so that mono stays mono.
const NEARLY_MONO: f32 = 1e-4;

/// What is the same for every encoder.
#[repr(C, align(64))]
struct Tables {
    centres_hz: [f32; BANDS],
    /// For each bin, its weight in the mask of each band, a vector of bands at a time.
    masking: [[[f32; WIDE]; BINS]; BANDS / WIDE],
    /// Half of each band's own pulse, a vector at a time.
    envelopes: [[[f32; WIDE]; BANDS]; HALF / WIDE],
}

static TABLES: LazyLock<Tables> = LazyLock::new(|| {
    let transition_hz = Kaiser::length_times_width(STOP_BAND_DB) / (2 * HALF) as f64 * RATE_HZ;
    let span = (AUDIO_STOP_HZ - transition_hz / 2.0) / BAND_KNEE_HZ + 1.0;
    let edges: [f64; BANDS + 1] =
        std::array::from_fn(|edge| BAND_KNEE_HZ * (span.powf(edge as f64 / BANDS as f64) - 1.0));
    let centres: [f64; BANDS] = std::array::from_fn(|band| (edges[band] + edges[band + 1]) / 2.0);

    let barks = centres.map(bark);
    let mut sums = [0.0; BANDS];
    let masking: Vec<_> = (0..BINS)
        .map(|bin| bark(bin as f64 * BIN_HZ))
        .map(|masker| barks.map(|band| spreading(band - masker)))
        .inspect(|row| (0..BANDS).for_each(|band| sums[band] += row[band]))
        .collect();

    let window = Kaiser::for_attenuation(STOP_BAND_DB);
    let plain = Kaiser::new(0.0);
    let mut envelopes = [[[0.0; WIDE]; BANDS]; HALF / WIDE];
    for distance in 0..HALF {
        let weight = window.at(distance as f64 / HALF as f64);
        let below =
            edges.map(|hz| weight * plain.low_pass(distance as f64, hz / RATE_HZ, f64::MAX));
        for (band, envelope) in envelopes[distance / WIDE].iter_mut().enumerate() {
            envelope[distance % WIDE] = (below[band + 1] - below[band]) as f32;
        }
    }
    Tables {
        centres_hz: centres.map(|hz| hz as f32),
        masking: std::array::from_fn(|vector| {
            let weight = |bin: usize, band: usize| (masking[bin][band] / sums[band]) as f32;
            std::array::from_fn(|bin| std::array::from_fn(|lane| weight(bin, vector * WIDE + lane)))
        }),
        envelopes,
    }
});

/// Listens to the programme, and shapes pulses to hide behind it.
pub struct Shaper {
    tables: &'static Tables,
    frames: ChannelPair,
    periodogram: Periodogram<{ RISE + FALL }>,
    /// That of the newest pulse.
    pub width: f32,
}

impl Shaper {
    pub fn new() -> Self {
        Self {
            tables: &TABLES,
            frames: ChannelPair::new(RISE + FALL),
            periodogram: Periodogram::new(FALL, 1),
            width: 0.0,
        }
    }

    #[inline(always)]
    pub fn push<S: Simd>(&mut self, simd: S, frames: &[Block]) {
        // The audio ends at 16.5 kHz, so every second frame will do.
        self.frames.push(simd, frames, [0, 1]);
    }

    /// Listens up to the hop that lies `hops_back` before the newest.
    #[inline(always)]
    pub fn shape<S: Simd>(
        &mut self,
        simd: S,
        hops_back: usize,
        deemphasis: DeemphasisCurve,
        pulse: &mut Pulse,
    ) {
        let frames = self.frames.newest(RISE + FALL, hops_back);
        self.width = width(simd, frames);
        let mut powers = self.periodogram.powers(simd, frames);
        for powers in &mut powers {
            deemphasis.deemphasise::<BINS>(powers, BIN_HZ as f32);
        }
        let mut masks = [[0.0; BANDS]; 2];
        for (at, columns) in (0..).step_by(WIDE).zip(&self.tables.masking) {
            for (masks, sums) in masks.iter_mut().zip(weighted_sums(simd, columns, &powers)) {
                sums.store_slice(&mut masks[at..][..WIDE]);
            }
        }
        let mut weights = masks;
        for (channel, weights) in weights.iter_mut().enumerate() {
            let others = masks[1 - channel].iter().zip(&self.tables.centres_hz);
            for (band, (other, hz)) in weights.iter_mut().zip(others) {
                // Noise in proportion to the mask would pile up in the bass, and flat noise would
                // stand clear of the treble. The square root is the middle way that is heard least.
                *band *= deemphasis.attenuation(*hz) / (*band + FAINT * other + 1e-12).sqrt();
            }
        }
        // The pulse is the sum of the bands' own, each as freely as its weight allows.
        let mut halves = [[0.0; HALF]; 2];
        for (at, bands) in (0..HALF).step_by(WIDE).zip(&self.tables.envelopes) {
            for (half, sums) in halves.iter_mut().zip(weighted_sums(simd, bands, &weights)) {
                sums.store_slice(&mut half[at..][..WIDE]);
            }
        }
        pulse.set(simd, &halves, self.width);
    }
}

/// The sum of `rows` for left and for right, each with its own `weights`. They share each load.
#[inline(always)]
fn weighted_sums<S: Simd, const N: usize>(
    simd: S,
    rows: &[[f32; WIDE]; N],
    weights: &[[f32; N]; 2],
) -> [f32x16<S>; 2] {
    // Two sets of sums take turns, so that neither waits for its last addition. Narrow registers
    // are too few for that.
    let sets = if is_128_bit::<S>() { 1 } else { 2 };
    let mut sums = [[f32x16::splat(simd, 0.0); 2]; 2];
    for first in (0..N).step_by(sets) {
        for (turn, [left, right]) in sums[..sets].iter_mut().enumerate() {
            let row = f32x16::from_slice(simd, &rows[first + turn]);
            *left = row.mul_add(weights[0][first + turn], *left);
            *right = row.mul_add(weights[1][first + turn], *right);
        }
    }
    [sums[0][0] + sums[1][0], sums[0][1] + sums[1][1]]
}

/// The width that [`Pulse::set`] takes, for a stretch of left and right.
#[inline(always)]
fn width<S: Simd>(simd: S, [left, right]: [&[f32]; 2]) -> f32 {
    let [mut all, mut side] = [f32x8::splat(simd, 0.0); 2];
    for at in (0..RISE + FALL).step_by(LANES) {
        let (left, right) = (load(simd, left, at), load(simd, right, at));
        all += left.mul_add(left, right * right);
        side = (left - right).mul_add(left - right, side);
    }
    (side.reduce_sum() / (NEARLY_MONO * all.reduce_sum() + 1e-12)).min(1.0)
}
