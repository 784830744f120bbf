//! What is wrong with the programme: silence, a dead or inverted side, or a finished composite.

use std::ops::RangeInclusive;

use engine::dsp::vector::{LANES, dot, load, vectorised};
use engine::dsp::{BLOCK, Vectors};
use engine::encoder::signal::HOP_SECONDS;
use engine::encoder::{FRAMES, Hop};
use engine::settings::{Mode, db_to_gain};
use fearless_simd::{f32x8, prelude::*};

use super::kind::{Condition, Kind};

/// The usual level of silence, as RMS.
pub const SILENCE_DBFS: f32 = -50.0;
/// A window is 10 ms, in which a pilot that is 20 Hz off still adds up.
const WINDOW_HOPS: usize = 48;
const WINDOW_S: f64 = WINDOW_HOPS as f64 * HOP_SECONDS;
/// One side alone comes to 5.4 dB less in the composite than at the input.
const MULTIPLEX_LOSS: f32 = 0.25;
/// A dead side has this much less power than the other, crosstalk and all: 25 dB.
const DEAD_RATIO: f32 = 3e-3;
/// Or it has only hum or hiss: steady within 1 dB, under -30 dBFS, and 12 dB under the other.
const STEADY: RangeInclusive<f32> = 0.8..=1.25;
const MAX_HUM: f32 = 1e-3;
const HUM_RATIO: f32 = 0.063;
/// A tenth of a second, which holds whole cycles of 50 and of 60 Hz.
const HUM_WINDOWS: u32 = 10;
/// The correlation of left and right under which a side is inverted, and over which it no longer is.
const CORRELATION: [f32; 2] = [-0.4, -0.1];
const CORRELATION_S: f64 = 1.0;
/// A composite's pilot is 8 % of its peak or more. What a tuner leaks is under 3 %.
const PILOT_SHARE: f32 = 0.05;
const MIN_PILOT: f32 = 1e-3;
const PILOT_S: f64 = 2.0;
const PILOT_AVERAGE_S: f64 = 0.1;
/// The time constant with which the peak is forgotten.
const PEAK_RELEASE_S: f64 = 30.0;
/// What lasts less than this, such as a click on a dead line, does not start a wait again.
const GLITCH_S: f64 = 0.05;

/// When quiet counts as silence.
#[derive(Clone, Copy, Debug)]
pub struct SilenceRule {
    pub level_dbfs: f32,
    /// None is never.
    pub seconds: Option<f64>,
    /// How long one side may be dead or inverted.
    pub side_s: f64,
}

impl SilenceRule {
    /// For someone who is watching. Old stereo records can have one side empty for many seconds.
    pub const ATTENDED: Self = Self {
        level_dbfs: SILENCE_DBFS,
        seconds: Some(5.0),
        side_s: 15.0,
    };

    /// The level as a mean square.
    pub fn power(&self) -> f32 {
        db_to_gain(2.0 * self.level_dbfs)
    }
}

/// Turns on once something has held for a time, and off once it has not for a shorter one.
#[derive(Clone, Copy, Default)]
struct Debounce {
    is_on: bool,
    was_ever_on: bool,
    /// The present runs, and the totals, of the time without it and with it.
    runs_s: [f64; 2],
    totals_s: [f64; 2],
}

impl Debounce {
    fn step(&mut self, holds: bool, [on_s, off_s]: [f64; 2]) {
        self.runs_s[usize::from(holds)] += WINDOW_S;
        self.totals_s[usize::from(holds)] += WINDOW_S;
        // The run without it drains, so that speech with its gaps adds up and rare clicks do not.
        if holds {
            self.runs_s[0] = (self.runs_s[0] - WINDOW_S / 4.0).max(0.0);
        } else if self.runs_s[0] >= GLITCH_S {
            (self.runs_s[0], self.runs_s[1]) = (self.runs_s[0].min(off_s.max(GLITCH_S)), 0.0);
        }
        if self.runs_s[1] >= on_s {
            (self.is_on, self.was_ever_on) = (true, true);
        } else if self.runs_s[0] >= off_s {
            self.is_on = false;
        }
    }

    /// Whether it held for nearly all of an input, however short.
    fn held_throughout(&self) -> bool {
        self.totals_s[1] > 9.0 * self.totals_s[0]
    }
}

/// Tells a side that has only faint, steady noise from one that has programme.
#[derive(Default)]
struct HumDetector {
    windows: u32,
    sum: f32,
    usual: f32,
    /// The noise's power, while there is nothing else.
    hum: Option<f32>,
}

