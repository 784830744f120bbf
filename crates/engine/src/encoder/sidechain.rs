//! An outside RDS or SCA generator's signal, added at the output rate.
//!
//! A 92 kHz subcarrier would not survive the 152 kHz chain, so the signal goes around it. The
//! chain learns only its recent peak and power, and leaves that much room.

use crate::dsp::{BLOCK, Ramp, Timing, TruePeakLimiter, Vectors, sanitise};

/// The most that the sidechain may inject. With the pilot and RDS at their highest and the
/// threshold at its lowest, this still leaves the audio some room.
const MAX_INJECTION: f32 = 0.25;
/// A peak keeps its room for one to two of these, which outlasts the chain's delay.
const HOLD_SECONDS: f64 = 0.02;

/// What the chain must leave for the sidechain.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reserve {
    pub peak: f32,
    pub power: f32,
}

pub struct Sidechain {
    limiter: TruePeakLimiter,
    gate: Ramp,
    hold_frames: usize,
    frames: usize,
    /// The peak in this hold period and the one before, and the energy in this one.
    peaks: [f32; 2],
    energy: f32,
    power: f32,
    is_muted: bool,
    /// Frames of zeros that empty the limiter and the holds, and how many have come in a row.
    draining_frames: usize,
    silent_frames: usize,
}

impl Sidechain {
    pub fn new(vectors: Vectors, rate_hz: f64, latency: usize) -> Self {
        let hold_frames = ((HOLD_SECONDS * rate_hz) as usize).next_multiple_of(BLOCK);
        Self {
            limiter: TruePeakLimiter::new(vectors, Timing::QUICK, latency),
            gate: Ramp::new(1.0, hold_frames / 2),
            hold_frames,
            frames: 0,
            peaks: [0.0; 2],
            energy: 0.0,
            power: 0.0,
            is_muted: false,
            draining_frames: latency + 3 * hold_frames,
            silent_frames: 0,
        }
    }

    pub fn mute(&mut self, muted: bool, jump: bool) {
        self.is_muted = muted;
        self.gate.aim(f32::from(!muted), jump);
    }

    /// How many frames at the start of `input` are zeros that would change nothing.
    fn idle_frames(&self, input: Option<&[f32]>) -> usize {
        let is_drained = self.silent_frames >= self.draining_frames && self.limiter.is_released();
        if !is_drained || !self.frames.is_multiple_of(BLOCK) {
            return 0;
        }
        input.map_or(usize::MAX, |samples| {
            samples.iter().take_while(|sample| **sample == 0.0).count()
        })
    }

    /// Frames of `input` until the reserve next changes. Stopping there makes block size irrelevant.
    pub fn frames_to_update(&self, input: Option<&[f32]>) -> usize {
        match self.idle_frames(input) {
            0 => BLOCK - self.frames % BLOCK,
            frames => frames,
        }
    }

    /// Adds `input`, or silence, delayed to match, to at most [`Self::frames_to_update`] frames.
    pub fn add(&mut self, input: Option<&[f32]>, composite: &mut [f32]) -> Reserve {
        if self.idle_frames(input) > 0 {
            self.mute(self.is_muted, true);
            return Reserve::default();
        }
        let last_sound = (input.unwrap_or_default().iter().rev()).position(|sample| *sample != 0.0);
        self.silent_frames = last_sound.unwrap_or(self.silent_frames + composite.len());
        let mut block = [0.0; BLOCK];
        let samples = &mut block[..composite.len()];
        samples
            .iter_mut()
            .zip(input.unwrap_or_default())
            .for_each(|(sample, &x)| *sample = sanitise(x));
        self.gate.scale(samples);
        self.peaks[0] = self.peaks[0].max(self.limiter.process([samples], MAX_INJECTION));
        for (out, sample) in composite.iter_mut().zip(samples) {
            *out += *sample;
            self.energy += *sample * *sample;
        }
        self.frames += composite.len();
        if self.frames == self.hold_frames {
            self.power = std::mem::take(&mut self.energy) / self.frames as f32;
            (self.frames, self.peaks) = (0, [0.0, self.peaks[0]]);
        }
        Reserve {
            peak: self.peaks[0].max(self.peaks[1]),
            power: self.power,
        }
    }
}
