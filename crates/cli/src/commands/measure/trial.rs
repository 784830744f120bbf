//! Drives one clipper with a programme, and measures what comes out.

use std::error::Error;
use std::f64::consts::TAU;

use engine::dsp::ResamplerSpec;
use engine::dsp::design::Kaiser;
use engine::encoder::signal::PILOT_HZ;
use engine::encoder::{Config, Encoder, Hop};
use engine::receiver::{Analyser, Analysis, Decoder, Phase, power_db};
use engine::settings::{Clipper, Preemphasis, Settings};

pub const OUTPUT_HZ: u32 = 192_000;
/// How far the audio's highest true peak overfills its share of the threshold.
pub const CLIPPING_DB: f32 = 2.0;
/// The waveform is kept for this long to either side of the highest peak.
pub const WAVEFORM_MICROSECONDS: f64 = 100.0;

/// An ideal receiver without de-emphasis, which cuts at 15.2 kHz.
const RECEIVER: ResamplerSpec = ResamplerSpec {
    input_hz: OUTPUT_HZ as f64,
    output_hz: 32_000.0,
    pass_hz: 15_000.0,
    stop_hz: 15_400.0,
    attenuation_db: 130.0,
};
/// Left out at each end of decoded audio, where the receiver rings.
const EDGE_SECONDS: f64 = 0.1;
const BURST: usize = 4096;
/// The composite lines up with the input, at whose first sample θ is 0.
const PILOT_PHASE: Phase = Phase {
    start: 0.0,
    advance: TAU * PILOT_HZ / OUTPUT_HZ as f64,
};

type Measured<T> = Result<T, Box<dyn Error + Send + Sync>>;

pub struct Audio {
    pub channels: [Vec<f32>; 2],
    pub rate_hz: u32,
}

impl Audio {
    pub fn seconds(&self) -> f64 {
        self.channels[0].len() as f64 / f64::from(self.rate_hz)
    }
}

/// One clipper's results. Decibels are against a sine at 100 %.
pub struct Trial {
    pub analysis: Analysis,
    /// Decoded left and right, less the same with the clipper off.
    pub distortion_db: Option<f64>,
    /// Decoded right, when only left is fed.
    pub crosstalk_db: f64,
    /// Microseconds from the highest peak and percent, with that peak upwards.
    pub waveform: Vec<(f64, f64)>,
}

/// A programme at the gain that clips it, with its unclipped composite.
pub struct Rig<'a> {
    audio: &'a Audio,
    settings: Settings,
    unclipped: Vec<f32>,
    highest: usize,
}

impl<'a> Rig<'a> {
    pub fn new(audio: &'a Audio) -> Measured<Self> {
        let mut settings = Settings::default();
        settings.limiter = false;
        settings.preemphasis = Preemphasis::Off;
        settings.clipper = Clipper::Off;
        settings.level = 0.0;
        let channels = audio.channels.each_ref().map(Vec::as_slice);
        // Without a pilot the audio's share is the whole 100 %.
        let mut alone = settings;
        alone.pilot = 0.0;
        let peak = analyse(&encode(channels, audio.rate_hz, &alone))?.deviation;
        settings.gain = CLIPPING_DB - 20.0 * (peak.peak_percent as f32 / 100.0).log10();
        if settings != settings.sanitised() {
            return Err("it is too quiet or too loud for the range of the input gain".into());
        }
        let unclipped = encode(channels, audio.rate_hz, &settings);
        let highest = (0..unclipped.len())
            .max_by(|&a, &b| unclipped[a].abs().total_cmp(&unclipped[b].abs()))
            .unwrap_or(0);
        Ok(Self {
            audio,
            settings,
            unclipped,
            highest,
        })
    }

    pub fn gain_db(&self) -> f32 {
        self.settings.gain
    }

