//! Fades the programme out when it breaks off, and in when it returns.
//!
//! A break comes without warning, and audio held back for a fade would add to the delay. So the
//! fade is made from the last moments on air, played backwards, which join on without a step.

use super::{Frame, PROGRAMME_HZ};

/// 10 ms.
const LENGTH: usize = PROGRAMME_HZ as usize / 100;

/// Frames in which the start of a fade turns the right way up.
const TURN: usize = 24;

/// Rises from 0 to 1 over [`LENGTH`], level at both ends.
fn curve(frames: usize) -> f32 {
    let x = frames as f32 / LENGTH as f32;
    x * x * (3.0 - 2.0 * x)
}

pub struct Fader {
    /// The last frames on air, in a circle whose oldest is at `next`.
    recent: [Frame; LENGTH],
    next: usize,
    /// What is fading out, oldest first, and how much of it is left.
    tail: [Frame; LENGTH],
    tail_left: usize,
    /// How far the programme has faded in.
    risen: usize,
}

impl Fader {
    pub fn new() -> Self {
        Self {
            recent: [[0.0; 2]; LENGTH],
            next: 0,
            tail: [[0.0; 2]; LENGTH],
            tail_left: 0,
            risen: 0,
        }
    }

    /// Marks that what follows does not continue what went before.
    pub fn cut(&mut self) {
        if self.risen > 0 {
            self.tail = self.recent;
            self.tail.rotate_left(self.next);
            (self.tail_left, self.risen) = (LENGTH - 1, 0);
        }
    }

    /// Lets the start of a recording through as it is.
    pub fn open(&mut self) {
        self.risen = LENGTH;
    }

    /// Turns `frames` into what goes on air. They count only if there `is_programme`.
    pub fn process(&mut self, frames: &mut [Frame], is_programme: bool) {
        if is_programme && self.risen == LENGTH && self.tail_left == 0 {
            for frame in frames {
                self.remember(*frame);
            }
        } else {
            for frame in frames {
                *frame = self.next(is_programme.then_some(*frame));
            }
        }
    }

    fn remember(&mut self, frame: Frame) {
        self.recent[self.next] = frame;
        self.next = if self.next + 1 < LENGTH {
            self.next + 1
        } else {
            0
        };
    }

    fn next(&mut self, programme: Option<Frame>) -> Frame {
        let mut frame = [0.0; 2];
        if let Some(programme) = programme {
            self.risen = LENGTH.min(self.risen + 1);
            frame = programme.map(|sample| sample * curve(self.risen));
        }
        if self.tail_left > 0 {
            self.tail_left -= 1;
            // Upside down, the mirror image keeps the slope as well, so the fade starts out that way.
            let inverted = curve(LENGTH.saturating_sub((LENGTH - self.tail_left) * LENGTH / TURN));
            let olds = self.tail[self.tail_left];
            let lasts = self.tail[LENGTH - 1];
            for ((sample, old), last) in frame.iter_mut().zip(olds).zip(lasts) {
                *sample += (old + 2.0 * (last - old) * inverted) * curve(self.tail_left);
            }
        }
        self.remember(frame);
        frame
    }
}
