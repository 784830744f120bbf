//! Tells sound from silence, by what of a source would reach the air.

use common::device::PROGRAMME_HZ;
use engine::dsp::{RealFft, hann};
use engine::encoder::signal::AUDIO_PASS_HZ;

use super::chunk::{CHUNK, Chunk};

const SIZE: usize = CHUNK.next_power_of_two();
const BINS: usize = (AUDIO_PASS_HZ * SIZE as f64 / PROGRAMME_HZ) as usize + 1;
/// From the sum of those bins to a mean square, for a Hann window.
const SCALE: f32 = 2.0 / (0.375 * (CHUNK * SIZE) as f32);

pub struct SilenceDetector {
    /// The level of silence, as a mean square.
    floor: f32,
    is_mono: bool,
    fft: RealFft,
}

impl SilenceDetector {
    pub fn new(floor: f32, is_mono: bool) -> Self {
        Self {
            floor,
            is_mono,
            fft: RealFft::new(SIZE, hann(CHUNK)),
        }
    }

    /// A steady offset, a whistle above 15 kHz and sides that cancel in mono are no sound.
    pub fn hears(&mut self, chunk: &Chunk) -> bool {
        let mixes: &[[f32; 2]] = match self.is_mono {
            true => &[[0.5, 0.5]],
            false => &[[1.0, 0.0], [0.0, 1.0]],
        };
        mixes.iter().any(|[a, b]| {
            let samples = chunk.iter().map(|[left, right]| a * left + b * right);
            let mean = samples.clone().sum::<f32>() / CHUNK as f32;
            let bins = &self.fft.transform(samples.map(|x| x - mean))[..BINS];
            SCALE * bins.iter().map(|bin| bin.norm_sqr()).sum::<f32>() > self.floor
        })
    }
}

#[cfg(test)]
mod tests {
    use testing::sine;

    use super::*;

    #[test]
    fn only_what_reaches_the_air_is_sound() {
        // A sine of 0.00447 has an RMS of -50 dBFS.
        for (hz, amplitude, right, is_mono, is_sound) in [
            (1000.0, 0.0047, 0.0, false, true),
            (1000.0, 0.0042, 1.0, false, false),
            (14_500.0, 0.0047, 1.0, true, true),
            (1000.0, 0.5, -1.0, false, true),
            (1000.0, 0.5, -1.0, true, false),
            (19_000.0, 0.5, 1.0, false, false),
        ] {
            let tone = sine(hz, amplitude, PROGRAMME_HZ, 0.02);
            let chunk = std::array::from_fn(|n| [0.2 + tone[n], right * tone[n]]);
            let heard = SilenceDetector::new(1e-5, is_mono).hears(&chunk);
            assert_eq!(heard, is_sound, "{hz} Hz at {amplitude}");
        }
    }
}
