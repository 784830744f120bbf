//! What the AGC's parts share.

use crate::encoder::signal::HOP_SECONDS;

/// The gain is worked out once a frame, and moves in a straight line between.
pub const FRAME_HOPS: usize = 4;
pub const FRAME_SECONDS: f32 = FRAME_HOPS as f32 * HOP_SECONDS as f32;

#[derive(Clone, Copy)]
pub struct AgcParameters {
    pub is_fast: bool,
    pub target_lufs: f32,
    pub range_db: f32,
    pub gate_lufs: f32,
}
