//! Fades left and right to their mean while Mode is mono.

use fearless_simd::Simd;

use super::signal::FADE;
use super::stage::{Context, Stage};
use crate::dsp::{BATCH, BLOCK, Block, Ramp};
use crate::settings::{Mode, Settings};

pub struct Mono {
    /// The gain on L−R.
    pub width: Ramp,
}

impl Mono {
    pub fn new() -> Self {
        let width = Ramp::new(1.0, FADE);
        Self { width }
    }
}

impl Stage for Mono {
    fn set(&mut self, settings: &Settings, jump: bool) {
        let is_stereo = settings.mode == Mode::Stereo;
        self.width.aim(is_stereo.into(), jump);
    }

    /// The AGC and the clipper follow the width.
    fn max_hops(&self) -> usize {
        if self.width.is_moving() { 1 } else { BATCH }
    }

    #[inline(always)]
    fn process<S: Simd>(&mut self, _: S, audio: &mut [Block], _: &mut Context, _: ()) {
        if self.width.rests_at(1.0) {
            return;
        }
        for frames in audio {
            let widths = self.width.next_block::<BLOCK>();
            let pairs = frames.as_chunks_mut().0.iter_mut();
            for ([left, right], width) in pairs.zip(widths.iter().step_by(2)) {
                let mid = (*left + *right) / 2.0;
                let side = (*left - *right) / 2.0 * width;
                (*left, *right) = (mid + side, mid - side);
            }
        }
    }
}
