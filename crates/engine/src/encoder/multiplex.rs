//! From left and right at 76 kHz to (L+R)/2 + (L-R)/2 · sin 2θ at 152 kHz.

use fearless_simd::prelude::*;

use super::signal::CROSSINGS;
use super::stage::{Context, Stage};
use crate::dsp::design::Kaiser;
use crate::dsp::vector::{LANES, load, shuffle};
use crate::dsp::{BLOCK, Block, Fir, History};

/// Frames that the interpolator reads to either side.
const REACH: usize = 8;

pub struct Multiplex {
    history: History,
    interpolator: Fir<{ 2 * REACH }, 2>,
}

impl Multiplex {
    pub fn new() -> Self {
        let half = Kaiser::for_attenuation(135.0).half_low_pass(2 * REACH, 0.5);
        Self {
            history: History::for_batches(2 * Self::DELAY),
            interpolator: Fir::new(&half),
        }
    }
}

impl Stage for Multiplex {
    const DELAY: usize = 2 * REACH;

    /// The frames fall on the subcarrier's zero crossings, where the composite is their mean.
    /// Between them lie its crests, where it is left and right in turn. Nothing is multiplied,
    /// so nothing is left of the subcarrier itself.
    #[inline(always)]
    fn process<S: Simd>(&mut self, simd: S, audio: &mut [Block], _: &mut Context, _: ()) {
        self.history.push(audio.as_flattened());
        let is_crossing = load(simd, &CROSSINGS, 0).simd_gt(0.5);
        for (past, composite) in self.history.pasts(audio.len()).zip(audio) {
            let on = past.block(Self::DELAY);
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
