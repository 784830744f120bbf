//! What weak reception and a real radio do to a composite, ahead of an ideal decoder.
//!
//! The hiss is physics. Above the FM threshold, the channel's white noise leaves the demodulator
//! with a density that rises as f², so no modulator need run. The car's route, its blend and its
//! high cut, and the portable's loudspeaker are only typical.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use crate::dsp::{Biquad, Ramp};
use crate::encoder::signal::DEVIATION_KHZ;
use crate::settings::{RadioType, db_to_gain};

/// Thermal noise at 290 K, and a noise figure of 6 dB.
const NOISE_DBF_PER_HZ: f32 = -48.0;
/// The FM threshold. Under it a radio clicks, which is not modelled.
const WEAKEST_DBF: f32 = 16.0;
/// A differentiator by Lagrange's rule: the weights of the differences across one, three and five samples.
const DIFFERENTIATOR: [f32; 3] = [75.0 / 64.0, -25.0 / 384.0, 3.0 / 640.0];

/// Hills, buildings and flutter: the depth in decibels and the period in seconds of each.
const FADING: [(f64, f64); 4] = [(11.0, 23.0), (4.0, 7.3), (2.0, 1.9), (1.0, 0.31)];
/// A car radio goes from mono to stereo between these strengths, and from dull to bright between these.
const BLEND_DBF: [f32; 2] = [26.0, 44.0];
const HIGH_CUT_DBF: [f32; 2] = [18.0, 32.0];
const HIGH_CUT_HZ: f64 = 2_500.0;
/// What a portable gets from its own aerial, indoors.
const PORTABLE_DBF: f32 = 35.0;

/// The radio follows the signal this often, and a change of radio takes as long.
const STEP_SECONDS: f64 = 0.02;

/// It never allocates, and gives the same bits however its input is cut up.
pub struct RadioSimulator {
    rate_hz: f64,
    radio: RadioType,
    signal_dbf: f32,
    /// Samples in a step, and those that are left of this one.
    step: usize,
    left: usize,
    /// How far the car has come.
    seconds: f64,
    random: fastrand::Rng,
    white: [f32; 6],
    /// The gains on the noise and on L−R, and the shares that go through each filter.
    noise: Ramp,
    stereo: Ramp,
    high_cut: Filter<1>,
    loudspeaker: Filter<4>,
}

struct Filter<const N: usize> {
    share: Ramp,
    sections: [(Biquad, [f64; 2]); N],
}

impl<const N: usize> Filter<N> {
    fn new(sections: [Biquad; N], step: usize) -> Self {
        Self {
            share: Ramp::new(0.0, step),
            sections: sections.map(|it| (it, [0.0; 2])),
        }
    }

    fn next(&mut self, x: f32) -> f32 {
        if self.share.rests_at(0.0) {
            self.sections.iter_mut().for_each(|it| it.1 = [0.0; 2]);
            return x;
        }
        let sections = self.sections.iter_mut();
        let filtered = sections.fold(x.into(), |x, (section, state)| section.step(x, state));
        x + self.share.step() * (filtered as f32 - x)
    }
}

impl RadioSimulator {
    /// An ideal radio, for a composite at this rate.
    pub fn new(rate_hz: f64) -> Self {
        let step = (STEP_SECONDS * rate_hz) as usize;
        let section = |hz: f64, q, mix| Biquad::bilinear(hz / rate_hz, q, mix);
        let [low_pass, high_pass] = [[1.0, 0.0, 0.0], [0.0, 0.0, 1.0]];
        // A cone of 7 cm in a vented case: its resonance, the case, its break-up, and its roll-off.
        let loudspeaker = [
            section(230.0, 1.2, high_pass),
            section(150.0, FRAC_1_SQRT_2, high_pass),
            section(2_800.0, 1.2, [1.0, 1.6, 1.0]),
            section(6_500.0, FRAC_1_SQRT_2, low_pass),
        ];
        Self {
            rate_hz,
            radio: RadioType::Ideal,
            signal_dbf: 0.0,
            step,
            left: 0,
            seconds: 0.0,
            random: fastrand::Rng::with_seed(0),
            white: [0.0; _],
            noise: Ramp::new(0.0, step),
            stereo: Ramp::new(1.0, step),
            // The zero cancels one of the two poles.
            high_cut: Filter::new([section(HIGH_CUT_HZ, 0.5, [1.0, 0.5, 0.0])], step),
            loudspeaker: Filter::new(loudspeaker, step),
        }
    }

