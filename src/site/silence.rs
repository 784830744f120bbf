//! Tells sound from silence, by what of a source would reach the air.

use super::player::{CHUNK, Chunk};
use crate::device::PROGRAMME_HZ;
use crate::dsp::vector::{LANES, vectorised};
use crate::dsp::{Periodogram, Vectors};
use crate::encoder::signal::AUDIO_PASS_HZ;

const SIZE: usize = CHUNK.next_power_of_two();
const BINS: usize = (AUDIO_PASS_HZ * SIZE as f64 / PROGRAMME_HZ) as usize + 1;
/// From the sum of those bins to a mean square, for a Hann window.
const SCALE: f32 = 2.0 / (0.375 * (CHUNK * SIZE) as f32);

pub struct SilenceDetector {
    /// The level of silence, as a mean square.
    floor: f32,
    is_mono: bool,
    periodogram: Periodogram<{ SIZE / LANES }>,
}

impl SilenceDetector {
    pub fn new(floor: f32, is_mono: bool) -> Self {
        Self {
            floor,
            is_mono,
            periodogram: Periodogram::new(CHUNK / 2, CHUNK / 2, 2),
        }
    }

    /// A steady offset, a whistle above 15 kHz and sides that cancel in mono are no sound.
    pub fn hears(&mut self, chunk: &Chunk) -> bool {
        let mut padded = [[0.0; SIZE]; 2];
        let [lefts, rights] = &mut padded;
        for ((left, right), frame) in lefts.iter_mut().zip(rights).zip(chunk) {
            [*left, *right] = match self.is_mono {
                true => [(frame[0] + frame[1]) / 2.0; 2],
                false => *frame,
            };
        }
        for samples in &mut padded {
            let mean = sum(samples) / CHUNK as f32;
            samples[..CHUNK]
                .iter_mut()
                .for_each(|sample| *sample -= mean);
        }
        let sides: [[f32; BINS.next_multiple_of(LANES)]; 2] = vectorised!(Vectors::detect(), simd => {
            self.periodogram.powers(simd, [&padded[0], &padded[1]])
        });
        (sides.iter()).any(|powers| SCALE * powers[..BINS].iter().sum::<f32>() > self.floor)
    }
}

/// Eight sums at once, which the compiler can keep in a vector.
fn sum(samples: &[f32; SIZE]) -> f32 {
    let mut sums = [0.0; LANES];
    for samples in samples.as_chunks::<LANES>().0 {
        (sums.iter_mut().zip(samples)).for_each(|(sum, sample)| *sum += sample);
    }
    sums.iter().sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::sine;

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
