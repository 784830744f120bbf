//! A running encoder's loudness at its input and on air, and its short-term multiplex power.

use std::f64::consts::TAU;

use fearless_simd::{f32x8, prelude::*};

use super::loudness::SHORT_TERM_SECONDS;
use super::{LoudnessMeter, PowerWindow};
use crate::dsp::loudness::KWeighting;
use crate::dsp::vector::{LANES, vectorised};
use crate::dsp::{BLOCK, Biquad, StateSpace, Vectors};
use crate::encoder::Hop;
use crate::encoder::signal::RATE_HZ;
use crate::settings::Preemphasis;

/// The subcarrier's crests hold left and right, at this rate.
const CREST_RATE_HZ: f64 = RATE_HZ / 4.0;

/// The last 3 s.
#[derive(Clone, Copy, Debug, Default)]
pub struct ShortTerm {
    pub input_lufs: Option<f32>,
    pub air_lufs: Option<f32>,
    pub power_dbr: Option<f32>,
}

/// Never allocates after it is built.
pub struct LoudnessWatch {
    pub input: LoudnessMeter,
    /// As a radio plays it, on the input's scale: full scale is the audio's share.
    pub air: LoudnessMeter,
    vectors: Vectors,
    power: PowerWindow,
    preemphasis: Preemphasis,
    /// K-weighting and de-emphasis.
    weighting: StateSpace<5>,
}

impl LoudnessWatch {
    pub fn new() -> Self {
        Self {
            input: LoudnessMeter::new(RATE_HZ),
            air: LoudnessMeter::new(RATE_HZ),
            vectors: Vectors::detect(),
            power: PowerWindow::new(RATE_HZ),
            preemphasis: Preemphasis::Off,
            weighting: weighting(Preemphasis::Off),
        }
    }

    /// Takes a batch of hops, whose last speaks for the settings of all.
    pub fn push(&mut self, hops: &[Hop]) {
        let Some(last) = hops.last() else {
            return;
        };
        if last.preemphasis != self.preemphasis {
            (self.preemphasis, self.weighting) = (last.preemphasis, weighting(last.preemphasis));
        }
        let air = vectorised!(self.vectors, simd => {
            let mut sums = f32x8::splat(simd, 0.0);
            for hop in hops {
                let [left, right] = self.weighting.process(simd, &hop.audio, [1, 3]);
                sums += left.mul_add(left, right * right);
            }
            sums.reduce_sum()
        });
        let (count, samples) = (hops.len() as f32, hops.len() * BLOCK);
        let full_scale = count * LANES as f32 * last.audio_share.powi(2);
        self.air.add(air / full_scale, samples);
        let input: f32 = hops.iter().map(|hop| hop.meters.input_power).sum();
        self.input.add(input / count, samples);
        self.power.add(Hop::energy(hops).into(), samples);
    }

    pub fn short_term(&self) -> ShortTerm {
        ShortTerm {
            input_lufs: self.input.short_term(),
            air_lufs: self.air.short_term(),
            power_dbr: self
                .power
                .dbr_over(SHORT_TERM_SECONDS)
                .map(|dbr| dbr as f32),
        }
    }
}

pub(super) fn weighting(preemphasis: Preemphasis) -> StateSpace<5> {
    let [shelf, high_pass] = KWeighting::sections(CREST_RATE_HZ);
    StateSpace::new(&[shelf, high_pass, deemphasis(preemphasis)])
}

/// The gain of 1 / (1 + jωτ), within 0.2 dB up to 15 kHz. The phase does not matter to a meter.
fn deemphasis(preemphasis: Preemphasis) -> Biquad {
    const MATCHED_HZ: f64 = 12_000.0;
    let tau = f64::from(preemphasis.seconds());
    if tau == 0.0 {
        return Biquad::new([1.0, 0.0, 0.0], [0.0; 2]);
    }
    // With s = sin²(ω/2), the pole gives 1 / (1 + 4ps / (1 − p)²) and the zero 1 − 4b(1 − b)s.
    let pole = (-1.0 / (tau * CREST_RATE_HZ)).exp();
    let s = (TAU / 2.0 * MATCHED_HZ / CREST_RATE_HZ).sin().powi(2);
    let wanted =
        (1.0 + 4.0 * pole * s / (1.0 - pole).powi(2)) / (1.0 + (TAU * MATCHED_HZ * tau).powi(2));
    let b = (1.0 - (1.0 - (1.0 - wanted) / s).sqrt()) / 2.0;
    Biquad::new(
        [(1.0 - b) * (1.0 - pole), b * (1.0 - pole), 0.0],
        [-pole, 0.0],
    )
}
