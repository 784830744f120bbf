//! A long stereo filter by uniformly partitioned convolution, with no more delay than its own.
//!
//! Each block of 16 frames goes to 16 bins at ω = 2π(k + ½)/32. There, a stretch of 31 taps is one
//! product a bin. The transforms are plain matrices, halved by one split into even and odd frames,
//! which gives the bins at ω and at ω + π from the same two sums.

use std::f64::consts::{PI, TAU};

use fearless_simd::{f32x4, f32x8, prelude::*};

use super::vector::{LANES, is_128_bit, load};
use super::{BLOCK, Block};

const FRAMES: usize = BLOCK / 2;
const PARTITIONS: usize = 16;
/// The most taps that the filter can have.
const MAX_TAPS: usize = (PARTITIONS - 1) * FRAMES + 1;

type Lanes = [f32; LANES];
/// Real and imaginary parts.
type Complex = [Lanes; 2];
/// The bins at ω, and those at ω + π.
type Spectrum = [Complex; 2];
/// Eight vectors of sums: for each channel, two complex ones.
type Sums = [[Complex; 2]; 2];

#[repr(C, align(64))]
pub struct PartitionedFir {
    /// What each even frame and the odd one after it add to the bins.
    forward: [[Complex; 2]; LANES],
    responses: [Spectrum; PARTITIONS],
    /// What the parts of each bin add to the even frames, and to the odd ones.
    inverse: [[Complex; 2]; LANES],
    /// Of left and right in the last blocks, in a circle.
    spectra: [[Spectrum; 2]; PARTITIONS],
    newest: usize,
}

/// The real and imaginary parts of `value(lane)`.
fn complex(value: impl Fn(usize) -> [f64; 2]) -> Complex {
    let values: [[f64; 2]; LANES] = std::array::from_fn(value);
    [0, 1].map(|part| values.map(|value| value[part] as f32))
}

impl PartitionedFir {
    pub fn new(taps: &[f64]) -> Self {
        assert!(taps.len() <= MAX_TAPS);
        let omega = |bin: usize| TAU * (bin as f64 + 0.5) / BLOCK as f64;
        let phasor = |angle: f64, gain: f64| [gain * angle.cos(), -gain * angle.sin()];
        let response = |partition: usize, omega: f64| {
            let centre = partition * FRAMES;
            let stretch = centre.saturating_sub(FRAMES - 1)..taps.len().min(centre + FRAMES);
            let terms = stretch.map(|tap| phasor(omega * (tap as f64 - centre as f64), taps[tap]));
            terms.fold([0.0; 2], |sum, term| [sum[0] + term[0], sum[1] + term[1]])
        };
        Self {
            forward: std::array::from_fn(|pair| {
                [0, 1].map(|odd| complex(|bin| phasor(omega(bin) * (2 * pair + odd) as f64, 1.0)))
            }),
            responses: std::array::from_fn(|partition| {
                [0.0, PI].map(|band| complex(|bin| response(partition, omega(bin) + band)))
            }),
            inverse: std::array::from_fn(|bin| {
                let gain = 1.0 / FRAMES as f64;
                [0, 1].map(|odd| complex(|pair| phasor(omega(bin) * (2 * pair + odd) as f64, gain)))
            }),
            spectra: [[[[[0.0; _]; _]; _]; _]; _],
            newest: 0,
        }
    }

    /// Filters a block of interleaved left and right.
    #[inline(always)]
    pub fn process<S: Simd>(&mut self, simd: S, frames: &Block, filtered: &mut Block) {
        // Eight vectors of sums fit in the registers, and need not wait for each other.
        let sums = match is_128_bit::<S>() {
            true => self.convolve::<S, f32x4<S>>(simd, frames),
            false => self.convolve::<S, f32x8<S>>(simd, frames),
        };
        let mut parts = [[f32x8::splat(simd, 0.0); 2]; 2];
        for (parts, sums) in parts.as_flattened_mut().iter_mut().zip(sums.as_flattened()) {
            *parts = load(simd, &sums[0], 0) + load(simd, &sums[1], 0);
        }
        let [left, right] = [
            parts[0][0].interleave(parts[0][1]),
            parts[1][0].interleave(parts[1][1]),
        ];
        let [(a, b), (c, d)] = [left.0.interleave(right.0), left.1.interleave(right.1)];
        for (vector, out) in [a, b, c, d].iter().zip(filtered.as_chunks_mut::<LANES>().0) {
            vector.store_slice(out);
        }
    }

