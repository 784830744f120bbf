//! Audio as a listener gets it, for comparisons by ear.

use engine::dsp::loudness::{KWeighting, lufs};
use engine::receiver::Radio;
use engine::settings::{Settings, db_to_gain};

use super::trial::{Audio, OUTPUT_HZ, encode};

pub const RATE_HZ: u32 = 48_000;

/// Through the encoder and a radio. Full scale is 100 % modulation.
pub fn hear(audio: &Audio, mut settings: Settings) -> [Vec<f32>; 2] {
    settings.level = 0.0;
    let composite = encode(
        audio.channels.each_ref().map(Vec::as_slice),
        audio.rate_hz,
        &settings,
    );
    let mut radio = Radio::new(OUTPUT_HZ.into(), RATE_HZ.into(), settings.preemphasis);
    let mut frames = Vec::new();
    radio.push(&composite, &mut frames);
    radio.finish(&mut frames);
    [0, 1].map(|channel| frames.iter().map(|frame| frame[channel]).collect())
}

/// In LUFS, without gating.
pub fn loudness([left, right]: &[Vec<f32>; 2]) -> f32 {
    let frames = left
        .iter()
        .zip(right)
        .map(|(left, right)| [*left, *right].map(f64::from));
    lufs(KWeighting::new(RATE_HZ.into()).powers(frames).iter().sum())
}

/// The louder of two always seems the better, so even the last hundredths of a decibel must go.
pub fn match_loudness(channels: &mut [Vec<f32>; 2], other: &[Vec<f32>; 2]) {
    let trim = db_to_gain(loudness(other) - loudness(channels));
    channels
        .iter_mut()
        .flatten()
        .for_each(|sample| *sample *= trim);
}
