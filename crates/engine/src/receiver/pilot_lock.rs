//! Finds the pilot of a recorded composite, and from it the subcarrier.
//!
//! A recording can be read ahead, so there is no loop to pull in. The pilot's phase is measured in
//! overlapping windows and drawn straight from one centre to the next, from the first sample on.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use crate::dsp::design::Kaiser;
use crate::encoder::signal::PILOT_HZ;

/// The time between windows. It lets the pilot be up to 50 Hz off.
const STEP_SECONDS: f64 = 0.01;
const WINDOW_STEPS: usize = 4;
/// Under this amplitude there is no pilot, and a radio would play mono.
const WEAKEST: f64 = 0.01;
/// Under this amplitude, splatter could pass for a pilot. So it must also stand this many times
/// higher than what lies this far to either side of it.
const DOUBTFUL: f64 = 0.05;
const PROMINENCE: f64 = 4.0;
const ASIDE_HZ: f64 = 300.0;
/// A pilot that is there for less of the time than this was only programme or noise.
const MIN_SHARE: f64 = 0.05;

/// The pilot over a whole recording.
#[derive(Clone, Copy, Debug)]
pub struct Pilot {
    pub percent: f64,
    pub hz: f64,
    /// The part of the time in which it was there, up to 1.
    pub share: f64,
}

impl Pilot {
    /// Whether it was there throughout.
    pub fn is_steady(&self) -> bool {
        self.share > 0.99
    }
}

/// The pilot's phase θ at a stretch's first sample, and its advance per sample, in radians.
#[derive(Clone, Copy, Debug)]
pub struct Phase {
    pub start: f64,
    pub advance: f64,
}

impl Phase {
    /// sin 2θ, sample after sample.
    pub fn subcarrier(self) -> impl Iterator<Item = f32> {
        let turn = Complex64::cis(2.0 * self.advance);
        std::iter::successors(Some(Complex64::cis(2.0 * self.start)), move |now| {
            Some(now * turn)
        })
        .map(|phasor| phasor.im as f32)
    }

    fn earlier(self, samples: usize) -> Self {
        Self {
            start: self.start - self.advance * samples as f64,
            ..self
        }
    }
}

pub struct PilotLock {
    rate_hz: f64,
    step: usize,
    /// Turns a window of A sin θ into A exp(jθ), with θ as at its centre.
    kernel: Vec<Complex64>,
    /// Two windows, a step apart, once it is full.
    pending: Vec<f32>,
    /// The last window's result, and the phase from its centre on.
    last: Option<(Complex64, Option<Phase>)>,
    steps: u64,
    locked_steps: u64,
    amplitude_sum: f64,
    advance_sum: f64,
}

impl PilotLock {
    pub fn new(rate_hz: f64) -> Self {
        let step = (rate_hz * STEP_SECONDS) as usize;
        let centre = (step * WINDOW_STEPS / 2) as f64;
        let window = Kaiser::new(12.0);
        let times = (0..step * WINDOW_STEPS).map(|n| n as f64 - centre);
        let scale = 2.0 / times.clone().map(|t| window.at(t / centre)).sum::<f64>();
        let tap = |t: f64| {
            let angle = PI / 2.0 - TAU * PILOT_HZ / rate_hz * t;
            Complex64::from_polar(scale * window.at(t / centre), angle)
        };
        Self {
            rate_hz,
            step,
            kernel: times.map(tap).collect(),
            pending: Vec::new(),
            last: None,
            steps: 0,
            locked_steps: 0,
            amplitude_sum: 0.0,
            advance_sum: 0.0,
        }
    }

    /// Takes samples where 1.0 is 100 %. They come back through `each` in order, a little later,
    /// in stretches of at most 50 ms, with the pilot's phase where there is a pilot.
    pub fn push(&mut self, mut samples: &[f32], mut each: impl FnMut(&[f32], Option<Phase>)) {
        let full = self.kernel.len() + self.step;
        let centre = self.kernel.len() / 2;
        while let Some((part, rest)) = samples.split_at_checked(full - self.pending.len()) {
            self.pending.extend_from_slice(part);
            samples = rest;
            let (before, unsent) = match self.last {
                Some((before, _)) => (before, centre),
                None => (self.measure(0), 0),
            };
            let now = self.measure(self.step);
            let phase = self.follow(before, now);
            let end = centre + self.step;
            each(
                &self.pending[unsent..end],
                phase.map(|phase| phase.earlier(end - unsent)),
            );
            self.last = Some((now, phase));
            self.pending.drain(..self.step);
        }
        self.pending.extend_from_slice(samples);
    }

