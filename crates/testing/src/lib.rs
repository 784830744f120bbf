//! Signals and measurements for the tests.
//!
//! They work from the formula on whole signals, and share no code with the receiver, so that a
//! mistake in the product cannot hide behind the same mistake here.

#![allow(missing_docs, reason = "only the tests use this crate")]

mod show;

use std::f64::consts::TAU;

use num_complex::Complex64;
use realfft::RealFftPlanner;
pub use show::{at_lufs, dance, talk};

/// A value with some fields changed, as in `with!(usual(), gain = 6.0, clipper)`. Unlike Rust's own
/// syntax, it works on a struct of another crate that may grow.
#[macro_export]
macro_rules! with {
    ($base:expr, $($field:ident $(= $value:expr)?),+ $(,)?) => {{
        let mut changed = std::convert::identity($base);
        $(changed.$field = $crate::with!(@ $field $($value)?);)+
        changed
    }};
    (@ $field:ident) => { $field };
    (@ $field:ident $value:expr) => { $value };
}

pub fn db(amplitude: f64) -> f64 {
    20.0 * (amplitude.abs() + 1e-15).log10()
}

pub fn sine(hz: f64, amplitude: f64, rate_hz: f64, seconds: f64) -> Vec<f32> {
    (0..(rate_hz * seconds) as usize)
        .map(|n| (amplitude * (TAU * hz * n as f64 / rate_hz).sin()) as f32)
        .collect()
}

/// Uniform white noise of the given peak.
pub fn noise(seed: u64, amplitude: f32, length: usize) -> Vec<f32> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..length)
        .map(|_| amplitude * (2.0 * random.f32() - 1.0))
        .collect()
}

/// Something like processed music: partials from bass to treble, squashed, with a true peak of 1.
/// It holds nothing above 14 kHz, and repeats every second.
pub fn programme(rate_hz: f64, seconds: f64) -> [Vec<f32>; 2] {
    let length = rate_hz as usize;
    let mut planner = RealFftPlanner::new();
    let mut synthesise = |mut bins: Vec<Complex64>| {
        bins[0] = Complex64::default();
        bins[14_000.min(length / 2)..].fill(Complex64::default());
        let mut samples = vec![0.0; length];
        planner
            .plan_fft_inverse(length)
            .process(&mut bins, &mut samples)
            .unwrap();
        let peak = true_peak(
            &samples
                .repeat(2)
                .iter()
                .map(|&x| x as f32)
                .collect::<Vec<_>>(),
        );
        samples.into_iter().map(move |x| x / peak)
    };
    [1, 2].map(|channel| {
        let mut random = [0, channel].map(fastrand::Rng::with_seed);
        let partial = |hz: usize| {
            let [common, own] = random
                .each_mut()
                .map(|random| Complex64::cis(TAU * random.f64()));
            (common + own / 2.0) * f64::from(hz >= 40) / (hz as f64 + 100.0).powf(0.7)
        };
        let squashed =
            synthesise((0..=length / 2).map(partial).collect()).map(|x| (2.5 * x).tanh());
        let second: Vec<f32> = synthesise(spectrum(squashed.collect()))
            .map(|x| x as f32)
            .collect();
        second
            .into_iter()
            .cycle()
            .take((rate_hz * seconds) as usize)
            .collect()
    })
}

/// Integrated loudness by the `ebur128` crate.
pub fn reference_lufs(left: &[f32], right: &[f32], rate_hz: f64) -> f32 {
    let mut meter = ebur128::EbuR128::new(2, rate_hz as u32, ebur128::Mode::I).unwrap();
    meter.add_frames_planar_f32(&[left, right]).unwrap();
    meter.loudness_global().unwrap() as f32
}

pub fn mean_square(x: &[f32]) -> f64 {
    x.iter().map(|&x| f64::from(x).powi(2)).sum::<f64>() / x.len() as f64
}

/// The exponential of a semicircle, whose side lobes lie near -140 dB.
fn window(length: usize) -> Vec<f64> {
    (0..length)
        .map(|n| {
            (17.0 * ((1.0 - (2.0 * n as f64 / length as f64 - 1.0).powi(2)).sqrt() - 1.0)).exp()
        })
        .collect()
}

fn spectrum(mut x: Vec<f64>) -> Vec<Complex64> {
    let transform = RealFftPlanner::new().plan_fft_forward(x.len());
    let mut bins = transform.make_output_vec();
    transform.process(&mut x, &mut bins).unwrap();
    bins
}

