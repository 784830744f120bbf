//! A noise blanker, and the quality of reception, both from the carrier's size.
//!
//! A transmitter's carrier has a constant size and a smooth phase. Where a recording's jumps, the
//! deviation is faded out. What moves the size all the time moves the phase as much, so it tells
//! how far the peaks can be trusted.

use std::f32::consts::PI;

use crate::dsp::{BLOCK, Block, GainWindow, History};
use crate::encoder::signal::DEVIATION_HZ;

/// Each fade lasts about a millisecond.
const FADE_BLOCKS: usize = 16;
/// A click moves the size by this share of its mean, and by so many times what is usual.
const MIN_RIPPLE: f32 = 0.25;
const OVER_USUAL: f32 = 4.0;
/// Or it moves the deviation by this much for one sample, which the sixth difference raises twentyfold.
const MIN_JUMP: f32 = 0.1;
/// The factor by which what is usual moves in a block. It settles on the median.
const USUAL_STEP: f32 = 1.005;
const WINDOW_SECONDS: f64 = 0.01;
/// Carrier-to-noise ratios are given for this bandwidth.
const REFERENCE_HZ: f64 = 200_000.0;
/// The top of the demodulator's band. Noise in the deviation rises with frequency up to there.
const NOISE_TOP_HZ: f64 = 80_000.0;
/// The standard deviations of noise that a peak can meet.
const CREST_FACTOR: f64 = 5.0;
/// Noise that can add more than this to a peak, or more blanking, leaves no verdict on the peak.
const MAX_DOUBT_PERCENT: f64 = 3.0;
const MAX_BLANKED: f64 = 0.05;
/// The size of noise, and of DAB, has a variance of 0.27 of its mean's square. A carrier has less
/// than this once it is as strong as the noise in its channel.
const MAX_CARRIER_VARIANCE: f64 = 0.21;
/// The share of the time for which there must be a carrier.
const MIN_CARRIER_SHARE: f64 = 0.1;
/// Under this ratio, clicks spoil every reading.
const MIN_USEFUL_DB: f64 = 15.0;

#[derive(Clone, Copy, Debug)]
pub struct Reception {
    pub carrier_to_noise_db: f64,
    /// What noise can have added to a peak, at the worst moment.
    pub doubt_percent: f64,
    /// The share of the time that was left out.
    pub blanked: f64,
    /// Whether there is an FM carrier at all.
    pub has_carrier: bool,
}

impl Reception {
    pub fn is_useless(&self) -> bool {
        self.carrier_to_noise_db < MIN_USEFUL_DB
    }

    pub fn is_poor(&self) -> bool {
        self.doubt_percent > MAX_DOUBT_PERCENT || self.blanked > MAX_BLANKED
    }
}

/// Tells a sudden value from those that a noisy signal has all the time.
struct Outliers {
    least: f32,
    usual: f32,
}

impl Outliers {
    fn new(least: f32) -> Self {
        Self {
            least,
            usual: least / OVER_USUAL,
        }
    }

    fn take(&mut self, value: f32) -> bool {
        let step = if value > self.usual {
            USUAL_STEP
        } else {
            1.0 / USUAL_STEP
        };
        self.usual = (self.usual * step).max(self.least / OVER_USUAL);
        value > OVER_USUAL * self.usual
    }
}

/// The sums of one window's sizes.
#[derive(Default)]
struct EnvelopeSums {
    blocks: usize,
    sum: f64,
    squares: f64,
    has_click: bool,
}

pub struct Blanker {
    ripples: Outliers,
    jumps: Outliers,
    deviations: History,
    fade: GainWindow,
    blocks: u64,
    blanked_blocks: u64,
    window: EnvelopeSums,
    window_blocks: usize,
    /// From the noise in the channel to that in the reference bandwidth.
    noise_scale: f64,
    /// Noise over carrier, for the windows that had no click.
    noise_sum: f64,
    worst_noise: f64,
    windows: u64,
    carrier_blocks: u64,
}

