//! Estimates, with no transform, how near the carrier comes to the mask at each moment.
//!
//! A weighting filter gives each offset to one side the gain that takes the mask to 1. The analyser
//! sums the weighted carrier under its window, with a phase for each bin. No such sum is more than
//! that of the magnitudes, which is the estimate. Few sidebands lie out there, so it is seldom much more.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use fearless_simd::{f32x8, prelude::*};

use super::shape::{CORNERS, RESOLUTION_HZ, level_db};
use super::upsampler::{FACTOR, Polyphase, RATE_3X_HZ};
use crate::dsp::design::{gaussian, least_squares};
use crate::dsp::fm_modulator::carrier;
use crate::dsp::vector::{LANES, load};
use crate::dsp::{BLOCK, Block, Fir, History};

/// 3× samples that the weighting filter reads to either side.
const REACH: usize = 9;
/// Composite samples of the analyser's window that count: three deviations to either side.
const WINDOW: usize = 24;
/// Composite samples from the newest to the middle of the weighting filter.
const FILTER_DELAY: usize = 4;

/// The estimate can be too low, since the weighting is not flat across the analyser's filter. Under
/// this amplitude, -2 dB, a moment is sure to be inside the mask.
pub const CLEAR: f32 = 0.794;

/// The taps of the weighting's even part from the centre on, and then those of its odd part.
static TAPS: LazyLock<Vec<f32>> = LazyLock::new(|| {
    let [from_hz, to_hz] = [CORNERS[0].0, CORNERS[CORNERS.len() - 1].0];
    // What the analyser reads of a steady offset, against the mask, in the worst of its bins.
    let reading = |hz: f64| {
        let bins = (-12..=12).map(|step| 2e3 * f64::from(step));
        let reads = |off_hz: f64| {
            let bin_hz = (hz + off_hz).min(to_hz);
            let loss_db = 3.0 * (2.0 * off_hz / RESOLUTION_HZ).powi(2);
            let mask_db = level_db(bin_hz).filter(|_| bin_hz > from_hz)?;
            Some(10f64.powf((-loss_db - mask_db) / 20.0))
        };
        bins.filter_map(reads).fold(0.0, f64::max)
    };
    // Errors count in proportion. On the other side, its own estimate will be the higher.
    let weight = |hz: f64| match hz {
        -150e3..-100e3 => 1.0 / (0.5 + 0.1 * reading(-hz)),
        -100e3..175e3 => 1.0 / (0.5 + reading(hz)),
        _ => 0.003,
    };
    const POINTS: usize = 152;
    let grid: Vec<[f64; 3]> = (0..POINTS)
        .map(|point| (point as f64 / POINTS as f64 - 0.5) * RATE_3X_HZ)
        .map(|hz| [TAU * hz / RATE_3X_HZ, weight(hz), reading(hz)])
        .collect();
    let basis = |k: f64, point: f64| {
        let [omega, weight, _] = grid[point as usize];
        let response = match k - REACH as f64 {
            odd if odd > 0.0 => (odd * omega).sin(),
            _ => (k * omega).cos(),
        };
        2.0 * weight * response
    };
    let wanted = |point: f64| grid[point as usize][1] * grid[point as usize][2];
    let taps = least_squares(2 * REACH + 1, (0..POINTS).map(|n| n as f64), basis, wanted);
    taps.into_iter().map(|tap| tap as f32).collect()
});

#[repr(align(32))]
pub struct Estimator {
    /// I and Q in polyphase form: the end of the hop before, and the newest.
    carrier: [[[f32; LANES + BLOCK]; FACTOR]; 2],
    taps: [f32; 2 * REACH + 1],
    /// Of the weighted carrier, on whichever side is the stronger.
    magnitudes: History,
    window: Fir<WINDOW>,
}

impl Estimator {
    pub fn new() -> Self {
        let window = gaussian(WINDOW, FACTOR as f64 * RESOLUTION_HZ / RATE_3X_HZ);
        Self {
            carrier: [[[0.0; _]; _]; _],
            taps: std::array::from_fn(|tap| TAPS[tap]),
            magnitudes: History::for_batches(WINDOW),
            window: Fir::new(&window[..WINDOW / 2]),
        }
    }

    /// Takes the carrier's phases for some hops, and gives amplitudes of which 1 is on the mask.
    /// Number n is for the 96 samples that end with the hop's sample 3n + 2.
    #[inline(always)]
    pub fn estimate<S: Simd>(&mut self, simd: S, phases: &[Polyphase], estimates: &mut [Block]) {
        for (hop, phases) in phases.iter().enumerate() {
            let [i, q] = &mut self.carrier;
            for ((i, q), phases) in i.iter_mut().zip(q).zip(phases) {
                i.copy_within(BLOCK.., 0);
                q.copy_within(BLOCK.., 0);
                for at in (0..BLOCK).step_by(LANES) {
                    carrier(load(simd, phases, at)).store_parts([i, q], LANES + at);
                }
            }
            for at in (0..BLOCK).step_by(LANES) {
                (self.magnitudes_at(simd, at)).store_slice(&mut estimates[hop][at..][..LANES]);
            }
        }
        self.magnitudes.push(estimates.as_flattened());
        for (past, estimates) in self.magnitudes.pasts(phases.len()).zip(estimates) {
            *estimates = self.window.apply(simd, past, 0);
        }
    }

    /// One side's sidebands span less than the composite's rate, so every third sample will do.
    #[inline(always)]
    fn magnitudes_at<S: Simd>(&self, simd: S, at: usize) -> f32x8<S> {
        const CENTRE: usize = FACTOR * (LANES - FILTER_DELAY) + 1;
        let [mut even, mut odd] = [[f32x8::splat(simd, 0.0); 2]; 2];
        // A macro makes each place a constant, which the compiler would not do for a loop this long.
        macro_rules! add_taps {
            ($($tap:literal)*) => {$(
                for (part, planes) in self.carrier.iter().enumerate() {
                    let [early, late] = [CENTRE - $tap, CENTRE + $tap];
                    let early = load(simd, &planes[early % FACTOR], at + early / FACTOR);
                    let late = load(simd, &planes[late % FACTOR], at + late / FACTOR);
                    even[part] = (late + early).mul_add(self.taps[$tap], even[part]);
                    if $tap > 0 {
                        odd[part] = (late - early).mul_add(self.taps[REACH + $tap], odd[part]);
                    }
                }
            )*};
        }
        const _: () = assert!(REACH == 9);
        add_taps!(0 1 2 3 4 5 6 7 8 9);
        // The two sides are even ∓ j · odd.
        let re = [even[0] + odd[1], even[0] - odd[1]];
        let im = [even[1] - odd[0], even[1] + odd[0]];
        let upper = re[0].mul_add(re[0], im[0] * im[0]);
        upper.max(re[1].mul_add(re[1], im[1] * im[1])).sqrt()
    }
}
