//! Encodes a second of a tone that is 6 dB too loud, and measures the composite.

use mpx152::{Analyser, Encoder, Error, Preemphasis, Settings, Station};

fn main() -> Result<(), Error> {
    let mut settings = Settings::default();
    settings.preemphasis = Preemphasis::Us75;
    settings.gain = 6.0;
    let mut station = Station::default();
    station.set("rds-pi", "C0DE")?;
    station.set("rds-ps", "RADIO 1")?;

    let mut encoder = Encoder::new(48_000, 192_000, &settings)?;
    encoder.set_station(&station);
    let mut analyser = Analyser::new(192_000, &settings)?;

    let tone: Vec<f32> = (0..48_000).map(|n| (n as f32 / 16.0).sin()).collect();
    let mut composite = vec![0.0; encoder.max_output_len(512)];
    for block in tone.chunks(512) {
        let count = encoder.process(block, block, &mut composite)?;
        analyser.process(&composite[..count])?;
    }

    let mut tail = Vec::new();
    encoder.flush(&mut tail);
    analyser.process(&tail)?;

    let analysis = analyser.finish()?;
    println!("Latency    {} samples", encoder.latency());
    println!("True peak  {:.2} %", analysis.peak_percent);
    println!("Pilot      {:.2} %", analysis.pilot_percent);
    assert!(analysis.peak_percent <= 100.1);
    Ok(())
}