impl HumDetector {
    fn push(&mut self, power: f32) {
        (self.windows, self.sum) = (self.windows + 1, self.sum + power);
        if self.windows == HUM_WINDOWS {
            let mean = self.sum / HUM_WINDOWS as f32;
            let is_steady = STEADY.contains(&(mean / self.usual));
            self.hum = Some(mean).filter(|it| is_steady && *it < MAX_HUM);
            self.usual = mean
                + if is_steady {
                    0.8 * (self.usual - mean)
                } else {
                    0.0
                };
            (self.windows, self.sum) = (0, 0.0);
        }
    }
}

/// Sums over a window, kept apart by their lane so that they add as vectors.
#[derive(Default)]
struct Sums {
    hops: usize,
    /// Of left, right and the air: their samples, and the squares of those.
    samples: [Lanes; 3],
    squares: [Lanes; 3],
    /// Of left times right.
    products: Lanes,
    peak: f32,
}

type Lanes = [f32; LANES];

impl Sums {
    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, hops: &[Hop]) {
        let zero = f32x8::splat(simd, 0.0);
        let ([mut samples, mut squares], mut products) = ([[zero; 3]; 2], zero);
        for hop in hops {
            let [left, right] = &hop.input;
            for (n, signal) in [&left[..], right, &hop.audio].into_iter().enumerate() {
                for at in (0..signal.len()).step_by(LANES) {
                    samples[n] += load(simd, signal, at);
                }
                squares[n] += dot(simd, signal, signal);
            }
            products += dot(simd, left, right);
            self.peak = self
                .peak
                .max(hop.meters.input_peaks[0].max(hop.meters.input_peaks[1]));
        }
        for n in 0..3 {
            (load(simd, &self.samples[n], 0) + samples[n]).store_slice(&mut self.samples[n]);
            (load(simd, &self.squares[n], 0) + squares[n]).store_slice(&mut self.squares[n]);
        }
        (load(simd, &self.products, 0) + products).store_slice(&mut self.products);
        self.hops += hops.len();
    }
}

/// The covariance of two signals with so many samples in a hop, from the sums of their products and
/// of their samples.
fn covariance(per_hop: usize, products: &Lanes, a: &Lanes, b: &Lanes) -> f32 {
    let mean = |sums: &Lanes| sums.iter().sum::<f32>() / (per_hop * WINDOW_HOPS) as f32;
    mean(products) - mean(a) * mean(b)
}

/// The amplitude at 19 kHz, which is a quarter of the audio rate.
fn pilot_amplitude(sums: &Lanes) -> f32 {
    let mut cosine = 0.0;
    let mut sine = 0.0;
    for [a, b, c, d] in sums.as_chunks().0 {
        (cosine, sine) = (cosine + a - c, sine + b - d);
    }
    2.0 * f32::hypot(cosine, sine) / (FRAMES * WINDOW_HOPS) as f32
}

pub struct InputMonitor {
    rule: SilenceRule,
    sums: Sums,
    /// The smoothed powers of left and right, and their covariance.
    moments: [f32; 3],
    /// The mean amplitude at 19 kHz, and the peak since that last changed.
    pilot: f32,
    peak: f32,
    has_sounded: bool,
    silent: Debounce,
    hums: [HumDetector; 2],
    dead: [Debounce; 2],
    inverted: Debounce,
    composite: Debounce,
}

impl InputMonitor {
    pub fn new(rule: SilenceRule) -> Self {
        Self {
            rule,
            sums: Sums::default(),
            moments: [0.0; 3],
            pilot: 0.0,
            peak: 0.0,
            has_sounded: false,
            silent: Debounce::default(),
            hums: Default::default(),
            dead: Default::default(),
            inverted: Debounce::default(),
            composite: Debounce::default(),
        }
    }

    pub fn set_rule(&mut self, rule: SilenceRule) {
        self.rule = rule;
    }

    pub fn push(&mut self, mut hops: &[Hop]) {
        while let Some(part) = hops.split_off(..hops.len().min(WINDOW_HOPS - self.sums.hops))
            && !part.is_empty()
        {
            vectorised!(Vectors::detect(), simd => self.sums.add(simd, part));
            if self.sums.hops == WINDOW_HOPS {
                let sums = std::mem::take(&mut self.sums);
                self.judge(&sums);
            }
        }
    }

