//! The classic, stereo-linked look-ahead limiter: `mix · (low + treble_gain · treble)`.
//!
//! Each gain has a slow part, which brings sustained overs down to the threshold, and a fast part,
//! which leaves the clipper no more than the clip depth. The treble gain acts first.
//!
//! In the other modes its mix gain stays on as a guard against overload, and carries the slow gain.

mod sustain;

use fearless_simd::{f32x8, prelude::*};

use super::signal::per_hop;
use crate::dsp::vector::{LANES, load, peak};
use crate::dsp::{BLOCK, Block, GainWindow, History, combine};
use crate::settings::{Clipper, Settings, db_to_gain};
use sustain::Sustain;

const LOOK_AHEAD_HOPS: usize = 4;
/// The stage's delay in composite samples.
pub const DELAY: usize = LOOK_AHEAD_HOPS * BLOCK;

/// Hops that a change of gain takes to pass through the look-ahead.
const SETTLED_HOPS: usize = 2 * LOOK_AHEAD_HOPS + 1;

/// With the limiter off, gain still takes what lies deeper than this over the clean clipper's
/// threshold. Its pulses are pure only in proportion to their size.
const OVERLOAD_DB: f32 = 6.0;
/// The same ahead of the masked limiter, until its slow gain has caught up. A drum can be 18 dB over.
const MASKED_OVERLOAD_DB: f32 = 20.0;
/// Treble is never turned down below this share of the room, so that a kick drum does not punch
/// a hole in a quiet hi-hat.
const TREBLE_KEPT: f32 = 0.1;
/// The same for sustained overs, where the mix has already made room for this much.
const TREBLE_KEPT_SUSTAINED: f32 = 0.03;

/// A gain that falls at once, waits, and then rises smoothly.
struct FastGain {
    gain: f32,
    waiting: u32,
    hold_hops: u32,
    release: f32,
}

impl FastGain {
    fn new(hold_seconds: f64, release_seconds: f64) -> Self {
        Self {
            gain: 1.0,
            waiting: 0,
            hold_hops: (1.0 / per_hop(hold_seconds)) as u32,
            release: per_hop(release_seconds),
        }
    }

    #[inline(always)]
    fn follow(&mut self, limit: f32) -> f32 {
        // A peak that comes close renews the hold, or the gain would ripple with a bass note.
        if limit < self.gain * 1.01 && limit < 1.0 {
            self.waiting = self.hold_hops;
        }
        if self.waiting > 0 {
            self.waiting -= 1;
        } else {
            // Aiming past unity ends the release in a finite time, exactly on it.
            self.gain += self.release * (1.01 - self.gain);
        }
        self.gain = self.gain.min(limit).min(1.0);
        self.gain
    }
}

/// One hop out of the limiter.
pub struct Limited {
    pub frames: Block,
    pub mix_gain: f32,
    pub treble_gain: f32,
}

pub struct Limiter {
    on: bool,
    /// Treble may be cut only while the delay holds all of it, or the cut would begin or end with
    /// a step. These count the hops until that is so, and until the last cut has passed.
    filling: usize,
    draining: usize,
    /// How far peaks may pass the room, as a factor.
    depth: f32,
    sustain: Sustain,
    mix: FastGain,
    treble: FastGain,
    mix_window: GainWindow,
    treble_window: GainWindow,
    full_band: History,
    treble_band: History,
}

impl Limiter {
    pub fn new() -> Self {
        Self {
            on: false,
            filling: 0,
            draining: 0,
            depth: f32::MAX,
            sustain: Sustain::new(),
            mix: FastGain::new(0.021, 0.06),
            treble: FastGain::new(0.003, 0.03),
            mix_window: GainWindow::new(LOOK_AHEAD_HOPS, 2),
            treble_window: GainWindow::new(LOOK_AHEAD_HOPS, 2),
            full_band: History::new(BLOCK + DELAY),
            treble_band: History::new(BLOCK + DELAY),
        }
    }

    pub fn set(&mut self, settings: &Settings, jump: bool) {
        let on = settings.limiter && !settings.masks();
        if on && !self.splits() && !jump {
            self.filling = SETTLED_HOPS;
        }
        self.on = on;
        self.depth = match settings.clipper {
            _ if self.on => db_to_gain(settings.clip_depth),
            _ if settings.masks() => db_to_gain(MASKED_OVERLOAD_DB),
            Clipper::Clean => db_to_gain(OVERLOAD_DB),
            _ => f32::MAX,
        };
    }

    /// Whether [`Limiter::process`] has a use for the low band.
    #[inline(always)]
    pub fn splits(&self) -> bool {
        self.on || self.draining > 0
    }

    /// `low` is the part of `full` under the crossover, and `room` is what audio may reach.
    /// The gain on the mix is no more than `most_gain`.
    #[inline(always)]
    pub fn process<S: Simd>(
        &mut self,
        simd: S,
        full: &Block,
        low: &Block,
        room: f32,
        most_gain: f32,
    ) -> Limited {
        let full_peak = peak(simd, full);
        let is_needed = self.splits()
            || full_peak > room * self.depth
            || self.mix.gain < 1.0
            || !self.sustain.is_at_rest();
        if !is_needed && most_gain == 1.0 && self.mix_window.rests_at(1.0) {
            return Limited {
                frames: self.full_band.delay(full, DELAY),
                mix_gain: 1.0,
                treble_gain: 1.0,
            };
        }
        let treble = combine(full, low, |full, low| full - low);
        let (mut slow_treble, mut fast_treble) = (1.0, 1.0);
        // The room as seen from ahead of the mix gain.
        let (slow_room, fast_room) = (
            room / self.sustain.mix_gain(),
            room * self.depth / self.mix.gain,
        );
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
        let mix_gain = self
            .mix
            .follow((room * self.depth / mixed_peak.max(1e-9)).min(self.sustain.mix_gain()))
            .min(most_gain);

        let cut = combine(
            &self.treble_band.delay(&treble, DELAY),
            &self.treble_window.next(treble_gain),
            |x, gain| x * (1.0 - gain),
        );
        let mixed = combine(&self.full_band.delay(full, DELAY), &cut, |x, cut| x - cut);
        Limited {
            frames: combine(&mixed, &self.mix_window.next(mix_gain), |x, gain| x * gain),
            mix_gain,
            treble_gain,
        }
    }

    /// The block last returned, as it would have been with no limiting.
    #[inline(always)]
    pub fn unlimited(&self) -> Block {
        self.full_band.block(DELAY)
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
