//! Takes a hop to three times its rate, for the carrier that it would modulate.

use fearless_simd::Simd;

use crate::dsp::design::Kaiser;
use crate::dsp::vector::peak;
use crate::dsp::{BLOCK, Block, Fir, History, combine};

pub const FACTOR: usize = 3;
pub const HOP_3X: usize = FACTOR * BLOCK;
/// Samples that it reads to either side, and so its delay.
pub const REACH: usize = 12;

/// The points a third and two thirds of the way to the next sample mirror each other, so each is
/// the sum or the difference of the same two folded filters.
pub struct Upsampler {
    even: Fir<REACH>,
    odd: Fir<REACH, 1, true>,
}

/// A hop's own samples, and the two filters' outputs after each.
pub struct Oversampled {
    on: Block,
    even: Block,
    odd: Block,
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
            even: Fir::between_samples(&half(1.0)),
            odd: Fir::between_samples(&half(-1.0)),
        }
    }

    /// The newest hop of `history`, as if it came after a delay of `delay`.
    #[inline(always)]
    pub fn apply<S: Simd>(&self, simd: S, history: &History, delay: usize) -> Oversampled {
        Oversampled {
            on: history.block(delay + REACH),
            even: self.even.apply(simd, history, delay),
            odd: self.odd.apply(simd, history, delay),
        }
    }
}

impl Oversampled {
    #[inline(always)]
    pub fn peak<S: Simd>(&self, simd: S) -> f32 {
        let between = combine(&self.even, &self.odd, |even, odd| even.abs() + odd.abs());
        peak(
            simd,
            &combine(&between, &self.on, |between, on| {
                if between > on.abs() { between } else { on }
            }),
        )
    }

    /// Writes the running sum from `sum` on, and returns its end.
    #[inline(always)]
    pub fn integrate(&self, mut sum: f32, sums: &mut [f32]) -> f32 {
        let two = combine(
            &self.on,
            &combine(&self.even, &self.odd, |even, odd| even + odd),
            |on, next| on + next,
        );
        let three = combine(&self.on, &self.even, |on, even| on + 2.0 * even);
        for (n, sums) in sums[..HOP_3X].as_chunks_mut().0.iter_mut().enumerate() {
            *sums = [sum + self.on[n], sum + two[n], sum + three[n]];
            sum += three[n];
        }
        sum
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::{Vectors, vector::vectorised};

    #[test]
    fn the_steps_of_the_sum_are_the_waveform() {
        let wave = |t: f32| (std::f32::consts::TAU * 53.0 / 152.0 * t).sin();
        let mut history = History::new(2 * BLOCK);
        history.push(&std::array::from_fn::<f32, 64, _>(|n| wave(n as f32)));
        let mut sums = [0.0; HOP_3X];
        let upsampler = Upsampler::new();
        vectorised!(Vectors::detect(), simd => upsampler.apply(simd, &history, 0))
            .integrate(0.0, &mut sums);
        for (n, [before, after]) in (1u8..).zip(sums.array_windows()) {
            let expected = wave((BLOCK - REACH) as f32 + f32::from(n) / 3.0);
            assert!((after - before - expected).abs() < 3e-4, "{n}");
        }
    }
}
