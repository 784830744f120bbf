//! Keeps DC in the input from pulling the transmitter off frequency.

use fearless_simd::{f32x8, prelude::*};

use super::signal::{FRAMES, HOP_SECONDS};
use super::stage::{Context, Stage};
use crate::dsp::vector::{LANES, load};
use crate::dsp::{Block, Subsonic};

/// An offset that is blocked as soon as it shows: 0.2 % of full scale, 150 Hz of carrier.
const PLAIN_OFFSET: f64 = 2e-3;
/// A smaller one, down to -100 dBFS, must keep its sign for longer than the filter rings.
const FAINT_OFFSET: f64 = 1e-5;
const FAINT_SECONDS: f64 = 2.0;
const ENGAGING_SECONDS: f64 = 0.2;
/// The estimate is far too slow to need a new value in every hop.
const UPDATE_HOPS: usize = 8;
const UPDATE_SECONDS: f64 = UPDATE_HOPS as f64 * HOP_SECONDS;

/// Any DC filter rings for seconds after the start of a note, and in one channel that ringing is a
/// 38 kHz carrier. So the filter stays out of the path until there is an offset to block.
#[derive(Clone, Copy, Default)]
struct Estimate {
    filter: Subsonic,
    /// How long it has been beyond [`FAINT_OFFSET`], with its sign.
    signed_seconds: f64,
    /// Rises from 0 to 1 once an offset has been seen.
    engaged: f64,
}

impl Estimate {
    /// Takes the mean since the last update, and gives what to subtract.
    fn update(&mut self, mean: f32) -> f32 {
        self.filter.step(f64::from(mean), UPDATE_SECONDS);
        self.filter.settle();
        let offset = self.filter.mean();
        if self.engaged < 1.0 {
            let persists = offset.abs() > FAINT_OFFSET && offset * self.signed_seconds >= 0.0;
            self.signed_seconds = if persists {
                self.signed_seconds + UPDATE_SECONDS.copysign(offset)
            } else {
                0.0
            };
            if self.engaged > 0.0
                || offset.abs() > PLAIN_OFFSET
                || self.signed_seconds.abs() > FAINT_SECONDS
            {
                self.engaged = (self.engaged + UPDATE_SECONDS / ENGAGING_SECONDS).min(1.0);
            }
        }
        (self.engaged * offset) as f32
    }
}

/// For left and right. Between two updates, their offsets move in a straight line.
///
/// A mean is taken under a triangular window, two updates long. With a plain one, a tone near a
/// multiple of the update rate would alias to DC.
#[derive(Default)]
pub struct DcBlocker {
    estimates: [Estimate; 2],
    /// These hold four frames each. The sums are for the next update and the one after it.
    sums: [[f32; LANES]; 2],
    targets: [f32; LANES],
    steps: [f32; LANES],
    hops: usize,
}

impl DcBlocker {
    pub fn new() -> Self {
        Self::default()
    }

    #[inline(always)]
    fn remove_offsets<S: Simd>(&mut self, simd: S, frames: &mut Block) {
        self.hops += 1;
        let hops_left = (UPDATE_HOPS - self.hops) as i32 as f32;
        let offsets = load(simd, &self.steps, 0).mul_add(-hops_left, load(simd, &self.targets, 0));
        let mut sums = f32x8::splat(simd, 0.0);
        for frames in frames.as_chunks_mut::<LANES>().0 {
            sums += load(simd, frames, 0);
            (load(simd, frames, 0) - offsets).store_slice(frames);
        }
        let falling = hops_left / UPDATE_HOPS as f32;
        for (total, weight) in self.sums.iter_mut().zip([falling, 1.0 - falling]) {
            sums.mul_add(weight, load(simd, total, 0))
                .store_slice(total);
        }
        if self.hops == UPDATE_HOPS {
            self.update();
        }
    }

    #[inline(always)]
    fn update(&mut self) {
        let [a, b, c, d, e, f, g, h] = self.sums[0];
        self.sums = [self.sums[1], [0.0; _]];
        let frames = (UPDATE_HOPS * FRAMES) as f32;
        let offsets = [
            self.estimates[0].update(((a + c) + (e + g)) / frames),
            self.estimates[1].update(((b + d) + (f + h)) / frames),
        ];
        for (lane, (target, step)) in self.targets.iter_mut().zip(&mut self.steps).enumerate() {
            *step = (offsets[lane % 2] - *target) / UPDATE_HOPS as f32;
            *target = offsets[lane % 2];
        }
        self.hops = 0;
    }
}

impl Stage for DcBlocker {
    #[inline(always)]
    fn process<S: Simd>(&mut self, simd: S, audio: &mut [Block], _: &mut Context, _: ()) {
        for frames in audio {
            self.remove_offsets(simd, frames);
        }
    }
}
