//! `cargo bench`: what each stage costs, the slowest block, and an encoder's memory.
//!
//! The library has no public interface, so the engine's source is compiled into this program.
#![allow(
    dead_code,
    unused_imports,
    reason = "only a part of each module is timed"
)]

#[path = "../src/dsp/mod.rs"]
mod dsp;
#[path = "../src/encoder/mod.rs"]
mod encoder;
#[path = "../src/rds/mod.rs"]
mod rds;
#[path = "../src/settings/mod.rs"]
mod settings;
#[path = "../src/testing.rs"]
mod testing;

use std::hint::black_box;
use std::time::Instant;

use dsp::vector::vectorised;
use dsp::{BLOCK, Block, Resampler, Vectors};
use encoder::signal::{HOP_SECONDS, PILOT};
use encoder::{Config, Encoder, Hop};
use settings::{Clipper, Preemphasis, Settings};

const HOPS: usize = (1.0 / HOP_SECONDS) as usize;

/// Prints the best of several runs of `second`, which does one second's work.
fn time(name: &str, mut second: impl FnMut()) {
    let run = |_| {
        let start = Instant::now();
        second();
        start.elapsed().as_secs_f64()
    };
    let seconds = (0..50).map(run).fold(f64::MAX, f64::min);
    println!(
        "{name:<44}{:>7.3} % of a core {:>7.0} × real time",
        100.0 * seconds,
        1.0 / seconds
    );
}

/// Times a stage on every hop of `inputs`, and gives its outputs for the next stage.
macro_rules! stage {
    ($name:expr, $inputs:expr, |$simd:ident, $input:pat_param| $body:expr) => {{
        let (vectors, mut outputs) = (Vectors::detect(), Vec::with_capacity(HOPS));
        time($name, || {
            outputs.clear();
            vectorised!(vectors, $simd => for $input in $inputs.iter() {
                outputs.push($body);
            });
            black_box(&outputs);
        });
        outputs
    }};
}

fn station() -> rds::Message {
    let mut station = rds::Station::default();
    station.set("rds-pi", "C201").expect("a valid code");
    station.message(None)
}

fn bare(clipper: Clipper) -> Settings {
    Settings {
        gain: 2.0,
        clipper,
        limiter: false,
        preemphasis: Preemphasis::Off,
        ..Settings::default()
    }
}

fn stages() {
    use encoder::*;
    let (vectors, music) = (Vectors::detect(), testing::programme(48e3, 1.0));
    let mut resamplers =
        [(); 2].map(|()| Resampler::new(vectors, &rates::input_conversion(48e3), 0, 0, 49_000));
    let mut audio = [vec![0.0; 76_000], vec![0.0; 76_000]];
    time("48 to 76 kHz", || {
        for ((resampler, input), output) in resamplers.iter_mut().zip(&music).zip(&mut audio) {
            resampler.extend(input.len()).copy_from_slice(input);
            resampler.pull(&mut output[..resampler.available().min(76_000)]);
        }
    });
    let frames = |channel: usize| {
        audio[channel]
            .as_chunks::<{ BLOCK / 2 }>()
            .0
            .iter()
            .copied()
    };
    let channels: Vec<_> = frames(0).zip(frames(1)).map(<[_; 2]>::from).collect();

    let settings = Settings {
        tilt: 3.0,
        hf_gain: 0.5,
        hf_phase: -0.76,
        ..Settings::default()
    };
    let (mut input, mut filter, mut limiter) = (
        input::Input::new(),
        band_limit::BandLimit::new(),
        limiter::Limiter::new(),
    );
    input.set(&settings, 0.91, true);
    limiter.set(&settings, true);
    let emphasised = stage!("DC, gain and pre-emphasis", channels, |simd, hop| input
        .process(simd, *hop, 1.0));
    let bands = stage!("15 kHz filter and crossover", emphasised, |simd, hop| (
        filter.process(simd, hop),
        filter.low_band(simd)
    ));
    let limited = stage!("Limiter", bands, |simd, (full, low)| limiter
        .process(simd, full, low, 0.91)
        .frames);
    let mut multiplex = multiplex::Multiplex::new();
    let composite = stage!("Multiplex", limited, |simd, hop| multiplex
        .process(simd, hop));
    let mut carriers = carriers::Carriers::new();
    carriers.set(0.09, 0.04, true);
    carriers.rds.load(&station());
    stage!("Pilot and RDS", composite, |_simd, _| carriers.next());
    let pilot: Block = PILOT.map(|x| 0.09 * x);
    for method in [Clipper::Clean, Clipper::Cosine] {
        let mut clipper = clipper::Clipper::new();
        clipper.set(&bare(method), true);
        stage!(&format!("Clipper, {method:?}"), composite, |simd, hop| {
            clipper
                .process(simd, hop, (&pilot, 0.09), &[1.0; BLOCK], false)
                .audio
        });
    }
    let (mut power, mut calibration) = (power::PowerLimit::new(), calibration::Calibration::new());
    power.set(Some(0.0));
    calibration.set(&settings, true);
    stage!("Power limit, when on", composite, |simd, hop| power
        .process(simd, &mut { *hop }, &pilot, 0.0));
    stage!("Calibration, when used", composite, |simd, hop| calibration
        .process(simd, hop));
    let (mut resampler, mut output) = (
        Resampler::new(vectors, &rates::output_conversion(192e3), 0, 0, 153_000),
        vec![0.0; 192_000],
    );
    time("152 to 192 kHz", || {
        resampler
            .extend(HOPS * BLOCK)
            .copy_from_slice(composite.as_flattened());
        resampler.pull(&mut output[..resampler.available().min(192_000)]);
    });
}

