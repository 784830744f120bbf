//! From left and right at 76 kHz to (L+R)/2 + (L-R)/2 · sin 2θ at 152 kHz.

use fearless_simd::Simd;

use crate::dsp::design::Kaiser;
use crate::dsp::{BLOCK, Block, Fir, History};

/// Frames that the interpolator reads to either side.
const REACH: usize = 8;
/// The stage's delay in composite samples.
pub const DELAY: usize = 2 * REACH;

pub struct Multiplex {
    history: History,
    interpolator: Fir<REACH, 2>,
}

impl Multiplex {
    pub fn new() -> Self {
        let half = Kaiser::for_attenuation(135.0).half_low_pass(2 * REACH, 0.5);
        Self {
            history: History::new(BLOCK + 2 * DELAY),
            interpolator: Fir::between_samples(&half),
        }
    }

    /// The frames fall on the subcarrier's zero crossings, where the composite is their mean.
    /// Between them lie its crests, where it is left and right in turn. Nothing is multiplied,
    /// so nothing is left of the subcarrier itself.
    #[inline(always)]
    pub fn process<S: Simd>(&mut self, simd: S, frames: &Block) -> Block {
        let on = self.history.delay(frames, DELAY);
        let between = self.interpolator.apply(simd, &self.history, 0);
        let mut composite = between;
        for (out, on) in composite
            .as_chunks_mut::<4>()
            .0
            .iter_mut()
            .zip(on.as_chunks::<4>().0)
        {
            *out = [(on[0] + on[1]) / 2.0, out[0], (on[2] + on[3]) / 2.0, out[3]];
        }
        composite
    }
}
