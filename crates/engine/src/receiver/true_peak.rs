//! The peak of a composite's reconstructed waveform.

use fearless_simd::Simd;

use crate::dsp::peaks::{BLOCK_2X, MIN_SAMPLE, PeakFinder};
use crate::dsp::upsampler::Upsampler;
use crate::dsp::vector::{peak, vectorised};
use crate::dsp::{BATCH, BLOCK, Block, History, Vectors};

/// Samples that the upsampler reads to either side. It is long so as to be exact up to 97 % of the
/// band, which a hard clipper fills.
const REACH: usize = 3 * BLOCK - EDGE / 2;
/// The same for a composite that ends with the RDS band.
const SHORT_REACH: usize = 16;
/// 2× samples kept to either side of the block being measured.
const EDGE: usize = 8;

pub struct TruePeak {
    vectors: Vectors,
    upsampler: Upsampler<{ 2 * REACH }>,
    short_upsampler: Upsampler<{ 2 * SHORT_REACH }>,
    samples: History,
    oversampled: History,
    finder: Box<PeakFinder>,
}

impl TruePeak {
    /// Blocks by which the readings lag.
    pub const DELAY_BLOCKS: usize = 3;

    pub fn new() -> Self {
        Self {
            vectors: Vectors::detect(),
            upsampler: Upsampler::for_attenuation(90.0),
            short_upsampler: Upsampler::for_attenuation(100.0),
            samples: History::for_batches(2 * REACH),
            oversampled: History::with_room(2 * EDGE, BATCH * BLOCK_2X),
            finder: Box::new(PeakFinder::new()),
        }
    }

    /// Takes a block, and gives the true peak of the one [`Self::DELAY_BLOCKS`] before it.
    ///
    /// A signal that starts or stops abruptly overshoots there, and reads so.
    pub fn process(&mut self, block: &Block) -> f32 {
        self.input(1)[0] = *block;
        let mut levels = [0.0];
        vectorised!(self.vectors, simd => {
            levels[0] = self.highest_sample(simd, 1);
            self.measure(simd, false, &mut levels);
        });
        levels[0]
    }

    /// Room for a batch of blocks, which [`Self::measure`] must then take.
    #[inline(always)]
    pub fn input(&mut self, count: usize) -> &mut [Block] {
        self.samples.extend_blocks(count)
    }

    /// The highest sample of what will be measured for so many blocks, which their true peak reaches.
    #[inline(always)]
    pub fn highest_sample<S: Simd>(&self, simd: S, count: usize) -> f32 {
        let blocks = self.samples.blocks(count, Self::DELAY_BLOCKS * BLOCK);
        peak(simd, blocks.as_flattened())
    }

    /// Measures the blocks of the last [`Self::input`], as [`Self::process`] does one. `levels` brings
    /// for each the least peak that matters, and takes its true peak away; a lower one may read too low.
    /// It is quicker if the composite `is_band_limited`.
    pub fn measure<S: Simd>(&mut self, simd: S, is_band_limited: bool, levels: &mut [f32]) {
        let count = levels.len();
        let outputs = self.oversampled.extend(count * BLOCK_2X).as_chunks_mut().0;
        let past = self.samples.past();
        if is_band_limited {
            (self.short_upsampler).apply(simd, past.delayed(REACH - SHORT_REACH), outputs);
        } else {
            self.upsampler.apply(simd, past, outputs);
        }
        let window = self.oversampled.newest(count * BLOCK_2X + 2 * EDGE);
        let min_sample = MIN_SAMPLE[usize::from(is_band_limited)];
        self.finder
            .highest(simd, (window, EDGE), min_sample, levels);
    }
}

#[cfg(test)]
mod tests {
    use testing::{sine, true_peak};

    use super::*;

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
        let blocks = signal.as_chunks().0;
        let mut meter = TruePeak::new();
        let one_by_one = (blocks.iter().map(|block| meter.process(block))).fold(0.0, f32::max);
        let mut in_batches = 0.0f32;
        for batch in blocks.chunks(BATCH) {
            meter.input(batch.len()).copy_from_slice(batch);
            let mut levels = vec![in_batches; batch.len()];
            vectorised!(Vectors::detect(), simd => meter.measure(simd, true, &mut levels));
            in_batches = levels.into_iter().fold(in_batches, f32::max);
        }
        for highest in [one_by_one, in_batches] {
            assert!((f64::from(highest) - true_peak(&signal)).abs() < 1e-4);
        }
    }
}
