//! Shows the speech detector to the scripts in `xtask/speech`. It filters little-endian floats.
//!
//! `features` takes the detector's own samples at 9.5 kHz, and gives the features of each frame.
//! `decisions` takes mono at 48 kHz through an encoder, and gives 1 or 0 for speech every 10 ms.

use std::io::{Error, Read, Result, Write, stdin, stdout};

use mpx152_engine::dsp::Vectors;
use mpx152_engine::encoder::speech::{Features, STEP, WINDOW};
use mpx152_engine::encoder::{Config, Encoder, Hop};
use mpx152_engine::settings::{Agc, Settings};
use mpx152_engine::vectorised;

fn features(samples: &[f32]) -> Vec<f32> {
    let mut features = Features::new();
    let padded = [&[0.0; WINDOW - STEP], samples].concat();
    (padded.array_windows().step_by(STEP))
        .flat_map(|window| vectorised!(Vectors::detect(), simd => features.next(simd, window)))
        .collect()
}

fn decisions(samples: &[f32]) -> Vec<f32> {
    let mut settings = Settings::default();
    settings.agc = Agc::Fast;
    let config = Config {
        output_hz: None,
        ..Config::new(48e3, 0.0)
    };
    let mut encoder = Encoder::new(&config, &settings);
    let mut is_speech = false;
    let decide = |block| {
        encoder.process([block; 2], None, &mut [], &mut |hop: &Hop| {
            is_speech = hop.meters.is_speech;
        });
        f32::from(is_speech)
    };
    samples.chunks(480).map(decide).collect()
}

fn main() -> Result<()> {
    let filter = match std::env::args().nth(1).as_deref() {
        Some("features") => features,
        Some("decisions") => decisions,
        _ => return Err(Error::other("usage: speech features|decisions")),
    };
    let mut bytes = Vec::new();
    stdin().read_to_end(&mut bytes)?;
    let samples: Vec<f32> = (bytes.as_chunks().0.iter().copied().map(f32::from_le_bytes)).collect();
    let bytes: Vec<u8> = filter(&samples)
        .into_iter()
        .flat_map(f32::to_le_bytes)
        .collect();
    stdout().write_all(&bytes)
}
