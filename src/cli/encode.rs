//! `mpx152 encode`: audio in, composite out, in constant memory.

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use super::flags::{EncoderFlags, path};
use super::progress::{Progress, clock};
use super::{Outcome, say};
use crate::alarms::{InputMonitor, SilenceRule};
use crate::audio::{RawFormat, Reader, SampleFormat, Writer};
use crate::control::{Notice, RdsFeed};
use crate::encoder::{CLIPPING_DB, Config, Encoder, Hop, Probe, worst_output_peak};
use crate::rds::Message;
use crate::receiver::{LoudnessWatch, PeakWatch};
use crate::settings::{TestSignal, db_to_gain};

#[derive(clap::Args)]
pub struct Arguments {
    /// Mono or stereo audio, or - for standard input
    #[arg(value_name = "IN", value_parser = path())]
    input: PathBuf,
    /// The mono WAV file to write, or - for standard output
    #[arg(value_name = "OUT", value_parser = path())]
    output: PathBuf,
    /// The composite's sample rate, 152000 to 768000. At 152000 it is the internal signal
    #[arg(long, value_name = "HZ", default_value_t = 192_000, value_parser = clap::value_parser!(u32).range(152_000..=768_000))]
    rate: u32,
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

/// How loud it was and how hard peak control worked, for the closing lines.
struct Summary {
    clipping_factor: f32,
    hops: u64,
    clipping_hops: u64,
    deepest_clip: f32,
    lowest_gains: [f32; 4],
    peaks: PeakWatch,
    loudness: LoudnessWatch,
    /// The AGC's lowest and highest gain.
    agc_db: [f32; 2],
    input: InputMonitor,
}

impl Probe for Summary {
    fn hop(&mut self, hop: &Hop) {
        let clip = hop.clip_factor;
        self.peaks.push(hop, false);
        self.input.push(hop);
        self.loudness.push(hop);
        self.agc_db = [
            self.agc_db[0].min(hop.agc_db),
            self.agc_db[1].max(hop.agc_db),
        ];
        self.hops += 1;
        self.clipping_hops += u64::from(clip > self.clipping_factor);
        self.deepest_clip = self.deepest_clip.max(clip);
        for (lowest, gain) in self.lowest_gains.iter_mut().zip([
            hop.mix_gain,
            hop.treble_gain,
            hop.side_gain.max(1e-3),
            hop.power_gain,
        ]) {
            *lowest = lowest.min(gain);
        }
    }
}

impl std::fmt::Display for Summary {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [input, air] = [&self.loudness.input, &self.loudness.air].map(|it| it.integrated());
        if let (Some(input), Some(air)) = (input, air) {
            write!(f, "Loudness {input:.1} LUFS in, {air:.1} LUFS on air")?;
            if let [lowest, highest] = self.agc_db
                && lowest < highest
            {
                write!(f, "; AGC gain {lowest:+.1} to {highest:+.1} dB")?;
            }
            writeln!(f, ".")?;
        }
        let share = 100.0 * self.clipping_hops as f64 / self.hops.max(1) as f64;
        write!(
            f,
            "True peak {:.1} %. Clipping {share:.1} % of the time, at most {:.1} dB",
            100.0 * self.peaks.highest,
            20.0 * self.deepest_clip.log10()
        )?;
        for (name, gain) in ["mix", "treble", "L-R", "power"]
            .iter()
            .zip(self.lowest_gains)
            .filter(|(_, gain)| *gain < 0.995)
        {
            write!(
                f,
                "; {name} limited by up to {:.1} dB",
                -20.0 * gain.log10()
            )?;
        }
        if self.lowest_gains.iter().all(|gain| *gain >= 0.995) {
            write!(f, "; no limiting")?;
        }
        Ok(())
    }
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
    let mut reader = Reader::open(input, *raw_in)?;
    let input_hz = reader.rate();
    let mut encoder = Encoder::new(&Config::new(input_hz.into(), (*rate).into()), settings);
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
    let mut writer = Writer::create(output, input, *rate, 1, *bits, *raw_out)?;

    let mut summary = Summary {
        clipping_factor: db_to_gain(CLIPPING_DB),
        hops: 0,
        clipping_hops: 0,
        deepest_clip: 1.0,
        lowest_gains: [1.0; 4],
        peaks: PeakWatch::new(),
        loudness: LoudnessWatch::new(),
        agc_db: [0.0; 2],
        input: InputMonitor::new(SilenceRule::ATTENDED),
    };
    let mut progress = Progress::new("Encoding", input_hz, reader.frames());
    let mut composite = Vec::new();
    let mut frames = 0;
    let mut written = 0;
    let mut lead_in = encoder.latency();
    let silence = [0.0; 64];
    let mut ended = false;
    // The lead-in is dropped, and silence pushes out as much again, so the output lines up.
    loop {
        let block = if ended { None } else { reader.read()? };
        ended = block.is_none();
        frames += block.map_or(0, |[left, _]| left.len() as u64);
        let due =
            (frames * u64::from(*rate) + u64::from(input_hz / 2)) / u64::from(input_hz) - written;
        if ended && due == 0 {
            break;
        }
        let block = block.unwrap_or([&silence; 2]);
        composite.resize(
            composite.len().max(encoder.max_output_len(block[0].len())),
            0.0,
        );
        let count = encoder.process(block, None, &mut composite, &mut summary);
        let skipped = lead_in.min(count);
        let kept = (count - skipped).min(due as usize);
        writer.write(&composite[skipped..][..kept])?;
        (lead_in, written) = (lead_in - skipped, written + kept as u64);
        progress.show(frames);
        if is_live && polled_at.elapsed() >= RdsFeed::INTERVAL {
            send_rds(&mut encoder, &feed.poll(station), &mut feed);
            polled_at = Instant::now();
        }
    }
    drop(progress);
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
    if summary.peaks.overs > 0 {
        say(format_args!(
            "mpx152: warning: the true peak of {:.1} % is over the threshold of {} %; only --clipper clean holds it",
            100.0 * summary.peaks.highest,
            settings.threshold
        ));
    }
    if clamped > 0 {
        say(format_args!(
            "mpx152: warning: {clamped} samples passed full scale and were cut; lower --level"
        ));
    } else if worst_output_peak(settings) > 1.0 {
        say(
            "mpx152: warning: at this level and calibration the composite can pass full scale; lower --level",
        );
    }
    say(format_args!(
        "Encoded {} at {rate} Hz, with 100 % at {} dBFS.\n{summary}.",
        clock(frames as f64 / f64::from(input_hz)),
        settings.level
    ));
    Ok(ExitCode::SUCCESS)
}
