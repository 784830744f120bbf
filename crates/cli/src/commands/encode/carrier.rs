//! `encode --iq`: the modulated carrier, for a software radio to transmit.

use std::ops::RangeInclusive;

use engine::dsp::fm_modulator::FmModulator;
use engine::dsp::vector::{Vectors, vectorised};
use engine::encoder::signal::DEVIATION_HZ;
use engine::settings::{Group, SPECS, Settings, db_to_gain};

use crate::audio::{AudioError, Writer};

/// Under the lowest, the carrier's skirts would fold over.
pub const RATES_HZ: RangeInclusive<u32> = 384_000..=20_000_000;
/// A HackRF's analog filter is too wide for a lower rate, and lets its converter's images through.
pub const HACKRF_MIN_HZ: u32 = 8_000_000;
/// It leaves room for a radio's own interpolation and its corrections of I and Q.
pub const LEVEL_DBFS: f32 = -1.0;

pub struct Carrier {
    modulator: FmModulator,
    parts: [Vec<f32>; 2],
    interleaved: Vec<f32>,
}

impl Carrier {
    pub fn new(rate_hz: u32) -> Self {
        Self {
            modulator: FmModulator::new(DEVIATION_HZ, rate_hz.into()),
            parts: Default::default(),
            interleaved: Vec::new(),
        }
    }

    /// Takes a composite in which 1.0 is 100 %.
    pub fn write(&mut self, composite: &[f32], writer: &mut Writer) -> Result<(), AudioError> {
        let size = db_to_gain(LEVEL_DBFS);
        composite.chunks(8192).try_for_each(|part| {
            self.parts.iter_mut().for_each(Vec::clear);
            vectorised!(Vectors::detect(), simd => self.modulator.modulate(simd, part, &mut self.parts));
            let [i, q] = &self.parts;
            self.interleaved.clear();
            (self.interleaved).extend(i.iter().zip(q).flat_map(|(i, q)| [size * i, size * q]));
            writer.write(&self.interleaved)
        })
    }
}

/// Takes away the calibration of an analog interface, and gives the flags of what was set.
pub fn uncalibrate(settings: &mut Settings) -> Vec<&'static str> {
    let mut ignored = Vec::new();
    for spec in SPECS.iter().filter(|spec| spec.group == Group::Calibration) {
        let default = spec.get(&Settings::default());
        if spec.get(settings) != default {
            ignored.push(spec.id);
            spec.set(settings, default);
        }
    }
    settings.level = 0.0;
    ignored
}
