//! A whole receiver for a recording: it finds the pilot, and plays mono where there is none.

use std::ops::RangeInclusive;

use super::pilot_lock::{Phase, Pilot, PilotLock};
use super::{Decoder, RadioSimulator};
use crate::encoder::signal::AUDIO_STOP_HZ;
use crate::settings::{Preemphasis, RadioType};

const ATTENUATION_DB: f64 = 110.0;
/// The most samples that the decoder takes at a time.
const BURST: usize = 4096;

/// Its output lines up with the composite, and is as long.
pub struct Radio {
    lock: PilotLock,
    audio: Audio,
    /// Samples that the decoder's filter holds back.
    reach: usize,
    rates_hz: [f64; 2],
    samples: u64,
    frames: u64,
}

impl Radio {
    /// The rates of the audio that it can give.
    pub const RATES_HZ: RangeInclusive<u32> = 44_100..=192_000;

    pub fn new(composite_hz: f64, audio_hz: f64, preemphasis: Preemphasis) -> Self {
        let conversion = Decoder::conversion(composite_hz, audio_hz, AUDIO_STOP_HZ, ATTENUATION_DB);
        let mut decoder = Decoder::new(&conversion, 0, 0, BURST);
        decoder.set(preemphasis, true);
        Self {
            lock: PilotLock::new(composite_hz),
            audio: Audio {
                simulator: RadioSimulator::new(composite_hz),
                decoder,
            },
            reach: conversion.reach(),
            rates_hz: [composite_hz, audio_hz],
            samples: 0,
            frames: 0,
        }
    }

    /// Imitates a real radio from the start, in place of the ideal one.
    pub fn simulate(&mut self, radio: RadioType, signal_dbf: f32) {
        self.audio.simulator.set(radio, signal_dbf, true);
    }

    /// Takes finite samples where 1.0 is 100 %, and appends the frames that are ready.
    pub fn push(&mut self, samples: &[f32], frames: &mut Vec<[f32; 2]>) {
        let before = frames.len();
        self.lock.push(samples, |stretch, phase| {
            self.audio.decode(stretch, phase, frames);
        });
        self.samples += samples.len() as u64;
        self.frames += (frames.len() - before) as u64;
    }

    /// Appends the last frames, and says what pilot there was.
    pub fn finish(mut self, frames: &mut Vec<[f32; 2]>) -> Option<Pilot> {
        let [composite_hz, audio_hz] = self.rates_hz;
        let before = frames.len();
        let pilot = (self.lock).finish(|rest, phase| self.audio.decode(rest, phase, frames));
        // Silence pushes out what the filter still holds.
        self.audio.decode(&vec![0.0; self.reach + 1], None, frames);
        let due = (self.samples as f64 / composite_hz * audio_hz).round() as u64;
        frames.truncate(before + (due - self.frames) as usize);
        pilot
    }
}

/// All that follows the search for the pilot.
struct Audio {
    simulator: RadioSimulator,
    decoder: Decoder,
}

impl Audio {
    /// Decodes a stretch of composite, in mono if it has no pilot, onto the end of `frames`.
    fn decode(&mut self, composite: &[f32], phase: Option<Phase>, frames: &mut Vec<[f32; 2]>) {
        let mut subcarrier: Vec<f32> = match phase {
            Some(phase) => phase.subcarrier().take(composite.len()).collect(),
            None => vec![0.0; composite.len()],
        };
        let mut composite = composite.to_vec();
        self.simulator.process(&mut composite, &mut subcarrier);
        for (composite, subcarrier) in composite.chunks(BURST).zip(subcarrier.chunks(BURST)) {
            self.decoder.push(composite, subcarrier);
            let [mut left, mut right] = [(); 2].map(|()| vec![0.0; self.decoder.available()]);
            self.decoder.pull([&mut left, &mut right]);
            frames.extend(left.into_iter().zip(right).map(<[f32; 2]>::from));
        }
    }
}
