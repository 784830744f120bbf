//! The 15 kHz filter, and beside it the crossover that the limiter works with.

use std::sync::LazyLock;

use fearless_simd::Simd;

use super::signal::{AUDIO_PASS_HZ, AUDIO_RATE_HZ, AUDIO_STOP_HZ};
use super::stage::{Context, Stage};
use crate::dsp::design::{Kaiser, minimax_low_pass};
use crate::dsp::{BLOCK, Block, Fir, History, PartitionedFir};

/// Frames that the filter reads to either side.
const REACH: usize = 120;

const CROSSOVER_HZ: f64 = 3_800.0;
const CROSSOVER_REACH: usize = 32;

/// The design takes a few milliseconds and is the same for every encoder.
static TAPS: LazyLock<Vec<f64>> = LazyLock::new(|| {
    let pass = AUDIO_PASS_HZ / AUDIO_RATE_HZ;
    let stop = AUDIO_STOP_HZ / AUDIO_RATE_HZ;
    // The stop band deepens with frequency, as pre-emphasis and the resampler's images rise.
    let half = minimax_low_pass(REACH, pass, stop, |f| {
        if f <= pass {
            1e-3
        } else {
            8e-6 * (stop / f).powi(2)
        }
    });
    let mirrored = half[..REACH].iter().rev();
    half.iter().chain(mirrored).copied().collect()
});

pub struct BandLimit {
    history: History,
    filter: Box<PartitionedFir>,
    crossover: Fir<{ 2 * CROSSOVER_REACH + 1 }, 2>,
}

impl BandLimit {
    pub fn new() -> Self {
        let low = Kaiser::for_attenuation(105.0)
            .half_low_pass(2 * CROSSOVER_REACH + 1, CROSSOVER_HZ / AUDIO_RATE_HZ);
        Self {
            history: History::for_batches(Self::DELAY + 2 * CROSSOVER_REACH),
            filter: Box::new(PartitionedFir::new(&TAPS)),
            crossover: Fir::new(&low),
        }
    }

    /// The bass and middle of the hop that was processed `hops_back` before the last. Running beside
    /// the long filter, the crossover costs no delay.
    #[inline(always)]
    pub fn low_band<S: Simd>(&self, simd: S, hops_back: usize) -> Block {
        let delay = hops_back * BLOCK + Self::DELAY - 2 * CROSSOVER_REACH;
        self.crossover.apply(simd, self.history.past(), delay)
    }
}

impl Stage for BandLimit {
    const DELAY: usize = 2 * REACH;

    #[inline(always)]
    fn process<S: Simd>(&mut self, simd: S, audio: &mut [Block], _: &mut Context, _: ()) {
        self.history.push(audio.as_flattened());
        for (frames, output) in self.history.blocks(audio.len(), 0).iter().zip(audio) {
            self.filter.process(simd, frames, output);
        }
    }
}
