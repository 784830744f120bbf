//! A value that moves to each new target in a straight line, so that changes do not click.

use fearless_simd::Simd;

use super::vector::interleave;
use super::{BLOCK, Block, combine};

#[derive(Clone, Copy, Debug)]
pub struct Ramp {
    target: f32,
    step: f32,
    remaining: u32,
    length: u32,
}

impl Ramp {
    /// A ramp at rest on `value` that takes `length` samples to reach a target.
    pub fn new(value: f32, length: usize) -> Self {
        Self {
            target: value,
            step: 0.0,
            remaining: 0,
            length: length.max(1) as u32,
        }
    }

    /// Starts towards `target`, or with `jump` is there at once.
    pub fn aim(&mut self, target: f32, jump: bool) {
        if jump {
            (self.target, self.remaining) = (target, 0);
        } else if target != self.target {
            self.step = (target - self.value()) / self.length as f32;
            (self.target, self.remaining) = (target, self.length);
        }
    }

    #[inline(always)]
    pub fn value(&self) -> f32 {
        self.target - self.step * self.remaining as f32
    }

    /// Whether the ramp has arrived at `value`.
    #[inline(always)]
    pub fn rests_at(&self, value: f32) -> bool {
        self.remaining == 0 && self.target == value
    }

    pub fn is_moving(&self) -> bool {
        self.remaining > 0
    }

    pub fn is_rising(&self) -> bool {
        self.remaining > 0 && self.step > 0.0
    }

    #[inline(always)]
    pub fn step(&mut self) -> f32 {
        self.remaining = self.remaining.saturating_sub(1);
        self.value()
    }

    #[inline(always)]
    pub fn next_block<const N: usize>(&mut self) -> [f32; N] {
        let mut values = [self.target; N];
        if self.remaining == 0 {
            return values;
        }
        let remaining = self.remaining as f32;
        for (n, value) in (1u16..).zip(&mut values) {
            *value = self.target - self.step * (remaining - f32::from(n)).max(0.0);
        }
        self.remaining = self.remaining.saturating_sub(N as u32);
        values
    }

    /// Multiplies a block of interleaved frames by the ramp, which takes a step for each frame.
    #[inline(always)]
    pub fn scale_frames<S: Simd>(&mut self, simd: S, frames: &mut Block) {
        let (gains, mut both) = (self.next_block::<{ BLOCK / 2 }>(), [0.0; BLOCK]);
        interleave(simd, &gains, &gains, &mut both);
        *frames = combine(frames, &both, |x, gain| x * gain);
    }

    /// Multiplies `samples` by the ramp.
    #[inline(always)]
    pub fn scale(&mut self, samples: &mut [f32]) {
        let gain = self.target;
        if self.remaining > 0 {
            self.scale_while_moving(samples);
        } else if gain != 1.0 {
            samples.iter_mut().for_each(|sample| *sample *= gain);
        }
    }

    #[cold]
    fn scale_while_moving(&mut self, samples: &mut [f32]) {
        samples.iter_mut().for_each(|sample| *sample *= self.step());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_target_is_reached_exactly_from_wherever_the_ramp_was() {
        let mut ramp = Ramp::new(0.0, 4);
        ramp.aim(1.0, false);
        assert_eq!([ramp.step(), ramp.step()], [0.25, 0.5]);
        ramp.aim(0.0, false);
        assert_eq!(ramp.next_block(), [0.375, 0.25, 0.125, 0.0, 0.0]);
        assert!(ramp.rests_at(0.0));
    }
}
