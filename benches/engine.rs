//! `cargo bench [-- MUSIC]`: at each vector width, what each stage costs, what pacing adds and the slowest block.

use std::f64::consts::TAU;
use std::hint::black_box;
use std::process::Command;
use std::time::{Duration, Instant};

use mpx152::{Encoder, Error, Settings, Station};

/// The engine takes its vector width from this, once in a process.
const WIDTH: &str = "MPX152_VECTOR_BITS";
/// Frames that are timed at a time.
const PIECE: usize = 4800;

type Failure = Box<dyn std::error::Error>;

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
    ("The defaults with the AGC", "agc=fast"),
    (
        "The same without speech detection",
        "agc=fast speech-detection=off",
    ),
    (
        "The defaults with the AGC and the multiband",
        "agc=fast multiband=on",
    ),
    (
        "The same with Width and Mono Bass",
        "agc=fast multiband=on width=80 mono-bass=120",
    ),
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

/// Two seconds at 48 kHz: a kick, a snare, a hi-hat and a bass line under chords, driven into a master's ceiling.
fn built_in_music() -> [Vec<f32>; 2] {
    [0, 1].map(|side| {
        let mut noises = [7, side].map(fastrand::Rng::with_seed);
        let sample = |n: u32| {
            let t = f64::from(n) / 48e3;
            let [centre, wide] = noises.each_mut().map(|it| 2.0 * it.f64() - 1.0);
            let decay =
                |period: f64, start: f64, seconds: f64| (-((t + start) % period) / seconds).exp();
            let saw = |hz: f64| {
                (1..25)
                    .map(f64::from)
                    .map(|k| (TAU * k * hz * t).sin() / k)
                    .sum::<f64>()
            };
            let root_hz = [55.0, 43.65, 65.41, 49.0][(2.0 * t) as usize];
            let detuned = 1.0 + 0.004 * side as f64;
            let chord: f64 = [4.0, 5.0, 6.0, 8.0]
                .map(|it| saw(it * root_hz * detuned))
                .iter()
                .sum();
            let kick = (TAU * (50.0 * (t % 0.5) - 2.0 * decay(0.5, 0.0, 0.02))).sin()
                * decay(0.5, 0.0, 0.15);
            let drums =
                kick + 0.6 * centre * decay(1.0, 0.5, 0.08) + 0.3 * wide * decay(0.125, 0.0, 0.03);
            (drums + 0.3 * saw(root_hz) + 0.15 * chord).tanh() as f32
        };
        (0..96_000).map(sample).collect()
    })
}

/// The first six seconds of a file, which FFmpeg reads.
fn music_from(path: &str) -> Result<[Vec<f32>; 2], Failure> {
    let format = "-t 6 -v error -ar 48000 -ac 2 -f f32le -".split(' ');
    let output = Command::new("ffmpeg")
        .args(["-i", path])
        .args(format)
        .output()?;
    if output.stdout.is_empty() {
        return Err(format!("FFmpeg cannot read {path}").into());
    }
    let samples = output
        .stdout
        .as_chunks()
        .0
        .iter()
        .map(|it| f32::from_le_bytes(*it));
    Ok([0, 1].map(|side| samples.clone().skip(side).step_by(2).collect()))
}

/// What each of the `setups` costs, in percent of a core. Each piece counts with its least time, which
/// has no interruption in it. The setups take turns, so that a busy spell slows them all alike.
fn percents([left, right]: &[Vec<f32>; 2], setups: &[String]) -> Result<Vec<f64>, Error> {
    let mut times = vec![vec![f64::MAX; left.len().div_ceil(PIECE)]; setups.len()];
    for _ in 0..30 {
        for (words, times) in setups.iter().zip(&mut times) {
            let (mut encoder, _) = encoder(48_000, words)?;
            let mut composite = vec![0.0; encoder.max_output_len(PIECE)];
            let pieces = left.chunks(PIECE).zip(right.chunks(PIECE));
            for (time, (left, right)) in times.iter_mut().zip(pieces) {
                let start = Instant::now();
                encoder.process(left, right, black_box(&mut composite))?;
                *time = time.min(start.elapsed().as_secs_f64());
            }
        }
    }
    let percent = |times: &Vec<f64>| 100.0 * times.iter().sum::<f64>() * 48e3 / left.len() as f64;
    Ok(times.iter().map(percent).collect())
}