    /// Takes effect at the next step, or at once if `jump`.
    pub fn set(&mut self, radio: RadioType, signal_dbf: f32, jump: bool) {
        (self.radio, self.signal_dbf) = (radio, signal_dbf);
        if jump {
            self.aim(true);
        }
    }

    /// Goes to this time in the programme. From there on, the route and the hiss are always the same.
    pub fn seek(&mut self, seconds: f64) {
        (self.seconds, self.left) = (seconds, 0);
        self.random.seed(seconds.to_bits());
        self.white = [0.0; _];
    }

    /// Takes a composite where 1.0 is 100 %, and the `subcarrier` that will decode it.
    pub fn process(&mut self, composite: &mut [f32], subcarrier: &mut [f32]) {
        let mut rest = (composite, subcarrier);
        while !rest.0.is_empty() {
            if self.left == 0 {
                self.aim(false);
                (self.seconds, self.left) = (self.seconds + STEP_SECONDS, self.step);
            }
            let count = self.left.min(rest.0.len());
            self.left -= count;
            let (composite, subcarrier) = (rest.0.split_at_mut(count), rest.1.split_at_mut(count));
            rest = (composite.1, subcarrier.1);
            // Only the ideal radio has no noise. The others' noise keeps their filters from denormals.
            if self.noise.rests_at(0.0) {
                continue;
            }
            self.stereo.scale(subcarrier.0);
            for x in composite.0 {
                let received = *x + self.hiss();
                *x = self.loudspeaker.next(self.high_cut.next(received));
            }
        }
    }

    fn hiss(&mut self) -> f32 {
        let [a, b, c, d, e, _] = self.white;
        self.white = [self.random.f32() - 0.5, a, b, c, d, e];
        let ([a, b, c, d, e, f], [near, middle, far]) = (self.white, DIFFERENTIATOR);
        self.noise.step() * (near * (c - d) + middle * (b - e) + far * (a - f))
    }

    fn aim(&mut self, jump: bool) {
        let (signal_dbf, stereo, high_cut) = match self.radio {
            RadioType::Ideal => (f32::INFINITY, 1.0, 0.0),
            RadioType::Fringe => (self.signal_dbf, 1.0, 0.0),
            RadioType::Portable => (PORTABLE_DBF, 0.0, 0.0),
            RadioType::Car => {
                let fades = FADING.map(|(db, period)| db * (TAU * self.seconds / period).sin());
                let dbf = (self.signal_dbf + fades.iter().sum::<f64>() as f32).max(WEAKEST_DBF);
                let through = |[low, high]: [f32; 2]| ((dbf - low) / (high - low)).clamp(0.0, 1.0);
                (dbf, through(BLEND_DBF), 1.0 - through(HIGH_CUT_DBF))
            }
        };
        // The carrier's phase has a noise of N₀/C radians² per hertz, and the deviation is its
        // slope. The random numbers have a variance of 1/12.
        let phase = db_to_gain(NOISE_DBF_PER_HZ - signal_dbf) * (6.0 * self.rate_hz).sqrt() as f32;
        let slope = (self.rate_hz / TAU) as f32 / (1e3 * DEVIATION_KHZ);
        self.noise.aim(phase * slope, jump);
        self.stereo.aim(stereo, jump);
        self.high_cut.share.aim(high_cut, jump);
        let is_portable = self.radio == RadioType::Portable;
        self.loudspeaker.share.aim(is_portable.into(), jump);
    }
}

#[cfg(test)]
mod tests;