    fn judge(&mut self, sums: &Sums) {
        let floor = self.rule.power();
        let [left, right, _] = &sums.samples;
        let power = |n: usize, per_hop| {
            covariance(
                per_hop,
                &sums.squares[n],
                &sums.samples[n],
                &sums.samples[n],
            )
        };
        let powers = [power(0, FRAMES), power(1, FRAMES)];
        let has_input = powers[0].max(powers[1]) > floor;
        let air = power(2, BLOCK);
        let has_sound = has_input && air > floor * MULTIPLEX_LOSS;
        self.has_sounded |= has_sound;
        let silence_s = self.rule.seconds.unwrap_or(f64::INFINITY);
        self.silent.step(!has_sound, [silence_s, GLITCH_S]);

        let pilot = pilot_amplitude(left).max(pilot_amplitude(right));
        // Only peaks that came with this pilot count, so louder audio before it does not hide it.
        if !(self.pilot / 2.0..self.pilot * 2.0).contains(&pilot) {
            self.peak = 0.0;
        }
        self.pilot += (pilot - self.pilot) * (WINDOW_S / PILOT_AVERAGE_S) as f32;
        self.peak = (sums.peak).max(self.peak * (1.0 - (WINDOW_S / PEAK_RELEASE_S) as f32));
        let has_pilot = pilot > MIN_PILOT.max(PILOT_SHARE * self.peak);
        self.composite.step(has_pilot, [PILOT_S; 2]);

        (self.hums.iter_mut().zip(powers)).for_each(|(hum, power)| hum.push(power));
        // A pause says nothing about the sides.
        if !has_input {
            return;
        }
        let latest = [
            powers[0],
            powers[1],
            covariance(FRAMES, &sums.products, left, right),
        ];
        for (moment, latest) in self.moments.iter_mut().zip(latest) {
            *moment += (latest - *moment) * (WINDOW_S / CORRELATION_S) as f32;
        }
        let times_s = [self.rule.side_s, 1.0];
        for (side, dead) in self.dead.iter_mut().enumerate() {
            let (other, hum) = (1 - side, self.hums[side].hum);
            let has_programme = powers[other] > floor && self.hums[other].hum.is_none();
            let is_dead = powers[side] < DEAD_RATIO * powers[other]
                || self.moments[side] < DEAD_RATIO * self.moments[other]
                || has_programme && hum.is_some_and(|it| it < HUM_RATIO * self.moments[other]);
            // Beside a quiet side, one that is quiet too may be dead or not.
            if is_dead || powers[side] > floor && (hum.is_none() || powers[other] > floor) {
                dead.step(is_dead, times_s);
            }
        }
        let correlation = 2.0 * self.moments[2] / (self.moments[0] + self.moments[1]);
        let limit = CORRELATION[usize::from(self.inverted.is_on)];
        self.inverted.step(correlation < limit, times_s);
    }

    /// Starts the wait for silence again, while something else explains it.
    pub fn excuse_silence(&mut self) {
        (self.silent, self.has_sounded) = (Debounce::default(), true);
    }

    /// What is wrong now.
    pub fn conditions(&self, mode: Mode) -> Vec<Condition> {
        let is_silent = self.silent.is_on || !self.has_sounded && self.rule.seconds.is_some();
        self.describe(mode, is_silent, |it| it.is_on)
    }

    /// What was wrong at any time, with silence only if there was nothing else.
    pub fn summary(&self, mode: Mode) -> Vec<Condition> {
        let is_silent = !self.has_sounded && self.silent.totals_s[1] > GLITCH_S;
        self.describe(mode, is_silent, |it| it.was_ever_on || it.held_throughout())
    }

    fn describe(
        &self,
        mode: Mode,
        is_silent: bool,
        holds: impl Fn(&Debounce) -> bool,
    ) -> Vec<Condition> {
        let inverted = match mode {
            Mode::Mono => {
                Kind::Cancelled.because("one side of the input is inverted, so mono cancels it")
            }
            _ => {
                Kind::Inverted.because("one side of the input is inverted, so mono radios lose it")
            }
        };
        let composite = "the input has a 19 kHz pilot, so it is a finished composite";
        [
            (
                is_silent,
                Kind::Silence.because("there is no programme: the air is silent"),
            ),
            (holds(&self.composite), Kind::Composite.because(composite)),
            (holds(&self.inverted), inverted),
            (
                holds(&self.dead[0]),
                Kind::DeadLeft.because("the left input is dead"),
            ),
            (
                holds(&self.dead[1]),
                Kind::DeadRight.because("the right input is dead"),
            ),
        ]
        .into_iter()
        .filter_map(|(holds, condition)| holds.then_some(condition))
        .collect()
    }
}