fn loads(music: &[Vec<f32>; 2]) -> Result<(), Error> {
    let stages = STAGES.iter().scan(String::new(), |words, (_, more)| {
        *words = format!("{words} {more}");
        Some(words.clone())
    });
    let chains = CHAINS
        .iter()
        .map(|(_, words)| format!("rate=192000 {words}"));
    let percents = percents(music, &stages.chain(chains).collect::<Vec<_>>())?;
    let (stages, chains) = percents.split_at(STAGES.len());
    let mut before = 0.0;
    for ((name, _), &percent) in STAGES.iter().zip(stages) {
        println!("{name:<44}{:>7.3} % of a core", percent - before);
        before = percent;
    }
    let names = CHAINS.iter().map(|(name, _)| *name);
    let whole = ("The whole chain, with all of those", &before);
    for (name, percent) in [whole].into_iter().chain(names.zip(chains)) {
        println!(
            "{name:<44}{percent:>7.3} % of a core {:>7.0} × real time",
            100.0 / percent
        );
    }
    Ok(())
}

/// The same work with no pause, and with a sleep between the blocks as a sound device would impose.
/// Caches go cold in each sleep, which no program that runs in real time can avoid.
fn paced(music: &[Vec<f32>; 2], frames: usize) -> Result<(), Error> {
    let period = Duration::from_secs_f64(frames as f64 / 192e3);
    let mut percents = [0.0; 2];
    for (percent, pause) in percents.iter_mut().zip([Duration::ZERO, period]) {
        let (mut encoder, _) = encoder(48_000, "rate=192000 preemphasis=75 gain=6 rf-mask=on")?;
        let mut composite = vec![0.0; frames];
        for (left, right) in music[0].chunks(frames / 4).zip(music[1].chunks(frames / 4)) {
            std::thread::sleep(pause);
            let start = Instant::now();
            encoder.process(left, right, black_box(&mut composite))?;
            *percent += 100.0 * start.elapsed().as_secs_f64() * 48e3 / music[0].len() as f64;
        }
    }
    let [busy, paced] = percents;
    let name = format!("With the mask, paced by {frames} frames");
    println!(
        "{name:<44}{paced:>7.3} % of a core {:>7.1} × as with no pause",
        paced / busy
    );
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

/// Runs this program again for each width that the processor has.
fn each_width() -> Result<(), Failure> {
    let widths = cfg_select! {
        target_arch = "x86_64" => [is_x86_feature_detected!("avx2"), true],
        _ => [false, true],
    };
    for (bits, _) in ["256", "128"].into_iter().zip(widths).filter(|it| it.1) {
        println!("\nVectors of {bits} bits");
        let mut again = Command::new(std::env::current_exe()?);
        if !again
            .args(std::env::args_os().skip(1))
            .env(WIDTH, bits)
            .status()?
            .success()
        {
            return Err("a measurement failed".into());
        }
    }
    Ok(())
}

fn main() -> Result<(), Failure> {
    if std::env::var_os(WIDTH).is_none() {
        memory();
        return each_width();
    }
    let file = std::env::args().skip(1).find(|it| !it.starts_with('-'));
    let music = file.map_or_else(|| Ok(built_in_music()), |path| music_from(&path))?;
    loads(&music)?;
    for frames in [1024, 8192] {
        paced(&music, frames)?;
    }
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
        "multiband=on",
    ] {
        slowest_block("noise", words, &noise[..noise.len() - 999], &noise[999..])?;
        slowest_block("antiphase treble", words, &treble(1.0), &treble(-1.0))?;
    }
    Ok(())
}
