//! The encoder: stereo at any rate in, the FM composite out.
//!
//! [`chain`] shows the stages in signal order. This file adapts it to the caller's rates and
//! block sizes. The same input and the same changes of setting give the same bits, however the
//! input is cut into blocks.

mod agc;
mod band_limit;
mod calibration;
mod carriers;
mod ceiling;
mod chain;
mod clipper;
mod dc;
mod detector;
mod gain;
mod high_pass;
mod hop;
mod injection;
mod look_ahead;
mod masked;
mod meter_point;
mod meters;
mod mono;
mod multiband;
mod multiplex;
mod power;
mod preemphasis;
mod rates;
mod rf_mask;
mod share;
mod sidechain;
pub mod signal;
pub mod speech;
mod stage;
mod stereo_branch;
mod stereo_output;
mod test_signal;
#[cfg(test)]
mod tests;
mod trace;
mod width;

pub use calibration::worst_output_peak;
pub use chain::HOP_DELAY;
use chain::{Chain, OUTPUT_DELAY};
pub use hop::{Hop, Probe};
pub use meters::MeterFrame;
pub use multiband::{BAND_EDGES_HZ, BAND_NAMES, BANDS};
pub use rates::{COMPOSITE_RATES_HZ, INPUT_RATES_HZ, input_conversion, latency};
pub use rf_mask::shape as mask;
use sidechain::Sidechain;
pub use signal::FRAMES;
use signal::{FADE, RATE_HZ};
pub use stereo_output::StereoOutput;
pub use test_signal::{BESSEL_NULL_HZ, SQUARE_HZ};

use crate::dsp::vector::vectorised;
use crate::dsp::{BLOCK, Batch, Block, History, Ramp, Ratio, Resampler, Vectors, sanitise};
use crate::rds::{ClockTime, Message};
use crate::settings::{Polarity, Settings, TestSignal, db_to_gain};

/// The most frames in one run, and roughly the most composite samples that it yields.
pub const BURST: usize = 1024;

/// How an encoder is built.
#[derive(Clone, Copy, Debug)]
pub struct Config {
    /// Within [`INPUT_RATES_HZ`].
    pub input_hz: f64,
    /// Within [`COMPOSITE_RATES_HZ`], or none if only the [`Probe`] is to see the composite.
    pub output_hz: Option<f64>,
    /// Output samples of latency to have at least, so as to line up with something slower.
    pub min_latency: usize,
    /// Whether there is a sidechain. It needs equal input and output rates.
    pub sidechain: bool,
    /// Whether the [`Probe`] is to get what peak control removed.
    pub trace_removed: bool,
    /// Whether to keep aliases out of the stereo output's band above 16.5 kHz, for 0.1 ms more latency.
    pub is_wideband: bool,
    pub vectors: Vectors,
}

impl Config {
    /// A plain encoder between two rates.
    pub fn new(input_hz: f64, output_hz: f64) -> Self {
        Self {
            input_hz,
            output_hz: Some(output_hz),
            min_latency: 0,
            sidechain: false,
            trace_removed: false,
            is_wideband: false,
            vectors: Vectors::detect(),
        }
    }
}

/// The way from the chain to the output rate.
enum Conversion {
    /// At 152 kHz the samples are only delayed. The count is of those not yet read.
    Direct(History, usize),
    Resampled(Resampler),
}

struct Output {
    conversion: Conversion,
    ratio: Ratio,
    /// Output due but short of a whole sample, in `1 / ratio.inputs`.
    owed: u64,
    level: Ramp,
}

impl Output {
    fn push(&mut self, hops: &[Block]) {
        let samples = hops.as_flattened();
        match &mut self.conversion {
            Conversion::Direct(history, unread) => {
                *unread += samples.len();
                history.push(samples);
            }
            Conversion::Resampled(it) => it.extend(samples.len()).copy_from_slice(samples),
        }
    }

