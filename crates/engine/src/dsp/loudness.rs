//! The K-weighting and the loudness scale of ITU-R BS.1770.

use super::Biquad;

/// With this, a tone at 997 Hz reads as it would without weighting.
pub const OFFSET_DB: f32 = -0.691;

/// The loudness of a K-weighted mean square, summed over the channels. Silence is near -140.
#[inline(always)]
pub fn lufs(power: f32) -> f32 {
    OFFSET_DB + 10.0 * power.max(1e-14).log10()
}

/// The inverse of [`lufs`].
pub fn power(lufs: f32) -> f32 {
    10f32.powf((lufs - OFFSET_DB) / 10.0)
}

/// The weight on a power of which this `share` is deep bass, so that the bass counts for no more than
/// the rest. Bass alone still counts, at 6 dB less, or it would be lifted without end.
pub fn bass_weight(share: f32) -> f32 {
    (2.0 * (1.0 - share)).clamp(0.25, 1.0)
}

/// A shelf for the head, and a high-pass.
#[derive(Clone, Copy, Debug)]
pub struct KWeighting([Biquad; 2]);

impl KWeighting {
    pub fn new(rate_hz: f64) -> Self {
        Self(Self::sections(rate_hz))
    }

    /// The standard gives coefficients for 48 kHz. These are the analog filters that match them.
    pub fn sections(rate_hz: f64) -> [Biquad; 2] {
        let shelf = 10f64.powf(4.0 / 20.0);
        [
            Biquad::bilinear(1_681.97 / rate_hz, 0.707_18, [1.0, shelf.sqrt(), shelf]),
            Biquad::bilinear(38.135 / rate_hz, 0.500_33, [0.0, 0.0, 1.005]),
        ]
    }

    /// The weighted mean square of each channel over some `frames`.
    pub fn powers(&mut self, frames: impl ExactSizeIterator<Item = [f64; 2]>) -> [f32; 2] {
        let [mut shelf, mut high_pass] = self.0;
        let count = frames.len().max(1) as f64;
        let mut sums = [0.0; 2];
        for frame in frames {
            let [left, right] = high_pass.next(shelf.next(frame));
            sums = [sums[0] + left * left, sums[1] + right * right];
        }
        shelf.settle();
        high_pass.settle();
        self.0 = [shelf, high_pass];
        [(sums[0] / count) as f32, (sums[1] / count) as f32]
    }
}

#[cfg(test)]
mod tests {
    use testing::{reference_lufs, sine};

    use super::*;

    #[test]
    fn tones_read_as_in_the_ebur128_crate_at_any_rate() {
        for rate_hz in [38e3, 44.1e3, 48e3, 96e3] {
            for hz in [20.0, 50.0, 200.0, 997.0, 2e3, 5e3, 14e3] {
                let left = sine(hz, 0.5, rate_hz, 4.0);
                let right = sine(hz, 0.2, rate_hz, 4.0);
                let frames = left
                    .iter()
                    .zip(&right)
                    .map(|(l, r)| [*l, *r].map(f64::from));
                let ours = lufs(KWeighting::new(rate_hz).powers(frames).iter().sum());
                let theirs = reference_lufs(&left, &right, rate_hz);
                assert!(
                    (ours - theirs).abs() < 0.04,
                    "{hz} Hz at {rate_hz}: {ours}, {theirs}"
                );
            }
        }
    }
}
