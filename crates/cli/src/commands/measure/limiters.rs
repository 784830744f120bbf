//! The two limiters as a listener gets them, driven to the same loudness on air.

use engine::settings::{LimiterMode, Preemphasis, Settings};

use super::listening::{self, loudness, match_loudness};
use super::trial::Audio;

/// What the classic limiter is given, over a programme that peaks at full scale.
const DRIVE_DB: f32 = 6.0;

pub struct Heard {
    pub name: &'static str,
    pub drive_db: f32,
    /// Full scale is 100 % modulation.
    pub channels: [Vec<f32>; 2],
    pub lufs: f32,
}

fn hear(audio: &Audio, name: &'static str, limiter_mode: LimiterMode, drive_db: f32) -> Heard {
    let peak = audio
        .channels
        .iter()
        .flatten()
        .fold(1e-9, |peak, x| x.abs().max(peak));
    let mut settings = Settings::default();
    settings.gain = drive_db - 20.0 * peak.log10();
    settings.preemphasis = Preemphasis::Us75;
    settings.limiter_mode = limiter_mode;
    let channels = listening::hear(audio, settings);
    Heard {
        name,
        drive_db,
        lufs: loudness(&channels),
        channels,
    }
}

/// The classic limiter, and the masked one at whatever drive makes it as loud.
pub fn compare(audio: &Audio) -> [Heard; 2] {
    let classic = hear(audio, "classic", LimiterMode::Classic, DRIVE_DB);
    let mut masked = hear(audio, "masked", LimiterMode::Masked, DRIVE_DB / 2.0);
    for _ in 0..3 {
        let drive_db = masked.drive_db + 1.1 * (classic.lufs - masked.lufs);
        masked = hear(audio, masked.name, LimiterMode::Masked, drive_db);
    }
    match_loudness(&mut masked.channels, &classic.channels);
    [classic, masked]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_two_limiters_are_equally_loud_on_air() {
        let [classic, masked] = compare(&Audio {
            channels: testing::programme(48e3, 1.0),
            rate_hz: 48_000,
        });
        assert!((classic.lufs - masked.lufs).abs() < 0.1 && masked.drive_db < classic.drive_db);
        assert!((classic.lufs - loudness(&masked.channels)).abs() < 0.001);
    }
}
