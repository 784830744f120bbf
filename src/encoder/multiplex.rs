//! From left and right at 76 kHz to (L+R)/2 + (L-R)/2 · sin 2θ at 152 kHz.

use fearless_simd::prelude::*;

use super::signal::CROSSINGS;
use crate::dsp::design::Kaiser;
use crate::dsp::vector::{LANES, apart, load, shuffle};
use crate::dsp::{BLOCK, Block, Fir, History};

/// Frames that the interpolator reads to either side.
const REACH: usize = 8;
/// The stage's delay in composite samples.
pub const DELAY: usize = 2 * REACH;

pub struct Multiplex {
    history: History,
    interpolator: Fir<{ 2 * REACH }, 2>,
}

impl Multiplex {
    pub fn new() -> Self {
        let half = Kaiser::for_attenuation(135.0).half_low_pass(2 * REACH, 0.5);
        Self {
            history: History::for_batches(2 * DELAY),
            interpolator: Fir::new(&half),
        }
    }

    /// Room for the next hops of frames.
    #[inline(always)]
    pub fn input(&mut self, count: usize) -> &mut [Block] {
        self.history.extend_blocks(count)
    }

    pub fn process<S: Simd>(&self, simd: S, output: &mut [Block]) {
        apart!(simd, self.multiplex(simd, output));
    }

    /// The frames fall on the subcarrier's zero crossings, where the composite is their mean.
    /// Between them lie its crests, where it is left and right in turn. Nothing is multiplied,
    /// so nothing is left of the subcarrier itself.
    #[inline(always)]
    fn multiplex<S: Simd>(&self, simd: S, output: &mut [Block]) {
        let is_crossing = load(simd, &CROSSINGS, 0).simd_gt(0.5);
        for (past, composite) in self.history.pasts(output.len()).zip(output) {
            let on = past.block(DELAY);
            let between = self.interpolator.apply(simd, past, 0);
            for at in (0..BLOCK).step_by(LANES) {
                // Each frame's two samples become a zero crossing and the crest after it.
                let [on, between] = [load(simd, on, at), load(simd, &between, at)];
                let mids = (on + shuffle(on, [1, 0, 3, 2])) * 0.5;
                let crests = shuffle(between, [0, 0, 3, 3]);
                is_crossing
                    .select(mids, crests)
                    .store_slice(&mut composite[at..][..LANES]);
            }
        }
    }
}
