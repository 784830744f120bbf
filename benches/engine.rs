//! `cargo bench`: what each stage costs, the slowest block, and an encoder's memory.

use std::f64::consts::TAU;
use std::hint::black_box;
use std::time::Instant;

use mpx152::{Encoder, Error, Settings, Station};

/// Each row adds its settings to those before it, so its stage costs the difference.
const STAGES: &[(&str, &str)] = &[
    (
        "The multiplex alone, at 152 kHz",
        "preemphasis=off limiter=off clipper=off gain=2",
    ),
    ("+ conversion to 192 kHz", "rate=192000"),
    ("+ the clean clipper, 2 dB over", "clipper=clean"),
    ("+ RDS", "rds-pi=C201"),
    ("+ calibration", "tilt=3 hf-gain=0.5 hf-phase=-0.76"),
    ("+ the power limit", "power-limit=12"),
    (
        "+ 50 µs and the masked limiter",
        "preemphasis=50 limiter=on",
    ),
    ("+ the RF mask", "rf-mask=on"),
];
/// Each row starts from the defaults.
const CHAINS: &[(&str, &str)] = &[
    ("The defaults, with audio that fits", "gain=-12"),
    ("The defaults", ""),
    ("75 µs, 6 dB over", "preemphasis=75 gain=6"),
    (
        "The same with the RF mask",
        "preemphasis=75 gain=6 rf-mask=on",
    ),
    (
        "The same with the classic limiter",
        "preemphasis=75 gain=6 limiter-mode=classic",
    ),
];

/// An encoder from `audio_hz`, set up by words such as `gain=2`.
fn encoder(audio_hz: u32, words: &str) -> Result<(Encoder, Settings), Error> {
    let mut settings = Settings::default();
    let mut station = Station::default();
    let mut rate = 152_000;
    for (id, text) in words.split(' ').filter_map(|word| word.split_once('=')) {
        match id {
            "rate" => rate = text.parse().unwrap_or(0),
            "rds-pi" => station.set(id, text)?,
            _ => settings.set(id, text)?,
        }
    }
    let mut encoder = Encoder::new(audio_hz, rate, &settings)?;
    encoder.set_station(&station);
    Ok((encoder, settings))
}

/// A second at 48 kHz that loops: partials from bass to treble, squashed like a loud master.
fn music() -> [Vec<f32>; 2] {
    [1, 2].map(|channel| {
        let mut random = [0, channel].map(fastrand::Rng::with_seed);
        let mut sum = vec![0.0; 48_000];
        for hz in (0..600).map(|n| (40.0 * 1.0098f64.powi(n)).round()) {
            for (random, share) in random.iter_mut().zip([1.0, 0.5]) {
                let phase = random.f64();
                let level = 0.05 * share / hz.powf(0.15);
                for (n, sample) in sum.iter_mut().enumerate() {
                    *sample += level * (TAU * (phase + hz * n as f64 / 48e3)).sin();
                }
            }
        }
        sum.into_iter().map(|x| x.tanh() as f32).collect()
    })
}

/// The best of several runs over a second of audio, in percent of that second.
fn load([left, right]: &[Vec<f32>; 2], words: &str) -> Result<f64, Error> {
    let (mut encoder, _) = encoder(48_000, words)?;
    let mut composite = vec![0.0; encoder.max_output_len(left.len())];
    let mut best = f64::MAX;
    for _ in 0..30 {
        let start = Instant::now();
        encoder.process(left, right, black_box(&mut composite))?;
        best = best.min(100.0 * start.elapsed().as_secs_f64());
    }
    Ok(best)
}

fn loads(music: &[Vec<f32>; 2]) -> Result<(), Error> {
    let mut words = String::new();
    let mut before = 0.0;
    for (name, more) in STAGES {
        words = format!("{words} {more}");
        let percent = load(music, &words)?;
        println!("{name:<44}{:>7.3} % of a core", percent - before);
        before = percent;
    }
    println!(
        "{:<44}{:>7.0} × real time",
        "The whole chain, with all of those",
        100.0 / before
    );
    for (name, words) in CHAINS {
        let percent = load(music, &format!("rate=192000 {words}"))?;
        println!(
            "{name:<44}{percent:>7.3} % of a core {:>7.0} × real time",
            100.0 / percent
        );
    }
    Ok(())
}

/// Everything is on, the input is 24 dB over, and the threshold moves in every block.
fn slowest_block(name: &str, words: &str, left: &[f32], right: &[f32]) -> Result<(), Error> {
    const FRAMES: usize = 64;
    let abuse = "rate=192000 gain=24 rds-pi=C201 tilt=3 hf-gain=1 hf-phase=2";
    // A block's least time in three runs is its own work, without the system's interruptions.
    let mut shares = vec![f64::MAX; left.len() / FRAMES];
    for _ in 0..3 {
        let (mut encoder, mut settings) = encoder(192_000, &format!("{abuse} {words}"))?;
        let blocks = left.chunks_exact(FRAMES).zip(right.chunks_exact(FRAMES));
        for (index, (share, (left, right))) in shares.iter_mut().zip(blocks).enumerate() {
            let start = Instant::now();
            settings.threshold = 50.0 + (index % 7) as f32;
            encoder.set_settings(&settings)?;
            encoder.process(left, right, black_box(&mut [0.0; FRAMES]))?;
            *share = share.min(100.0 * start.elapsed().as_secs_f64() * 192e3 / FRAMES as f64);
        }
    }
    shares.sort_by(f64::total_cmp);
    let median = shares[shares.len() / 2];
    let slowest = shares[shares.len() - 1];
    println!(
        "64 frames, {name:<18}{words:<21}{median:>7.1} % of their duration; the slowest {slowest:.1} %"
    );
    Ok(())
}

/// Linux says how much the process has allocated.
fn memory() -> Option<()> {
    let kilobytes = || -> Option<f64> {
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        let line = status
            .lines()
            .find_map(|line| line.strip_prefix("VmData:"))?;
        line.split_whitespace().next()?.parse().ok()
    };
    let before = kilobytes()?;
    let encoders: Vec<_> = (0..100).map(|_| encoder(44_100, "rate=192000")).collect();
    println!(
        "An encoder, 44.1 to 192 kHz, holds {:.0} kB",
        (kilobytes()? - before) / black_box(encoders).len() as f64
    );
    Some(())
}

fn main() -> Result<(), Error> {
    memory();
    loads(&music())?;
    let mut random = fastrand::Rng::with_seed(1);
    let noise: Vec<f32> = (0..1 << 20).map(|_| 2.0 * random.f32() - 1.0).collect();
    let treble = |sign: f64| -> Vec<f32> {
        (0..1 << 20)
            .map(|n| (sign * TAU * 14.9 * f64::from(n) / 192.0).sin() as f32)
            .collect()
    };
    for words in [
        "clip-depth=6",
        "rf-mask=on",
        "limiter-mode=classic",
        "limiter=off",
    ] {
        slowest_block("noise", words, &noise[..noise.len() - 999], &noise[999..])?;
        slowest_block("antiphase treble", words, &treble(1.0), &treble(-1.0))?;
    }
    Ok(())
}
