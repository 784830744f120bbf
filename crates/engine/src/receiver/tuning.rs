//! A radio's tuning error, which reaches a recording as DC and is no part of the deviation.

use std::f64::consts::PI;

/// Stretches in which the mean is taken. How far their means differ shows how far to trust them.
const STRETCH_SECONDS: f64 = 0.5;
/// Under this there is no error worth the name: 40 Hz.
const MIN_OFFSET: f64 = 5e-4;
/// Clipping a lopsided waveform often leaves the programme itself with up to this much DC.
const MAX_OWN_DC: f64 = 0.015;
/// The time constant with which a radio's drift is followed.
const DRIFT_SECONDS: f64 = 30.0;

/// The mean under a window, which bass leaves almost untouched.
pub fn mean(samples: &[f32]) -> f64 {
    let weight = |n: usize| (PI * (n as f64 + 0.5) / samples.len() as f64).sin().powi(4);
    let terms = samples
        .iter()
        .enumerate()
        .map(|(n, x)| weight(n) * f64::from(*x));
    terms.sum::<f64>() / (0.375 * samples.len().max(1) as f64)
}

/// The point half-way between the extremes, and whether both are reached again and again.
fn extremes(samples: &[f32], rate_hz: f64) -> (f64, bool) {
    let low = samples.iter().copied().fold(f32::MAX, f32::min);
    let high = samples.iter().copied().fold(f32::MIN, f32::max);
    let is_held = |ceiling: f32| {
        let is_near = |x: &f32| (x - ceiling).abs() < 2.5e-3 * (high - low);
        let parts = samples.chunks((rate_hz / 100.0) as usize);
        parts.filter(|part| part.iter().any(is_near)).count() >= 10
    };
    (f64::from(low + high) / 2.0, is_held(low) && is_held(high))
}

/// Levels here are 1.0 at 100 %.
pub struct Tuning {
    /// The error, less the mean of the signal, at the start.
    bias: f64,
    /// The mean, through two low-pass stages.
    means: [f64; 2],
    speed: f64,
    removed: f64,
    samples: u64,
}

impl Tuning {
    /// The error that the start of a recording shows, if it has one.
    pub fn find(head: &[f32], rate_hz: f64) -> Option<Self> {
        let count = ((head.len() as f64 / rate_hz / STRETCH_SECONDS) as usize).max(4);
        let means: Vec<f64> = head
            .chunks_exact((head.len() / count).max(1))
            .map(mean)
            .collect();
        let mean = means.iter().sum::<f64>() / means.len() as f64;
        let squares: f64 = means.iter().map(|it| (it - mean).powi(2)).sum();
        let spread = (squares / means.len() as f64).sqrt();

        // Peak control leaves the same room on both sides, so its ceilings show the true centre.
        // Steady tones touch their extremes all the time too, but their mean is beyond doubt.
        let (centre, is_held) = extremes(head, rate_hz);
        let error = if is_held && spread > MIN_OFFSET / 20.0 {
            let leeway = (3.0 * spread).max(MAX_OWN_DC);
            centre.clamp(mean - leeway, mean + leeway)
        } else if mean.abs() > 3.0 * spread / (means.len() as f64).sqrt() {
            mean
        } else {
            0.0
        };
        let is_centred = centre.abs() < 3.0 * MIN_OFFSET;
        (error.abs() > MIN_OFFSET && !is_centred).then(|| Self {
            bias: error - mean,
            means: [mean; 2],
            speed: 2.0 / (DRIFT_SECONDS * rate_hz),
            removed: 0.0,
            samples: 0,
        })
    }

    /// Takes the error out of the next `samples`.
    pub fn remove(&mut self, samples: &mut [f32]) {
        self.samples += samples.len() as u64;
        for sample in samples {
            self.means[0] += self.speed * (f64::from(*sample) - self.means[0]);
            self.means[1] += self.speed * (self.means[0] - self.means[1]);
            let error = self.means[1] + self.bias;
            self.removed += error;
            *sample -= error as f32;
        }
    }

    /// The mean of what has been taken out.
    pub fn error(&self) -> f64 {
        self.removed / self.samples.max(1) as f64
    }
}

#[cfg(test)]
mod tests {
    use testing::sine;

    use super::*;

    #[test]
    fn a_tuning_error_is_removed_and_its_drift_is_followed() {
        let error = |n: u32| 0.05 + 1e-8 * n as f32;
        let mut signal: Vec<f32> = (0..)
            .zip(sine(31.0, 1.0, 1e3, 900.0))
            .map(|(n, x)| x + error(n))
            .collect();
        let mut tuning = Tuning::find(&signal[..10_000], 1e3).unwrap();
        tuning.remove(&mut signal);
        assert!(signal.iter().all(|x| x.abs() < 1.001) && (tuning.error() - 0.0545).abs() < 5e-4);
    }

    #[test]
    fn ceilings_show_the_error_under_any_rumble() {
        let rumble = sine(0.7, 0.2, 48e3, 3.0);
        let tone = sine(440.0, 1.5, 48e3, 3.0);
        let held = rumble
            .iter()
            .zip(tone)
            .map(|(rumble, tone)| (rumble + tone).clamp(-1.0, 1.0));
        let mut signal: Vec<f32> = held.map(|x| x + 0.04).collect();
        Tuning::find(&signal, 48e3).unwrap().remove(&mut signal);
        assert!(signal.iter().all(|x| x.abs() < 1.001));
    }

    #[test]
    fn ceilings_show_the_error_while_clipped_bass_leans_to_one_side() {
        // Its mean is 2.5 times the spread of that mean away from the centre.
        let leans = [0.28, 0.12, 0.28, 0.12, 0.28, 0.12].map(|lean| {
            let bass = sine(50.0, 2.0, 48e3, 0.5).into_iter();
            bass.map(move |x| (x + lean).clamp(-1.0, 1.0) + 0.05)
        });
        let signal: Vec<f32> = leans.into_iter().flatten().collect();
        let mut tuning = Tuning::find(&signal, 48e3).unwrap();
        tuning.remove(&mut signal.clone());
        assert!((tuning.error() - 0.05).abs() < 5e-4, "{}", tuning.error());
    }

    #[test]
    fn bass_and_the_dc_of_a_clipped_lopsided_wave_are_not_errors() {
        let [low, high] = [100.0, 200.0].map(|hz| sine(hz, 1.0, 48e3, 2.0));
        let lopsided: Vec<f32> = low
            .iter()
            .zip(&high[60..])
            .map(|(a, b)| (1.5 * a + 0.05 * b).clamp(-1.0, 1.0))
            .collect();
        assert!(mean(&lopsided).abs() > 0.01);
        for signal in [
            lopsided,
            sine(23.0, 1.0, 48e3, 0.11),
            vec![0.0; 9000],
            Vec::new(),
        ] {
            assert!(Tuning::find(&signal, 48e3).is_none(), "{}", signal.len());
        }
    }
}
