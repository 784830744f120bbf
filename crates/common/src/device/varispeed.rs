//! A stereo resampler to the programme rate, whose ratio can be steered.

use engine::dsp::History;
use engine::dsp::design::Kaiser;
use engine::dsp::vector::{LANES, dot};
use engine::encoder::signal::{AUDIO_PASS_HZ, AUDIO_STOP_HZ};
use fearless_simd::prelude::*;

use super::{Frame, PROGRAMME_HZ};

const ATTENUATION_DB: f64 = 114.0;
/// The most frames that its delay lines take at a time.
const BURST: usize = 512;

pub struct Varispeed {
    taps: usize,
    /// `rows + 1` rows of `taps` coefficients, between which the phase is interpolated.
    table: Vec<f32>,
    rows: usize,
    channels: [History; 2],
    /// Input frames for each output at a speed of 1.0.
    step: f64,
    /// The next output's position past the filter's centre, in input frames.
    phase: f64,
}

impl Varispeed {
    pub fn new(input_hz: f64) -> Self {
        // It need only stop what would land in the audio band: the encoder removes the rest.
        let (pass_hz, stop_hz) = if input_hz >= AUDIO_PASS_HZ + AUDIO_STOP_HZ {
            (AUDIO_PASS_HZ, PROGRAMME_HZ - AUDIO_STOP_HZ)
        } else {
            (0.45 * input_hz, 0.55 * input_hz)
        };
        let length = Kaiser::length_times_width(ATTENUATION_DB) * input_hz / (stop_hz - pass_hz);
        let taps = (length.ceil() as usize).next_multiple_of(LANES);
        let cutoff = (pass_hz + stop_hz) / 2.0 / input_hz;
        // Interpolating between this many rows leaves errors near -120 dB.
        let rows = (cutoff * 2048.0).ceil() as usize;
        let window = Kaiser::for_attenuation(ATTENUATION_DB);
        let reach = (taps / 2) as f64;
        let coefficient = |index: usize| {
            let offset = (index % taps) as f64 + 1.0 - (index / taps) as f64 / rows as f64;
            window.low_pass(offset - reach, cutoff, reach) as f32
        };
        Self {
            taps,
            table: (0..(rows + 1) * taps).map(coefficient).collect(),
            rows,
            channels: [(); 2].map(|()| History::with_room(taps, taps + BURST)),
            step: input_hz / PROGRAMME_HZ,
            phase: 0.0,
        }
    }

    /// Input frames from the filter's centre to the next frame that it will take.
    pub fn delay(&self) -> usize {
        self.taps / 2 + 1
    }

    /// The fraction of a frame that has been passed but not yet taken.
    pub fn phase(&self) -> f64 {
        self.phase
    }

    /// Whether each output would be an input, which [`Varispeed::pass`] gives with far less work.
    pub fn is_in_step(&self, speed: f64) -> bool {
        self.step == 1.0 && speed == 1.0 && self.phase == 0.0
    }

    /// Delays `frames` as much as the filter would.
    pub fn pass(&mut self, frames: &mut [Frame]) {
        let delay = self.delay();
        for (side, channel) in self.channels.iter_mut().enumerate() {
            for frames in frames.chunks_mut(BURST) {
                for (sample, frame) in channel.extend(frames.len()).iter_mut().zip(&*frames) {
                    *sample = frame[side];
                }
                let delayed = channel.newest(frames.len() + delay);
                (frames.iter_mut().zip(delayed)).for_each(|(frame, sample)| frame[side] = *sample);
            }
        }
    }

    /// One output frame, after which it takes from `input` what it has moved past.
    #[inline(always)]
    pub fn next<S: Simd>(
        &mut self,
        simd: S,
        speed: f64,
        mut input: impl FnMut() -> Frame,
    ) -> Frame {
        let place = self.phase * self.rows as f64;
        let row = (place as usize).min(self.rows - 1);
        let (before, after) = self.table[row * self.taps..][..2 * self.taps].split_at(self.taps);
        let mut frame = [0.0; 2];
        for (sample, channel) in frame.iter_mut().zip(&self.channels) {
            let x = channel.newest(self.taps);
            let before = dot(simd, x, before);
            let after = dot(simd, x, after);
            *sample = (after - before)
                .mul_add((place - row as f64) as f32, before)
                .reduce_sum();
        }
        self.phase += self.step * speed;
        while self.phase >= 1.0 {
            self.phase -= 1.0;
            for (channel, sample) in self.channels.iter_mut().zip(input()) {
                channel.push(&[sample]);
            }
        }
        frame
    }
}

#[cfg(test)]
mod tests {
    use engine::dsp::{Vectors, vector::vectorised};
    use testing::sine;

    use super::*;

    #[test]
    fn passing_frames_and_filtering_them_join_without_a_step() {
        let tone = sine(9000.0, 1.0, PROGRAMME_HZ, 0.05);
        let mut frames: Vec<Frame> = tone.iter().map(|x| [*x, -x]).collect();
        let mut varispeed = Varispeed::new(PROGRAMME_HZ);
        for (part, frames) in frames.chunks_mut(700).enumerate() {
            assert!(varispeed.is_in_step(1.0));
            if part % 2 == 0 {
                varispeed.pass(frames);
                continue;
            }
            for frame in frames {
                *frame =
                    vectorised!(Vectors::detect(), simd => varispeed.next(simd, 1.0, || *frame));
            }
        }
        for ([left, right], x) in frames[varispeed.delay()..].iter().zip(tone) {
            assert!((left - x).abs() < 1e-5 && (right + x).abs() < 1e-5);
        }
    }
}
