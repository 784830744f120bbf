//! How sources come and go in the mixer.

use std::f32::consts::FRAC_PI_2;

use super::chunk::{CHUNK, CHUNK_S, Chunk};

/// A file comes in just slowly enough to make no click, so that its first word is heard.
pub const CUT_IN_S: f64 = 0.02;
/// For a source that follows dead air, or gives way to a file.
pub const QUICK_S: f64 = 0.25;
/// For the return of a live source.
pub const SLOW_S: f64 = 1.5;

/// A source's share of the air, from 0 to 1. Two that cross keep a constant power.
#[derive(Clone, Copy, PartialEq)]
pub struct Fade(f64);

impl Fade {
    pub const OUT: Self = Self(0.0);
    pub const IN: Self = Self(1.0);

    /// Moves in or out by one chunk of a fade that takes `seconds`, and adds that much of `chunk` to `mix`.
    pub fn mix(&mut self, chunk: &Chunk, is_wanted: bool, seconds: f64, mix: &mut Chunk) {
        let from = self.0 as f32;
        let step = if is_wanted { CHUNK_S } else { -CHUNK_S } / seconds;
        self.0 = (self.0 + step).clamp(0.0, 1.0);
        let to = self.0 as f32;
        for (n, (sum, frame)) in mix.iter_mut().zip(chunk).enumerate() {
            let gain = match from == to {
                true => to,
                false => (FRAC_PI_2 * (from + (to - from) * n as f32 / CHUNK as f32)).sin(),
            };
            *sum = [0, 1].map(|side| sum[side] + gain * frame[side]);
        }
    }
}
