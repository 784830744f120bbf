//! The multiband processor, which evens out the tone from item to item and compresses each band.
//!
//! A classic one splits the audio and pulls each band to a fixed threshold, so its tone comes from
//! its compression, and so does its damage. Here slow gains set the tone, and the audio is not split.

mod bands;
mod compressor;
mod consistency;
mod gain_computer;
mod programme;
mod shelves;
mod trim;

pub use bands::{BAND_EDGES_HZ, BAND_NAMES, BANDS};
use bands::{BandFilters, Bands, bands};
use fearless_simd::Simd;
use gain_computer::{GainComputer, MultibandParameters};
use shelves::Shelves;

use super::agc::Agc;
use super::detector::Detector;
use super::signal::{FRAMES, HOP_SECONDS};
use super::speech::{Sound, SpeechDetector};
use super::stage::{Context, Stage};
use crate::dsp::vector::apart;
use crate::dsp::{Block, Ramp};
use crate::settings::{self, Settings, db_to_gain};

/// The gains are worked out once a frame, and move in a straight line between.
const FRAME_HOPS: usize = 6;
const FRAME_SECONDS: f32 = FRAME_HOPS as f32 * HOP_SECONDS as f32;
/// The averages move once a step, which is 10 ms.
const STEP_FRAMES: usize = 8;
const STEP_SECONDS: f32 = STEP_FRAMES as f32 * FRAME_SECONDS;
/// Switching on or off takes 0.1 s.
const SWITCH_FRAMES: usize = 10 * STEP_FRAMES;

pub struct Multiband {
    parameters: MultibandParameters,
    /// The share of the gains that is applied, from 0 for off to 1.
    amount: Ramp,
    /// Input Gain as a ratio of powers, since the detector listens ahead of it.
    input_gain: f32,
    /// None once it has faded out.
    running: Option<Running>,
}

struct Running {
    filters: BandFilters,
    gain_computer: GainComputer,
    shelves: Shelves,
    gains_db: Bands,
    hops: usize,
}

impl Multiband {
    pub fn new() -> Self {
        Self {
            parameters: MultibandParameters::default(),
            amount: Ramp::new(0.0, SWITCH_FRAMES),
            input_gain: 1.0,
            running: None,
        }
    }

    #[inline(always)]
    fn end_frame(&mut self, agc_gain: f32, sound: Sound) {
        let Some(it) = &mut self.running else {
            return;
        };
        if self.amount.rests_at(0.0) {
            self.running = None;
            return;
        }
        let gain = self.input_gain * agc_gain * agc_gain;
        let powers = it.filters.take_powers(FRAME_HOPS).map(|power| power * gain);
        let amount = self.amount.step();
        it.gains_db =
            (it.gain_computer.step(&powers, sound, &self.parameters)).map(|db| db * amount);
        it.shelves.aim(&it.gains_db);
        it.hops = 0;
    }
}

impl Stage<(&Detector, &SpeechDetector, &Agc)> for Multiband {
    fn set(&mut self, settings: &Settings, jump: bool) {
        self.parameters = MultibandParameters {
            consistency: settings.consistency / 100.0,
            density: settings.density / 100.0,
            tone_db: bands([
                settings.bass,
                0.0,
                0.0,
                settings.presence,
                settings.brilliance,
            ]),
            discounts_bass: settings.agc == settings::Agc::Fast,
            keeps_dynamics: settings.agc == settings::Agc::Slow,
        };
        self.input_gain = db_to_gain(2.0 * settings.gain);
        self.amount.aim(settings.multiband.into(), jump);
        if jump || self.running.is_none() {
            self.running = settings.multiband.then(|| Running {
                filters: BandFilters::new(),
                gain_computer: GainComputer::new(&self.parameters),
                shelves: Shelves::new(FRAME_HOPS * FRAMES),
                gains_db: Bands::default(),
                hops: 0,
            });
        }
    }

    #[inline(always)]
    fn process<S: Simd>(
        &mut self,
        simd: S,
        audio: &mut [Block],
        batch: &mut Context,
        (detector, speech, agc): (&Detector, &SpeechDetector, &Agc),
    ) {
        for (hop, (frames, meters)) in audio.iter_mut().zip(&mut *batch.meters).enumerate() {
            let Some(it) = &mut self.running else {
                return;
            };
            it.filters.listen(simd, &detector.filtered.0[hop]);
            let before = *frames;
            it.shelves.process(simd, frames);
            it.gain_computer.trim.listen(simd, &before, frames);
            meters.bands_db = std::array::from_fn(|band| it.gains_db[band]);
            it.hops += 1;
            if it.hops == FRAME_HOPS {
                apart!(
                    simd,
                    self.end_frame(agc.gains[hop], speech.decisions[hop].sound)
                );
            }
        }
    }
}