    /// For each channel, two halves of its even frames and two of its odd ones.
    #[inline(always)]
    fn convolve<S: Simd, V: SimdFloat<S, Element = f32>>(
        &mut self,
        simd: S,
        frames: &Block,
    ) -> Sums {
        self.newest = (self.newest + 1) % PARTITIONS;
        let [mut bins, mut halves] = [[[[[0.0; LANES]; 2]; 2]; 2]; 2];
        let zeros = [[[V::splat(simd, 0.0); 2]; 2]; 2];
        macro_rules! each_sum {
            (|$side:ident, $half:ident, $part:ident| $body:expr) => {
                for $side in 0..2 {
                    for $half in 0..2 {
                        for $part in 0..2 {
                            $body
                        }
                    }
                }
            };
        }
        for at in (0..LANES).step_by(V::LEN) {
            let mut sums = zeros;
            for (weights, pair) in self.forward.iter().zip(frames.as_chunks::<4>().0) {
                each_sum!(|side, odd, part| {
                    let weights: V = lanes(simd, &weights[odd][part], at);
                    sums[side][odd][part] =
                        weights.mul_add(pair[2 * odd + side], sums[side][odd][part]);
                });
            }
            store_butterflies(sums, &mut self.spectra[self.newest % PARTITIONS], at);
        }
        for at in (0..LANES).step_by(V::LEN) {
            let mut sums = zeros;
            // The newest spectra come last, by when they have been stored.
            for (age, response) in self.responses.iter().enumerate().rev() {
                let spectra = &self.spectra[self.newest.wrapping_sub(age) % PARTITIONS];
                for band in 0..2 {
                    let re: V = lanes(simd, &response[band][0], at);
                    let im: V = lanes(simd, &response[band][1], at);
                    for (sums, spectrum) in sums.iter_mut().zip(spectra) {
                        let x: V = lanes(simd, &spectrum[band][0], at);
                        let y: V = lanes(simd, &spectrum[band][1], at);
                        let [real, imaginary] = sums[band];
                        sums[band] = [
                            (-y).mul_add(im, x.mul_add(re, real)),
                            y.mul_add(re, x.mul_add(im, imaginary)),
                        ];
                    }
                }
            }
            store_butterflies(sums, &mut bins, at);
        }
        // From memory a value fills a vector for nothing, and from a register it takes two shuffles.
        let bins = std::hint::black_box(&bins);
        for at in (0..LANES).step_by(V::LEN) {
            let mut sums = zeros;
            for (bin, weights) in self.inverse.iter().enumerate() {
                each_sum!(|side, odd, part| {
                    let weights: V = lanes(simd, &weights[odd][part], at);
                    sums[side][odd][part] =
                        weights.mul_add(bins[side][odd][part][bin], sums[side][odd][part]);
                });
            }
            each_sum!(|side, odd, part| {
                sums[side][odd][part].store_slice(&mut halves[side][odd][part][at..][..V::LEN]);
            });
        }
        halves
    }
}

#[inline(always)]
fn lanes<S: Simd, V: SimdFloat<S, Element = f32>>(simd: S, lanes: &Lanes, at: usize) -> V {
    V::from_slice(simd, &lanes[at..][..V::LEN])
}

/// Stores the sum and the difference of each channel's two complex vectors.
#[inline(always)]
fn store_butterflies<S: Simd, V: SimdFloat<S, Element = f32>>(
    sums: [[[V; 2]; 2]; 2],
    out: &mut Sums,
    at: usize,
) {
    for ([a, b], [sum, difference]) in sums.into_iter().zip(out) {
        for part in 0..2 {
            (a[part] + b[part]).store_slice(&mut sum[part][at..][..V::LEN]);
            (a[part] - b[part]).store_slice(&mut difference[part][at..][..V::LEN]);
        }
    }
}

#[cfg(test)]
mod tests {
    use testing::noise;

    use super::*;
    use crate::dsp::{Vectors, vector::vectorised};

    #[test]
    fn the_partitioned_filter_is_a_plain_convolution_and_a_silent_channel_stays_silent() {
        let taps: Vec<f64> = (noise(1, 0.1, MAX_TAPS).into_iter())
            .map(f64::from)
            .collect();
        let samples = noise(2, 1.0, 50 * FRAMES);
        for (vectors, side) in [
            (Vectors::detect(), 0),
            (Vectors::detect(), 1),
            (Vectors::portable(), 1),
        ] {
            let mut frames = vec![[0.0; 2]; samples.len()];
            (frames.iter_mut().zip(&samples)).for_each(|(frame, x)| frame[side] = *x);
            let mut filter = Box::new(PartitionedFir::new(&taps));
            for block in frames.as_flattened_mut().as_chunks_mut().0 {
                vectorised!(vectors, simd => filter.process(simd, &{ *block }, block));
            }
            for (n, frame) in frames.iter().enumerate() {
                let past = samples[..=n].iter().rev();
                let expected: f64 = past.zip(&taps).map(|(x, tap)| f64::from(*x) * tap).sum();
                assert!((f64::from(frame[side]) - expected).abs() < 1e-6, "{n}");
                assert_eq!(frame[1 - side], 0.0);
            }
        }
    }
}
