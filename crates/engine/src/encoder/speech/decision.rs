//! From the network's odds to a decision that does not flicker.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sound {
    Speech,
    Music,
    /// Also applause, and silence.
    Noise,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Decision {
    pub sound: Sound,
    /// Whether a speaking voice sounds just now, and not a breath, a pause or the bed behind it.
    pub is_voice: bool,
}

impl Decision {
    /// What the stages go by while detection is off.
    pub const MUSIC: Self = Self {
        sound: Sound::Music,
        is_voice: false,
    };
}

/// The evidence that each sound needs to take over, as a sum of log odds against the present one.
/// Speech needs the most, since it lets the AGC move fastest.
const THRESHOLDS: [(Sound, f32); 3] = [
    (Sound::Speech, 20.0),
    (Sound::Music, 10.0),
    (Sound::Noise, 10.0),
];
/// Odds that are no better than these add nothing, and no frame adds more than the most.
const MIN_LOG_ODDS: f32 = 1.0;
const MAX_LOG_ODDS: f32 = 5.0;

/// A cumulative sum test (CUSUM) for each sound.
pub struct Decider {
    present: usize,
    sums: [f32; 3],
}

impl Decider {
    pub fn new() -> Self {
        Self {
            present: Sound::Noise as usize,
            sums: [0.0; _],
        }
    }

    pub fn next(&mut self, [speech, music, noise, voice]: [f32; 4]) -> Decision {
        let odds = [
            speech - music.max(noise),
            music - speech.max(noise),
            noise - speech.max(music),
        ];
        for (n, (_, threshold)) in THRESHOLDS.into_iter().enumerate() {
            // Only speech has to be sure. The others take over as soon as they are the likeliest.
            let doubt = if n == Sound::Speech as usize {
                MIN_LOG_ODDS
            } else {
                0.0
            };
            self.sums[n] = (self.sums[n] + odds[n].min(MAX_LOG_ODDS) - doubt).max(0.0);
            if self.sums[n] > threshold {
                (self.present, self.sums) = (n, [0.0; _]);
            }
        }
        Decision {
            sound: THRESHOLDS[self.present].0,
            is_voice: voice > 0.0,
        }
    }
}
