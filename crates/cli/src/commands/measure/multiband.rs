//! A before and an after of the multiband: one piece in three tones, as three records might have it.

use std::f64::consts::FRAC_1_SQRT_2;

use engine::dsp::Biquad;
use engine::settings::{Agc, Settings};

use super::listening::{hear, match_loudness};
use super::trial::Audio;

/// The longest part of the piece that is played in each tone.
const SECONDS: usize = 12;
/// As it was mixed, then boomy and dull, then thin and bright: the gains on bass and on treble.
const TONES: [[f64; 2]; 3] = [[1.0, 1.0], [2.5, 0.4], [0.35, 2.0]];

fn in_three_tones(audio: &Audio) -> Audio {
    let mut channels: [Vec<f32>; 2] = Default::default();
    let shelf = |hz: f64, [low, high]: [f64; 2]| {
        let corner = (hz / f64::from(audio.rate_hz)).min(0.4);
        Biquad::bilinear(corner, FRAC_1_SQRT_2, [low, (low * high).sqrt(), high])
    };
    for [bass, treble] in TONES {
        let mut shelves = [shelf(150.0, [bass, 1.0]), shelf(3000.0, [1.0, treble])];
        let [left, right] = &audio.channels;
        for (left, right) in left
            .iter()
            .zip(right)
            .take(SECONDS * audio.rate_hz as usize)
        {
            let frame = [*left, *right].map(f64::from);
            let frame = (shelves.iter_mut()).fold(frame, |frame, shelf| shelf.next(frame));
            (channels.iter_mut().zip(frame)).for_each(|(channel, x)| channel.push(x as f32));
        }
    }
    Audio { channels, ..*audio }
}

/// What a radio plays with the AGC alone, and with the multiband too, at one loudness.
pub fn compare(audio: &Audio) -> [(&'static str, [Vec<f32>; 2]); 2] {
    let show = in_three_tones(audio);
    let [before, mut after] = [false, true].map(|multiband| {
        let mut settings = Settings::default();
        (settings.agc, settings.agc_target, settings.multiband) = (Agc::Fast, -14.0, multiband);
        hear(&show, settings)
    });
    match_loudness(&mut after, &before);
    [("before", before), ("after", after)]
}

#[cfg(test)]
mod tests {
    use testing::Windowed;

    use super::*;

    #[test]
    fn the_three_tones_lie_nearer_together_after_than_before() {
        let spreads = compare(&Audio {
            channels: testing::programme(48e3, 4.0),
            rate_hz: 48_000,
        })
        .map(|(_, [left, _])| {
            let [boomy, thin] = [7, 11].map(|second| {
                let end = Windowed::new(&left[second * 48_000..][..40_000], 48e3);
                end.band_db(40.0, 100.0, &[]) - end.band_db(6e3, 14e3, &[])
            });
            boomy - thin
        });
        assert!(spreads[1] < 0.7 * spreads[0], "{spreads:?}");
    }
}