    /// Converts as much as `frames` of input are worth, to the start of `composite`.
    fn pull<'a>(&mut self, frames: usize, composite: &'a mut [f32]) -> &'a mut [f32] {
        self.owed += frames as u64 * self.ratio.outputs;
        let composite = &mut composite[..(self.owed / self.ratio.inputs) as usize];
        self.owed %= self.ratio.inputs;
        match &mut self.conversion {
            Conversion::Direct(history, unread) => {
                composite.copy_from_slice(&history.newest(*unread)[..composite.len()]);
                *unread -= composite.len();
            }
            Conversion::Resampled(resampler) => resampler.pull(composite),
        }
        composite
    }
}

/// A streaming stereo encoder. Only [`Encoder::new`] allocates.
pub struct Encoder {
    vectors: Vectors,
    settings: Settings,
    /// Until the first audio, settings apply at once instead of fading in.
    fresh: bool,
    max_run: usize,
    latency: usize,
    inputs: [Resampler; 2],
    /// The peaks at the input's own rate that no hop has shown yet.
    input_peaks: [f32; 2],
    chain: Box<Chain>,
    /// Room for a batch of left, and of right.
    frames: Box<Batch>,
    sidechain: Option<Sidechain>,
    output: Option<Output>,
}

impl Encoder {
    pub fn new(config: &Config, settings: &Settings) -> Self {
        let Config {
            input_hz, vectors, ..
        } = *config;
        let conversion = input_conversion(input_hz, config.is_wideband);
        let frames_per_sample = input_hz / RATE_HZ;
        let max_run = ((BURST as f64 * frames_per_sample) as usize).clamp(1, BURST);
        let hop_frames = (BLOCK as f64 * frames_per_sample) as usize + 2;
        let input = Resampler::new(vectors, &conversion, 0, 0, max_run + hop_frames);
        let ahead = ((conversion.reach() + 2) as f64 / frames_per_sample) as usize + BLOCK;

        let spec = config.output_hz.map(rates::output_conversion);
        let latency = spec
            .map_or(0, |spec| latency(&conversion, OUTPUT_DELAY, &spec))
            .max(config.min_latency);
        let output = spec.map(|spec| Output {
            conversion: if spec.output_hz == RATE_HZ {
                Conversion::Direct(History::new(latency + 2 * BURST), latency - OUTPUT_DELAY)
            } else {
                Conversion::Resampled(Resampler::new(
                    vectors,
                    &spec,
                    OUTPUT_DELAY,
                    latency,
                    2 * BURST,
                ))
            },
            ratio: Ratio::new(input_hz, spec.output_hz),
            owed: 0,
            level: Ramp::new(0.0, (FADE as f64 * spec.output_hz / RATE_HZ) as usize),
        });
        let has_sidechain = config.sidechain && config.output_hz == Some(input_hz);
        let mut encoder = Self {
            vectors,
            settings: *settings,
            fresh: true,
            max_run,
            latency,
            inputs: [input.clone(), input],
            input_peaks: [0.0; 2],
            frames: Box::default(),
            chain: Box::new(Chain::new(ahead, config.trace_removed)),
            sidechain: has_sidechain.then(|| Sidechain::new(vectors, input_hz, latency)),
            output,
        };
        encoder.apply();
        encoder
    }

    /// Output samples by which the composite lags the input. No setting changes it.
    pub fn latency(&self) -> usize {
        self.latency
    }

    /// The most frames for which one call shows a [`Probe`] no more than about 1024 samples.
    pub fn max_run(&self) -> usize {
        self.max_run
    }

    /// What a full-scale input comes to in the composite at 0 dB.
    pub fn audio_share(&self) -> f32 {
        self.chain.settings_on_air().audio_share()
    }

    /// Changes the settings from the next input frame on. Cheap when nothing has changed.
    pub fn set(&mut self, settings: &Settings) {
        if *settings != self.settings {
            self.settings = *settings;
            self.apply();
        }
    }

