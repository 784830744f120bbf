//! The optional high-pass against rumble: a second-order Butterworth.

use std::f64::consts::FRAC_1_SQRT_2;

use fearless_simd::Simd;

use super::signal::{AUDIO_RATE_HZ, FADE, FRAMES};
use super::stage::{Context, Stage};
use crate::dsp::{Biquad, Block, Ramp};
use crate::settings::Settings;

pub struct HighPass {
    filter: Biquad,
    /// The filter's share of the output, so that it can fade in and out.
    amount: Ramp,
}

impl HighPass {
    pub fn new() -> Self {
        Self {
            filter: Biquad::default(),
            amount: Ramp::new(0.0, FADE / 2),
        }
    }
}

impl Stage for HighPass {
    fn set(&mut self, settings: &Settings, jump: bool) {
        if self.amount.rests_at(0.0) {
            self.filter = Biquad::default();
        }
        if let Some(hz) = settings.high_pass {
            let corner = f64::from(hz) / AUDIO_RATE_HZ;
            self.filter
                .retune(&Biquad::bilinear(corner, FRAC_1_SQRT_2, [0.0, 0.0, 1.0]));
        }
        self.amount.aim(settings.high_pass.is_some().into(), jump);
    }

    #[inline(always)]
    fn process<S: Simd>(&mut self, _: S, audio: &mut [Block], _: &mut Context, _: ()) {
        for frames in audio {
            if self.amount.rests_at(0.0) {
                return;
            }
            let mut filter = self.filter;
            let amounts = self.amount.next_block::<FRAMES>();
            for ([left, right], amount) in frames.as_chunks_mut().0.iter_mut().zip(amounts) {
                let filtered = filter.next([(*left).into(), (*right).into()]);
                *left += amount * (filtered[0] as f32 - *left);
                *right += amount * (filtered[1] as f32 - *right);
            }
            filter.settle();
            self.filter = filter;
        }
    }
}
