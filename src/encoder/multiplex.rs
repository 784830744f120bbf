//! From left and right at 76 kHz to (L+R)/2 + (L-R)/2 · sin 2θ at 152 kHz.

use fearless_simd::prelude::*;

use crate::dsp::design::Kaiser;
use crate::dsp::vector::{LANES, load};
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
        let takes_left = load(simd, &[1.0, 0.0, 1.0, 0.0, 1.0, 0.0, 1.0, 0.0], 0).simd_gt(0.5);
        let mut composite = [0.0; BLOCK];
        for at in [0, 2 * LANES] {
            let (left, right) = load(simd, &on, at).deinterleave(load(simd, &on, at + LANES));
            let crests = load(simd, &between, at).deinterleave(load(simd, &between, at + LANES));
            let (first, second) =
                ((left + right) * 0.5).interleave(takes_left.select(crests.0, crests.1));
            first.store_slice(&mut composite[at..][..LANES]);
            second.store_slice(&mut composite[at + LANES..][..LANES]);
        }
        composite
    }
}
