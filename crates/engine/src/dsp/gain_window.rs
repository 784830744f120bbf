//! Look-ahead smoothing for a limiter's gain.

use super::design::Kaiser;
use super::{BLOCK, Block};

/// Turns one gain limit per block into a smooth gain per sample that is never above its limit.
///
/// Each limit is held for the look-ahead, and the steps are then averaged under a window of that
/// length. Every step that a sample's window covers has seen the limit for that sample's block.
#[derive(Clone, Debug)]
pub struct GainWindow {
    /// For each step, oldest first, its weight at each sample of the block.
    weights: Vec<Block>,
    limits: Vec<f32>,
    steps: Vec<f32>,
    /// Blocks for which the limit has stayed the same.
    steady: usize,
}

impl GainWindow {
    /// A window that looks `blocks` ahead, for interleaved `channels`.
    pub fn new(blocks: usize, channels: usize) -> Self {
        Self::with_shape(blocks, channels, Kaiser::new(4.5))
    }

    /// The same with another window. A narrower one has fainter far sidebands and wider near ones.
    pub fn with_shape(blocks: usize, channels: usize, shape: Kaiser) -> Self {
        let frames = BLOCK / channels;
        let length = blocks * frames;
        let window: Vec<f64> = (0..length)
            .map(|n| shape.at((2 * n + 1) as f64 / length as f64 - 1.0))
            .collect();
        let total: f64 = window.iter().sum();
        let mut weights = vec![[0.0; BLOCK]; blocks + 1];
        for sample in 0..BLOCK {
            for (ahead, weight) in window.iter().enumerate() {
                weights[(sample / channels + ahead) / frames][sample] += (weight / total) as f32;
            }
        }
        Self {
            weights,
            limits: vec![1.0; blocks + 1],
            steps: vec![1.0; blocks + 1],
            steady: usize::MAX,
        }
    }

    /// Whether the last change of limit has passed through.
    #[inline(always)]
    fn is_at_rest(&self) -> bool {
        self.steady > 2 * (self.limits.len() - 1)
    }

    /// Whether the gain has come to rest at `limit`.
    #[inline(always)]
    pub fn rests_at(&self, limit: f32) -> bool {
        self.is_at_rest() && self.limits.last() == Some(&limit)
    }

    /// Takes the newest block's limit, and gives the gains for the block one look-ahead earlier.
    #[inline(always)]
    pub fn next(&mut self, limit: f32) -> Block {
        let newest = self.limits.len() - 1;
        self.steady = if limit == self.limits[newest] {
            self.steady.saturating_add(1)
        } else {
            0
        };
        if self.is_at_rest() {
            return [limit; BLOCK];
        }
        let mut held = limit;
        for index in 0..newest {
            (self.limits[index], self.steps[index]) =
                (self.limits[index + 1], self.steps[index + 1]);
            held = held.min(self.limits[index]);
        }
        (self.limits[newest], self.steps[newest]) = (limit, held);
        let mut gains = [0.0; BLOCK];
        for (weights, step) in self.weights.iter().zip(&self.steps) {
            gains
                .iter_mut()
                .zip(weights)
                .for_each(|(gain, weight)| *gain += weight * step);
        }
        gains
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gain_is_smooth_and_never_above_its_limit() {
        let mut random = fastrand::Rng::with_seed(1);
        let limits: Vec<f32> = (0..2000)
            .map(|_| {
                if random.f32() < 0.1 {
                    random.f32()
                } else {
                    1.0
                }
            })
            .collect();
        let mut window = GainWindow::new(4, 1);
        let gains: Vec<f32> = limits
            .iter()
            .flat_map(|&limit| window.next(limit))
            .collect();
        for (gains, limit) in gains[4 * BLOCK..].chunks(BLOCK).zip(&limits) {
            assert!(gains.iter().all(|gain| *gain <= limit + 1e-5));
        }
        assert!(
            gains
                .windows(2)
                .all(|pair| (pair[1] - pair[0]).abs() < 0.015)
        );
        assert!(gains.contains(&1.0));
    }
}
