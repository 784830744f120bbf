//! `mpx152 decode`: composite in, the stereo that a listener hears out, in constant memory.

use std::path::PathBuf;
use std::process::ExitCode;

use engine::receiver::Radio;
use engine::settings::{RadioType, Value, specs};

use super::composite::{Composite, CompositeFlags};
use super::flags::DeemphasisFlag;
use super::progress::clock;
use super::{Outcome, say};
use crate::audio::{SampleFormat, Writer};

/// Short, because a live stream is held up for this long.
const SURVEY_SECONDS: f64 = 0.5;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    input: CompositeFlags,
    /// The stereo WAV file to write, or - for standard output. Full scale is 100 % modulation
    #[arg(value_name = "OUT", value_parser = super::flags::path())]
    output: PathBuf,
    #[command(flatten)]
    deemphasis: DeemphasisFlag,
    /// The radio to imitate: ideal, car, fringe or portable
    #[arg(long, value_name = "CHOICE", default_value = specs::radio.word(specs::radio.default_value()), value_parser = |text: &str| specs::radio.parse(text))]
    radio: f32,
    /// The signal at the aerial of the fringe radio, and on average at the car's: 20 to 70 dBf
    #[arg(long, value_name = "DBF", default_value = specs::signal_strength.word(specs::signal_strength.default_value()), value_parser = |text: &str| specs::signal_strength.parse(text))]
    signal_strength: f32,
    /// The audio's sample rate, 44100 to 192000
    #[arg(long, value_name = "HZ", default_value_t = 48_000, value_parser = clap::value_parser!(u32).range(i64::from(*Radio::RATES_HZ.start())..=i64::from(*Radio::RATES_HZ.end())))]
    rate: u32,
    /// The output's sample format
    #[arg(long, value_enum, default_value = "float")]
    bits: SampleFormat,
    /// Write little-endian samples with no header
    #[arg(long)]
    raw_out: bool,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let Arguments {
        input,
        output,
        deemphasis,
        radio: radio_type,
        signal_strength,
        rate,
        bits,
        raw_out,
    } = arguments;
    if *bits == SampleFormat::Int8 {
        return Err("--bits 8 is only for encode --iq".into());
    }
    let composite = Composite::open(input, SURVEY_SECONDS, 0.0)?;
    if let Some(assumption) = composite.scale.assumption() {
        say(format_args!("{assumption}."));
    }
    let input_hz = f64::from(composite.rate());
    let mut radio = Radio::new(input_hz, (*rate).into(), deemphasis.get());
    let radio_type = RadioType::from_number(*radio_type);
    radio.simulate(radio_type, *signal_strength);
    let mut writer = Writer::create(output, &input.path, *rate, 2, *bits, *raw_out)?;

    let mut frames = Vec::new();
    let read = composite.read("Decoding", |samples| {
        radio.push(samples, &mut frames);
        writer.write(frames.as_flattened())?;
        frames.clear();
        Ok(())
    })?;
    if let Err(fault) = read.require_a_station(&input.name()) {
        say(format_args!("mpx152: warning: {fault}"));
    }
    let pilot = radio.finish(&mut frames);
    let seconds = read.seconds;
    writer.write(frames.as_flattened())?;

    let clamped = writer.finish()?.clamped;
    if clamped > 0 {
        say(format_args!(
            "mpx152: warning: {clamped} samples passed full scale and were cut; check --level"
        ));
    }
    let reception = match pilot {
        _ if radio_type == RadioType::Portable => "in mono, as a portable plays it".into(),
        Some(pilot) if pilot.is_steady() => "in stereo".into(),
        Some(pilot) => format!("in stereo for {:.0} % of it", 100.0 * pilot.share),
        None => "in mono: there is no pilot at this --level; try --level auto".into(),
    };
    say(format_args!(
        "Decoded {} at {rate} Hz, {reception}.",
        clock(seconds)
    ));
    Ok(ExitCode::SUCCESS)
}
