//! Eight seconds of synthesised pop: as it was mixed, and as it reaches a transmitter site: densely limited at the
//! studio, and then given overshoots by the link's band limit and phase error.

use std::f64::consts::{PI, TAU};

use engine::dsp::design::Kaiser;

use super::trial::Audio;

const RATE_HZ: f64 = 48_000.0;
/// A sixteenth note at 120 beats a minute.
const STEP_SECONDS: f64 = 0.125;
/// A minor, F, C and G, a bar each, as MIDI notes: the bass and then the chord.
const BARS: [(f64, [f64; 3]); 4] = [
    (33.0, [57.0, 60.0, 64.0]),
    (29.0, [57.0, 60.0, 65.0]),
    (36.0, [55.0, 60.0, 64.0]),
    (31.0, [55.0, 59.0, 62.0]),
];
/// The studio's ceiling. It leaves the overshoots room under full scale.
const CEILING: f64 = 0.7;
/// The level, against the ceiling, at which the studio's compressor drives its clipper.
const DRIVE: f64 = 0.8;

struct Mix {
    channels: [Vec<f64>; 2],
    noise: u64,
}

impl Mix {
    /// Adds `voice(seconds, white noise)` at a step, with `pan` from -1 at the left to 1.
    fn play(
        &mut self,
        step: usize,
        seconds: f64,
        pan: f64,
        mut voice: impl FnMut(f64, f64) -> f64,
    ) {
        let start = (step as f64 * STEP_SECONDS * RATE_HZ) as usize;
        let end = (start + (seconds * RATE_HZ) as usize).min(self.channels[0].len());
        let (right, left) = ((pan + 1.0) * PI / 4.0).sin_cos();
        for n in start..end {
            self.noise ^= self.noise << 13;
            self.noise ^= self.noise >> 7;
            self.noise ^= self.noise << 17;
            let t = (n - start) as f64 / RATE_HZ;
            let gate = (t / 0.001).min((end - n) as f64 / RATE_HZ / 0.01).min(1.0);
            let sample = gate * voice(t, self.noise as i64 as f64 / i64::MAX as f64);
            self.channels[0][n] += left * sample;
            self.channels[1][n] += right * sample;
        }
    }

    fn drums(&mut self, step: usize) {
        if step.is_multiple_of(4) || step % 16 == 14 {
            self.play(step, 0.25, 0.0, |t, _| {
                let cycles = 50.0 * t + 2.5 * (1.0 - (-t / 0.025).exp());
                0.8 * (TAU * cycles).sin() * (-t / 0.09).exp()
            });
        }
        if step % 8 == 4 {
            for pan in [-0.4, 0.4] {
                let mut rattle = 0.0;
                self.play(step, 0.3, pan, |t, noise| {
                    rattle += 0.3 * (noise - rattle);
                    0.7 * rattle * (-t / 0.08).exp()
                        + 0.25 * (TAU * 185.0 * t).sin() * (-t / 0.04).exp()
                });
            }
        }
        let (ring, pan) = if step % 4 == 2 {
            (0.09, 0.5)
        } else {
            (0.025, -0.5)
        };
        let mut last = 0.0;
        self.play(step, 4.0 * ring, pan, |t, noise| {
            0.05 * (noise - std::mem::replace(&mut last, noise)) * (-t / ring).exp()
        });
    }

