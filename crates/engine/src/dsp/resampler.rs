//! Conversion between two fixed rates, with a position that is exact for ever.

use super::History;
use super::design::Kaiser;
use super::polyphase::{Cursor, Table};
use super::vector::{LANES, Vectors, vectorised};

/// The ratio of two rates in lowest terms: `inputs` input samples last as long as `outputs`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ratio {
    pub inputs: u64,
    pub outputs: u64,
}

impl Ratio {
    /// Rates count to the nearest 0.1 mHz.
    pub fn new(input_hz: f64, output_hz: f64) -> Self {
        let [inputs, outputs] = [input_hz, output_hz].map(|hz| (hz * 1e4).round() as u64);
        let mut divisor = inputs;
        let mut rest = outputs;
        while rest != 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        Self {
            inputs: inputs / divisor,
            outputs: outputs / divisor,
        }
    }
}

/// What a resampler must pass and stop.
#[derive(Clone, Copy, Debug)]
pub struct ResamplerSpec {
    pub input_hz: f64,
    pub output_hz: f64,
    pub pass_hz: f64,
    pub stop_hz: f64,
    pub attenuation_db: f64,
}

impl ResamplerSpec {
    fn taps(&self) -> usize {
        let width = (self.stop_hz - self.pass_hz) / self.input_hz;
        ((Kaiser::length_times_width(self.attenuation_db) / width).ceil() as usize)
            .next_multiple_of(LANES)
    }

    /// How many input samples after its own position an output sample needs.
    pub fn reach(&self) -> usize {
        self.taps() / 2
    }
}

/// A polyphase resampler for one channel.
///
/// It has no delay in its own time: output `k` is the input at the start position plus `k` steps,
/// and becomes available [`ResamplerSpec::reach`] samples later.
#[derive(Clone, Debug)]
pub struct Resampler {
    vectors: Vectors,
    ratio: Ratio,
    taps: usize,
    table: Table,
    history: History,
    /// Input samples from the first tap of the next output to the newest.
    unread: usize,
    /// The next output's position past a whole input sample, in `1 / ratio.outputs`.
    phase: u64,
}

impl Resampler {
    /// The first output lies `lead` output samples before input sample number `origin`, and at
    /// most `burst` samples are pushed before the output is read.
    pub fn new(
        vectors: Vectors,
        spec: &ResamplerSpec,
        origin: usize,
        lead: usize,
        burst: usize,
    ) -> Self {
        let ratio = Ratio::new(spec.input_hz, spec.output_hz);
        let taps = spec.taps();
        let cutoff = (spec.pass_hz + spec.stop_hz) / 2.0 / spec.input_hz;
        let window = Kaiser::for_attenuation(spec.attenuation_db);
        let reach = spec.reach() as f64;
        let table = Table::new(ratio, taps, cutoff, |t| {
            window.low_pass(t + 1.0 - reach, cutoff, reach) as f32
        });
        let start = origin as i64 * ratio.outputs as i64 - lead as i64 * ratio.inputs as i64;
        let unread =
            (spec.reach() as i64 - 1 - start.div_euclid(ratio.outputs as i64)).max(0) as usize;
        Self {
            vectors,
            ratio,
            taps,
            history: History::new(unread + taps + burst + table.overhang()),
            table,
            unread,
            phase: start.rem_euclid(ratio.outputs as i64) as u64,
        }
    }

    /// A resampler for a stretch cut from a longer signal. Its first output waits until the filter
    /// is full, so that the cut does not ring.
    pub fn starting_full(spec: &ResamplerSpec, burst: usize) -> Self {
        Self::new(Vectors::detect(), spec, spec.reach() - 1, 0, burst)
    }

    /// Appends `count` input samples for the caller to fill.
    #[inline(always)]
    pub fn extend(&mut self, count: usize) -> &mut [f32] {
        self.unread += count;
        self.history.extend(count)
    }

