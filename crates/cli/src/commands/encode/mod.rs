//! `mpx152 encode`: audio in, composite or stereo out, in constant memory.

mod aligned;
mod carrier;
mod opening;
mod stereo;
mod summary;

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use common::control::{Notice, RdsFeed};
use engine::encoder::{Config, Encoder, worst_output_peak};
use engine::rds::Message;
use engine::settings::TestSignal;

use self::carrier::Carrier;
use self::summary::Summary;
use super::flags::{EncoderFlags, path};
use super::progress::clock;
use super::{Outcome, say};
use crate::audio::{RawFormat, Reader, SampleFormat, Writer};

const COMPOSITE_RATES_HZ: std::ops::RangeInclusive<u32> = 152_000..=768_000;

#[derive(clap::Args)]
pub struct Arguments {
    /// Mono or stereo audio, or - for standard input
    #[arg(value_name = "IN", value_parser = path())]
    input: PathBuf,
    /// The WAV file to write, or - for standard output
    #[arg(value_name = "OUT", value_parser = path())]
    output: PathBuf,
    /// The sample rate: 152000 to 768000, where 152000 is the internal signal. With --iq, 384000 to 20000000 [default there: 2000000]. With --stereo, 16000 to 192000 [default there: 48000]
    #[arg(
        long,
        value_name = "HZ",
        default_value_t = 192_000,
        default_value_if("iq", "true", "2000000"),
        default_value_if("stereo", "true", "48000")
    )]
    rate: u32,
    /// Write the modulated carrier as I and Q, for an SDR transmitter
    #[arg(long)]
    iq: bool,
    /// Write the stereo output, for streams and DAB, in place of the composite
    #[arg(long, conflicts_with = "iq")]
    stereo: bool,
    /// The output's sample format
    #[arg(long, value_enum, default_value = "float")]
    bits: SampleFormat,
    /// Read headerless PCM, described as in s16le:48000:2
    #[arg(long, value_name = "FORMAT:HZ:CHANNELS")]
    raw_in: Option<RawFormat>,
    /// Write little-endian samples with no header
    #[arg(long)]
    raw_out: bool,
    #[command(flatten)]
    flags: EncoderFlags,
}

fn send_rds(encoder: &mut Encoder, message: &Message, feed: &mut RdsFeed) {
    encoder.set_rds(message);
    if message.is_on() {
        encoder.set_clock(feed.clock());
    }
    for notice in feed.take_notices() {
        match notice {
            Notice::News(text) => say(text),
            Notice::Warning(text) => say(format_args!("mpx152: warning: {text}")),
        }
    }
}

pub fn run(arguments: &Arguments) -> Outcome {
    let Arguments {
        input,
        output,
        rate,
        iq,
        stereo,
        bits,
        raw_in,
        raw_out,
        flags: flags @ EncoderFlags {
            settings, station, ..
        },
    } = arguments;
    for warning in flags.warnings() {
        say(format_args!("mpx152: warning: {warning}"));
    }
    let (kind, rates) = match (iq, stereo) {
        (true, _) => ("I/Q", carrier::RATES_HZ),
        (_, true) => ("the stereo output", stereo::RATES_HZ),
        _ => ("a composite", COMPOSITE_RATES_HZ),
    };
    if !rates.contains(rate) {
        let (least, most) = rates.into_inner();
        return Err(format!("--rate must be {least} to {most} Hz for {kind}, not {rate}").into());
    } else if *bits == SampleFormat::Int8 && !iq {
        return Err(format!("--bits 8 is too coarse for {kind}, and needs --iq").into());
    } else if *stereo {
        return stereo::run(arguments);
    }
    let settings = &mut settings.clone();
    let mut carrier = iq.then(|| Carrier::new(*rate));
    if *iq {
        for id in carrier::uncalibrate(settings) {
            say(format_args!(
                "mpx152: warning: --{id} is for an analog interface, and does not apply to --iq"
            ));
        }
        if *bits == SampleFormat::Int8 && *raw_out && *rate < carrier::HACKRF_MIN_HZ {
            say(format_args!(
                "mpx152: warning: at this rate a HackRF also transmits images of the station; its makers advise --rate {} or more",
                carrier::HACKRF_MIN_HZ
            ));
        }
    }
    let mut reader = Reader::open(input, *raw_in)?;
    let input_hz = reader.rate();
    let mut encoder = Encoder::new(&Config::new(input_hz.into(), (*rate).into()), settings);
    if let Some(gain_db) = opening::agc_gain_db(input, *raw_in, settings) {
        encoder.start_agc_at(gain_db);
    }
    // A stream is taken to be live, so RDS follows the song file, the control port and the clock.
    let is_live = input.as_os_str() == "-";
    let mut feed = RdsFeed::default();
    let mut polled_at = Instant::now();
    if is_live {
        feed.listen(station)?;
    } else if station.control_address().is_some() {
        return Err("--rds-listen needs `play`, or a live stream on standard input".into());
    }
    let message = feed.poll(station);
    if let Some(fault) = feed.unreadable_file().filter(|_| !is_live) {
        return Err(fault.into());
    }
    send_rds(&mut encoder, &message, &mut feed);
    let mut writer = Writer::create(output, input, *rate, 1 + u16::from(*iq), *bits, *raw_out)?;

    let mut summary = Summary::new();
    let latency = encoder.latency();
    let process = |block: [&[f32]; 2], composite: &mut Vec<f32>| {
        if is_live && polled_at.elapsed() >= RdsFeed::INTERVAL {
            send_rds(&mut encoder, &feed.poll(station), &mut feed);
            polled_at = Instant::now();
        }
        composite.resize(encoder.max_output_len(block[0].len()), 0.0);
        let count = encoder.process(block, None, composite, &mut summary);
        composite.truncate(count);
    };
    let seconds = aligned::run(
        &mut reader,
        *rate,
        latency,
        process,
        |samples| match &mut carrier {
            Some(carrier) => carrier.write(samples, &mut writer),
            None => writer.write(samples),
        },
    )?;
    let clamped = writer.finish()?.clamped;

    reader
        .warnings()
        .iter()
        .for_each(|warning| say(format_args!("mpx152: warning: {warning}")));
    if settings.test_signal == TestSignal::Off && !station.is_alone() {
        for condition in summary.input.summary(settings.mode) {
            say(format_args!("mpx152: warning: {}", condition.cause));
        }
    }
    if summary.watch.peaks.overs > 0 {
        say(format_args!(
            "mpx152: warning: the true peak of {:.1} % is over the threshold of {} %; only --clipper clean holds it",
            100.0 * summary.watch.peaks.highest,
            settings.threshold
        ));
    }
    if clamped > 0 {
        say(format_args!(
            "mpx152: warning: {clamped} samples passed full scale and were cut; lower --level"
        ));
    } else if !iq && worst_output_peak(settings) > 1.0 {
        say(
            "mpx152: warning: at this level and calibration the composite can pass full scale; lower --level",
        );
    }
    let scale = match iq {
        true => format!(
            "as I and Q at {} dBFS, with 100 % at ±75 kHz",
            carrier::LEVEL_DBFS
        ),
        false => format!("with 100 % at {} dBFS", settings.level),
    };
    say(format_args!(
        "Encoded {} at {rate} Hz, {scale}.",
        clock(seconds)
    ));
    format!("{summary}.").lines().for_each(say);
    Ok(ExitCode::SUCCESS)
}
