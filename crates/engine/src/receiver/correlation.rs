//! How alike left and right are, as a radio plays them.

use fearless_simd::{f32x8, prelude::*};

use super::loudness_watch::weighting;
use crate::dsp::vector::{LANES, vectorised};
use crate::dsp::{StateSpace, Vectors};
use crate::encoder::Hop;
use crate::encoder::signal::HOP_SECONDS;
use crate::settings::Preemphasis;

const AVERAGE_SECONDS: f32 = 0.4;
/// -70 dB.
const SILENCE: f32 = 1e-7;

/// It is K-weighted, so that each part of the mix counts as much as it is heard.
pub struct Correlation {
    preemphasis: Preemphasis,
    /// For the subcarrier's crests, which hold left and right, and its zeros, which hold their mean.
    weightings: [StateSpace<5>; 2],
    powers: [f32; 2],
}

impl Correlation {
    pub(super) fn new(preemphasis: Preemphasis) -> Self {
        Self {
            preemphasis,
            weightings: [(); 2].map(|()| weighting(preemphasis)),
            powers: [0.0; 2],
        }
    }

    pub(super) fn push(&mut self, hop: &Hop) {
        if hop.preemphasis != self.preemphasis {
            *self = Self::new(hop.preemphasis);
        }
        let parts = (self.weightings.iter_mut().zip(&mut self.powers)).zip([[1, 3], [0, 2]]);
        for ((weighting, mean), channels) in parts {
            let sum = vectorised!(Vectors::detect(), simd => {
                let [a, b]: [f32x8<_>; 2] = weighting.process(simd, &hop.audio, channels);
                a.mul_add(a, b * b).reduce_sum()
            });
            *mean += (sum / LANES as f32 + 1e-20 - *mean) * (HOP_SECONDS as f32 / AVERAGE_SECONDS);
        }
    }

    /// 1 for mono, 0 for sides that have nothing in common, and -1 for antiphase.
    pub fn value(&self) -> Option<f32> {
        let [sides, mean] = self.powers;
        (sides > SILENCE).then(|| (2.0 * mean / sides - 1.0).clamp(-1.0, 1.0))
    }
}
