//! A second-order recursive filter on two channels, in direct form I.

use std::f64::consts::PI;

/// It works in double precision, because its corner may be a ten-thousandth of the rate.
#[derive(Clone, Copy, Debug, Default)]
pub struct Biquad {
    b: [f64; 3],
    a: [f64; 2],
    /// The last two frames, newest first.
    inputs: [[f64; 2]; 2],
    outputs: [[f64; 2]; 2],
}

impl Biquad {
    /// The filter (b₀ + b₁z⁻¹ + b₂z⁻²) / (1 + a₀z⁻¹ + a₁z⁻²).
    pub fn new(b: [f64; 3], a: [f64; 2]) -> Self {
        Self {
            b,
            a,
            ..Self::default()
        }
    }

    /// The bilinear transform of (`high`·s² + `band`·s/Q + `low`) / (s² + s/Q + 1), with its
    /// `corner` in cycles a sample.
    pub fn bilinear(corner: f64, q: f64, [low, band, high]: [f64; 3]) -> Self {
        let k = (PI * corner).tan();
        let transform = |low: f64, band: f64, high: f64| {
            let low = low * k * k;
            let band = band * k / q;
            [high + band + low, 2.0 * (low - high), high - band + low]
        };
        let [scale, a0, a1] = transform(1.0, 1.0, 1.0);
        Self::new(
            transform(low, band, high).map(|b| b / scale),
            [a0 / scale, a1 / scale],
        )
    }

    /// b₀, b₁ and b₂, and then the feedback's weights with their signs turned.
    pub fn coefficients(&self) -> [f64; 5] {
        let ([b0, b1, b2], [a0, a1]) = (self.b, self.a);
        [b0, b1, b2, -a0, -a1]
    }

    /// Takes the coefficients of `other`, and keeps its own state.
    pub fn retune(&mut self, other: &Self) {
        (self.b, self.a) = (other.b, other.a);
    }

    #[inline(always)]
    pub fn next(&mut self, frame: [f64; 2]) -> [f64; 2] {
        let Self {
            b,
            a,
            inputs: [x1, x2],
            outputs: [y1, y2],
        } = *self;
        // The newest output comes last, since all else need not wait for it.
        let channel =
            |n: usize| b[0] * frame[n] + b[1] * x1[n] + b[2] * x2[n] - a[1] * y2[n] - a[0] * y1[n];
        let output = [channel(0), channel(1)];
        (self.inputs, self.outputs) = ([frame, x1], [output, y1]);
        output
    }

    /// One sample through the transposed direct form II, whose `state` the caller keeps.
    pub fn step(&self, x: f64, state: &mut [f64; 2]) -> f64 {
        let Self { b, a, .. } = self;
        let y = b[0] * x + state[0];
        *state = [b[1] * x - a[0] * y + state[1], b[2] * x - a[1] * y];
        y
    }

    /// Ends the decay after silence before it reaches the slow denormal range.
    #[inline(always)]
    pub fn settle(&mut self) {
        let [y1, y2] = &mut self.outputs;
        for (y1, y2) in y1.iter_mut().zip(y2) {
            if y1.abs() + y2.abs() < 1e-15 {
                (*y1, *y2) = (0.0, 0.0);
            }
        }
    }
}
