//! Choosing the depth of each pulse.
//!
//! The least correction that brings a set of peaks to the ceiling is a sum of one pulse per peak,
//! each of positive depth. Hildreth's method finds the depths: deepen the pulse whose peak is
//! furthest over, or give back from one that its neighbours have made too deep, and repeat.

use fearless_simd::Simd;

use super::pulse::{Pulse, subcarrier};
use super::{EDGE, FINE_HOP, TOLERANCE, ZONE_START};
use crate::dsp::peaks::Peak;

const MOST_CONTACTS: usize = 48;
const MOST_STEPS: usize = 24;
/// Peaks are put this far under the ceiling, so that the tails of later pulses seldom lift them
/// over it again.
const MARGIN: f32 = 6e-4;
/// A channel above this level takes its full share of a pulse, and a silent one takes none.
const FULL_SHARE_LEVEL: f32 = 0.2;

/// A peak that has been over the ceiling, and its pulse.
#[derive(Clone, Copy, Debug)]
struct Contact {
    /// The pulse's centre.
    centre: usize,
    /// The pulse at unit depth, signed, which lowers its peak by 1.
    mid: f32,
    side: f32,
    depth: f32,
    /// The part of the depth that the window does not have yet.
    unapplied: f32,
    /// Where the peak is now, in fine samples from the centre, and sin 2θ there.
    offset: f32,
    subcarrier: f32,
    sign: f32,
    /// How far the peak is over where it should be.
    excess: f32,
}

pub struct Solver {
    contacts: Vec<Contact>,
}

impl Solver {
    pub fn new() -> Self {
        Self {
            contacts: Vec::with_capacity(MOST_CONTACTS),
        }
    }

    /// Follows the window by one hop. Pulses that leave the zone are final.
    #[inline(always)]
    pub fn slide(&mut self) {
        self.contacts.retain_mut(|contact| {
            contact.centre -= FINE_HOP;
            contact.centre >= ZONE_START
        });
    }

    /// Takes a fresh measurement of a peak.
    #[inline(always)]
    pub fn note(&mut self, peak: Peak, ceiling: f32, zone_audio: &[f32], mono: bool) {
        let excess = peak.height - (ceiling - MARGIN);
        let known = self
            .contacts
            .iter_mut()
            .find(|contact| contact.centre.abs_diff(peak.index) <= 1 && contact.sign == peak.sign);
        if let Some(contact) = known {
            contact.offset = peak.index as f32 - contact.centre as f32 + peak.offset;
            (contact.subcarrier, contact.excess) = (subcarrier(peak.index, peak.offset), excess);
        } else if peak.height > ceiling + TOLERANCE && self.contacts.len() < MOST_CONTACTS {
            let subcarrier = subcarrier(peak.index, peak.offset);
            let (mid, side) = if mono {
                (1.0, 0.0)
            } else {
                shares(peak.index, subcarrier, zone_audio)
            };
            let Peak {
                index: centre,
                offset,
                sign,
                ..
            } = peak;
            self.contacts.push(Contact {
                centre,
                mid: mid * sign,
                side: side * sign,
                depth: 0.0,
                unapplied: 0.0,
                offset,
                subcarrier,
                sign,
                excess,
            });
        }
    }

    /// Balances the depths against each other, and applies the changes to the window.
    #[inline(always)]
    pub fn solve<S: Simd>(&mut self, simd: S, pulse: &Pulse, window: &mut [f32]) {
        for _ in 0..MOST_STEPS {
            let (mut chosen, mut step) = (0, 0.0f32);
            for (index, contact) in self.contacts.iter().enumerate() {
                let wanted = contact.excess.max(-contact.depth);
                if wanted.abs() > step.abs() {
                    (chosen, step) = (index, wanted);
                }
            }
            if step.abs() < MARGIN / 2.0 {
                break;
            }
            self.contacts[chosen].depth += step;
            self.contacts[chosen].unapplied += step;
            let Contact {
                centre, mid, side, ..
            } = self.contacts[chosen];
            for other in &mut self.contacts {
                let envelope =
                    pulse.envelope((other.centre as i32 - centre as i32) as f32 + other.offset);
                other.excess -= step * other.sign * envelope * (mid + side * other.subcarrier);
            }
        }
        for contact in &mut self.contacts {
            let change = std::mem::take(&mut contact.unapplied);
            if change != 0.0 {
                pulse.subtract(
                    simd,
                    window,
                    contact.centre,
                    change * contact.mid,
                    change * contact.side,
                );
            }
        }
    }
}

/// The mid and side of the pulse that lowers the composite by 1 where sin 2θ is `subcarrier`.
///
/// Each channel takes what the composite holds of it at that instant, as far as it is audible.
#[inline(always)]
fn shares(index: usize, subcarrier: f32, zone_audio: &[f32]) -> (f32, f32) {
    // The audio's crest samples are left and right themselves. Two of each lie around the peak.
    let around = &zone_audio[((index + EDGE - ZONE_START) / 2 - 2) & !3..][..8];
    let level = |crest: usize| {
        around[crest]
            .abs()
            .max(around[crest + 4].abs())
            .min(FULL_SHARE_LEVEL)
    };
    let (in_left, in_right) = ((1.0 + subcarrier) / 2.0, (1.0 - subcarrier) / 2.0);
    let (left, right) = (in_left * level(1), in_right * level(3));
    let effect = (left * in_left + right * in_right).max(1e-3);
    (
        (left + right) / (2.0 * effect),
        (left - right) / (2.0 * effect),
    )
}
