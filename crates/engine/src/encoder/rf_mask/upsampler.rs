//! Takes a hop to three times its rate, as the phase of the carrier that it would modulate.

use fearless_simd::{f32x8, prelude::*};

use crate::dsp::design::Kaiser;
use crate::dsp::vector::{LANES, load};
use crate::dsp::{BLOCK, Block, Fir, Past};
use crate::encoder::signal::{DEVIATION_HZ, RATE_HZ};

pub const FACTOR: usize = 3;
pub const RATE_3X_HZ: f64 = FACTOR as f64 * RATE_HZ;
pub const HOP_3X: usize = FACTOR * BLOCK;
/// Samples that it reads to either side, and so its delay.
pub const REACH: usize = 12;
/// The carrier's turns in one 3× sample, at 100 %.
const TURNS: f32 = (DEVIATION_HZ / RATE_3X_HZ) as f32;

/// A hop of a 3× oversampled signal in polyphase form: its sample 3n + p is at `[p][n]`.
pub type Polyphase = [Block; FACTOR];

/// The points a third and two thirds of the way to the next sample mirror each other, so each is
/// the sum or the difference of the same two folded filters.
pub struct Upsampler {
    even: Fir<{ 2 * REACH }>,
    odd: Fir<{ 2 * REACH }, 1, true>,
}

impl Upsampler {
    pub fn new() -> Self {
        let window = Kaiser::for_attenuation(80.0);
        let weight = |tap: usize, third: f64| {
            window.low_pass((REACH - 1 - tap) as f64 + third / 3.0, 0.5, REACH as f64) / 2.0
        };
        let half = |sign: f64| -> [f64; REACH] {
            std::array::from_fn(|tap| weight(tap, 2.0) + sign * weight(tap, 1.0))
        };
        Self {
            even: Fir::new(&half(1.0)),
            odd: Fir::new(&half(-1.0)),
        }
    }

    /// The phase in turns, from `start` on, for a hop that has come through a delay of `delay`.
    #[inline(always)]
    pub fn integrate<S: Simd>(&self, simd: S, past: Past, delay: usize, start: f32) -> Polyphase {
        let on = past.block(delay + REACH);
        let even = self.even.apply(simd, past, delay);
        let odd = self.odd.apply(simd, past, delay);
        let mut phases = [[0.0; BLOCK]; FACTOR];
        let mut before = f32x8::splat(simd, start);
        for at in (0..BLOCK).step_by(LANES) {
            let (even, odd) = (load(simd, &even, at), load(simd, &odd, at));
            let sums = running_sums(even.mul_add(2.0, load(simd, on, at)) * TURNS);
            let third = before + sums;
            third.store_slice(&mut phases[2][at..][..LANES]);
            ((odd - even).mul_add(TURNS, third)).store_slice(&mut phases[1][at..][..LANES]);
            (even.mul_add(-2.0 * TURNS, third)).store_slice(&mut phases[0][at..][..LANES]);
            before += sums[LANES - 1];
        }
        phases
    }
}

#[inline(always)]
fn running_sums<S: Simd>(mut x: f32x8<S>) -> f32x8<S> {
    let zero = f32x8::splat(x.simd, 0.0);
    x += zero.slide_within_blocks::<3>(x);
    x += zero.slide_within_blocks::<2>(x);
    let (low, high) = x.split();
    low.combine(high + low[3])
}

/// Puts a hop's samples in the order of time.
#[inline(always)]
pub fn interleave([first, second, third]: &Polyphase, out: &mut [f32; HOP_3X]) {
    for (n, out) in out.as_chunks_mut().0.iter_mut().enumerate() {
        *out = [first[n], second[n], third[n]];
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::{History, Vectors, vector::vectorised};

    #[test]
    fn the_steps_of_the_phase_are_the_waveform() {
        let wave = |t: f32| (std::f32::consts::TAU * 53.0 / 152.0 * t).sin();
        let mut history = History::new(2 * BLOCK);
        history.push(&std::array::from_fn::<f32, 64, _>(|n| wave(n as f32)));
        let mut turns = [0.0; HOP_3X];
        let upsampler = Upsampler::new();
        let phases = vectorised!(Vectors::detect(), simd => upsampler.integrate(simd, history.past(), 0, 0.0));
        interleave(&phases, &mut turns);
        for (n, [before, after]) in (1u8..).zip(turns.array_windows()) {
            let expected = wave((BLOCK - REACH) as f32 + f32::from(n) / 3.0);
            assert!(((after - before) / TURNS - expected).abs() < 3e-4, "{n}");
        }
    }
}