/// A stretch of signal under a window, ready to be measured.
pub struct Windowed {
    samples: Vec<f64>,
    window: Vec<f64>,
    rate_hz: f64,
}

impl Windowed {
    pub fn new(x: &[f32], rate_hz: f64) -> Self {
        let window = window(x.len());
        Self {
            samples: x
                .iter()
                .zip(&window)
                .map(|(&x, w)| f64::from(x) * w)
                .collect(),
            window,
            rate_hz,
        }
    }

    /// The complex amplitude a of Im(a · exp(j2π · hz · t)), with t = 0 at the first sample.
    pub fn tone(&self, hz: f64) -> Complex64 {
        let turn = Complex64::from_polar(1.0, -TAU * hz / self.rate_hz);
        let mut phasor = Complex64::new(0.0, 2.0);
        let mut sum = Complex64::default();
        for &sample in &self.samples {
            sum += phasor * sample;
            phasor *= turn;
        }
        sum / self.window.iter().sum::<f64>()
    }

    /// The amplitudes of a tone in left and in right, as a receiver locked to the pilot gets them.
    pub fn decoded(&self, hz: f64) -> [Complex64; 2] {
        let subcarrier = Complex64::from_polar(1.0, 2.0 * self.tone(19_000.0).arg());
        let upper = self.tone(38_000.0 + hz) / subcarrier;
        let lower = self.tone(38_000.0 - hz) / subcarrier;
        let mid = self.tone(hz);
        let side = Complex64::i() * (upper + lower.conj());
        [mid + side, mid - side]
    }

    /// The power between two frequencies against a 100 % sine, less the pilot and `without`.
    pub fn band_db(&self, low_hz: f64, high_hz: f64, without: &[f64]) -> f64 {
        let bin_hz = self.rate_hz / self.samples.len() as f64;
        let counted = |hz: f64| {
            (low_hz..=high_hz).contains(&hz)
                && without
                    .iter()
                    .chain(&[19_000.0])
                    .all(|tone| (hz - tone).abs() > 7.0 * bin_hz)
        };
        let bins = spectrum(self.samples.clone());
        let power: f64 = (0..)
            .zip(bins)
            .filter(|(k, _)| counted(f64::from(*k) * bin_hz))
            .map(|(_, bin)| bin.norm_sqr())
            .sum();
        db((4.0 * power
            / self.samples.len() as f64
            / self.window.iter().map(|w| w * w).sum::<f64>())
        .sqrt())
    }

    /// The pilot band, the RDS band and everything above 60 kHz.
    pub fn protected_bands_db(&self) -> [f64; 3] {
        [
            (18_500.0, 19_500.0),
            (54_600.0, 59_400.0),
            (60_000.0, f64::INFINITY),
        ]
        .map(|(low, high)| self.band_db(low, high, &[]))
    }
}

/// The peak of the reconstructed waveform near each sample. The ends are faded and read low.
pub fn true_peaks(x: &[f32]) -> Vec<f64> {
    const FACTOR: usize = 8;
    let length = x.len().next_multiple_of(4096);
    let fade = |n: usize| (n.min(x.len() - 1 - n) as f64 / 600.0).min(1.0);
    let mut faded: Vec<f64> = x
        .iter()
        .enumerate()
        .map(|(n, &x)| f64::from(x) * (fade(n) * TAU / 4.0).sin().powi(2))
        .collect();
    faded.resize(length, 0.0);
    let mut bins = spectrum(faded);
    bins.truncate(length / 2);
    bins.resize(length * FACTOR / 2 + 1, Complex64::default());
    let mut fine = vec![0.0; length * FACTOR];
    RealFftPlanner::new()
        .plan_fft_inverse(fine.len())
        .process(&mut bins, &mut fine)
        .unwrap();
    let mut peaks = vec![0.0f64; length];
    for (n, three) in fine.windows(3).enumerate() {
        let [a, b, c] = [0, 1, 2].map(|i| three[i].abs() / length as f64);
        let rise = if b >= a && b > c {
            (a - c).powi(2) / (8.0 * (2.0 * b - a - c))
        } else {
            0.0
        };
        peaks[(n + 1) / FACTOR] = peaks[(n + 1) / FACTOR].max(b + rise);
    }
    peaks.truncate(x.len());
    peaks
}

