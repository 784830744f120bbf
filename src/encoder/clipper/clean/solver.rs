//! The peaks that are being held down, and the depth of each one's pulse.

use fearless_simd::Simd;

use super::pulse::{Pulse, subcarrier};
use super::{EDGE, FINE_HOP, TOLERANCE, ZONE_START};
use crate::dsp::balance::{Balance, MOST_PEAKS};
use crate::dsp::peaks::Peak;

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

    /// Where the peak is now, in fine samples from the centre, and sin 2θ there.
    offset: f32,
    subcarrier: f32,
    sign: f32,
    /// How far the peak is over where it should be.
    excess: f32,
}

impl Contact {
    #[inline(always)]
    fn is_at(&self, peak: &Peak) -> bool {
        self.centre.abs_diff(peak.index) <= 1 && self.sign == peak.sign
    }

    /// How far this pulse, at unit depth, lowers another's peak.
    #[inline(always)]
    fn effect_on(&self, other: &Self, pulse: &Pulse) -> f32 {
        let envelope =
            pulse.envelope((other.centre as i32 - self.centre as i32) as f32 + other.offset);
        other.sign * envelope * (self.mid + self.side * other.subcarrier)
    }
}

pub struct Solver {
    contacts: Vec<Contact>,
    balance: Balance,
}

impl Solver {
    pub fn new() -> Self {
        Self {
            contacts: Vec::with_capacity(MOST_PEAKS),
            balance: Balance::new(MOST_STEPS, MARGIN / 2.0),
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
            .find(|contact| contact.is_at(&peak));
        if let Some(contact) = known {
            contact.offset = peak.index as f32 - contact.centre as f32 + peak.offset;
            (contact.subcarrier, contact.excess) = (subcarrier(peak.index, peak.offset), excess);
        } else if peak.height > ceiling + TOLERANCE && self.contacts.len() < MOST_PEAKS {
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

                offset,
                subcarrier,
                sign,
                excess,
            });
        }
    }

    /// Takes a sample that must be under the ceiling too. A peak beside it shares its pulse.
    #[inline(always)]
    pub fn note_edge(&mut self, edge: Peak, ceiling: f32, zone_audio: &[f32], mono: bool) {
        let is_worse = |contact: &Contact| {
            contact.is_at(&edge) && contact.excess > edge.height - (ceiling - MARGIN)
        };
        if !self.contacts.iter().any(is_worse) {
            self.note(edge, ceiling, zone_audio, mono);
        }
    }

    /// Balances the depths against each other, and applies the changes to the window.
    #[inline(always)]
    pub fn solve<S: Simd>(&mut self, simd: S, pulse: &Pulse, window: &mut [f32]) {
        let (mut excesses, mut depths) = ([0.0; MOST_PEAKS], [0.0; MOST_PEAKS]);
        for (index, contact) in self.contacts.iter().enumerate() {
            (excesses[index], depths[index]) = (contact.excess, contact.depth);
        }
        let contacts = &self.contacts;
        self.balance.solve(
            simd,
            contacts.len(),
            &mut excesses,
            &mut depths,
            #[inline(always)]
            |chosen, effects| {
                for (effect, other) in effects.iter_mut().zip(contacts) {
                    *effect = contacts[chosen].effect_on(other, pulse);
                }
            },
        );
        for ((contact, excess), depth) in self.contacts.iter_mut().zip(excesses).zip(depths) {
            let change = depth - contact.depth;
            (contact.excess, contact.depth) = (excess, depth);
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
