//! The two limiters as a listener gets them, driven to the same loudness on air.

use engine::dsp::loudness::{KWeighting, lufs};
use engine::receiver::Radio;
use engine::settings::{LimiterMode, Preemphasis, Settings, db_to_gain};

use super::trial::{Audio, OUTPUT_HZ, encode};

pub const RATE_HZ: u32 = 48_000;
/// What the classic limiter is given, over a programme that peaks at full scale.
const DRIVE_DB: f32 = 6.0;

pub struct Heard {
    pub name: &'static str,
    pub drive_db: f32,
    /// Full scale is 100 % modulation.
    pub channels: [Vec<f32>; 2],
    pub lufs: f64,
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
    let channels = [0, 1].map(|channel| frames.iter().map(|frame| frame[channel]).collect());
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
        let drive_db = masked.drive_db + 1.1 * (classic.lufs - masked.lufs) as f32;
        masked = hear(audio, masked.name, LimiterMode::Masked, drive_db);
    }
    // The louder of two always seems the better, so the last hundredths go too.
    let trim = db_to_gain((classic.lufs - masked.lufs) as f32);
    masked
        .channels
        .iter_mut()
        .flatten()
        .for_each(|sample| *sample *= trim);
    [classic, masked]
}

/// In LUFS, without gating.
fn loudness([left, right]: &[Vec<f32>; 2]) -> f64 {
    let frames = left
        .iter()
        .zip(right)
        .map(|(left, right)| [*left, *right].map(f64::from));
    lufs(KWeighting::new(RATE_HZ.into()).powers(frames).iter().sum()).into()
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
