//! Follows a song's fade, so that it is not lifted, and tells when the next item has begun.
//!
//! A fade is a fall that a ramp fits much better than a step does. Its line is carried on
//! downwards, and what stands well above that line and falls no more is the next item.

use super::history::{BLOCKS, LevelHistory};

/// The history is fitted as so many levels, of half a second each.
const POINTS: usize = 12;
const POINT_BLOCKS: f32 = (BLOCKS / POINTS) as f32;
/// A fade has lasted at least so many points, and has fallen this far.
const MIN_POINTS: usize = 4;
const MIN_FALL_LU: f32 = 8.0;
/// The ramp's squared error is at most this share of the best step's.
const MAX_ERROR: f32 = 0.5;
/// The next item is this far over the line, and falls by less than this share of its slope.
const OVER_LU: f32 = 4.0;
const MAX_SLOPE: f32 = 0.3;
/// Two spans are compared, in each of which the fade would fall this far. The least is in blocks.
const TELLING_LU: f32 = 6.0;
const MIN_SPAN: usize = 12;

/// The least-squares fit of `height` · `shape` and a constant.
#[derive(Clone, Copy)]
struct Fit {
    constant: f32,
    height: f32,
    error: f32,
}

impl Fit {
    fn new(levels: &[f32; POINTS], shape: impl Fn(usize) -> f32) -> Self {
        let shape: [f32; POINTS] = std::array::from_fn(shape);
        let [mean_x, mean_y] = [&shape, levels].map(|it| it.iter().sum::<f32>() / POINTS as f32);
        let [mut xx, mut xy, mut yy] = [0.0; 3];
        for (x, y) in shape.iter().zip(levels) {
            let (x, y) = (x - mean_x, y - mean_y);
            [xx, xy, yy] = [xx + x * x, xy + x * y, yy + y * y];
        }
        Self {
            constant: mean_y - mean_x * xy / xx,
            height: xy / xx,
            error: yy - xy * xy / xx,
        }
    }
}

pub struct Fade {
    /// Where the line is now, and how far it falls in a block.
    lufs: f32,
    slope_lu: f32,
}

impl Fade {
    pub fn find(history: &LevelHistory) -> Option<Self> {
        let levels: [f32; POINTS] = history.parts(BLOCKS);
        let steps = (1..POINTS).map(|at| Fit::new(&levels, |age| f32::from(age >= at)).error);
        let ramp = |length| {
            (
                Fit::new(&levels, |age| age.min(length) as f32),
                length as f32,
            )
        };
        let (fit, length) = (MIN_POINTS..POINTS)
            .map(ramp)
            .min_by(|a, b| a.0.error.total_cmp(&b.0.error))?;
        let is_fade = fit.height * length > MIN_FALL_LU
            && fit.error < MAX_ERROR * steps.fold(f32::MAX, f32::min);
        is_fade.then(|| Self {
            lufs: fit.constant,
            slope_lu: fit.height / POINT_BLOCKS,
        })
    }

    /// Goes on by a block, and says whether the fade is over.
    pub fn step(&mut self, history: &LevelHistory) -> bool {
        if let Some(latest) = Self::find(history) {
            self.slope_lu = self.slope_lu.min(latest.slope_lu);
            self.lufs = (self.lufs - self.slope_lu).min(latest.lufs);
            return false;
        }
        self.lufs -= self.slope_lu;
        // The slower the fade, the longer it takes to be sure that it has stopped.
        let span = ((TELLING_LU / self.slope_lu) as usize).clamp(MIN_SPAN, BLOCKS / 2);
        let [newer, older] = [0..span, span..2 * span].map(|ages| history.mean(ages));
        let is_over_line = newer > self.lufs + OVER_LU + span as f32 / 2.0 * self.slope_lu;
        let is_falling = older - newer > MAX_SLOPE * span as f32 * self.slope_lu;
        // A line that was drawn too steep catches up with a fade that plainly goes on.
        if is_falling && history.is_fading(2 * span) {
            self.lufs = self.lufs.max(history.max(0..10) - OVER_LU / 2.0);
        }
        is_over_line && !is_falling
    }
}