impl Blanker {
    pub fn new(rate_hz: f64, bandwidth_hz: f64) -> Self {
        // The sixth difference of the highest subcarrier, were it to reach 150 %.
        let steepest = 1.5 * (2.0 * (PI * 57e3 / rate_hz as f32).sin()).powi(6);
        Self {
            ripples: Outliers::new(MIN_RIPPLE),
            jumps: Outliers::new(steepest + 20.0 * MIN_JUMP),
            deviations: History::new((FADE_BLOCKS + 1) * BLOCK),
            fade: GainWindow::new(FADE_BLOCKS, 1),
            blocks: 0,
            blanked_blocks: 0,
            window: EnvelopeSums::default(),
            window_blocks: (WINDOW_SECONDS * rate_hz) as usize / BLOCK,
            noise_scale: REFERENCE_HZ / bandwidth_hz,
            noise_sum: 0.0,
            worst_noise: 0.0,
            windows: 0,
            carrier_blocks: 0,
        }
    }

    /// Takes the carrier's `sizes` and its `deviations`, and gives an earlier block of those.
    pub fn process(&mut self, sizes: &Block, deviations: &Block) -> Option<Block> {
        self.deviations.push(deviations);
        let mut delayed = self.deviations.block(FADE_BLOCKS * BLOCK);
        let mean = sizes.iter().sum::<f32>() / BLOCK as f32 + 1e-20;
        let ripple = sizes
            .iter()
            .fold(0f32, |most, it| most.max((it - mean).abs()))
            / mean;
        let before = if self.blocks == 0 { 0 } else { 6 };
        let views = self.deviations.newest(BLOCK + before).array_windows();
        let sixth =
            |[a, b, c, d, e, f, g]: &[f32; 7]| (a + g) - 6.0 * (b + f) + 15.0 * (c + e) - 20.0 * d;
        let jump = views.fold(0f32, |most, view| most.max(sixth(view).abs()));
        let is_click = self.ripples.take(ripple) | self.jumps.take(jump);
        self.measure(sizes, is_click);

        let gains = self.fade.next(f32::from(!is_click));
        (delayed.iter_mut().zip(gains)).for_each(|(sample, gain)| *sample *= gain);
        self.blanked_blocks += u64::from(gains[0] < 0.99);
        self.blocks += 1;
        (self.blocks > FADE_BLOCKS as u64).then_some(delayed)
    }

    fn measure(&mut self, sizes: &Block, is_click: bool) {
        let window = &mut self.window;
        for size in sizes.map(f64::from) {
            (window.sum, window.squares) = (window.sum + size, window.squares + size * size);
        }
        window.has_click |= is_click;
        window.blocks += 1;
        if window.blocks < self.window_blocks {
            return;
        }
        let EnvelopeSums {
            blocks,
            sum,
            squares,
            has_click,
        } = std::mem::take(window);
        let variance = squares * (blocks * BLOCK) as f64 / (sum * sum) - 1.0;
        if variance < MAX_CARRIER_VARIANCE {
            self.carrier_blocks += blocks as u64;
        }
        if !has_click && sum > 0.0 {
            // Half of the noise's power moves the size.
            let noise = (2.0 * variance * self.noise_scale).max(1e-10);
            self.noise_sum += noise;
            self.worst_noise = self.worst_noise.max(noise);
            self.windows += 1;
        }
    }

    pub fn reception(&self) -> Reception {
        let (mean, worst) = match self.windows {
            0 => (1.0, 1.0),
            windows => (self.noise_sum / windows as f64, self.worst_noise),
        };
        let noise_hz = (worst / REFERENCE_HZ * NOISE_TOP_HZ.powi(3) / 3.0).sqrt();
        Reception {
            carrier_to_noise_db: -10.0 * mean.log10(),
            doubt_percent: 100.0 * CREST_FACTOR * noise_hz / DEVIATION_HZ,
            blanked: self.blanked_blocks as f64 / self.blocks.max(1) as f64,
            has_carrier: self.carrier_blocks as f64 >= MIN_CARRIER_SHARE * self.blocks as f64,
        }
    }
}
