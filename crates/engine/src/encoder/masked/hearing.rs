//! What the masked limiter knows of the ear, and of the radio in front of it.

use std::f32::consts::TAU;

use crate::encoder::signal::RATE_HZ;
use crate::settings::Preemphasis;

/// The rate of the left crests of the subcarrier, and of the right. Spectra are taken at it.
pub const CREST_RATE_HZ: f64 = RATE_HZ / 4.0;

/// The place of a frequency among the ear's critical bands, by Zwicker and Terhardt's formula.
pub fn bark(hz: f64) -> f64 {
    13.0 * (0.00076 * hz).atan() + 3.5 * (hz / 7500.0).powi(2).atan()
}

/// The share of a sound's power that masks `barks` above it. Little reaches downwards.
pub fn spreading(barks: f64) -> f64 {
    let db_per_bark = if barks > 0.0 { -12.0 } else { 27.0 };
    // The floor keeps products of these out of the denormal range.
    10f64.powf(db_per_bark * barks / 10.0).max(1e-10)
}

/// The de-emphasis of a listener's radio.
#[derive(Clone, Copy, PartialEq)]
pub struct DeemphasisCurve {
    seconds: f32,
}

impl DeemphasisCurve {
    /// A radio de-emphasises even when the audio came with its pre-emphasis, so Off counts as 50 µs.
    pub fn new(preemphasis: Preemphasis) -> Self {
        Self {
            seconds: preemphasis.seconds().max(Preemphasis::Us50.seconds()),
        }
    }

    /// The factor by which it lowers the power at `hz`.
    #[inline(always)]
    pub fn attenuation(self, hz: f32) -> f32 {
        let omega_tau = TAU * self.seconds * hz;
        1.0 + omega_tau * omega_tau
    }

    /// Turns a spectrum on air, with bins `bin_hz` apart, into what is heard.
    #[inline(always)]
    pub fn deemphasise<const BINS: usize>(self, powers: &mut [f32; BINS], bin_hz: f32) {
        for (bin, power) in powers.iter_mut().enumerate() {
            *power /= self.attenuation(bin as i32 as f32 * bin_hz);
        }
    }
}

/// How far `value` has gone from one end of a range to the other, from 0 to 1.
pub fn progress(value: f32, [from, to]: [f32; 2]) -> f32 {
    ((value - from) / (to - from)).clamp(0.0, 1.0)
}
