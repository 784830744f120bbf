//! The peak of a composite's reconstructed waveform.

use crate::dsp::design::Kaiser;
use crate::dsp::peaks::{BLOCK_2X, PeakFinder};
use crate::dsp::vector::{interleave, peak, vectorised};
use crate::dsp::{BLOCK, Block, Fir, History, Vectors};

/// Samples that the upsampler reads to either side. It is long so as to be exact up to 97 % of the
/// band, which a hard clipper fills.
const REACH: usize = 3 * BLOCK - EDGE / 2;
/// The same for a composite that ends with the RDS band.
const SHORT_REACH: usize = 16;
/// 2× samples kept to either side of the block being measured.
const EDGE: usize = 8;

pub struct TruePeak {
    vectors: Vectors,
    upsampler: Fir<{ 2 * REACH }>,
    short_upsampler: Fir<{ 2 * SHORT_REACH }>,
    samples: History,
    oversampled: History,
    finder: PeakFinder,
}

impl TruePeak {
    /// Blocks by which the readings lag.
    pub const DELAY_BLOCKS: usize = 3;

    pub fn new() -> Self {
        let half = |reach: usize, db| Kaiser::for_attenuation(db).half_low_pass(2 * reach, 0.5);
        Self {
            vectors: Vectors::detect(),
            upsampler: Fir::new(&half(REACH, 90.0)),
            short_upsampler: Fir::new(&half(SHORT_REACH, 100.0)),
            samples: History::new(BLOCK + 2 * REACH),
            oversampled: History::new(BLOCK_2X + 2 * EDGE),
            finder: PeakFinder::new(),
        }
    }

    /// Takes a block, and gives the true peak of the one [`Self::DELAY_BLOCKS`] before it.
    ///
    /// A signal that starts or stops abruptly overshoots there, and reads so.
    pub fn process(&mut self, block: &Block) -> f32 {
        self.process_above(block, 0.0, false)
    }

    /// The same, sooner, if a peak under `floor` may read too low or the block `is_band_limited`.
    pub fn process_above(&mut self, block: &Block, floor: f32, is_band_limited: bool) -> f32 {
        vectorised!(self.vectors, simd => {
            self.samples.push(block);
            let past = self.samples.past();
            let between = match is_band_limited {
                true => self.short_upsampler.apply(simd, past, REACH - SHORT_REACH),
                false => self.upsampler.apply(simd, past, 0),
            };
            interleave(simd, past.block(REACH), &between, self.oversampled.extend(BLOCK_2X));
            let window = self.oversampled.newest(BLOCK_2X + 2 * EDGE);
            let sampled = peak(simd, &window[EDGE..][..BLOCK_2X]);
            self.finder.highest(simd, window, EDGE, sampled.max(floor)).unwrap_or(sampled)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{sine, true_peak};

    #[test]
    fn peaks_between_samples_read_true() {
        let tones = [
            (1_000.0, 0.4),
            (19_000.0, 0.09),
            (38_000.0, 0.2),
            (52_987.0, 0.3),
        ]
        .map(|(hz, level)| sine(hz, level, 152e3, 0.1));
        let signal: Vec<f32> = (0..15_200)
            .map(|n| tones.iter().map(|tone| tone[n]).sum::<f32>() * (n as f32 / 4838.0).sin())
            .collect();
        for is_band_limited in [false, true] {
            let mut meter = TruePeak::new();
            let highest = (signal.as_chunks().0.iter()).fold(0.0, |highest, block| {
                meter
                    .process_above(block, highest, is_band_limited)
                    .max(highest)
            });
            assert!((f64::from(highest) - true_peak(&signal)).abs() < 1e-4);
        }
    }
}
