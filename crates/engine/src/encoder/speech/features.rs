//! What the network is told about each frame. No feature depends on the programme's level.
//!
//! Speech changes its spectral envelope with each sound, and its harmonics glide. Music holds its
//! partials still, and noise has none. So there are features of the envelope, and of the partials.

use std::ops::Range;

use fearless_simd::{f32x8, prelude::*};

use crate::dsp::fft::Fft;
use crate::dsp::hann;
use crate::dsp::vector::{LANES, load};

/// At 9.5 kHz the window lasts 54 ms, which resolves the harmonics of a low voice.
pub const WINDOW: usize = 512;
const BINS: usize = WINDOW / 2;
/// Bins are taken in rows of eight, and a row is 148 Hz wide.
const ROWS: usize = BINS / LANES;

/// The edges of the envelope's bands, in rows. The lowest band is halved again, to part bass from a voice.
const ENVELOPE_EDGES: [usize; 15] = [0, 1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 18, 22, 26, ROWS];
/// The bands in which partials are followed. They end at 3.6 kHz, as a telephone does.
const PARTIAL_BANDS: [Range<usize>; 3] = [0..4, 4..12, 12..PARTIAL_ROWS];
const PARTIAL_ROWS: usize = 24;
const PER_BAND: usize = 4;

const ENVELOPE: usize = 2 * LANES;
const PARTIALS: usize = PARTIAL_BANDS.len() * PER_BAND;
pub const FEATURES: usize = ENVELOPE + 2 * PARTIALS;

/// No bin counts as weaker than this share of its frame, so a codec's empty bands all look alike.
const FLOOR: f32 = 1e-7;
const SILENCE: f32 = 1e-12;
/// The level is told against its recent peak, which falls by this factor a frame: 15 dB a second.
const PEAK_DECAY: f32 = 0.933;
/// The weight of a frame in the average of the partials, which then covers 0.2 s.
const AVERAGE_WEIGHT: f32 = 0.1;

/// A value for each bin of those bands, with a row to either side.
type Spectrum = [f32; (PARTIAL_ROWS + 2) * LANES];

/// The logarithm to base 2, within 0.05: a float's bits are its exponent and then its mantissa.
#[inline(always)]
fn log2(x: f32) -> f32 {
    x.to_bits() as i32 as f32 / (1 << 23) as f32 - 126.957
}

/// Follows the peaks of a spectrum from frame to frame.
struct Partials {
    peaks: [Spectrum; 2],
    average: Spectrum,
    /// Each band's sum of squares in the last frame.
    energies: [f32; PARTIAL_BANDS.len()],
}

impl Partials {
    const NONE: Self = Self {
        peaks: [[0.0; _]; 2],
        average: [0.0; _],
        energies: [0.0; _],
    };

    /// Gives for each band the strength of its peaks, their likeness to the last frame's and to the
    /// average, and their glide upwards.
    #[inline(always)]
    fn compare<S: Simd>(&mut self, simd: S, spectrum: &Spectrum, is_odd: bool, out: &mut [f32]) {
        let [even, odd] = &mut self.peaks;
        let (peaks, last) = if is_odd { (odd, even) } else { (even, odd) };
        let bands = PARTIAL_BANDS.into_iter().zip(&mut self.energies);
        for ((rows, last_energy), out) in bands.zip(out.as_chunks_mut::<PER_BAND>().0) {
            let bins = (rows.len() * LANES) as f32;
            let mut sums = [f32x8::splat(simd, 1e-6); 5];
            for at in rows.map(|row| (row + 1) * LANES) {
                let around = load(simd, spectrum, at - 3) + load(simd, spectrum, at + 3);
                let peak = (load(simd, spectrum, at) - around * 0.5).max(1e-6);
                let average = load(simd, &self.average, at);
                let slope = load(simd, last, at - 1) - load(simd, last, at + 1);
                sums = [
                    peak.mul_add(peak, sums[0]),
                    peak.mul_add(load(simd, last, at), sums[1]),
                    peak.mul_add(average, sums[2]),
                    average.mul_add(average, sums[3]),
                    peak.mul_add(slope, sums[4]),
                ];
                peak.store_slice(&mut peaks[at..at + LANES]);
                ((peak - average).mul_add(AVERAGE_WEIGHT, average))
                    .store_slice(&mut self.average[at..at + LANES]);
            }
            let energy = sums[0].reduce_sum();
            let both = (energy * std::mem::replace(last_energy, energy)).sqrt() + 1e-4;
            *out = [
                (energy / bins).sqrt(),
                sums[1].reduce_sum() / both,
                sums[2].reduce_sum() / (energy * sums[3].reduce_sum()).sqrt(),
                sums[4].reduce_sum() / both,
            ];
        }
    }
}

pub struct Features {
    fft: Fft<WINDOW>,
    peak_power: f32,
    /// In decibels every partial counts, and in magnitudes only the loudest source's do.
    levels: Partials,
    magnitudes: Partials,
    is_odd: bool,
}

impl Features {
    pub fn new() -> Self {
        Self {
            fft: Fft::new(&hann(WINDOW).collect::<Vec<_>>()),
            peak_power: SILENCE,
            levels: Partials::NONE,
            magnitudes: Partials::NONE,
            is_odd: false,
        }
    }

    #[inline(always)]
    pub fn next<S: Simd>(&mut self, simd: S, samples: &[f32; WINDOW]) -> [f32; FEATURES] {
        let mut powers = [f32x8::splat(simd, 0.0); ROWS];
        self.fft.transform(
            simd,
            [samples, &[0.0; WINDOW]],
            #[inline(always)]
            |row, bins| {
                if row < ROWS {
                    powers[row] = bins.power();
                }
            },
        );
        let mut envelope = [0.0; ENVELOPE];
        for (band, edges) in envelope.iter_mut().zip(ENVELOPE_EDGES.windows(2)) {
            let mut sum = powers[edges[0]];
            for row in &powers[edges[0] + 1..edges[1]] {
                sum += *row;
            }
            *band = sum.reduce_sum();
        }
        let total = envelope.iter().sum::<f32>() + SILENCE;
        self.peak_power = total.max(self.peak_power * PEAK_DECAY);
        envelope[ENVELOPE - 2] = powers[0].split().0.reduce_sum();
        envelope[ENVELOPE - 1] = total * total / self.peak_power;

        let mut features = [0.0; FEATURES];
        let (bands, partials) = features.split_at_mut(ENVELOPE);
        for (feature, power) in bands.iter_mut().zip(envelope) {
            *feature = log2(power / total + 100.0 * FLOOR);
        }
        let [mut levels, mut magnitudes]: [Spectrum; 2] = [[0.0; _]; 2];
        // The peaks of the top band look one row further.
        for (row, power) in powers[..=PARTIAL_ROWS].iter().enumerate() {
            let at = (row + 1) * LANES;
            let share = power.mul_add(1.0 / total, FLOOR);
            share.sqrt().store_slice(&mut magnitudes[at..at + LANES]);
            for (level, ratio) in levels[at..]
                .iter_mut()
                .zip(<[f32; LANES]>::from(share * FLOOR.recip()))
            {
                *level = log2(ratio);
            }
        }
        let (of_levels, of_magnitudes) = partials.split_at_mut(PARTIALS);
        self.is_odd ^= true;
        self.levels.compare(simd, &levels, self.is_odd, of_levels);
        (self.magnitudes).compare(simd, &magnitudes, self.is_odd, of_magnitudes);
        features
    }
}