    /// The results, and the composite where 1.0 is 100 %.
    pub fn run(&self, clipper: Clipper, pilot_notch: bool) -> Measured<(Trial, Vec<f32>)> {
        let mut settings = self.settings;
        settings.clipper = clipper;
        settings.pilot_notch = pilot_notch;
        let [left, right] = &self.audio.channels;
        let rate_hz = self.audio.rate_hz;
        let silence = vec![0.0; left.len()];
        let [_, leak] = decoded_powers(&encode([left, &silence], rate_hz, &settings));
        let composite = encode([left, right], rate_hz, &settings);
        let distortion_db = (clipper != Clipper::Off).then(|| {
            let pairs = composite.iter().zip(&self.unclipped);
            let [left, right] = decoded_powers(&pairs.map(|(a, b)| a - b).collect::<Vec<_>>());
            power_db((left + right) / 2.0)
        });
        let trial = Trial {
            analysis: analyse(&composite)?,
            distortion_db,
            crosstalk_db: power_db(leak),
            waveform: self.waveform(&composite),
        };
        Ok((trial, composite))
    }

    /// The curve that a converter draws through the samples around the highest peak.
    fn waveform(&self, composite: &[f32]) -> Vec<(f64, f64)> {
        const REACH: usize = 64;
        const POINTS: i32 = 200;
        let window = Kaiser::for_attenuation(90.0);
        let near = self.highest.saturating_sub(2 * REACH)..self.highest + 2 * REACH;
        let scale = 100.0 * f64::from(self.unclipped[self.highest].signum());
        let point = |n: i32| {
            let microseconds = WAVEFORM_MICROSECONDS * f64::from(n) / f64::from(POINTS);
            let at = self.highest as f64 + microseconds * 1e-6 * f64::from(OUTPUT_HZ);
            let terms = near.clone().zip(&composite[near.start..]);
            let value: f64 = terms
                .map(|(k, &x)| f64::from(x) * window.low_pass(k as f64 - at, 0.5, REACH as f64))
                .sum();
            (microseconds, scale * value)
        };
        (-POINTS..=POINTS).map(point).collect()
    }
}

/// A composite that lines up with the audio.
pub fn encode(channels: [&[f32]; 2], rate_hz: u32, settings: &Settings) -> Vec<f32> {
    let mut encoder = Encoder::new(&Config::new(rate_hz.into(), OUTPUT_HZ.into()), settings);
    let silence = vec![0.0; rate_hz as usize / 10];
    let mut composite = vec![0.0; encoder.max_output_len(channels[0].len() + silence.len()) + 1];
    let mut ignore = |_: &Hop| ();
    let length = encoder.process(channels, None, &mut composite, &mut ignore);
    encoder.process([&silence; 2], None, &mut composite[length..], &mut ignore);
    composite.drain(..encoder.latency());
    composite.truncate(length);
    composite
}

fn analyse(composite: &[f32]) -> Measured<Analysis> {
    let mut analyser = Analyser::new(OUTPUT_HZ.into(), Preemphasis::Off);
    composite.chunks(BURST).for_each(|it| analyser.push(it));
    Ok(analyser.finish()?)
}

/// The powers of decoded left and right, against a sine at 100 %.
fn decoded_powers(composite: &[f32]) -> [f64; 2] {
    let mut decoder = Decoder::new(&RECEIVER, 0, 0, BURST);
    decoder.set(Preemphasis::Off, true);
    let mut subcarrier = PILOT_PHASE.subcarrier();
    let mut channels = [Vec::new(), Vec::new()];
    for part in composite.chunks(BURST) {
        let subcarrier: Vec<f32> = subcarrier.by_ref().take(part.len()).collect();
        decoder.push(part, &subcarrier);
        let count = decoder.available();
        decoder.pull(channels.each_mut().map(|channel| {
            let done = channel.len();
            channel.resize(done + count, 0.0);
            &mut channel[done..]
        }));
    }
    let edge = (EDGE_SECONDS * RECEIVER.output_hz) as usize;
    channels.map(|channel| {
        let inner = &channel[edge..channel.len() - edge];
        2.0 * inner.iter().map(|&x| f64::from(x).powi(2)).sum::<f64>() / inner.len() as f64
    })
}