    /// Hands back the remaining samples, and says what pilot there was.
    pub fn finish(self, each: impl FnOnce(&[f32], Option<Phase>)) -> Option<Pilot> {
        match self.last {
            Some((_, phase)) => each(&self.pending[self.kernel.len() / 2..], phase),
            None => each(&self.pending, None),
        }
        let locked = self.locked_steps as f64;
        let share = locked / self.steps.max(1) as f64;
        (share >= MIN_SHARE).then(|| {
            // The window passes less of a pilot that is off its frequency.
            let advance = self.advance_sum / locked;
            let taps = self.kernel.iter().enumerate();
            let gain: Complex64 = taps
                .map(|(n, tap)| tap * Complex64::cis(advance * n as f64) / 2.0)
                .sum();
            Pilot {
                percent: 100.0 * self.amplitude_sum / locked / gain.norm(),
                hz: advance / TAU * self.rate_hz,
                share,
            }
        })
    }

    fn measure(&self, start: usize) -> Complex64 {
        let terms = self.kernel.iter().zip(&self.pending[start..]);
        terms.map(|(tap, &sample)| tap * f64::from(sample)).sum()
    }

    /// The amplitude that both windows show beside the pilot's frequency.
    fn noise(&self) -> f64 {
        let power = |(start, offset_hz): (usize, f64)| {
            let turn = Complex64::cis(TAU * offset_hz / self.rate_hz);
            let terms = self.kernel.iter().zip(&self.pending[start..]);
            let add =
                |sum: Complex64, (tap, &x): (&Complex64, &f32)| sum * turn + tap * f64::from(x);
            terms.fold(Complex64::ZERO, add).norm_sqr()
        };
        let places = [0, self.step].map(|start| [(start, -ASIDE_HZ), (start, ASIDE_HZ)]);
        (places.into_iter().flatten().map(power).sum::<f64>() / 4.0).sqrt()
    }

    /// The phase from the centre of the later of two windows on, if both hold a pilot.
    fn follow(&mut self, before: Complex64, now: Complex64) -> Option<Phase> {
        self.steps += 1;
        let amplitude = before.norm().min(now.norm());
        if amplitude < WEAKEST || (amplitude < DOUBTFUL && amplitude < PROMINENCE * self.noise()) {
            return None;
        }
        let nominal = TAU * PILOT_HZ / self.rate_hz;
        let step = self.step as f64;
        let advance = nominal + (now / before / Complex64::cis(nominal * step)).arg() / step;
        self.locked_steps += 1;
        self.amplitude_sum += now.norm();
        self.advance_sum += advance;
        Some(Phase {
            start: now.arg(),
            advance,
        })
    }
}

/// The amplitude of the pilot in samples at any level, if there is one.
pub fn pilot_amplitude(samples: &[f32], rate_hz: f64) -> Option<f64> {
    let mean = super::tuning::mean(samples) as f32;
    let power = samples
        .iter()
        .map(|x| f64::from(x - mean).powi(2))
        .sum::<f64>()
        / samples.len() as f64;
    // No programme is denser than this at 100 %, and clicks do not move it as they would a peak.
    let gain = 0.5 / power.sqrt().max(1e-9);
    let scaled: Vec<f32> = samples.iter().map(|x| (x - mean) * gain as f32).collect();
    let mut lock = PilotLock::new(rate_hz);
    lock.push(&scaled, |_, _| ());
    let pilot = lock.finish(|_, _| ()).filter(|pilot| pilot.share > 0.5)?;
    Some(pilot.percent / 100.0 / gain)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_weak_pilot_is_found_and_noise_as_strong_is_not_taken_for_one() {
        let mut random = fastrand::Rng::with_seed(19);
        let noise: Vec<f32> = (0..304_000).map(|_| 2.0 * random.f32() - 1.0).collect();
        let pilot = testing::sine(PILOT_HZ, 0.02, 152e3, 0.2);
        let found = [noise, pilot].map(|samples| {
            let mut lock = PilotLock::new(152e3);
            lock.push(&samples, |_, _| ());
            lock.finish(|_, _| ()).is_some()
        });
        assert_eq!(found, [false, true]);
    }

    #[test]
    fn every_sample_comes_back_with_the_subcarrier_of_a_pilot_that_is_off() {
        let theta = |n: usize| 1.0 + TAU * 19_012.5 / 176_400.0 * n as f64;
        let pilot: Vec<f32> = (0..30_001).map(|n| 0.09 * theta(n).sin() as f32).collect();
        let mut lock = PilotLock::new(176_400.0);
        let mut count = 0;
        let mut check = |samples: &[f32], phase: Option<Phase>| {
            for (&sample, subcarrier) in samples.iter().zip(phase.unwrap().subcarrier()) {
                assert_eq!(sample, pilot[count]);
                assert!((f64::from(subcarrier) - (2.0 * theta(count)).sin()).abs() < 1e-5);
                count += 1;
            }
        };
        pilot.chunks(777).for_each(|it| lock.push(it, &mut check));
        let found = lock.finish(&mut check).unwrap();
        assert_eq!(count, pilot.len());
        assert!((found.percent - 9.0).abs() < 1e-3 && (found.hz - 19_012.5).abs() < 1e-3);
    }
}
