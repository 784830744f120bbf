//! A scope that triggers on clipping.

use std::collections::VecDeque;

use crate::dsp::combine;
use crate::dsp::design::Kaiser;
use crate::encoder::Hop;
use crate::encoder::signal::{HOP_SECONDS, RATE_HZ};

/// Hops in a capture, with the trigger in the middle one.
const HOPS: usize = 7;
/// The deepest clip of each such stretch is shown, so that the picture holds still to be read.
const SHOW_HOPS: usize = (0.5 / HOP_SECONDS) as usize;
/// Points drawn per sample, and the samples that go into each from either side.
const POINTS: usize = 4;
const REACH: usize = 12;

/// The waveform around one clip, reconstructed between its samples.
#[derive(Clone, Debug)]
pub struct Capture {
    pub before: Vec<f32>,
    pub after: Vec<f32>,
    pub threshold: f32,
    pub depth_db: f32,
    /// Whether this clip is from the last stretch, rather than kept from an earlier one.
    pub recent: bool,
}

impl Capture {
    pub fn milliseconds(&self) -> f32 {
        (self.after.len() as f64 * 1e3 / (POINTS as f64 * RATE_HZ)) as f32
    }

    fn new(hops: &[Hop], depth_db: f32) -> Self {
        let window = Kaiser::for_attenuation(70.0);
        let kernel = |point: usize, tap: usize| {
            window.low_pass(
                tap as f64 + 1.0 - REACH as f64 - point as f64 / POINTS as f64,
                0.5,
                REACH as f64,
            ) as f32
        };
        let kernels: [[f32; 2 * REACH]; POINTS] =
            std::array::from_fn(|point| std::array::from_fn(|tap| kernel(point, tap)));
        let reconstruct = |samples: Vec<f32>| {
            let points = |around: &[f32]| {
                kernels.map(|kernel| {
                    kernel
                        .iter()
                        .zip(around)
                        .map(|(tap, x)| tap * x)
                        .sum::<f32>()
                })
            };
            samples.windows(2 * REACH).flat_map(points).collect()
        };
        Self {
            before: reconstruct(
                hops.iter()
                    .flat_map(|hop| combine(&hop.unclipped, &hop.carriers, |a, b| a + b))
                    .collect(),
            ),
            after: reconstruct(hops.iter().flat_map(Hop::composite).collect()),
            threshold: hops[HOPS / 2].meters.threshold,
            depth_db,
            recent: true,
        }
    }
}

#[derive(Default)]
pub struct Scope {
    recent: VecDeque<Hop>,
    deepest: Option<(Vec<Hop>, f32)>,
    hops: usize,
    pub shown: Option<Capture>,
}

impl Scope {
    pub fn push(&mut self, hop: &Hop, after_gap: bool) {
        if after_gap {
            self.recent.clear();
        }
        self.recent.push_back(*hop);
        if self.recent.len() == HOPS {
            let depth_db = self.recent[HOPS / 2].meters.clip_db();
            if depth_db > self.deepest.as_ref().map_or(0.0, |it| it.1) {
                self.deepest = Some((self.recent.iter().copied().collect(), depth_db));
            }
            self.recent.pop_front();
        }
        self.hops = (self.hops + 1) % SHOW_HOPS;
        if self.hops == 0 {
            match (self.deepest.take(), &mut self.shown) {
                (Some((hops, depth_db)), shown) => *shown = Some(Capture::new(&hops, depth_db)),
                (None, Some(shown)) => shown.recent = false,
                (None, None) => {}
            }
        }
    }
}
