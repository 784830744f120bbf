//! `mpx152 play`: a file or a stream to air, with no display.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::thread::{JoinHandle, sleep};
use std::time::{Duration, Instant};

use super::flags::EncoderFlags;
use super::progress::{StatusLine, clock};
use super::signal::Stop;
use super::{Outcome, say};
use crate::audio::{AudioError, RawFormat, Reader};
use crate::control::{RdsFeed, clock_time};
use crate::device::{BUFFER_SIZES, DeviceChoice, DirectOutput, State, Status, kilohertz};
use crate::encoder::worst_output_peak;
use crate::metering::{Source, Taps};
use crate::rds::Station;
use crate::receiver::Modulation;
use crate::settings::{Settings, TestSignal};
use crate::threads::Worker;

const TICK: Duration = Duration::from_millis(50);
/// How often a log gets a line when nothing has changed.
const LOG_INTERVAL: Duration = Duration::from_secs(60);

#[derive(clap::Args)]
pub struct Arguments {
    /// Mono or stereo audio, or - for standard input. A test signal needs none
    #[arg(value_name = "IN", required_unless_present = "test-signal")]
    input: Option<PathBuf>,
    /// The output that is wired to the transmitter, as `mpx152 devices` lists it
    #[arg(long, value_name = "ID")]
    device: String,
    /// The device's channels that carry the composite, from 1
    #[arg(long, value_name = "N,N", default_value = "1", value_delimiter = ',', value_parser = clap::value_parser!(u16).range(1..))]
    channels: Vec<u16>,
    /// The device's sample rate [default: 192000, or else its lowest usable rate]
    #[arg(long, value_name = "HZ", value_parser = clap::value_parser!(u32).range(1..))]
    rate: Option<u32>,
    /// The device's buffer, 256 to 8192. A JACK server keeps its own
    #[arg(long, value_name = "FRAMES", default_value_t = DeviceChoice::default().buffer_frames,
        value_parser = clap::value_parser!(u32).range(i64::from(BUFFER_SIZES[0])..=i64::from(BUFFER_SIZES[BUFFER_SIZES.len() - 1])))]
    buffer: u32,
    /// Wait for a device that is missing or busy at the start, as after a power cut
    #[arg(long)]
    wait: bool,
    /// Read headerless PCM, described as in s16le:48000:2
    #[arg(long, value_name = "FORMAT:HZ:CHANNELS")]
    raw_in: Option<RawFormat>,
    #[command(flatten)]
    flags: EncoderFlags,
}

impl Arguments {
    fn choice(&self) -> DeviceChoice {
        DeviceChoice {
            id: self.device.clone(),
            name: String::new(),
            channels: self.channels.iter().map(|channel| channel - 1).collect(),
            rate_hz: self.rate.unwrap_or_default(),
            buffer_frames: self.buffer,
        }
    }
}

/// Queues all of an input, and returns its warnings once the last of it has been on air.
fn send(output: &DirectOutput, mut reader: Reader) -> Result<Vec<String>, AudioError> {
    let mut queue = output.queue(reader.rate().into());
    let (mut frames, margin) = (0, u64::from(reader.rate()) / 20);
    while let Some(mut block) = reader.read()? {
        frames += block[0].len() as u64;
        loop {
            let taken = queue.push(block);
            block = block.map(|channel| &channel[taken..]);
            if block[0].is_empty() {
                break;
            }
            sleep(TICK);
        }
    }
    // Silence pushes the end through the encoder and the device's buffer.
    let silence = vec![0.0; 4 * margin as usize];
    while queue.played() < frames + margin {
        queue.push([&silence; 2]);
        sleep(TICK);
    }
    Ok(reader.warnings().to_vec())
}

type Sender = JoinHandle<Result<Vec<String>, AudioError>>;

/// Reading has its own thread, because a pipe may hold it up for any time.
fn start_sending(
    output: &Arc<DirectOutput>,
    input: &Path,
    raw: Option<RawFormat>,
) -> Result<Sender, AudioError> {
    let (output, input) = (output.clone(), input.to_owned());
    // A file is checked before anything goes to air. A stream may begin whenever it is ready.
    let is_stream = input.as_os_str() == "-"
        || input
            .metadata()
            .is_ok_and(|it| !it.is_file() && !it.is_dir());
    if !is_stream {
        Reader::open(&input, raw)?;
    }
    Ok(std::thread::spawn(move || {
        send(&output, Reader::open(&input, raw)?)
    }))
}

