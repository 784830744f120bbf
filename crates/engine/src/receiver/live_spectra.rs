//! The spectra that an engineer watches: the composite's, and the modulated carrier's.

use super::{RfMeter, RfSpectrum, Spectrum};
use crate::dsp::Block;
use crate::encoder::signal::{HOP_SECONDS, RATE_HZ};

/// A spectrum's running average and peak hold, as powers against a 100 % sine.
pub struct LiveSpectrum {
    spectrum: Spectrum,
    pub average: Vec<f32>,
    pub held: Vec<f32>,
}

impl LiveSpectrum {
    const SIZE: usize = 4096;
    pub const BIN_HZ: f64 = RATE_HZ / Self::SIZE as f64;

    pub(super) fn new() -> Self {
        let bins = vec![0.0; Self::SIZE / 2 + 1];
        Self {
            spectrum: Spectrum::new(Self::SIZE, Self::SIZE / 4),
            average: bins.clone(),
            held: bins,
        }
    }

    pub(super) fn push(&mut self, block: &Block, after_gap: bool) {
        if after_gap {
            self.spectrum.restart();
        }
        self.spectrum.push(block, |frame| {
            for ((average, held), power) in self.average.iter_mut().zip(&mut self.held).zip(frame) {
                *average += 0.05 * (power + 1e-20 - *average);
                *held = held.max(*average);
            }
        });
    }
}

/// The carrier's spectrum at its widest: in the last 0.2 s, and since a reset.
pub struct LiveCarrier {
    meter: RfMeter,
    hops: usize,
    is_settling: bool,
    pub recent: RfSpectrum,
    pub held: RfSpectrum,
}

impl LiveCarrier {
    const RECENT_HOPS: usize = (0.2 / HOP_SECONDS) as usize;

    pub fn new() -> Self {
        Self {
            meter: RfMeter::new(RATE_HZ),
            hops: 0,
            is_settling: false,
            recent: RfSpectrum::default(),
            held: RfSpectrum::default(),
        }
    }

    /// Also passes over the next 0.2 s, in which a change of settings takes effect.
    pub fn forget_recent(&mut self) {
        (self.recent, self.hops, self.is_settling) = (RfSpectrum::default(), 0, true);
    }

    pub(super) fn push(&mut self, block: &Block, after_gap: bool) {
        if after_gap {
            self.meter.restart();
        }
        self.meter.push(block);
        self.hops = (self.hops + 1) % Self::RECENT_HOPS;
        if self.hops == 0 {
            let latest = std::mem::take(&mut self.meter.held);
            self.held.merge(&latest);
            if !std::mem::take(&mut self.is_settling) {
                self.recent = latest;
            }
        }
    }
}
