//! Items for a show, in mono at 48 kHz.

use std::f64::consts::TAU;

use realfft::RealFftPlanner;

const RATE_HZ: f64 = 48e3;

/// Debian's `pocketsphinx-testdata` has a LibriVox reading, as 16-bit WAV at 16 kHz. The speech
/// detector was not trained on it.
const READING: &str =
    "/usr/share/pocketsphinx/test/data/librivox/sense_and_sensibility_01_austen_64kb";

/// `audio` in both channels would have this loudness.
pub fn at_lufs(audio: &[f32], lufs: f32) -> Vec<f32> {
    let gain = 10f32.powf((lufs - super::reference_lufs(audio, audio, RATE_HZ)) / 20.0);
    audio.iter().map(|x| x * gain).collect()
}

/// A real voice, played `speed` times as fast and as high. A synthetic one would not pass for speech,
/// so a test that needs this runs only on Linux.
pub fn talk(speed: f64, seconds: f64) -> Vec<f32> {
    let mut samples = Vec::new();
    for part in ["0870", "0890", "0920"] {
        let bytes =
            std::fs::read(format!("{READING}-{part}.wav")).expect("install pocketsphinx-testdata");
        let all = bytes[44..]
            .as_chunks()
            .0
            .iter()
            .map(|it| f64::from(i16::from_le_bytes(*it)) / 32768.0);
        samples.extend(all.skip_while(|x| x.abs() < 0.03));
    }
    samples.truncate(1 << 18);
    let (count, length) = (
        samples.len(),
        (samples.len() as f64 * 3.0 / speed / 4096.0) as usize * 4096,
    );
    let mut bins = super::spectrum(samples);
    bins.resize(length / 2 + 1, Default::default());
    let mut audio = vec![0.0; length];
    (RealFftPlanner::new()
        .plan_fft_inverse(length)
        .process(&mut bins, &mut audio))
    .unwrap();
    let looped = audio.iter().cycle().take((seconds * RATE_HZ) as usize);
    looped.map(|x| (x / count as f64) as f32).collect()
}

/// Sparse dance music, whose level rises and falls as far as speech does: a kick drum, and stabs between.
pub fn dance(seconds: f64) -> Vec<f32> {
    let sample = |n: usize| {
        let t = n as f64 / RATE_HZ;
        let (beat, stab) = (t % 0.5, (t + 0.25) % 0.5);
        let kick = (TAU * (55.0 * beat - 3.0 * (-beat / 0.02).exp())).sin() * (-beat / 0.06).exp();
        let root_hz = [220.0, 220.0, 261.6, 196.0][(t + 0.25) as usize % 4];
        let partials = [1.0, 1.19, 1.5, 2.0, 3.0, 4.0, 6.0].into_iter();
        let chord: f64 = partials
            .map(|it| (TAU * it * root_hz * stab).sin() / it)
            .sum();
        (0.3 * kick + 0.2 * chord * (-stab / 0.07).exp()) as f32
    };
    (0..(seconds * RATE_HZ) as usize).map(sample).collect()
}
