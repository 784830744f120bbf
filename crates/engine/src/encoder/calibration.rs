//! Undoes in advance what an interface will do to the composite: its tilt and its roll-off.

use std::f64::consts::TAU;

use fearless_simd::Simd;

use super::signal::{COMPOSITE_TOP_HZ, FADE, RATE_HZ};
use super::stage::{Context, Stage};
use super::test_signal::SQUARE_HZ;
use crate::dsp::{Block, Fir, History, Ramp, Subsonic, combine, design};
use crate::settings::{Settings, TestSignal, db_to_gain};

/// Samples that the filters read to either side.
const REACH: usize = 16;
/// The frequency at which the trims are stated: the top of the stereo subcarrier's band.
const TRIM_HZ: f64 = 53_000.0;

/// The highest sample that the output can reach with these settings, given a full-level 30 Hz
/// square or a full-level tone at the top of the band. Over 1.0 the converter may clip.
pub fn worst_output_peak(settings: &Settings) -> f32 {
    let tilt = (TAU / (4.0 * SQUARE_HZ)) as f32 * settings.tilt;
    let trim =
        (db_to_gain(settings.hf_gain) - 1.0).max(0.0) + settings.hf_phase.to_radians().abs() / 2.0;
    // The Bessel tone is at 100 % whatever the threshold.
    let ceiling = match settings.test_signal {
        TestSignal::Bessel => db_to_gain(settings.level),
        _ => settings.output_ceiling(),
    };
    ceiling * (1.0 + tilt + trim)
}

pub struct Calibration {
    history: History,
    /// Filters with the responses u², u⁴ and j·u³, where u is frequency over 53 kHz, and how
    /// much of each is added.
    even: [Fir<{ 2 * REACH + 1 }>; 2],
    odd: Fir<{ 2 * REACH + 1 }, 1, true>,
    amounts: [Ramp; 3],
    /// The corner of the AC coupling in radians per second.
    tilt: Ramp,
    integrator: Subsonic,
}

impl Calibration {
    pub fn new() -> Self {
        let edge = COMPOSITE_TOP_HZ / RATE_HZ;
        let power = |exponent: i32| move |f: f64| (f * RATE_HZ / TRIM_HZ).powi(exponent);
        let even = |exponent| {
            let basis = |k: f64, f: f64| {
                if k == 0.0 {
                    1.0
                } else {
                    2.0 * (TAU * k * f).cos()
                }
            };
            let mut half = design::least_squares_to_edge(REACH + 1, edge, basis, power(exponent));
            half.reverse();
            Fir::new(&half)
        };
        let odd = Fir::antisymmetric(&design::least_squares_to_edge(
            REACH,
            edge,
            |k, f| 2.0 * (TAU * (k + 1.0) * f).sin(),
            power(3),
        ));
        let off = Ramp::new(0.0, FADE);
        Self {
            history: History::for_batches(2 * REACH),
            even: [even(2), even(4)],
            odd,
            amounts: [off; 3],
            tilt: off,
            integrator: Subsonic::default(),
        }
    }

    /// A high-pass s / (s + ω) is undone by 1 + ω / s.
    #[inline(always)]
    fn undo_coupling(&mut self, hop: &mut Block) {
        let mut term = self.integrator.integrate(hop, 1.0 / RATE_HZ);
        self.tilt.scale(&mut term);
        *hop = combine(hop, &term, |x, term| x + term);
        self.integrator.settle();
    }
}

impl Stage for Calibration {
    const DELAY: usize = REACH;

    fn set(&mut self, settings: &Settings, jump: bool) {
        // The gain follows √(1 + k·u²), the inverse of a first-order roll-off, through u² = ½ and 1.
        let gain = db_to_gain(settings.hf_gain);
        let (sin, cos) = settings.hf_phase.to_radians().sin_cos();
        let half_way = ((1.0 + gain * gain) / 2.0).sqrt() - 1.0;
        let top = gain * cos - 1.0;
        let amounts = [4.0 * half_way - top, 2.0 * top - 4.0 * half_way, gain * sin];
        for (amount, value) in self.amounts.iter_mut().zip(amounts) {
            amount.aim(value, jump);
        }
        self.tilt.aim(TAU as f32 * settings.tilt, jump);
    }

    #[inline(always)]
    fn process<S: Simd>(&mut self, simd: S, audio: &mut [Block], _: &mut Context, _: ()) {
        self.history.pass(audio, REACH);
        for (index, amount) in self.amounts.iter_mut().enumerate() {
            let pasts = self.history.pasts(audio.len());
            for (out, past) in audio.iter_mut().zip(pasts) {
                if amount.rests_at(0.0) {
                    break;
                }
                let mut term = match self.even.get(index) {
                    Some(filter) => filter.apply(simd, past, 0),
                    None => self.odd.apply(simd, past, 0),
                };
                amount.scale(&mut term);
                *out = combine(out, &term, |x, term| x + term);
            }
        }
        for hop in audio {
            if self.tilt.rests_at(0.0) {
                self.integrator = Subsonic::default();
                return;
            }
            self.undo_coupling(hop);
        }
    }
}
