//! Reads a file's opening ahead of time, so that the AGC starts at the right gain.

use std::path::Path;

use engine::encoder::signal::HOP_SECONDS;
use engine::encoder::{Config, Encoder, Hop};
use engine::receiver::LoudnessWatch;
use engine::settings::{Agc, Clipper, Settings};

use crate::audio::{RawFormat, Reader};

/// How much programme is measured, and how long silence or faint noise may go on ahead of it.
const PROGRAMME_SECONDS: f64 = 4.0;
const MAX_SECONDS: f64 = 30.0;
/// What is less than this over the AGC's gate may be only the room.
const FAINT_LU: f32 = 8.0;

/// An encoder for what lies ahead of peak control, which spares the work of the rest.
pub fn without_peak_control(input_hz: u32, is_wideband: bool, settings: &Settings) -> Encoder {
    let config = Config {
        output_hz: None,
        is_wideband,
        ..Config::new(input_hz.into(), 0.0)
    };
    let mut settings = *settings;
    (settings.limiter, settings.clipper, settings.rf_mask) = (false, Clipper::Off, false);
    Encoder::new(&config, &settings)
}

/// The gain that brings the opening to the target. There is none for a pipe, which cannot be read
/// twice, or for music in *Slow*, which may begin softly on purpose.
///
/// Faults in the file are left for the real pass to report.
pub fn agc_gain_db(input: &Path, raw: Option<RawFormat>, settings: &Settings) -> Option<f32> {
    if settings.agc == Agc::Off || input.as_os_str() == "-" || !input.is_file() {
        return None;
    }
    let mut reader = Reader::open(input, raw).ok()?;
    let mut encoder = without_peak_control(reader.rate(), false, settings);
    let gate_lufs = settings.agc_gate - settings.gain;

    let mut watch = LoudnessWatch::new();
    let [mut seconds, mut programme_seconds, mut speech_seconds] = [0.0; 3];
    let mut has_begun = false;
    while seconds < MAX_SECONDS
        && programme_seconds < PROGRAMME_SECONDS
        && let Ok(Some(block)) = reader.read()
    {
        encoder.process(block, None, &mut [], &mut |hop: &Hop| {
            watch.push(&[*hop]);
            seconds += HOP_SECONDS;
            programme_seconds += f64::from(has_begun) * HOP_SECONDS;
            speech_seconds += f64::from(hop.meters.is_speech) * HOP_SECONDS;
        });
        has_begun |= watch.short_term().input_lufs > Some(gate_lufs + FAINT_LU);
    }
    let lufs = watch.input.integrated().filter(|lufs| *lufs > gate_lufs)?;
    (settings.agc == Agc::Fast || speech_seconds > programme_seconds / 3.0)
        .then(|| (settings.agc_target - settings.gain - lufs).min(settings.agc_range))
}
