//! Tunes to a station in a radio's recording, from a look at its start.

use engine::receiver::{Demodulator, RfSurvey};

use super::Failure;
use super::flags::CompositeFlags;
use crate::audio::{Encoding, Planes};
use crate::commands::say;

/// How much of the start is looked at.
pub const SURVEY_SECONDS: f64 = 0.25;
/// Bytes read with the wrong sign jump between the extremes, which spreads a spectrum by more than
/// the first factor. A faint signal's spectrum is flat anyway, but then its mean size is over the second.
const MISREAD_FLATNESS: f64 = 2.0;
const MISREAD_SIZE: f32 = 0.75;
/// The strongest signals that are tried for an FM carrier. A DAB ensemble counts as six.
const MAX_TRIALS: usize = 14;

pub struct Tuner {
    pub demodulator: Demodulator,
    pub offset_hz: f64,
    /// What the bytes were said to be, if they are the other kind.
    misread_as: Option<Encoding>,
}

/// Gives 8-bit samples the values that they have as the other kind of byte.
fn reread(samples: &[f32], given: Encoding) -> Vec<f32> {
    let steps = if given == Encoding::S8 {
        [128.5, -127.5]
    } else {
        [127.5, -128.5]
    };
    let value = |x: &f32| x + steps[usize::from(*x >= 0.0)] / 128.0;
    samples.iter().map(value).collect()
}

impl Tuner {
    pub fn new(flags: &CompositeFlags, rate_hz: u32, head: &Planes) -> Result<Self, Failure> {
        let name = flags.name();
        if head[0] == head[1] && !head[0].is_empty() {
            let cause = "which has two different channels: leave out --iq";
            return Err(format!("{name} is not I/Q, {cause}").into());
        }
        let look = |[i, q]: &Planes| RfSurvey::new([i, q], rate_hz.into());
        let mut survey = look(head);
        let mut head = head.clone();
        let mut misread_as = None;
        if let Some(given @ (Encoding::S8 | Encoding::CentredU8)) =
            flags.raw_in.map(|it| it.encoding)
        {
            let other = head.each_ref().map(|part| reread(part, given));
            let other_survey = look(&other);
            let size = head[0].iter().map(|x| x.abs()).sum::<f32>() / head[0].len() as f32;
            let least = if size > MISREAD_SIZE {
                0.95
            } else {
                MISREAD_FLATNESS
            };
            if survey.flatness() > least * other_survey.flatness() {
                let kind = match given {
                    Encoding::S8 => "unsigned bytes, as from rtl_sdr, so it is read as u8",
                    _ => "signed bytes, as from a HackRF, so it is read as s8",
                };
                say(format_args!("mpx152: warning: {name} holds {kind}"));
                (head, survey, misread_as) = (other, other_survey, Some(given));
            }
        }

        let [i, q] = &head;
        let tune = |hz: f64| Demodulator::best_for([i, q], rate_hz, hz, survey.dc);
        let has_carrier = |hz: &f64| {
            let mut trial = tune(*hz);
            trial.push([i, q], &mut Vec::new());
            trial.reception().has_carrier
        };
        let mut stations_hz = survey.stations_hz();
        // The strongest signals may be digital.
        if flags.offset.is_none() && stations_hz != [0.0] {
            let first = stations_hz.iter().take(MAX_TRIALS).position(has_carrier);
            stations_hz = first.map_or(vec![0.0], |at| stations_hz.split_off(at));
        }
        let offset_hz = flags.offset.map_or(stations_hz[0], |khz| 1e3 * khz);
        let edge_khz = f64::from(rate_hz) / 2e3;
        if offset_hz.abs() > 1e3 * edge_khz {
            return Err(
                format!("--offset lies outside the ±{edge_khz} kHz that {name} holds").into(),
            );
        } else if offset_hz != 0.0 && offset_hz.abs() / 1e3 + 150.0 > edge_khz {
            say(
                "mpx152: warning: the station lies at the edge of the recording, so the readings are rough",
            );
        }
        if flags.offset.is_none() && stations_hz != [0.0] {
            let places: Vec<_> = stations_hz
                .iter()
                .map(|hz| format!("{:+}", hz / 1e3))
                .collect();
            say(format_args!(
                "The strongest station is {} kHz from the centre.",
                places[0]
            ));
            if places.len() > 1 {
                say(format_args!(
                    "--offset chooses another: {} kHz.",
                    places[1..].join(", ")
                ));
            }
        }
        Ok(Self {
            demodulator: tune(offset_hz),
            offset_hz,
            misread_as,
        })
    }

    /// Appends to `composite` the samples that are ready.
    pub fn push(&mut self, parts: [&[f32]; 2], composite: &mut Vec<f32>) {
        match self
            .misread_as
            .map(|given| parts.map(|part| reread(part, given)))
        {
            Some([i, q]) => self.demodulator.push([&i, &q], composite),
            None => self.demodulator.push(parts, composite),
        }
    }
}
