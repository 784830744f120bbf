//! The 10 ms of audio that the mixer takes at a time.

use common::device::{Frame, PROGRAMME_HZ};

pub const CHUNK: usize = 480;
pub const CHUNK_S: f64 = CHUNK as f64 / PROGRAMME_HZ;

pub type Chunk = [Frame; CHUNK];

pub const SILENCE: Chunk = [[0.0; 2]; CHUNK];
