//! Synthetic items for a show, in mono at 48 kHz.

use std::f64::consts::{PI, TAU};

const RATE_HZ: f64 = 48e3;

/// The first three formants of five vowels, in hertz.
const VOWELS: [[f64; 3]; 5] = [
    [730.0, 1090.0, 2440.0],
    [530.0, 1840.0, 2480.0],
    [290.0, 2250.0, 3000.0],
    [520.0, 850.0, 2410.0],
    [320.0, 900.0, 2240.0],
];

/// `audio` in both channels would have this loudness.
pub fn at_lufs(audio: &[f32], lufs: f32) -> Vec<f32> {
    let gain = 10f32.powf((lufs - super::reference_lufs(audio, audio, RATE_HZ)) / 20.0);
    audio.iter().map(|x| x * gain).collect()
}

/// A formant synthesiser that talks nonsense: syllables with consonants, in phrases that fall in pitch.
pub fn talk(seed: u64, pitch_hz: f64, seconds: f64) -> Vec<f32> {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut audio = Vec::new();
    let (mut phase, mut glottis, mut formants) = (0.0, 0.0, VOWELS[0]);
    let mut states = [[0.0; 2]; 3];
    for syllable in (0..9).cycle() {
        if audio.len() as f64 >= seconds * RATE_HZ {
            break;
        }
        let mut between = |low: f64, high: f64| low + (high - low) * random.f64();
        let [consonant, length] = [between(0.02, 0.1), between(0.07, 0.2)].map(|s| s * RATE_HZ);
        let (stress, hiss) = (between(0.5, 1.0), between(-0.02, 0.02).max(0.0));
        let (pitch, glide) = (
            between(1.0, 1.25) - 0.025 * f64::from(syllable),
            between(-0.25, 0.15),
        );
        let [start, end] = [(); 2].map(|()| VOWELS[random.usize(..VOWELS.len())]);
        audio.extend((0..consonant as usize).map(|_| (hiss * (random.f64() - 0.5)) as f32));
        for along in (0..length as usize).map(|n| n as f64 / length) {
            phase = (phase + pitch_hz * (pitch + glide * along) / RATE_HZ).fract();
            glottis += 0.3 * (phase - 0.5 + 0.05 * (random.f64() - 0.5) - glottis);
            let mut x = 0.05 * glottis * stress * (PI * along).sin().sqrt();
            for (n, (hz, [last, before])) in formants.iter_mut().zip(&mut states).enumerate() {
                *hz += 0.001 * (start[n] + (end[n] - start[n]) * along / 2.0 - *hz);
                let radius = (-PI * (80.0 + 40.0 * n as f64) / RATE_HZ).exp();
                let [a, b] = [2.0 * radius * (TAU * *hz / RATE_HZ).cos(), -radius * radius];
                x = (1.0 - a - b) * x + a * *last + b * *before;
                (*last, *before) = (x, *last);
            }
            audio.push(x as f32);
        }
        if syllable == 8 {
            audio.extend([0.0; 14_000]);
        }
    }
    audio.truncate((seconds * RATE_HZ) as usize);
    audio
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
