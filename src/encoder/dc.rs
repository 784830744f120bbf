//! Keeps DC in the input from pulling the transmitter off frequency.

use super::signal::{HOP_SECONDS, per_hop};
use crate::dsp::Subsonic;

/// An offset that is blocked as soon as it shows: 0.2 % of full scale, 150 Hz of carrier.
const PLAIN_OFFSET: f64 = 2e-3;
/// A smaller one, down to -100 dBFS, must keep its sign for longer than the filter rings.
const FAINT_OFFSET: f64 = 1e-5;
const FAINT_SECONDS: f64 = 2.0;

/// Any DC filter rings for seconds after the start of a note, and in one channel that ringing is a
/// 38 kHz carrier. So the filter stays out of the path until there is an offset to block.
#[derive(Clone, Copy, Default)]
pub struct DcBlocker {
    filter: Subsonic,
    /// How long the estimate has been beyond [`FAINT_OFFSET`], with its sign.
    signed_seconds: f64,
    /// Rises from 0 to 1 once an offset has been seen.
    engaged: f32,
}

impl DcBlocker {
    /// Takes a hop's mean, and gives what to subtract from it.
    #[inline(always)]
    pub fn offset(&mut self, hop_mean: f32) -> f32 {
        self.filter.step(f64::from(hop_mean), HOP_SECONDS);
        self.filter.settle();
        let offset = self.filter.mean();
        if self.engaged < 1.0 {
            let persists = offset.abs() > FAINT_OFFSET && offset * self.signed_seconds >= 0.0;
            self.signed_seconds = if persists {
                self.signed_seconds + HOP_SECONDS.copysign(offset)
            } else {
                0.0
            };
            if self.engaged > 0.0
                || offset.abs() > PLAIN_OFFSET
                || self.signed_seconds.abs() > FAINT_SECONDS
            {
                self.engaged = (self.engaged + per_hop(0.2)).min(1.0);
            }
        }
        self.engaged * offset as f32
    }
}
