//! The whole encoder, measured from outside. One file a subject.

mod agc;
mod block_size;
mod calibration;
mod changes;
mod clippers;
mod faults;
mod junctions;
mod limiter;
mod masked;
mod multiband;
mod power;
mod rf_mask;
mod signal;
mod slow_gain;
mod sound;
mod stereo_output;

use nice_assert_no_alloc::assert_no_alloc;
use testing::Windowed;
use testing::with;

use super::{Config, Encoder, Hop};
use crate::dsp::Vectors;
use crate::rds::Station;
use crate::settings::{Clipper, LimiterMode, Preemphasis, Settings};

/// The defaults, with 100 % at 1.0.
fn usual() -> Settings {
    with!(Settings::default(), level = 0.0)
}

/// The masked limiter at 75 µs.
fn masked(gain: f32) -> Settings {
    with!(usual(), gain, preemphasis = Preemphasis::Us75)
}

/// The power in a band of the composite's sum channel after a radio's 75 µs, in decibels.
fn heard_db(composite: &Windowed, low_hz: u32, high_hz: u32) -> f64 {
    let power = |hz: f64| {
        let lift = 1.0 + (std::f64::consts::TAU * 75e-6 * (hz + 250.0)).powi(2);
        10f64.powf(composite.band_db(hz, hz + 500.0, &[]) / 10.0) / lift
    };
    10.0 * (low_hz..high_hz)
        .step_by(500)
        .map(|hz| power(hz.into()))
        .sum::<f64>()
        .log10()
}

/// Nothing but the multiplex and one clipper.
fn bare(clipper: Clipper) -> Settings {
    with!(
        usual(),
        preemphasis = Preemphasis::Off,
        limiter = false,
        clipper
    )
}

/// `settings` with no peak control.
fn unlimited(settings: Settings) -> Settings {
    with!(settings, limiter = false, clipper = Clipper::Off)
}

fn silence(like: &[f32]) -> Vec<f32> {
    vec![0.0; like.len()]
}

fn scaled(x: &[f32], gain: f32) -> Vec<f32> {
    x.iter().map(|x| x * gain).collect()
}

fn sum(a: &[f32], b: &[f32]) -> Vec<f32> {
    a.iter().zip(b).map(|(a, b)| a + b).collect()
}

fn difference(a: &[f32], b: &[f32]) -> Vec<f32> {
    sum(a, &scaled(b, -1.0))
}

fn largest_difference(a: &[f32], b: &[f32]) -> f32 {
    assert_eq!(a.len(), b.len());
    a.iter()
        .zip(b)
        .map(|(a, b)| (a - b).abs())
        .max_by(f32::total_cmp)
        .unwrap()
}

/// One run of an encoder.
#[derive(Clone)]
struct Take {
    input_hz: f64,
    output_hz: f64,
    settings: Settings,
    /// Later settings, in order, each with its first frame.
    changes: Vec<(usize, Settings)>,
    /// The block sizes to use in turn.
    blocks: Vec<usize>,
    rds: bool,
    sidechain: Option<Vec<f32>>,
    vectors: Vectors,
}

impl Take {
    fn new(settings: Settings) -> Self {
        Self {
            input_hz: 48e3,
            output_hz: 192e3,
            settings,
            changes: Vec::new(),
            blocks: vec![512],
            rds: false,
            sidechain: None,
            vectors: Vectors::detect(),
        }
    }

    fn with_input_hz(self, input_hz: f64) -> Self {
        Self { input_hz, ..self }
    }

    fn with_output_hz(self, output_hz: f64) -> Self {
        Self { output_hz, ..self }
    }

    fn with_rds(self, rds: bool) -> Self {
        Self { rds, ..self }
    }

    fn with_changes(self, changes: Vec<(usize, Settings)>) -> Self {
        Self { changes, ..self }
    }

    fn with_sidechain(self, samples: impl Into<Option<Vec<f32>>>) -> Self {
        let sidechain = samples.into();
        Self { sidechain, ..self }
    }

    /// The composite, lined up with the input, less the last few milliseconds.
    fn encode(&self, left: &[f32], right: &[f32]) -> Vec<f32> {
        self.watch(left, right, |_| {})
    }

    fn watch(&self, left: &[f32], right: &[f32], mut probe: impl FnMut(&Hop)) -> Vec<f32> {
        let config = Config {
            vectors: self.vectors,
            sidechain: self.sidechain.is_some(),
            ..Config::new(self.input_hz, self.output_hz)
        };
        let mut encoder = Encoder::new(&config, &self.settings);
        if self.rds {
            let mut station = Station::default();
            station.set("rds-pi", "C201").unwrap();
            encoder.set_rds(&station.message(None));
        }
        let mut composite = vec![0.0; encoder.max_output_len(left.len()) + 1];
        let mut done = 0;
        let mut written = 0;
        let mut changes = self.changes.iter().peekable();
        assert_no_alloc(|| {
            for block in self.blocks.iter().cycle() {
                while let Some((_, settings)) = changes.next_if(|change| change.0 <= done) {
                    encoder.set(settings);
                }
                let run = done..(done + block)
                    .min(changes.peek().map_or(usize::MAX, |change| change.0))
                    .min(left.len());
                let sidechain = self.sidechain.as_ref().map(|samples| &samples[run.clone()]);
                written += encoder.process(
                    [&left[run.clone()], &right[run.clone()]],
                    sidechain,
                    &mut composite[written..],
                    &mut probe,
                );
                done = run.end;
                if done == left.len() {
                    break;
                }
            }
        });
        composite[encoder.latency()..written].to_vec()
    }

    /// The part of `composite` between two times, under a window.
    fn between(&self, composite: &[f32], from_s: f64, to_s: f64) -> Windowed {
        let at = |seconds: f64| (seconds * self.output_hz).round() as usize;
        Windowed::new(&composite[at(from_s)..at(to_s)], self.output_hz)
    }
}
