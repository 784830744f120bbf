//! The classic limiter: `mix · (low + treble_gain · treble)`.
//!
//! Each gain has a slow part, which brings sustained overs down to the threshold, and a fast part,
//! which leaves the clipper no more than the clip depth. The treble gain acts first.
//! [`LookAheadGain`](super::LookAheadGain) applies both.

use fearless_simd::{f32x8, prelude::*};

use super::fast_gain::FastGain;
use super::sustain::Sustain;
use super::{LOOK_AHEAD, LOOK_AHEAD_HOPS};
use crate::dsp::vector::{LANES, load, peak};
use crate::dsp::{BLOCK, Block, GainWindow, History, combine};
use crate::settings::Settings;

/// Hops that a change of gain takes to pass through the look-ahead.
const SETTLED_HOPS: usize = 2 * LOOK_AHEAD_HOPS + 1;

/// Treble is never turned down below this share of the room, so that a kick drum does not punch
/// a hole in a quiet hi-hat.
const TREBLE_KEPT: f32 = 0.1;
/// The same for sustained overs, where the mix has already made room for this much.
const TREBLE_KEPT_SUSTAINED: f32 = 0.03;

/// What the classic limiter asks for one hop.
pub struct TrebleCut {
    /// What to subtract from the delayed hop, and the gain on the treble that it comes to.
    pub cut: Block,
    pub treble_gain: f32,
    /// The newest hop's peak with that gain, and the most gain that the mix may have.
    pub peak: f32,
    pub max_gain: f32,
}

pub struct Classic {
    on: bool,
    /// Treble may be cut only while the delay holds all of it, or the cut would begin or end with
    /// a step. These count the hops until that is so, and until the last cut has passed.
    filling: usize,
    draining: usize,
    sustain: Sustain,
    treble: FastGain,
    treble_window: GainWindow,
    treble_band: History,
}

impl Classic {
    pub fn new() -> Self {
        Self {
            on: false,
            filling: 0,
            draining: 0,
            sustain: Sustain::new(),
            treble: FastGain::new(0.003, 0.03),
            treble_window: GainWindow::new(LOOK_AHEAD_HOPS, 2),
            treble_band: History::new(BLOCK + LOOK_AHEAD),
        }
    }

    pub fn set(&mut self, settings: &Settings, jump: bool) {
        let on = settings.limiter && !settings.masks();
        if on && !self.splits() && !jump {
            self.filling = SETTLED_HOPS;
        }
        self.on = on;
    }

    /// Whether [`Classic::process`] has a use for the low band.
    #[inline(always)]
    pub fn splits(&self) -> bool {
        self.on || self.draining > 0
    }

    /// Whether [`Classic::process`] would do nothing.
    #[inline(always)]
    pub fn is_at_rest(&self) -> bool {
        !self.splits() && self.sustain.is_at_rest()
    }

    /// `low` is the part of `full` under the crossover, and `room` is what audio may reach.
    /// `fast_room` is what the look-ahead gain lets pass as it stands.
    #[inline(always)]
    pub fn process<S: Simd>(
        &mut self,
        simd: S,
        full: &Block,
        low: &Block,
        room: f32,
        fast_room: f32,
    ) -> TrebleCut {
        let full_peak = peak(simd, full);
        let treble = combine(full, low, |full, low| full - low);
        let mut slow_treble = 1.0;
        let mut fast_treble = 1.0;
        // The room as seen from ahead of the mix gain.
        let slow_room = room / self.sustain.mix_gain();
        self.filling = self.filling.saturating_sub(1);
        if self.on && self.filling == 0 && full_peak > slow_room {
            slow_treble = treble_limit(simd, full, &treble, slow_room, TREBLE_KEPT_SUSTAINED);
            fast_treble = treble_limit(simd, full, &treble, fast_room, TREBLE_KEPT);
        }
        let peaks = if self.on {
            [peak(simd, low) / room, full_peak / room]
        } else {
            [0.0; 2]
        };
        self.sustain.observe(peaks, slow_treble);

        let treble_gain = self
            .treble
            .follow(fast_treble.min(self.sustain.treble_gain()));
        self.draining = if treble_gain < 1.0 {
            SETTLED_HOPS
        } else {
            self.draining.saturating_sub(1)
        };
        let mixed_peak = if treble_gain < 1.0 {
            peak(
                simd,
                &combine(low, &treble, |low, treble| low + treble_gain * treble),
            )
        } else {
            full_peak
        };
        self.treble_band.push(&treble);
        let cut = combine(
            &self.treble_band.block(LOOK_AHEAD),
            &self.treble_window.next(treble_gain),
            |x, gain| x * (1.0 - gain),
        );
        TrebleCut {
            cut,
            treble_gain,
            peak: mixed_peak,
            max_gain: self.sustain.mix_gain(),
        }
    }
}

/// The treble gain that brings `full` inside `room`, as far as that leaves the share `kept` of it.
#[inline(always)]
fn treble_limit<S: Simd>(simd: S, full: &Block, treble: &Block, room: f32, kept: f32) -> f32 {
    let mut cut = f32x8::splat(simd, 0.0);
    for at in (0..BLOCK).step_by(LANES) {
        let full = load(simd, full, at);
        // Only treble that pushes the same way as the whole can be of help.
        let outward = (load(simd, treble, at) * f32x8::splat(simd, 1.0).copysign(full)).max(1e-9);
        cut = cut.max((full.abs() - room).min(outward - kept * room) / outward);
    }
    1.0 - cut.reduce_max()
}
