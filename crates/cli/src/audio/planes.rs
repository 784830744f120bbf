//! Decoded audio.

/// Left and right. Mono leaves the second empty.
pub type Planes = [Vec<f32>; 2];
