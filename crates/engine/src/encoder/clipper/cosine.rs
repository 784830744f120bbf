//! The cosine clipper, the hard clipper that it is compared with, and their pilot notch.
//!
//! At 152 kHz every second sample lies on a crest of the 38 kHz subcarrier, and holds left or right
//! alone. Where such a sample is e over the ceiling, the cosine method subtracts e · (½, 1, ½) around
//! it. That pulse is zero on the other channel's crests, so the separation holds, and its spectrum
//! falls to nothing at 76 kHz. The README names the paper.

use std::f64::consts::TAU;

use fearless_simd::Simd;

use crate::dsp::design::Kaiser;
use crate::dsp::{BLOCK, Block, Fir, History, Ramp, combine};
use crate::encoder::signal::{FADE, PILOT_HZ, RATE_HZ};
use crate::settings::{Clipper, Settings};

/// The notch filter fills the delay that the clean clipper needs anyway, less the one sample that
/// the cosine pulse looks ahead.
const REACH: usize = super::clean::DELAY - 1;
const NOTCH_HALF_WIDTH_HZ: f64 = 500.0;
const NOTCH_DEPTH_DB: f64 = 60.0;

pub struct CosineClipper {
    hard: Ramp,
    cosine: Ramp,
    notch: Ramp,
    /// Each sample's part beyond the audio's room.
    excess: History,
    correction: History,
    pilot_band: Fir<{ 2 * REACH + 1 }>,
    /// Hops until the last correction has left the delay and the notch.
    busy: usize,
}

impl CosineClipper {
    pub fn new() -> Self {
        let length = 2 * REACH + 1;
        let transition = Kaiser::length_times_width(NOTCH_DEPTH_DB) / length as f64;
        let mut half = Kaiser::for_attenuation(NOTCH_DEPTH_DB)
            .half_low_pass(length, NOTCH_HALF_WIDTH_HZ / RATE_HZ + transition / 2.0);
        for (from_centre, tap) in half.iter_mut().rev().enumerate() {
            *tap *= 2.0 * (TAU * PILOT_HZ / RATE_HZ * from_centre as f64).cos();
        }
        let off = Ramp::new(0.0, FADE);
        Self {
            hard: off,
            cosine: off,
            notch: off,
            excess: History::new(BLOCK + 2),
            correction: History::new(BLOCK + length),
            pilot_band: Fir::new(&half),
            busy: 0,
        }
    }

    pub fn set(&mut self, settings: &Settings, jump: bool) {
        self.hard
            .aim(f32::from(settings.clipper == Clipper::Hard), jump);
        self.cosine
            .aim(f32::from(settings.clipper == Clipper::Cosine), jump);
        self.notch.aim(f32::from(settings.pilot_notch), jump);
    }

    /// Whether [`CosineClipper::process`] would do nothing.
    #[inline(always)]
    pub fn is_at_rest(&self) -> bool {
        self.busy == 0 && self.hard.rests_at(0.0) && self.cosine.rests_at(0.0)
    }

    pub fn is_fading_in(&self) -> bool {
        self.hard.is_rising() || self.cosine.is_rising()
    }

    /// What to subtract from the delayed audio, if anything.
    #[inline(always)]
    pub fn process<S: Simd>(
        &mut self,
        simd: S,
        audio: &Block,
        ceiling: &Block,
        carriers_peak: f32,
    ) -> Option<Block> {
        if !(self.hard.rests_at(0.0) && self.cosine.rests_at(0.0)) {
            self.busy = 2 * REACH / BLOCK + 2;
        }
        self.busy = self.busy.checked_sub(1)?;
        self.excess.push(&combine(audio, ceiling, |x, ceiling| {
            (x.abs() - (ceiling - carriers_peak)).max(0.0).copysign(x)
        }));
        let hard = self.hard.next_block::<BLOCK>();
        let cosine = self.cosine.next_block::<BLOCK>();
        let correction = self.correction.extend(BLOCK);
        for (n, around) in self.excess.newest(BLOCK + 2).windows(3).enumerate() {
            // One sample late, the crests are the even samples. Each gives half of its excess to
            // both neighbours: the raised-cosine pulse ½ 1 ½.
            let pulses = if n % 2 == 0 {
                around[1]
            } else {
                (around[0] + around[2]) / 2.0
            };
            correction[n] = hard[n] * around[1] + cosine[n] * pulses;
        }
        let correction = self.correction.block(REACH);
        if self.notch.rests_at(0.0) {
            return Some(correction);
        }
        let mut near_pilot = self.pilot_band.apply(simd, self.correction.past(), 0);
        self.notch.scale(&mut near_pilot);
        Some(combine(&correction, &near_pilot, |all, near_pilot| {
            all - near_pilot
        }))
    }
}