    /// How many outputs the input so far allows.
    pub fn available(&self) -> usize {
        let whole = (self.unread + 1).saturating_sub(self.taps) as u64;
        (whole * self.ratio.outputs)
            .saturating_sub(self.phase)
            .div_ceil(self.ratio.inputs) as usize
    }

    /// How far the next input sample lies after the next output, in output samples.
    pub fn backlog(&self) -> f64 {
        let whole = (self.unread + 1) as f64 - (self.taps / 2) as f64;
        (whole * self.ratio.outputs as f64 - self.phase as f64) / self.ratio.inputs as f64
    }

    /// Fills `output`, which must be no longer than [`Resampler::available`].
    pub fn pull(&mut self, output: &mut [f32]) {
        Self::pull_together([self], [output]);
    }

    /// The same for copies of one resampler that have been fed in step, into outputs of one length.
    /// They share each load of the weights.
    pub fn pull_together<const C: usize>(mut channels: [&mut Self; C], outputs: [&mut [f32]; C]) {
        for it in &mut channels {
            it.history.make_room(it.table.overhang());
        }
        let Self {
            vectors,
            table,
            unread,
            phase,
            ..
        } = &*channels[0];
        let inputs = std::array::from_fn(|channel| {
            (channels[channel].history).newest_and_beyond(*unread, table.overhang())
        });
        let Cursor { at, phase } =
            vectorised!(vectors, simd => table.run(simd, inputs, *phase, outputs));
        for it in channels {
            (it.unread, it.phase) = (it.unread.saturating_sub(at), phase);
            it.history.keep_only(it.unread);
        }
    }

    /// How many of the newest input samples are still needed.
    pub fn unread(&self) -> usize {
        self.unread
    }

    /// Passes over outputs without working them out.
    pub fn skip(&mut self, count: usize) {
        let position = self.phase + count as u64 * self.ratio.inputs;
        self.unread = (self.unread).saturating_sub((position / self.ratio.outputs) as usize);
        self.phase = position % self.ratio.outputs;
    }

    /// Appends all that is available to `output`, which may allocate.
    pub fn pull_onto(&mut self, output: &mut Vec<f32>) {
        let known = output.len();
        output.resize(known + self.available(), 0.0);
        self.pull(&mut output[known..]);
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    /// The largest difference between a converted sine and `gain` times the ideal one.
    fn error(input_hz: f64, output_hz: f64, tone_hz: f64, gain: f64) -> f64 {
        let spec = ResamplerSpec {
            input_hz,
            output_hz,
            pass_hz: 15e3,
            stop_hz: 21e3,
            attenuation_db: 110.0,
        };
        let mut resampler = Resampler::new(Vectors::detect(), &spec, 3, 200, 100);
        let mut output = Vec::new();
        for start in (0..5000).step_by(100) {
            for (n, sample) in resampler.extend(100).iter_mut().enumerate() {
                *sample = (TAU * tone_hz * (start + n) as f64 / input_hz).sin() as f32;
            }
            let done = output.len();
            output.resize(done + resampler.available(), f32::NAN);
            resampler.pull(&mut output[done..]);
        }
        assert!(output.len() as f64 > 4700.0 * output_hz / input_hz);
        let ideal = |k: usize| {
            gain * (TAU * tone_hz * ((k as f64 - 200.0) / output_hz + 3.0 / input_hz)).sin()
        };
        output
            .iter()
            .enumerate()
            .skip(600)
            .map(|(k, &y)| (f64::from(y) - ideal(k)).abs())
            .max_by(f64::total_cmp)
            .unwrap()
    }

    #[test]
    fn tones_come_out_on_time_and_clean_at_any_ratio() {
        for (input, output) in [
            (44_100.0, 76_000.0),
            (152_000.0, 48_000.0),
            (47_999.37, 76_000.0),
            (152_000.0, 44_100.1),
        ] {
            assert!(
                error(input, output, 15e3, 1.0) < 1e-5,
                "{input} to {output}"
            );
            assert!(
                error(input, output, 21.5e3, 0.0) < 1e-5,
                "{input} to {output}"
            );
        }
    }
}