pub fn true_peak(x: &[f32]) -> f64 {
    true_peaks(x).into_iter().fold(0.0, f64::max)
}

/// The most that a carrier which `x` modulates is over the mask of ITU-R SM.1268, away from the ends.
pub fn over_rf_mask_db(x: &[f32], rate_hz: f64) -> f64 {
    const FACTOR: usize = 4;
    const SIZE: usize = 256;
    let mut planner = RealFftPlanner::new();
    let fast_hz = FACTOR as f64 * rate_hz;
    let fade = |n: usize| {
        ((n.min(x.len() - 1 - n) as f64 / 600.0).min(1.0) * TAU / 4.0)
            .sin()
            .powi(2)
    };
    let mut bins = spectrum(
        (0..x.len() / 2 * 2)
            .map(|n| f64::from(x[n]) * fade(n))
            .collect(),
    );
    let length = 2 * (bins.len() - 1);
    bins.pop();
    bins.resize(length * FACTOR / 2 + 1, Complex64::default());
    let mut fine = vec![0.0; length * FACTOR];
    let mut turns = 0.0;
    planner
        .plan_fft_inverse(fine.len())
        .process(&mut bins, &mut fine)
        .unwrap();
    let carrier: Vec<_> = (fine.iter())
        .map(|x| {
            let advance = 75e3 / fast_hz * x / length as f64;
            turns += advance;
            Complex64::cis(TAU * (turns - advance / 2.0))
        })
        .collect();

    let weight = |n: usize| (-(TAU * 5e3 * (n as f64 - 127.5) / fast_hz).powi(2) / 4f64.ln()).exp();
    let (window, sum): (Vec<_>, f64) =
        ((0..SIZE).map(weight).collect(), (0..SIZE).map(weight).sum());
    let transform = rustfft::FftPlanner::new().plan_fft_forward(SIZE);
    let mut held = [0f64; SIZE];
    for view in carrier.windows(SIZE).step_by(16) {
        let mut bins: Vec<_> = view
            .iter()
            .zip(&window)
            .map(|(x, weight)| x * weight / sum)
            .collect();
        transform.process(&mut bins);
        held.iter_mut()
            .zip(bins)
            .for_each(|(held, bin)| *held = held.max(bin.norm_sqr()));
    }
    let over = |(bin, power): (usize, &f64)| {
        let mask_db = match bin.min(SIZE - bin) as f64 * fast_hz / SIZE as f64 / 1e3 {
            ..=74.0 | 170.0.. => return f64::MIN,
            khz @ ..107.5 => -15.0 * (khz - 74.0) / 33.5,
            khz @ ..124.0 => -15.0 - 15.0 * (khz - 107.5) / 16.5,
            khz => (-30.0 - 10.0 * (khz - 124.0) / 28.5).max(-40.0),
        };
        db(power.sqrt()) - mask_db
    };
    held.iter().enumerate().map(over).fold(f64::MIN, f64::max)
}

/// How many times longer than usual to fuzz.
pub fn fuzz_factor() -> usize {
    std::env::var("MPX152_FUZZ").map_or(1, |it| it.parse().unwrap())
}

/// Seeded damage to `seeds`, for fuzzing a parser.
pub fn mutations(seeds: &[Vec<u8>], rounds: usize) -> impl Iterator<Item = Vec<u8>> {
    let mut random = fastrand::Rng::with_seed(152);
    (0..rounds * fuzz_factor()).map(move |_| {
        let mut bytes = seeds[random.usize(..seeds.len())].clone();
        for _ in 0..random.usize(1..6) {
            // Headers are at the start, and deserve half of the attention.
            let reach = if random.bool() { 120 } else { usize::MAX };
            let at = random.usize(..=bytes.len().min(reach));
            let end = bytes.len().min(at + random.usize(1..5));
            match random.u8(..6) {
                0 => bytes.truncate(at),
                1 => drop(bytes.drain(at..end)),
                2 => bytes[at..end].fill([0, 0x7F, 0x80, 0xFF][random.usize(..4)]),
                3 => {
                    let other = &seeds[random.usize(..seeds.len())];
                    let piece = &other[..random.usize(..=other.len())];
                    bytes.splice(at..at, piece.iter().copied());
                }
                _ => random.fill(&mut bytes[at..end]),
            }
        }
        bytes
    })
}
