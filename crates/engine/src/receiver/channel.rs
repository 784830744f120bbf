//! One station out of a radio's I and Q: the mixer and the channel filters.

use std::collections::VecDeque;
use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};

use crate::dsp::{Resampler, ResamplerSpec};

/// A faster recording is cut down to this rate.
const CHANNEL_HZ: u32 = 512_000;
/// The edges of the filter that does so, which passes all of a carrier.
const WIDE_HZ: [f64; 2] = [190e3, 256e3];
/// Those of the one that stops HD Radio's sidebands, from 129 kHz on, and most of a neighbour.
const NARROW_HZ: [f64; 2] = [120e3, 130e3];
/// The most frames that it takes at a time.
pub const BURST: usize = 4096;

/// A low-pass on I and Q alike.
#[derive(Clone)]
struct Filter([Resampler; 2]);

impl Filter {
    /// Also gives how many samples at the start have no output.
    fn new(rates_hz: [u32; 2], [pass_hz, stop_hz]: [f64; 2], attenuation_db: f64) -> (Self, usize) {
        let [input_hz, output_hz] = rates_hz.map(f64::from);
        let spec = ResamplerSpec {
            input_hz,
            output_hz,
            pass_hz,
            stop_hz,
            attenuation_db,
        };
        let resampler = Resampler::starting_full(&spec, BURST);
        (Self([resampler.clone(), resampler]), spec.reach() - 1)
    }

    fn apply(&mut self, samples: &[Complex32]) -> Vec<Complex32> {
        let [i, q] = self.0.each_mut().map(|it| it.extend(samples.len()));
        for ((i, q), sample) in i.iter_mut().zip(q).zip(samples) {
            (*i, *q) = (sample.re, sample.im);
        }
        let [i, q] = self.0.each_mut().map(|resampler| {
            let mut part = Vec::new();
            resampler.pull_onto(&mut part);
            part
        });
        i.into_iter()
            .zip(q)
            .map(|(i, q)| Complex32::new(i, q))
            .collect()
    }
}

/// The narrow filter, which also cuts the carrier's own skirts, and so would add 1 to 2 % to its
/// peaks. A carrier's size is constant, so half of what was cut shows again when it is made so.
struct NarrowFilter {
    filter: Filter,
    skirts_filter: Filter,
    unanswered: usize,
    waiting: VecDeque<Complex32>,
}

impl NarrowFilter {
    fn new(rate_hz: u32) -> Self {
        let (filter, unanswered) = Filter::new([rate_hz; 2], NARROW_HZ, 70.0);
        Self {
            skirts_filter: filter.clone(),
            filter,
            unanswered,
            waiting: VecDeque::new(),
        }
    }

    fn apply(&mut self, samples: &[Complex32]) -> Vec<Complex32> {
        let size = |z: Complex32| z.norm_sqr().sqrt() + 1e-20;
        let filtered = self.filter.apply(samples);
        let limited: Vec<_> = filtered.iter().map(|z| z / size(*z)).collect();
        let skipped = self.unanswered.min(filtered.len());
        self.unanswered -= skipped;
        self.waiting.extend(&filtered[skipped..]);
        let in_band = self.skirts_filter.apply(&limited);
        let pairs = self.waiting.drain(..in_band.len()).zip(in_band);
        pairs
            .map(|(z, in_band)| z + 2.0 * (z - in_band * size(z)))
            .collect()
    }
}

pub struct Channel {
    pub rate_hz: u32,
    /// That of the noise that it lets through.
    pub bandwidth_hz: f64,
    dc: Complex32,
    oscillator: Complex64,
    turn: Complex64,
    wide: Option<Filter>,
    narrow: Option<NarrowFilter>,
}

impl Channel {
    /// `dc` is the radio's spike at the centre. It can be told only from a station that lies elsewhere.
    pub fn new(input_hz: u32, offset_hz: f64, dc: Complex32, is_narrow: bool) -> Self {
        let rate_hz = input_hz.min(CHANNEL_HZ);
        Self {
            rate_hz,
            bandwidth_hz: match is_narrow {
                true => NARROW_HZ.iter().sum(),
                false if input_hz > rate_hz => WIDE_HZ.iter().sum(),
                false => rate_hz.into(),
            },
            dc: if offset_hz.abs() < 50e3 {
                Complex32::ZERO
            } else {
                dc
            },
            oscillator: Complex64::ONE,
            turn: Complex64::cis(-TAU * offset_hz / f64::from(input_hz)),
            wide: (input_hz > rate_hz).then(|| Filter::new([input_hz, rate_hz], WIDE_HZ, 90.0).0),
            narrow: is_narrow.then(|| NarrowFilter::new(rate_hz)),
        }
    }

    /// Takes up to [`BURST`] frames, and gives the samples that are ready.
    pub fn select(&mut self, [i, q]: [&[f32]; 2]) -> Vec<Complex32> {
        let mix = |(i, q): (&f32, &f32)| {
            self.oscillator *= self.turn;
            let oscillator = Complex32::new(self.oscillator.re as f32, self.oscillator.im as f32);
            (Complex32::new(*i, *q) - self.dc) * oscillator
        };
        let mut samples: Vec<_> = i.iter().zip(q).map(mix).collect();
        if let Some(filter) = &mut self.wide {
            samples = filter.apply(&samples);
        }
        if let Some(narrow) = &mut self.narrow {
            samples = narrow.apply(&samples);
        }
        samples
    }
}
