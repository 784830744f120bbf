//! Brings audio whose rate may change to one rate.

use engine::dsp::{Resampler, ResamplerSpec, Vectors};
use engine::encoder::signal::AUDIO_PASS_HZ;

use super::planes::Planes;

const BURST: usize = 4096;
const ATTENUATION_DB: f64 = 120.0;

/// A stretch at one rate that is not the output's.
struct Run {
    input_hz: u32,
    resamplers: [Resampler; 2],
    taken: u64,
    given: u64,
}

impl Run {
    fn new(input_hz: u32, output_hz: u32) -> Self {
        let lower_hz = f64::from(input_hz.min(output_hz));
        let pass_hz = AUDIO_PASS_HZ.clamp(0.45 * lower_hz, 0.47 * lower_hz);
        let spec = ResamplerSpec {
            input_hz: input_hz.into(),
            output_hz: output_hz.into(),
            pass_hz,
            stop_hz: lower_hz - pass_hz,
            attenuation_db: ATTENUATION_DB,
        };
        let resampler = Resampler::new(Vectors::detect(), &spec, 0, 0, BURST);
        Self {
            input_hz,
            resamplers: [resampler.clone(), resampler],
            taken: 0,
            given: 0,
        }
    }

    fn convert(&mut self, input: [&[f32]; 2], output: &mut Planes) {
        let before = output[0].len();
        for ((resampler, input), output) in self.resamplers.iter_mut().zip(input).zip(&mut *output)
        {
            for burst in input.chunks(BURST) {
                resampler.extend(burst.len()).copy_from_slice(burst);
                let start = output.len();
                output.resize(start + resampler.available(), 0.0);
                resampler.pull(&mut output[start..]);
            }
        }
        self.given += (output[0].len() - before) as u64;
    }
}

/// It adds no delay, and what is at the output's rate passes untouched.
pub struct Converter {
    output_hz: u32,
    run: Option<Run>,
}

impl Converter {
    pub fn new(output_hz: u32) -> Self {
        Self {
            output_hz,
            run: None,
        }
    }

    /// Whether audio at this rate would come out just as it went in.
    pub(super) fn passes(&self, input_hz: u32) -> bool {
        input_hz == self.output_hz && self.run.is_none()
    }

    /// Appends to both planes of `output` as much as `input` allows.
    pub fn push(&mut self, input_hz: u32, input: [&[f32]; 2], output: &mut Planes) {
        if self
            .run
            .as_ref()
            .is_some_and(|run| run.input_hz != input_hz)
        {
            self.flush(output);
        }
        if self.passes(input_hz) {
            output
                .iter_mut()
                .zip(input)
                .for_each(|(output, input)| output.extend(input));
        } else {
            let run = self
                .run
                .get_or_insert_with(|| Run::new(input_hz, self.output_hz));
            run.taken += input[0].len() as u64;
            run.convert(input, output);
        }
    }

    /// Appends what is held back.
    pub fn flush(&mut self, output: &mut Planes) {
        if let Some(mut run) = self.run.take() {
            let due = (run.taken * u64::from(self.output_hz)).div_ceil(run.input_hz.into());
            let end = output[0].len() + due.saturating_sub(run.given) as usize;
            while run.given < due {
                run.convert([&[0.0; 64]; 2], output);
            }
            output.iter_mut().for_each(|plane| plane.truncate(end));
        }
    }
}