    fn apply(&mut self) {
        let settings = self.settings.sanitised();
        self.chain.set(
            &settings,
            (2.0 * self.inputs[0].backlog() + 1e-6) as usize,
            self.fresh,
        );
        if let Some(sidechain) = &mut self.sidechain {
            sidechain.mute(settings.test_signal != TestSignal::Off, self.fresh);
        }
        if let Some(output) = &mut self.output {
            let sign = if settings.polarity == Polarity::Normal {
                1.0
            } else {
                -1.0
            };
            output
                .level
                .aim(sign * db_to_gain(settings.level), self.fresh);
        }
    }

    /// Changes what RDS sends, from the next group on.
    pub fn set_rds(&mut self, message: &Message) {
        self.chain.set_rds(message, self.fresh);
    }

    /// Tells RDS what time it is now.
    pub fn set_clock(&mut self, time: ClockTime) {
        self.chain.set_clock(time);
    }

    /// Tells the AGC that a new item begins, so that it need not wait for a break to end.
    pub fn start_item(&mut self) {
        self.chain.agc().start_item();
    }

    /// Gives the AGC the gain to start from, before the first audio.
    pub fn start_agc_at(&mut self, gain_db: f32) {
        self.chain.agc().start_at(gain_db);
    }

    /// The most samples that `frames` of input can yield.
    pub fn max_output_len(&self, frames: usize) -> usize {
        self.output.as_ref().map_or(0, |output| {
            (frames as u128 * u128::from(output.ratio.outputs)).div_ceil(output.ratio.inputs.into())
                as usize
        })
    }

    /// Encodes left and right, of equal length, into the start of `composite`, and returns how
    /// many samples that made. In total that is always the input's duration, rounded down.
    ///
    /// `composite` must hold [`Encoder::max_output_len`] samples.
    pub fn process(
        &mut self,
        input: [&[f32]; 2],
        sidechain: Option<&[f32]>,
        composite: &mut [f32],
        probe: &mut dyn Probe,
    ) -> usize {
        let mut done = 0;
        let mut written = 0;
        while done < input[0].len() {
            let mut run = done..input[0].len().min(done + self.max_run);
            if let Some(adder) = &self.sidechain {
                let frames = adder.frames_to_update(sidechain.map(|samples| &samples[run.clone()]));
                run.end = done + frames.min(run.len());
            }
            self.run_hops(input.map(|channel| &channel[run.clone()]), probe);
            if let Some(output) = &mut self.output {
                let composite = output.pull(run.len(), &mut composite[written..]);
                if let Some(adder) = &mut self.sidechain {
                    self.chain.sidechain =
                        adder.add(sidechain.map(|samples| &samples[run.clone()]), composite);
                }
                vectorised!(self.vectors, _simd => output.level.scale(composite));
                written += composite.len();
            }
            (done, self.fresh) = (run.end, false);
        }
        written
    }

    fn run_hops(&mut self, input: [&[f32]; 2], probe: &mut dyn Probe) {
        vectorised!(self.vectors, _simd => {
            for ((resampler, channel), peak) in self.inputs.iter_mut().zip(input).zip(&mut self.input_peaks) {
                // Magnitudes sort as their bits do, and integers let the compiler use vectors.
                let mut highest = peak.to_bits();
                for (out, &sample) in resampler.extend(channel.len()).iter_mut().zip(channel) {
                    *out = sanitise(sample);
                    highest = highest.max(out.abs().to_bits());
                }
                *peak = f32::from_bits(highest);
            }
        });
        let mut waiting = self.inputs[0].available() / FRAMES;
        while waiting > 0 {
            let count = waiting.min(self.chain.max_hops());
            let (left, right) = self.frames.0[..count]
                .as_flattened_mut()
                .split_at_mut(count * FRAMES);
            Resampler::pull_together(self.inputs.each_mut(), [left, right]);
            let input = [left.as_chunks().0, right.as_chunks().0];
            let (chain, peaks) = (&mut *self.chain, std::mem::take(&mut self.input_peaks));
            let composite =
                vectorised!(self.vectors, simd => chain.process(simd, input, peaks, probe));
            if let Some(output) = &mut self.output {
                output.push(composite);
            }
            waiting -= count;
        }
    }
}