fn whole() {
    let ([left, right], mut composite) = (testing::programme(48e3, 1.0), vec![0.0; 192_000]);
    let silence = vec![0.0; left.len()];
    for (name, settings, input) in [
        (
            "Whole, 2 dB of clipping",
            bare(Clipper::Clean),
            [&left, &right],
        ),
        ("Whole, the defaults", Settings::default(), [&left, &right]),
        (
            "Whole, the defaults, in silence",
            Settings::default(),
            [&silence; 2],
        ),
    ] {
        let mut encoder = Encoder::new(&Config::new(48e3, 192e3), &settings);
        time(name, || {
            _ = encoder.process(
                input.map(|channel| &channel[..]),
                None,
                &mut composite,
                &mut |_: &Hop| {},
            )
        });
    }
}

/// Everything is on, and the threshold moves in every block.
fn slowest_block() {
    const FRAMES: usize = 64;
    let (noise, treble) = (
        testing::noise(1, 1.0, 1 << 21),
        testing::sine(14_900.0, 1.0, 192e3, 11.0),
    );
    let antiphase: Vec<f32> = treble.iter().map(|x| -x).collect();
    for (name, left, right) in [
        ("noise", &noise[..], &noise[999..]),
        ("antiphase treble", &treble, &antiphase),
    ] {
        let mut settings = Settings {
            gain: 24.0,
            limiter: false,
            tilt: 3.0,
            hf_gain: 1.0,
            hf_phase: 2.0,
            ..Settings::default()
        };
        let mut encoder = Encoder::new(
            &Config {
                sidechain: true,
                trace_removed: true,
                ..Config::new(192e3, 192e3)
            },
            &settings,
        );
        encoder.set_rds(&station());
        let block = |(index, (left, right)): (usize, (&[f32], &[f32]))| {
            let start = Instant::now();
            settings.threshold = 50.0 + (index % 7) as f32;
            encoder.set(&settings);
            encoder.process(
                [left, right],
                Some(left),
                black_box(&mut [0.0; FRAMES]),
                &mut |_: &Hop| {},
            );
            start.elapsed().as_secs_f64() * 192e3 / FRAMES as f64
        };
        let mut shares: Vec<f64> = left
            .chunks_exact(FRAMES)
            .zip(right.chunks_exact(FRAMES))
            .enumerate()
            .map(block)
            .collect();
        shares.sort_by(f64::total_cmp);
        let [median, slowest] =
            [0.5, 0.999].map(|rank| 100.0 * shares[(rank * shares.len() as f64) as usize]);
        println!(
            "64 frames at 192 kHz, {name:<22}{median:>7.1} % of their duration; 99.9th percentile {slowest:.1} %"
        );
    }
}

/// Linux says how much the process has allocated.
fn memory() -> Option<()> {
    let kilobytes = || -> Option<f64> {
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        status
            .lines()
            .find_map(|line| line.strip_prefix("VmData:"))?
            .split_whitespace()
            .next()?
            .parse()
            .ok()
    };
    let before = kilobytes()?;
    let encoders: Vec<_> = (0..100)
        .map(|_| Encoder::new(&Config::new(44.1e3, 192e3), &Settings::default()))
        .collect();
    println!(
        "An encoder, 44.1 to 192 kHz, holds {:.0} kB",
        (kilobytes()? - before) / black_box(encoders).len() as f64
    );
    Some(())
}

fn main() {
    memory();
    stages();
    whole();
    slowest_block();
}