fn start_rds(output: Arc<DirectOutput>, station: Station) -> Worker {
    output.set_rds(&station.message(None));
    Worker::start("mpx152-station", move |shift| {
        let (mut feed, mut reported) = (RdsFeed::default(), None);
        while station.is_on() {
            output.set_rds(&feed.poll(&station));
            output.set_clock(clock_time());
            let problem = feed.problem().map(String::from);
            if let Some(problem) = problem.as_ref().filter(|_| problem != reported) {
                say(format_args!("mpx152: warning: {problem}"));
            }
            reported = problem;
            if !shift.lasts(RdsFeed::INTERVAL) {
                return;
            }
        }
    })
}

fn state_text(status: &Status, settings: &Settings) -> String {
    match &status.state {
        State::Off | State::Opening => "Opening".into(),
        State::OnAir if settings.test_signal != TestSignal::Off => "On air, TEST SIGNAL".into(),
        State::OnAir if status.audio_arriving => "On air".into(),
        State::OnAir => "On air, no audio".into(),
        State::Retrying(reason) | State::Refused(reason) => format!("Off air, retrying: {reason}"),
    }
}

fn figures(status: &Status, modulation: &Modulation) -> String {
    let now = modulation.now();
    let cut = match status.cut_samples {
        0 => String::new(),
        count => format!(", {count} samples cut at full scale"),
    };
    format!(
        " | peak {:.1} %, clip {:.1} dB, overs {}, dropouts {}{cut}",
        100.0 * now.peak,
        now.clip_db,
        modulation.overs,
        status.dropouts
    )
}

pub fn run(arguments: &Arguments) -> Outcome {
    let EncoderFlags { settings, station } = &arguments.flags;
    let stop = Stop::listen()?;
    let taps = Arc::<Taps>::default();
    taps.watch(true);
    let tapped = taps.clone();
    let output = Arc::new(DirectOutput::new(move || {
        Box::new(tapped.tap(Source::Direct))
    }));
    let sender = arguments
        .input
        .as_ref()
        .map(|input| start_sending(&output, input, arguments.raw_in))
        .transpose()?;
    if worst_output_peak(settings) > 1.0 {
        say(
            "mpx152: warning: at this level and calibration the composite can pass full scale; lower --level",
        );
    }
    output.set_settings(settings);
    let _rds = start_rds(output.clone(), station.clone());
    output.select(Some(arguments.choice()));

    let (mut line, mut modulation) = (StatusLine::default(), Modulation::new());
    let (start, mut has_been_on_air, mut logged) =
        (Instant::now(), false, (String::new(), Instant::now()));
    while stop.signal().is_none() && !sender.as_ref().is_some_and(JoinHandle::is_finished) {
        sleep(TICK);
        taps.drain(Source::Direct, |hop, after_gap| {
            modulation.push(hop, after_gap)
        });
        let status = output.status();
        match &status.state {
            State::Opening => continue,
            State::Refused(reason) if !has_been_on_air => return Err(reason.as_str().into()),
            State::Retrying(reason) if !has_been_on_air && !arguments.wait => {
                return Err(reason.as_str().into());
            }
            State::OnAir if !has_been_on_air => {
                has_been_on_air = true;
                line.clear();
                say(format_args!(
                    "Playing through {} at {}, {}.",
                    arguments.device,
                    kilohertz(&[status.rate_hz]),
                    status.sample_format
                ));
                status
                    .warning
                    .iter()
                    .for_each(|warning| say(format_args!("mpx152: warning: {warning}")));
            }
            _ => {}
        }
        let state = state_text(&status, settings);
        let readings = if status.state == State::OnAir {
            figures(&status, &modulation)
        } else {
            String::new()
        };
        let text = format!("{} {state}{readings}", clock(start.elapsed().as_secs_f64()));
        if line.is_on_terminal() {
            line.show(|| text);
        } else if state != logged.0 || logged.1.elapsed() >= LOG_INTERVAL {
            say(text);
            logged = (state, Instant::now());
        }
    }
    line.clear();
    let dropouts = output.status().dropouts;
    output.close();
    if let Some(sender) = sender.filter(JoinHandle::is_finished) {
        let warnings = sender
            .join()
            .map_err(|_| "the input could not be decoded")??;
        warnings
            .iter()
            .for_each(|warning| say(format_args!("mpx152: warning: {warning}")));
    }
    say(format_args!(
        "Stopped after {}. Highest peak {:.1} %, overs {}, dropouts {dropouts}.",
        clock(start.elapsed().as_secs_f64()),
        100.0 * modulation.held.peak,
        modulation.overs
    ));
    Ok(ExitCode::SUCCESS)
}
