//! `encode --stereo`: the output for streams and DAB.

use std::ops::RangeInclusive;
use std::process::ExitCode;

use engine::dsp::Block;
use engine::dsp::loudness::KWeighting;
use engine::encoder::{Hop, Probe, StereoOutput};
use engine::receiver::LoudnessMeter;
use engine::settings::{Agc, Mode, Settings};

use super::summary::Summary;
use super::{Arguments, aligned, opening};
use crate::audio::{Reader, Writer};
use crate::commands::progress::clock;
use crate::commands::{Outcome, say};

pub const RATES_HZ: RangeInclusive<u32> = 16_000..=192_000;
/// The loudness meter takes a few frames at a time.
const METER_FRAMES: usize = 64;

struct Stereo {
    output: StereoOutput,
    frames: Vec<[f32; 2]>,
    summary: Summary,
}

impl Probe for Stereo {
    fn hops(&mut self, hops: &[Hop], removed: &[Block]) {
        self.summary.hops(hops, removed);
    }

    fn wants_stereo(&self) -> bool {
        true
    }

    fn stereo(&mut self, hops: usize, frames: &[Block]) {
        self.output.push(hops, frames);
        self.output.pull_onto(&mut self.frames);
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
        flags,
        ..
    } = arguments;
    let mut reader = Reader::open(input, *raw_in)?;
    let has_loudness = flags.settings.stereo_loudness != Settings::default().stereo_loudness;
    if has_loudness && flags.settings.agc == Agc::Off {
        say(format_args!(
            "mpx152: warning: stereo-loudness does nothing while agc is off"
        ));
    }
    let mut encoder = opening::without_peak_control(reader.rate(), true, &flags.settings);
    if let Some(gain_db) = opening::agc_gain_db(input, *raw_in, &flags.settings) {
        encoder.start_agc_at(gain_db);
    }
    let mut writer = Writer::create(output, input, *rate, 2, *bits, *raw_out)?;
    let [input_hz, output_hz] = [reader.rate(), *rate].map(f64::from);
    let latency = StereoOutput::latency(input_hz, output_hz);
    let mut stereo = Stereo {
        output: StereoOutput::new(input_hz, output_hz, latency),
        frames: Vec::new(),
        summary: Summary::new(),
    };
    let (mut weighting, mut meter) = (KWeighting::new(output_hz), LoudnessMeter::new(output_hz));
    let process = |block: [&[f32]; 2], frames: &mut Vec<[f32; 2]>| {
        stereo.frames.clear();
        encoder.process(block, None, &mut [], &mut stereo);
        std::mem::swap(frames, &mut stereo.frames);
    };
    let seconds = aligned::run(&mut reader, *rate, latency, process, |frames| {
        for part in frames.chunks(METER_FRAMES) {
            let [left, right] = weighting.powers(part.iter().map(|it| it.map(f64::from)));
            meter.add(left + right, part.len());
        }
        writer.write(frames.as_flattened())
    })?;
    writer.finish()?;

    for warning in reader.warnings() {
        say(format_args!("mpx152: warning: {warning}"));
    }
    for condition in stereo.summary.input.summary(Mode::Stereo) {
        say(format_args!("mpx152: warning: {}", condition.cause));
    }
    let length = clock(seconds);
    say(format_args!(
        "Encoded {length} at {rate} Hz, in stereo, under -1 dBTP."
    ));
    let input_lufs = stereo.summary.watch.loudness.input.integrated();
    if let Some((input, output)) = input_lufs.zip(meter.integrated()) {
        say(format_args!(
            "Loudness {input:.1} LUFS in, {output:.1} LUFS out."
        ));
    }
    Ok(ExitCode::SUCCESS)
}
