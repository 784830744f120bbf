//! The correction pulse: an audio-band envelope on left and right, as it shows in the composite.

use fearless_simd::{f32x8, i32x8, prelude::*};

use super::window::SlidingWindow;
use super::{ARRIVED, HOP_2X, TAIL_HOPS};
use crate::dsp::BLOCK;
use crate::dsp::design::Kaiser;
use crate::dsp::fm_modulator::carrier;
use crate::dsp::vector::{LANES, gather, load};
use crate::encoder::signal::{AUDIO_STOP_HZ, RATE_HZ, SINE};

/// 2× samples that a pulse reaches to either side.
const REACH: usize = TAIL_HOPS * HOP_2X;
/// A deeper stop band narrows the pulse's spectrum, and so costs distortion.
const STOP_BAND_DB: f64 = 60.0;

/// sin 2θ, 2× oversampled. One cycle is one vector.
const SUBCARRIER: [f32; LANES] = SINE;

/// sin 2θ at some `places` in the window, which need not be whole.
#[inline(always)]
pub fn subcarrier<S: Simd>(places: f32x8<S>) -> f32x8<S> {
    carrier(places * (1.0 / LANES as f32)).im
}

pub struct Pulse {
    /// The envelope, 1 at its centre, with a block of zeros at each end.
    envelope: [f32; 2 * (REACH + BLOCK) + 1],
    /// Its later half again, with the step from each sample to the next.
    steps: [[f32; 2]; REACH.next_power_of_two()],
}

impl Pulse {
    pub fn new() -> Self {
        let transition = Kaiser::length_times_width(STOP_BAND_DB) / (2 * REACH) as f64;
        let cutoff = AUDIO_STOP_HZ / (2.0 * RATE_HZ) - transition / 2.0;
        let window = Kaiser::for_attenuation(STOP_BAND_DB);
        let at = |n: usize| {
            window.low_pass(n as f64 - (REACH + BLOCK) as f64, cutoff, REACH as f64)
                / (2.0 * cutoff)
        };
        let envelope: [f32; _] = std::array::from_fn(|n| at(n) as f32);
        let later = |n: usize| envelope.get(REACH + BLOCK + n).copied().unwrap_or(0.0);
        Self {
            envelope,
            steps: std::array::from_fn(|n| [later(n), later(n + 1) - later(n)]),
        }
    }

    /// The envelope at some `distances` from its centre, in 2× samples.
    #[inline(always)]
    pub fn envelope<S: Simd>(&self, distances: f32x8<S>) -> f32x8<S> {
        let distances = distances.abs().min(REACH as f32 + 1.0);
        let whole: i32x8<S> = distances.to_int();
        let (near, step) = gather(&self.steps, whole);
        step.mul_add(distances - whole.to_float::<f32x8<S>>(), near)
    }

    /// Subtracts envelope · (`mid` + `side` · sin 2θ), centred on `centre`.
    #[inline(always)]
    pub fn subtract<S: Simd>(
        &self,
        simd: S,
        window: &mut SlidingWindow,
        centre: usize,
        mid: f32,
        side: f32,
    ) {
        const LENGTH: usize = 2 * REACH + BLOCK;
        let scale = -load(simd, &SUBCARRIER, 0).mul_add(side, mid);
        // Whole blocks are changed, counted from where the window's parts meet.
        let skew = (centre + ARRIVED.next_multiple_of(BLOCK) - ARRIVED) % BLOCK;
        let mut envelope = self.envelope[BLOCK - skew..][..LENGTH]
            .as_chunks::<BLOCK>()
            .0;
        for part in window.parts(ARRIVED + REACH + skew - centre) {
            let part = part.as_chunks_mut::<BLOCK>().0;
            let (near, far) = envelope.split_at(part.len().min(envelope.len()));
            for (samples, envelope) in part.iter_mut().zip(near) {
                for at in (0..BLOCK).step_by(LANES) {
                    (load(simd, envelope, at).mul_add(scale, load(simd, samples, at)))
                        .store_slice(&mut samples[at..][..LANES]);
                }
            }
            envelope = far;
        }
    }
}
