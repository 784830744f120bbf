//! A recording's samples as a composite: one of its channels, or its I and Q demodulated.

use super::Failure;
use super::flags::CompositeFlags;
use crate::audio::Reader;
use crate::cli::progress::clock;
use crate::cli::say;
use crate::receiver::{Demodulator, MAX_SAMPLE, RECORDING_RATES_HZ as RATES_HZ, is_iq};

/// Frames by which I/Q is told from a composite.
const SAMPLE_FRAMES: usize = 12_000;

pub struct CompositeReader<'a> {
    flags: &'a CompositeFlags,
    pub reader: Reader,
    demodulator: Option<Demodulator>,
    /// Both channels, until there is enough of them to tell what they are.
    start: [Vec<f32>; 2],
    /// Those read so far.
    pub frames: u64,
}

impl<'a> CompositeReader<'a> {
    pub fn open(flags: &'a CompositeFlags) -> Result<Self, Failure> {
        let reader = Reader::open_up_to(&flags.path, flags.raw_in, Demodulator::MAX_RATE_HZ)
            .map_err(|error| {
                if error.is_unknown_format() {
                    format!("{error}. For rtl_sdr's bytes, give --iq --raw-in u8:RATE:2").into()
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
        Ok(Self {
            flags,
            reader,
            demodulator: flags.iq.then(|| Demodulator::new(rate)),
            start: Default::default(),
            frames: 0,
        })
    }

    /// The composite's rate.
    pub fn rate(&self) -> u32 {
        (self.demodulator.as_ref()).map_or(self.reader.rate(), Demodulator::composite_hz)
    }

    /// Appends the next samples to `composite`. False at the end.
    pub fn read(&mut self, composite: &mut Vec<f32>) -> Result<bool, Failure> {
        let name = self.flags.name();
        let rate = self.reader.rate();
        let Some(channels) = self.reader.read()? else {
            return Ok(false);
        };
        let chosen = self.flags.channel as usize;
        let used = if self.flags.iq {
            &channels[..]
        } else {
            &channels[chosen..=chosen]
        };
        for samples in used {
            let is_sound = |sample: &f32| sample.abs() < MAX_SAMPLE;
            if let Some(at) = samples.iter().position(|sample| !is_sound(sample)) {
                let time = clock((self.frames + at as u64) as f64 / f64::from(rate));
                return Err(format!(
                    "{name} is damaged: it has a sample of {:e} at {time}",
                    samples[at]
                )
                .into());
            }
        }
        self.frames += channels[0].len() as u64;
        if self.start[0].len() < SAMPLE_FRAMES {
            for (start, samples) in self.start.iter_mut().zip(channels) {
                start.extend_from_slice(samples);
            }
            let [i, q] = &self.start;
            if i.len() >= SAMPLE_FRAMES && !self.flags.iq && is_iq([i, q]) {
                return Err(format!(
                    "{name} is a radio's I/Q recording, not a composite: give --iq"
                )
                .into());
            } else if i.len() >= SAMPLE_FRAMES && self.flags.iq && i == q {
                return Err(format!(
                    "{name} is not I/Q, which has two different channels: leave out --iq"
                )
                .into());
            }
        }
        match &mut self.demodulator {
            Some(demodulator) => demodulator.push(channels, composite),
            None => composite.extend_from_slice(channels[chosen]),
        }
        Ok(true)
    }
}
