//! Width and Mono Bass: a gain and a high-pass on L−R. They work while the multiband is on.

use std::f32::consts::{PI, SQRT_2};

use fearless_simd::Simd;

use super::signal::{AUDIO_RATE_HZ, FADE, FRAMES};
use super::stage::{Context, Stage};
use crate::dsp::{Block, Ramp, sanitise};
use crate::settings::Settings;

pub struct Width {
    gain: Ramp,
    /// The high-pass is a Butterworth state-variable filter, whose corner can move without a click.
    /// These are its corner in radians a frame, its share of the output and its integrators.
    corner: Ramp,
    amount: Ramp,
    states: [f32; 2],
}

impl Width {
    pub fn new() -> Self {
        Self {
            gain: Ramp::new(1.0, FADE),
            corner: Ramp::new(0.0, FADE),
            amount: Ramp::new(0.0, FADE),
            states: [0.0; 2],
        }
    }

    #[inline(always)]
    fn high_pass(&mut self, sides: &mut [f32; FRAMES]) {
        let [mut band, mut low] = self.states;
        let (corners, amounts) = (
            self.corner.next_block::<FRAMES>(),
            self.amount.next_block::<FRAMES>(),
        );
        for ((side, corner), amount) in sides.iter_mut().zip(corners).zip(amounts) {
            // Both integrators move from the old state, which keeps the chain of operations short.
            let (error, damping) = (*side - low, SQRT_2 + corner);
            let high = error - damping * band;
            (band, low) = (
                (1.0 - corner * damping) * band + corner * error,
                low + corner * band,
            );
            *side += amount * (high - *side);
        }
        self.states = [band, low].map(sanitise);
    }
}

impl Stage for Width {
    fn set(&mut self, settings: &Settings, jump: bool) {
        self.gain.aim(settings.multiband_width(), jump);
        let (hz, is_idle) = (
            settings.mono_bass.filter(|_| settings.multiband),
            self.amount.rests_at(0.0),
        );
        if is_idle {
            self.states = [0.0; 2];
        }
        if let Some(hz) = hz {
            self.corner
                .aim(2.0 * PI * hz / AUDIO_RATE_HZ as f32, jump || is_idle);
        }
        self.amount.aim(hz.is_some().into(), jump);
    }

    #[inline(always)]
    fn process<S: Simd>(&mut self, _: S, audio: &mut [Block], _: &mut Context, _: ()) {
        for block in audio {
            if self.gain.rests_at(1.0) && self.amount.rests_at(0.0) {
                return;
            }
            let frames = block.as_chunks_mut::<2>().0;
            let mut sides = std::array::from_fn(|n| (frames[n][0] - frames[n][1]) / 2.0);
            if !self.amount.rests_at(0.0) {
                self.high_pass(&mut sides);
            }
            let gains = self.gain.next_block::<FRAMES>();
            for (([left, right], side), gain) in frames.iter_mut().zip(sides).zip(gains) {
                let mid = (*left + *right) / 2.0;
                (*left, *right) = (mid + gain * side, mid - gain * side);
            }
        }
    }
}
