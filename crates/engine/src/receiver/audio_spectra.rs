//! The spectrum of L+R at the input and as a radio plays it, in bands of equal width in octaves.

use std::f32::consts::TAU;

use super::Spectrum;
use crate::encoder::signal::AUDIO_RATE_HZ;
use crate::encoder::{FRAMES, Hop};

const LOWEST_HZ: f32 = 25.0;
const BANDS_PER_OCTAVE: f32 = 6.0;
const BANDS: usize = 56;
/// A frame lasts 0.2 s. At half the audio rate it has this many samples.
const SIZE: usize = 8192;
const BIN_HZ: f32 = AUDIO_RATE_HZ as f32 / (2 * SIZE) as f32;
/// The weight of a frame in the average, which then covers half a second.
const AVERAGE_WEIGHT: f32 = 0.1;

pub struct AudioSpectra {
    spectra: [Spectrum; 2],
    bandwidth_bins: f32,
    /// Each band's power at the input and on air, against a sine at the input's full scale.
    pub powers: [[f32; BANDS]; 2],
}

impl AudioSpectra {
    pub fn new() -> Self {
        let spectra = [2 * SIZE, SIZE].map(|size| Spectrum::new(size, size / 4));
        Self {
            bandwidth_bins: spectra[0].noise_bandwidth_bins() as f32,
            spectra,
            powers: [[0.0; _]; _],
        }
    }

    /// The centre of a band, or with a fraction its edge.
    pub fn hz(band: f32) -> f32 {
        LOWEST_HZ * (band / BANDS_PER_OCTAVE).exp2()
    }

    pub(super) fn push(&mut self, hop: &Hop, after_gap: bool) {
        let [left, right] = &hop.input;
        let input: [f32; FRAMES] = std::array::from_fn(|n| (left[n] + right[n]) / 2.0);
        // Where the subcarrier crosses zero, the composite is L+R alone.
        let air: [f32; FRAMES / 2] = std::array::from_fn(|n| hop.audio[4 * n] / hop.audio_share);
        let signals = [(&input[..], 0.0), (&air[..], hop.preemphasis.seconds())];
        for ((spectrum, powers), (samples, tau)) in
            self.spectra.iter_mut().zip(&mut self.powers).zip(signals)
        {
            if after_gap {
                spectrum.restart();
            }
            spectrum.push(samples, |bins| {
                for (band, power) in (0u8..).map(f32::from).zip(&mut *powers) {
                    let deemphasis = 1.0 + (TAU * Self::hz(band) * tau).powi(2);
                    let now = band_power(bins, band) / (self.bandwidth_bins * deemphasis);
                    *power += AVERAGE_WEIGHT * (now + 1e-20 - *power);
                }
            });
        }
    }
}

/// A bin at the band's edge counts by its overlap.
fn band_power(bins: &[f32], band: f32) -> f32 {
    let [low, high] = [-0.5, 0.5].map(|edge| AudioSpectra::hz(band + edge) / BIN_HZ + 0.5);
    let overlap = |bin: usize| high.min(bin as f32 + 1.0) - low.max(bin as f32);
    (low as usize..=high as usize)
        .map(|bin| bins[bin] * overlap(bin))
        .sum()
}

#[cfg(test)]
mod tests {
    use testing::{db, sine, with};

    use super::*;
    use crate::encoder::{Config, Encoder};
    use crate::settings::Settings;

    #[test]
    fn a_tone_reads_its_level_at_the_input_and_after_the_gain_on_air() {
        for band in [24, 36, 52] {
            let tone = sine(AudioSpectra::hz(band as f32).into(), 0.1, 48e3, 4.0);
            let config = with!(Config::new(48e3, 0.0), output_hz = None);
            let mut spectra = AudioSpectra::new();
            let mut encoder = Encoder::new(&config, &with!(Settings::default(), gain = -3.0));
            encoder.process([&tone; 2], None, &mut [], &mut |hop: &Hop| {
                spectra.push(hop, false)
            });
            let [input, air] = spectra.powers.map(|powers| db(powers[band].sqrt().into()));
            assert!(
                (input + 20.0).abs() < 0.2 && (air + 23.0).abs() < 0.2,
                "{input}, {air}"
            );
        }
    }
}
