//! What is known of the programme on air: its level, its tone, and whether it is speech.
//!
//! Every average is a share of the level, so the multiband does the same at any level. Speech and
//! music have averages of their own, so a presenter's tone is remembered across a song.

use super::bands::{BANDS, Bands, K_WEIGHTS, bands};
use super::{FRAME_SECONDS, STEP_FRAMES, STEP_SECONDS};
use crate::dsp::vector::LANES;
use crate::encoder::speech::Sound;

const AVERAGE_SECONDS: f32 = 2.5;
/// The level is never more than 7 dB under the last 0.15 s, nor over their peak, which falls by 8 dB
/// a second. So it keeps up with an item at another level.
const MOMENT_SECONDS: f32 = 0.15;
const MAX_CREST: f32 = 5.0;
const PEAK_DECAY: f32 = 1.0 - 1.84 * STEP_SECONDS;
/// In noise it falls by only 0.5 dB a second, so noise becomes the programme after about a minute.
const NOISY_PEAK_DECAY: f32 = 1.0 - 0.115 * STEP_SECONDS;
/// A pause is 15 dB under the level, or 10 dB if it is only noise, or else under -70 LUFS.
const PAUSE: f32 = 1.0 / 30.0;
const NOISY_PAUSE: f32 = 0.1;
const SILENCE: f32 = 1e-7;
const SPEECH_FADE_SECONDS: f32 = 0.3;
/// A band that is 8 dB weaker than in most music has its threshold no lower, so its rare notes pass.
const MIN_THRESHOLDS: Bands = bands([0.08, 0.1, 0.07, 0.04, 0.01]);

pub fn k_weighted(powers: &Bands) -> f32 {
    (powers.iter().zip(&K_WEIGHTS[..BANDS]))
        .map(|(power, weight)| power * weight)
        .sum()
}

/// Each band's mean power as a share of the level, as it came and behind its compressor.
#[derive(Clone, Copy, Default)]
pub struct Tone {
    pub input: Bands,
    pub compressed: Bands,
}

impl Tone {
    /// Moves this `share` of the way to `other`.
    fn approach(&mut self, other: &Self, share: f32) {
        for n in 0..LANES {
            self.input[n] += (other.input[n] - self.input[n]) * share;
            self.compressed[n] += (other.compressed[n] - self.compressed[n]) * share;
        }
    }
}

pub struct Programme {
    /// The mean K-weighted power, with pauses left out.
    pub level: f32,
    moment: f32,
    peak: f32,
    pub is_pause: bool,
    /// From 0 for music to 1 for speech.
    pub speech: f32,
    /// Of music and of speech, each with the seconds that it covers.
    averages: [(Tone, f32); 2],
    /// The two, mixed by `speech`. There is none until something has been heard.
    pub tone: Option<Tone>,
    /// The compressors' thresholds, as shares of the level.
    pub thresholds: Bands,
    /// What the compressors did to the power of the last step.
    pub compression: f32,
    /// The powers of the step so far.
    sums: Tone,
}

impl Programme {
    pub fn new() -> Self {
        Self {
            level: SILENCE,
            moment: 0.0,
            peak: 0.0,
            is_pause: true,
            speech: 0.0,
            averages: Default::default(),
            tone: None,
            thresholds: [1.0; _],
            compression: 1.0,
            sums: Tone::default(),
        }
    }

    /// Takes a frame's powers, and the compressors' gains on them as ratios of power.
    #[inline(always)]
    pub fn listen(&mut self, powers: &Bands, gains: &Bands) {
        for n in 0..LANES {
            self.sums.input[n] += powers[n];
            self.sums.compressed[n] += powers[n] * gains[n];
        }
        self.moment += (k_weighted(powers) - self.moment) * (FRAME_SECONDS / MOMENT_SECONDS);
        self.level = self.level.max(self.moment / MAX_CREST);
    }

    pub fn end_step(&mut self, sound: Sound) {
        let sums = std::mem::take(&mut self.sums);
        let power = k_weighted(&sums.input) / STEP_FRAMES as f32;
        self.compression = k_weighted(&sums.compressed) / k_weighted(&sums.input);
        let is_noise = sound == Sound::Noise;
        self.is_pause =
            power < SILENCE.max(self.level * if is_noise { NOISY_PAUSE } else { PAUSE });
        if power > SILENCE {
            let decay = if is_noise {
                NOISY_PEAK_DECAY
            } else {
                PEAK_DECAY
            };
            self.peak = self.moment.max(self.peak * decay);
            self.level = self.level.min(self.peak).max(SILENCE);
        }
        // A voice is often recognised just as it pauses, and must be ready for its next word.
        let is_speech = sound == Sound::Speech;
        if is_speech || !self.is_pause {
            let most = STEP_SECONDS / SPEECH_FADE_SECONDS;
            self.speech += (f32::from(is_speech) - self.speech).clamp(-most, most);
        }
        if self.is_pause {
            return;
        }

        let age = (self.averages[0].1 + self.averages[1].1 + STEP_SECONDS).min(AVERAGE_SECONDS);
        self.level += (power - self.level) * STEP_SECONDS / age;
        self.peak = self.peak.max(self.level);
        let scale = 1.0 / (STEP_FRAMES as f32 * self.level);
        let shares = Tone {
            input: sums.input.map(|sum| sum * scale),
            compressed: sums.compressed.map(|sum| sum * scale),
        };
        let (average, age) = &mut self.averages[usize::from(is_speech)];
        *age = (*age + STEP_SECONDS).min(AVERAGE_SECONDS);
        average.approach(&shares, STEP_SECONDS / *age);

        let [(mut tone, _), (of_speech, _)] = self.averages;
        tone.approach(&of_speech, self.speech);
        let total = k_weighted(&tone.input) + 1e-20;
        let floors = tone.input.iter().zip(&MIN_THRESHOLDS[..BANDS]);
        for (threshold, (power, floor)) in self.thresholds.iter_mut().zip(floors) {
            *threshold = (power / total).max(*floor);
        }
        self.tone = Some(tone);
    }
}
