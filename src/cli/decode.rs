//! `mpx152 decode`: composite in, the stereo that a listener hears out, in constant memory.

use std::path::PathBuf;
use std::process::ExitCode;

use super::audio::{SampleFormat, Writer};
use super::composite::CompositeFlags;
use super::progress::clock;
use super::{Outcome, say};
use crate::encoder::signal::AUDIO_STOP_HZ;
use crate::receiver::{Decoder, Phase, PilotLock};
use crate::settings::{Settings, Value, specs};

const ATTENUATION_DB: f64 = 110.0;
/// The most samples that the decoder takes at a time.
const BURST: usize = 4096;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    input: CompositeFlags,
    /// The stereo WAV file to write, or - for standard output. Full scale is 100 % modulation
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// The pre-emphasis to undo: off, 50 or 75 µs
    #[arg(long, value_name = "CHOICE", default_value = specs::preemphasis.word(Settings::default().preemphasis.to_number()), value_parser = |text: &str| specs::preemphasis.parse(text))]
    preemphasis: f32,
    /// The audio's sample rate, 44100 to 192000
    #[arg(long, value_name = "HZ", default_value_t = 48_000, value_parser = clap::value_parser!(u32).range(44_100..=192_000))]
    rate: u32,
    /// The output's sample format
    #[arg(long, value_enum, default_value = "float")]
    bits: SampleFormat,
    /// Write little-endian samples with no header
    #[arg(long)]
    raw_out: bool,
}

/// Decodes a stretch of composite, in mono if it has no pilot, onto the end of `frames`.
fn demultiplex(
    decoder: &mut Decoder,
    composite: &[f32],
    phase: Option<Phase>,
    frames: &mut Vec<[f32; 2]>,
) {
    let subcarrier: Vec<f32> = match phase {
        Some(phase) => phase.subcarrier().take(composite.len()).collect(),
        None => vec![0.0; composite.len()],
    };
    for (composite, subcarrier) in composite.chunks(BURST).zip(subcarrier.chunks(BURST)) {
        decoder.push(composite, subcarrier);
        let [mut left, mut right] = [(); 2].map(|()| vec![0.0; decoder.available()]);
        decoder.pull([&mut left, &mut right]);
        frames.extend(left.into_iter().zip(right).map(<[f32; 2]>::from));
    }
}

pub fn run(arguments: &Arguments) -> Outcome {
    let Arguments {
        input,
        output,
        preemphasis,
        rate,
        bits,
        raw_out,
    } = arguments;
    let composite = input.open()?;
    let input_hz = f64::from(composite.rate());
    let conversion = Decoder::conversion(input_hz, (*rate).into(), AUDIO_STOP_HZ, ATTENUATION_DB);
    let mut decoder = Decoder::new(&conversion, 0, 0, BURST);
    decoder.set(Value::from_number(*preemphasis), true);
    let mut lock = PilotLock::new(input_hz);
    let mut writer = Writer::create(output, &input.path, *rate, 2, *bits, *raw_out)?;

    let (mut frames, mut written) = (Vec::new(), 0);
    let samples = composite.read("Decoding", |samples| {
        lock.push(samples, |stretch, phase| {
            demultiplex(&mut decoder, stretch, phase, &mut frames);
        });
        writer.write(frames.as_flattened())?;
        written += frames.len() as u64;
        frames.clear();
        Ok(())
    })?;
    let pilot = lock.finish(|rest, phase| demultiplex(&mut decoder, rest, phase, &mut frames));
    // Silence pushes out what the filter still holds, so the output is as long as the input.
    let silence = vec![0.0; conversion.reach() + 1];
    demultiplex(&mut decoder, &silence, None, &mut frames);
    let seconds = samples as f64 / input_hz;
    frames.truncate(((seconds * f64::from(*rate)).round() as u64 - written) as usize);
    writer.write(frames.as_flattened())?;

    let clamped = writer.finish()?.clamped;
    if clamped > 0 {
        say(format_args!(
            "mpx152: warning: {clamped} samples passed full scale and were cut; check --level"
        ));
    }
    let reception = match pilot {
        Some(pilot) if pilot.is_steady() => "in stereo".into(),
        Some(pilot) => format!("in stereo for {:.0} % of it", 100.0 * pilot.share),
        None => "in mono: there is no pilot at this --level".into(),
    };
    say(format_args!(
        "Decoded {} at {rate} Hz, {reception}.",
        clock(seconds)
    ));
    Ok(ExitCode::SUCCESS)
}