    fn band(&mut self, step: usize) {
        let (bass, chord) = BARS[step / 16];
        if step.is_multiple_of(2) {
            let note = bass + if step % 8 == 6 { 12.0 } else { 0.0 };
            self.play(step, 0.23, 0.0, |t, _| {
                0.3 * string(note, t, 0.5 + 0.4 * (-t / 0.08).exp())
            });
        }
        if matches!(step % 8, 0 | 3 | 6) {
            // Two players, slightly out of tune with each other, make the image wide.
            for side in [-1.0, 1.0] {
                self.play(step, 0.4, 0.9 * side, |t, _| {
                    let voice = |note| string(note + 0.07 * side, t, 0.6 + 0.3 * (-t / 0.3).exp());
                    0.11 * chord.map(voice).iter().sum::<f64>() * (-t / 0.4).exp()
                });
            }
        }
        let note = chord[[0, 1, 2, 1, 2, 0, 2, 1][step % 8]] + 12.0;
        for (delay, level, pan) in [(0, 0.17, -0.2), (3, 0.06, 0.8)] {
            self.play(step + delay, 0.25, pan, |t, _| {
                level * string(note, t, 0.7 * (-t / 0.3).exp()) * (-t / 0.12).exp()
            });
        }
    }
}

/// A sawtooth whose harmonics each fall by a further factor of `brightness`, in closed form.
fn string(note: f64, t: f64, brightness: f64) -> f64 {
    let (sin, cos) = (TAU * 440.0 * ((note - 69.0) / 12.0).exp2() * t).sin_cos();
    (brightness * sin).atan2(1.0 - brightness * cos)
}

/// A fast compressor into a clipper.
fn studio([left, right]: &mut [Vec<f64>; 2]) {
    let mut power = 0.1;
    for (left, right) in left.iter_mut().zip(right) {
        power += ((*left * *left + *right * *right) / 2.0 - power) / (0.03 * RATE_HZ);
        for sample in [left, right] {
            *sample = CEILING * (*sample * DRIVE / power.sqrt()).clamp(-1.0, 1.0);
        }
    }
}

/// A 15 kHz band limit and AC coupling, with a short fade at each end.
fn link(channel: &[f64]) -> Vec<f32> {
    const REACH: usize = 64;
    const COUPLING_HZ: f64 = 3.0;
    let window = Kaiser::for_attenuation(90.0);
    let taps: Vec<f64> = (0..=2 * REACH)
        .map(|n| window.low_pass(n as f64 - REACH as f64, 15_000.0 / RATE_HZ, REACH as f64))
        .collect();
    let padded = [&[0.0; REACH], channel, &[0.0; REACH]].concat();
    let mut offset = 0.0;
    let sample = |(n, around): (usize, &[f64])| {
        let passed: f64 = around.iter().zip(&taps).map(|(x, tap)| x * tap).sum();
        offset += (passed - offset) * TAU * COUPLING_HZ / RATE_HZ;
        let fade = (n.min(channel.len() - n) as f64 / (0.1 * RATE_HZ)).min(1.0);
        (fade * (passed - offset)) as f32
    };
    padded.windows(taps.len()).enumerate().map(sample).collect()
}

/// The music, which is the same every time.
fn mix() -> [Vec<f64>; 2] {
    let steps = 16 * BARS.len();
    let silence = vec![0.0; (steps as f64 * STEP_SECONDS * RATE_HZ) as usize];
    let mut mix = Mix {
        channels: [silence.clone(), silence],
        noise: 0x152_152_152_152,
    };
    for step in 0..steps {
        mix.drums(step);
        mix.band(step);
    }
    mix.channels
}

/// The mix, and the same at a transmitter site.
pub fn synthesise() -> [Audio; 2] {
    let mixed = mix();
    let mut processed = mixed.clone();
    studio(&mut processed);
    [mixed, processed].map(|channels| Audio {
        channels: channels.map(|channel| link(&channel)),
        rate_hz: RATE_HZ as u32,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_test_programme_is_dense_and_overshoots_by_about_2_db() {
        let samples = synthesise()[1].channels.concat();
        let sizes = samples.iter().map(|&x| f64::from(x).abs() / CEILING);
        let overshoot_db = 20.0 * sizes.clone().fold(0.0, f64::max).log10();
        let near_ceiling = sizes.filter(|&size| size > 0.9).count();
        assert!((1.5..2.5).contains(&overshoot_db), "{overshoot_db}");
        assert!(near_ceiling > samples.len() / 20, "{near_ceiling}");
    }
}
