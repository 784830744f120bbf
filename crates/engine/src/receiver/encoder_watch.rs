//! The readings of a running encoder, for the library, `encode`, `play` and the editor alike.

use super::peak_watch::PeakReading;
use super::{LoudnessWatch, PeakWatch};
use crate::dsp::Block;
use crate::encoder::{Hop, MeterFrame, Probe};

/// Never allocates after it is built.
pub struct EncoderWatch {
    pub peaks: PeakWatch,
    pub loudness: LoudnessWatch,
    /// The meters of the last batch, and of all since this was last cleared.
    pub newest: MeterFrame,
    pub held: MeterFrame,
}

impl EncoderWatch {
    pub fn new() -> Self {
        Self {
            peaks: PeakWatch::new(),
            loudness: LoudnessWatch::new(),
            newest: MeterFrame::IDLE,
            held: MeterFrame::IDLE,
        }
    }

    /// Takes a batch of hops. `after_gap` says that they do not follow on from the last.
    pub fn push(&mut self, hops: &[Hop], after_gap: bool) -> PeakReading {
        self.newest = (hops.iter()).fold(MeterFrame::IDLE, |all, hop| all.merge(&hop.meters));
        self.held = self.held.merge(&self.newest);
        self.loudness.push(hops);
        self.peaks.push(hops, after_gap)
    }
}

impl Probe for EncoderWatch {
    fn hops(&mut self, hops: &[Hop], _removed: &[Block]) {
        self.push(hops, false);
    }
}
