//! Turns the composite into a device's own samples.

use cpal::{I24, SizedSample};

/// Triangular noise of ±1 step, which makes the error of rounding independent of the signal.
pub struct Dither(u32);

impl Dither {
    pub fn new() -> Self {
        Self(0x9e37_79b9)
    }

    fn next(&mut self) -> f64 {
        // Marsaglia's xorshift. Its two halves serve as the two uniform terms.
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 17;
        self.0 ^= self.0 << 5;
        (f64::from(self.0 >> 16) - f64::from(self.0 & 0xffff)) / 65_536.0
    }
}

/// A sample format that can carry the composite.
pub trait DeviceSample: SizedSample + Send + 'static {
    const NAME: &'static str;

    fn convert(sample: f32, dither: &mut Dither) -> Self;
}

fn quantise(sample: f32, bits: u32, dither: f64) -> i32 {
    let scale = f64::from(1_u32 << (bits - 1));
    (f64::from(sample) * scale + dither)
        .round()
        .clamp(-scale, scale - 1.0) as i32
}

impl DeviceSample for f32 {
    const NAME: &'static str = "32-bit float";

    fn convert(sample: f32, _: &mut Dither) -> Self {
        sample
    }
}

impl DeviceSample for i32 {
    const NAME: &'static str = "32-bit";

    fn convert(sample: f32, _: &mut Dither) -> Self {
        quantise(sample, 32, 0.0)
    }
}

impl DeviceSample for I24 {
    const NAME: &'static str = "24-bit";

    fn convert(sample: f32, _: &mut Dither) -> Self {
        Self::new_unchecked(quantise(sample, 24, 0.0))
    }
}

impl DeviceSample for i16 {
    const NAME: &'static str = "16-bit, dithered";

    fn convert(sample: f32, dither: &mut Dither) -> Self {
        quantise(sample, 16, dither.next()) as Self
    }
}

/// Puts `composite` on the channels marked in `carries`, and silence on the others.
pub fn interleave<T: DeviceSample>(
    composite: &[f32],
    carries: &[bool],
    dither: &mut Dither,
    output: &mut [T],
) {
    for (frame, &sample) in output.chunks_exact_mut(carries.len()).zip(composite) {
        let sample = T::convert(sample, dither);
        for (out, &carries) in frame.iter_mut().zip(carries) {
            *out = if carries { sample } else { T::EQUILIBRIUM };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Windowed, db, sine};

    fn converted<T: DeviceSample>() -> [T; 4] {
        [-1.0, 0.0, 0.25, 1.0].map(|sample| T::convert(sample, &mut Dither::new()))
    }

    #[test]
    fn wide_formats_are_exact_and_full_scale_does_not_wrap() {
        assert_eq!(converted::<i32>(), [i32::MIN, 0, 1 << 29, i32::MAX]);
        assert_eq!(
            converted::<I24>().map(I24::inner),
            [-(1 << 23), 0, 1 << 21, (1 << 23) - 1]
        );
        let mut dither = Dither::new();
        assert!((0..1000).all(|_| i16::convert(1.0, &mut dither) >= i16::MAX - 1));
        assert!((0..1000).all(|_| i16::convert(-1.0, &mut dither) <= i16::MIN + 1));
    }

    #[test]
    fn dither_carries_a_tone_smaller_than_a_step_without_harmonics() {
        let amplitude = 0.4 / 32_768.0;
        let mut dither = Dither::new();
        let output: Vec<f32> = sine(1000.0, amplitude, 192e3, 2.0)
            .iter()
            .map(|&sample| f32::from(i16::convert(sample, &mut dither)) / 32_768.0)
            .collect();
        let output = Windowed::new(&output, 192e3);
        assert!(db(output.tone(1000.0).norm() / amplitude).abs() < 0.2);
        assert!(db(output.tone(3000.0).norm()) < -130.0);
        assert!((output.band_db(0.0, 96e3, &[1000.0]) + 93.3).abs() < 0.3);
    }

    #[test]
    fn only_the_chosen_channels_carry_anything() {
        let mut output = [9.0; 6];
        let carries = [true, false, true];
        interleave(&[0.5, -0.25], &carries, &mut Dither::new(), &mut output);
        assert_eq!(output, [0.5, 0.0, 0.5, -0.25, 0.0, -0.25]);
    }
}
