//! A recording's samples as a composite: one of its channels, or its I and Q demodulated.

use engine::receiver::{Demodulator, MAX_SAMPLE, RECORDING_RATES_HZ as RATES_HZ, is_iq};

use super::Failure;
use super::flags::CompositeFlags;
use super::iq::{self, Tuner};
use crate::audio::{Planes, Reader};
use crate::commands::progress::clock;
use crate::commands::say;

/// Frames by which I/Q is told from a composite.
const SAMPLE_FRAMES: usize = 12_000;

pub struct CompositeReader<'a> {
    flags: &'a CompositeFlags,
    pub reader: Reader,
    pub tuner: Option<Tuner>,
    /// Both channels from the start, which have been looked at but not handed on.
    head: Option<Planes>,
    /// Those read so far.
    pub frames: u64,
}

impl<'a> CompositeReader<'a> {
    /// The first `settling_seconds` of I/Q are left out.
    pub fn open(flags: &'a CompositeFlags, settling_seconds: f64) -> Result<Self, Failure> {
        let reader = Reader::open_up_to(&flags.path, flags.raw_in, Demodulator::MAX_RATE_HZ)
            .map_err(|error| {
                if error.is_unknown_format() {
                    format!("{error}. For rtl_sdr's bytes, give --iq --raw-in u8:RATE:2, and s8 for a HackRF's").into()
                } else {
                    Failure::from(error)
                }
            })?;
        let name = flags.name();
        let rate = reader.rate();
        let (least, most) = RATES_HZ.into_inner();
        if reader.is_surround() {
            return Err(format!("{name} is not a composite: it has more than two channels").into());
        } else if rate < least {
            let cause = format!("its sample rate is {rate} Hz, and one needs {least} Hz or more");
            return Err(format!("{name} is not a composite: {cause}").into());
        } else if rate > most && !flags.iq {
            let cause =
                format!("its sample rate is {rate} Hz, over {most} Hz. If it is I/Q, give --iq");
            return Err(format!("{name} is not a composite: {cause}").into());
        } else if flags.iq && rate < Demodulator::WHOLE_RATE_HZ {
            say(format_args!(
                "mpx152: warning: I/Q at {rate} Hz cuts off part of the carrier, so the readings are rough; record at {} Hz or more",
                Demodulator::WHOLE_RATE_HZ
            ));
        }
        let mut source = Self {
            flags,
            reader,
            tuner: None,
            head: None,
            frames: 0,
        };
        let mut head = Planes::default();
        let frames = |seconds: f64| (seconds * f64::from(rate)) as usize;
        let length = if flags.iq {
            frames(iq::SURVEY_SECONDS)
        } else {
            SAMPLE_FRAMES
        };
        while head[0].len() < length
            && let Some(channels) = checked(&mut source.reader, flags, &mut source.frames)?
        {
            (head.iter_mut().zip(channels)).for_each(|(head, more)| head.extend_from_slice(more));
        }
        if flags.iq {
            // A recording that is barely long enough to measure is kept whole.
            let skipped = if head[0].len() < length {
                0
            } else {
                frames(settling_seconds)
            };
            head.iter_mut().for_each(|part| drop(part.drain(..skipped)));
            // A pipe's pieces vary in length, and must not change the result.
            let surveyed = head
                .each_ref()
                .map(|it| it[..it.len().min(length - skipped)].to_vec());
            source.tuner = Some(Tuner::new(flags, rate, &surveyed)?);
        } else if head[0].len() >= length && is_iq([&head[0], &head[1]]) {
            let cause = "is a radio's I/Q recording, not a composite: give --iq";
            return Err(format!("{name} {cause}").into());
        }
        source.head = Some(head);
        Ok(source)
    }

    /// The composite's rate.
    pub fn rate(&self) -> u32 {
        (self.tuner.as_ref()).map_or(self.reader.rate(), |it| it.demodulator.composite_hz())
    }

    /// Appends the next samples to `composite`. False at the end.
    pub fn read(&mut self, composite: &mut Vec<f32>) -> Result<bool, Failure> {
        let head = self.head.take();
        let channels = match &head {
            Some([left, right]) => Some([&left[..], &right[..]]),
            None => checked(&mut self.reader, self.flags, &mut self.frames)?,
        };
        match (channels, &mut self.tuner) {
            (None, _) => return Ok(false),
            (Some(parts), Some(tuner)) => tuner.push(parts, composite),
            (Some(sides), None) => composite.extend_from_slice(sides[self.flags.channel as usize]),
        }
        Ok(true)
    }
}

/// The next block, which is counted in `frames`, unless a sample that will be used is damaged.
fn checked<'a>(
    reader: &'a mut Reader,
    flags: &CompositeFlags,
    frames: &mut u64,
) -> Result<Option<[&'a [f32]; 2]>, Failure> {
    let rate = reader.rate();
    let Some(channels) = reader.read()? else {
        return Ok(None);
    };
    let chosen = flags.channel as usize;
    for samples in &channels[if flags.iq { 0..=1 } else { chosen..=chosen }] {
        let is_sound = |sample: &f32| sample.abs() < MAX_SAMPLE;
        if let Some(at) = samples.iter().position(|sample| !is_sound(sample)) {
            let name = flags.name();
            let time = clock((*frames + at as u64) as f64 / f64::from(rate));
            let sample = samples[at];
            return Err(
                format!("{name} is damaged: it has a sample of {sample:e} at {time}").into(),
            );
        }
    }
    *frames += channels[0].len() as u64;
    Ok(Some(channels))
}
