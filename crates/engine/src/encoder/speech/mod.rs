//! The speech detector, which tells speech from music and from noise. The audio passes unchanged.
//!
//! It listens to L+R alone, so it judges mono and stereo alike. docs/speech-detector.md has its error rates.

mod decision;
mod features;
mod network;

use decision::Decider;
pub use decision::{Decision, Sound};
use fearless_simd::Simd;
pub use features::{Features, WINDOW};
use network::Network;

use super::detector::Detector;
use super::stage::{Context, Stage};
use crate::dsp::vector::apart;
use crate::dsp::{BATCH, Block};
use crate::settings::Settings;

/// Samples at 9.5 kHz from one frame to the next, which is 20 ms.
pub const STEP: usize = 192;

/// With this share of its power in L−R, a programme would seem silent, and is taken for music.
const ANTIPHASE: f32 = 0.99;

pub struct SpeechDetector {
    is_on: bool,
    samples: [f32; WINDOW],
    filled: usize,
    /// The power of left and right in the frame so far, and the side's part of it.
    powers: (f32, f32),
    features: Features,
    network: Box<Network>,
    decider: Decider,
    decision: Decision,
    /// The decision that stood at each hop of the batch.
    pub decisions: [Decision; BATCH],
}

impl SpeechDetector {
    pub fn new() -> Self {
        Self {
            is_on: false,
            samples: [0.0; _],
            filled: WINDOW - STEP,
            powers: (0.0, 0.0),
            features: Features::new(),
            network: Box::new(Network::new()),
            decider: Decider::new(),
            decision: Decision::MUSIC,
            decisions: [Decision::MUSIC; _],
        }
    }

    #[inline(always)]
    fn end_frame<S: Simd>(&mut self, simd: S) {
        let features = apart!(simd, self.features.next(simd, &self.samples));
        let logits = apart!(simd, self.network.next(simd, &features));
        self.decision = self.decider.next(logits);
        let (all, side) = std::mem::take(&mut self.powers);
        if side > ANTIPHASE * all {
            self.decision = Decision::MUSIC;
        }
        self.samples.copy_within(STEP.., 0);
        self.filled = WINDOW - STEP;
    }
}

impl Stage<&Detector> for SpeechDetector {
    fn set(&mut self, settings: &Settings, _: bool) {
        self.is_on = settings.detects_speech();
        if !self.is_on {
            (self.decider, self.decision) = (Decider::new(), Decision::MUSIC);
            self.decisions.fill(Decision::MUSIC);
            self.samples.fill(0.0);
            self.network.reset();
        }
    }

    #[inline(always)]
    fn process<S: Simd>(
        &mut self,
        simd: S,
        _: &mut [Block],
        batch: &mut Context,
        detector: &Detector,
    ) {
        if !self.is_on {
            return;
        }
        for (hop, meters) in batch.meters.iter_mut().enumerate() {
            self.samples[self.filled..][..2].copy_from_slice(&detector.mids[hop]);
            self.filled += 2;
            self.powers.0 += detector.powers[hop].0;
            self.powers.1 += detector.powers[hop].1;
            if self.filled == WINDOW {
                self.end_frame(simd);
            }
            self.decisions[hop] = self.decision;
            meters.is_speech = self.decision.sound == Sound::Speech;
        }
    }
}
