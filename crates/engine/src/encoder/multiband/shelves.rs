//! Gives each band its gain, by one gain and four high shelves. The audio is never split, so equal
//! gains change nothing, not even the phase.
//!
//! Each shelf is a trapezoidal state-variable filter whose poles stand still. Only the mix of its
//! outputs moves, in a straight line, so no movement can ring or click.
//!
//! ```text
//! H = (G·s² + √G·s/Q + 1) / (s² + s/Q + 1)
//! ```
//!
//! The shelves of left and right are the eight lanes of a vector, each a frame behind the one that
//! feeds it. A hop ends with three more steps on a copy of the state, which bring out its last
//! frames, so there is no delay.

use std::f64::consts::PI;

use fearless_simd::{f32x8, prelude::*};

use super::bands::{BAND_EDGES_HZ, BANDS, Bands};
use crate::dsp::decibels::from_db;
use crate::dsp::vector::{LANES, flush, load};
use crate::dsp::{Block, Ramp};
use crate::encoder::signal::{AUDIO_RATE_HZ, FRAMES};

const SHELVES: usize = BANDS - 1;
const LAG: usize = SHELVES - 1;
const DAMPING: f32 = 1.3;

type Lanes = [f32; LANES];

/// Two integrators, the last outputs, and the weights in the output of the input less the second
/// integrator, and of the first.
const STATES: usize = 5;

pub struct Shelves {
    /// The prewarped corner g, and 1 / (1 + g·(g + 1/Q)).
    corners: Lanes,
    scales: Lanes,
    states: [Lanes; STATES],
    /// What the weights move by in a frame, and where they are to go from the next hop on.
    slopes: [Lanes; 2],
    aims: Option<[Lanes; 2]>,
    ramp_frames: f32,
    gain: Ramp,
}

impl Shelves {
    /// The gains will be aimed once in `ramp_frames`.
    pub fn new(ramp_frames: usize) -> Self {
        let corner =
            |lane: usize| (PI * BAND_EDGES_HZ[1 + lane % SHELVES] / AUDIO_RATE_HZ).tan() as f32;
        let corners: Lanes = std::array::from_fn(corner);
        Self {
            corners,
            scales: corners.map(|g| 1.0 / (1.0 + g * (g + DAMPING))),
            states: Default::default(),
            slopes: Default::default(),
            aims: None,
            ramp_frames: ramp_frames as f32,
            gain: Ramp::new(1.0, ramp_frames),
        }
    }

    #[inline(always)]
    pub fn aim(&mut self, gains_db: &Bands) {
        let mut steps_db = [gains_db[0]; LANES];
        for (step, pair) in steps_db.iter_mut().zip(gains_db[..BANDS].windows(2)) {
            *step = (pair[1] - pair[0]) / 2.0;
        }
        // As amplitudes, these are √G of each shelf and then the lowest band's gain.
        let roots = from_db(steps_db.map(|db| db / 2.0));
        self.gain.aim(roots[SHELVES], false);
        let mut aims = [[0.0; LANES]; 2];
        for (lane, (g, scale)) in self.corners.into_iter().zip(self.scales).enumerate() {
            let root = roots[lane % SHELVES];
            let (high, band) = (root * root - 1.0, DAMPING * (root - 1.0));
            aims[0][lane] = scale * (high + g * band);
            aims[1][lane] = scale * (band - (g + DAMPING) * high);
        }
        self.aims = Some(aims);
    }

    #[inline(always)]
    pub fn process<S: Simd>(&mut self, simd: S, audio: &mut Block) {
        let (g, scale) = (load(simd, &self.corners, 0), load(simd, &self.scales, 0));
        let into_first = g * scale * 2.0;
        let (into_second, decay) = (g * into_first, scale * 2.0 - 1.0);
        let mut states = [g; STATES];
        for (state, kept) in states.iter_mut().zip(&self.states) {
            *state = load(simd, kept, 0);
        }
        let mut slopes = [
            load(simd, &self.slopes[0], 0),
            load(simd, &self.slopes[1], 0),
        ];
        macro_rules! step {
            ($frame:expr) => {{
                let ([first, second, y, of_error, of_first], [left, right]) = (states, $frame);
                let x = f32x8::from_slice(simd, &[left, y[0], y[1], y[2], right, y[4], y[5], y[6]]);
                let error = x - second;
                states = [
                    error.mul_add(into_first, first * decay),
                    error.mul_add(into_second, first.mul_add(into_first, second)),
                    error.mul_add(of_error, first.mul_add(of_first, x)),
                    of_error + slopes[0],
                    of_first + slopes[1],
                ];
                [states[2][LAG], states[2][SHELVES + LAG]]
            }};
        }

        let input = *audio;
        let (head, body) = input.as_chunks::<2>().0.split_at(LAG);
        let (early, late) = audio.as_chunks_mut::<2>().0.split_at_mut(FRAMES - LAG);
        for frame in head {
            step!(*frame);
        }
        // The last hop has already used the steps above, so new slopes start here.
        if let Some(aims) = self.aims.take() {
            for (n, aim) in aims.iter().enumerate() {
                slopes[n] = (load(simd, aim, 0) - states[3 + n]) * self.ramp_frames.recip();
                slopes[n] = flush(slopes[n]);
                slopes[n].store_slice(&mut self.slopes[n]);
            }
        }
        for (frame, out) in body.iter().zip(early) {
            *out = step!(*frame);
        }
        for (state, kept) in states.into_iter().zip(&mut self.states) {
            flush(state).store_slice(kept);
        }
        for out in late {
            *out = step!([0.0; 2]);
        }
        self.gain.scale_frames(simd, audio);
    }
}
