//! The modulation monitor: every hop of a running encoder, reduced to what an engineer reads.

use std::collections::VecDeque;
use std::f32::consts::FRAC_1_SQRT_2;

use super::correlation::Correlation;
use super::peak_watch::PeakReading;
use super::scope::{Capture, Scope};
use super::{AudioSpectra, EncoderWatch, LiveCarrier, LiveSpectrum, LoudnessWatch, RfSpectrum};
use crate::dsp::vector::larger;
use crate::dsp::{BLOCK, Block, combine};
use crate::encoder::signal::HOP_SECONDS;
use crate::encoder::{Hop, MeterFrame};
use crate::rds::Display;
use crate::settings::Preemphasis;

const COLUMN_HOPS: usize = (0.05 / HOP_SECONDS) as usize;
/// Columns that make up a reading of "now": long enough for the eye to catch a single peak.
const NOW_COLUMNS: usize = 6;
/// Columns over which the share of time clipping is taken: 10 s.
const SHARE_COLUMNS: usize = 200;

/// The extremes of 50 ms. Levels are 1.0 at 100 %.
#[derive(Clone, Copy, Debug, Default)]
pub struct Column {
    pub peak: f32,
    /// A peak that was over, as a multiple of the threshold at its time.
    pub overshoot: Option<f32>,
    pub pilot: f32,
    pub rds: f32,
    pub meters: MeterFrame,
}

impl Column {
    fn merge(self, next: &Self) -> Self {
        Self {
            peak: self.peak.max(next.peak),
            overshoot: larger(self.overshoot, next.overshoot),
            pilot: self.pilot.max(next.pilot),
            rds: self.rds.max(next.rds),
            meters: self.meters.merge(&next.meters),
        }
    }
}

/// What is worked out beyond the meters. Each is costly, and only the editor has a use for them.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Plots {
    pub spectrum: bool,
    pub scope: bool,
    pub carrier: bool,
    pub audio: bool,
    pub correlation: bool,
}

pub struct Modulation {
    /// It holds the extremes and the overs since the last reset.
    pub watch: EncoderWatch,
    current: Column,
    scope: Scope,
    /// Newest last, up to [`Modulation::HISTORY_COLUMNS`].
    history: VecDeque<Column>,
    /// What a radio shows, and the hops since its last group.
    pub rds: Display,
    hops_without_rds: usize,
    pub spectrum: LiveSpectrum,
    /// The spectrum that a hard clipper would have made of the same audio.
    pub hard_clipped: LiveSpectrum,
    pub carrier: LiveCarrier,
    pub audio: AudioSpectra,
    pub correlation: Correlation,
    pub plots: Plots,
    last_plots: Plots,
}

impl Modulation {
    const HISTORY_COLUMNS: usize = 400;
    pub const HISTORY_SECONDS: f32 = 20.0;

    pub fn new() -> Self {
        Self {
            watch: EncoderWatch::new(),
            current: Column::default(),
            scope: Scope::default(),
            history: VecDeque::new(),
            rds: Display::default(),
            hops_without_rds: 0,
            spectrum: LiveSpectrum::new(),
            hard_clipped: LiveSpectrum::new(),
            carrier: LiveCarrier::new(),
            audio: AudioSpectra::new(),
            correlation: Correlation::new(Preemphasis::Off),
            plots: Plots::default(),
            last_plots: Plots::default(),
        }
    }

    /// Takes a batch of hops. `after_gap` says that they do not follow on from the last.
    pub fn push(&mut self, hops: &[Hop], after_gap: bool) {
        let is_new = std::mem::replace(&mut self.last_plots, self.plots) != self.plots;
        for (index, hop) in hops.iter().enumerate() {
            if self.plots != Plots::default() {
                self.plot(hop, index == 0 && (after_gap || is_new));
            }
            self.hops_without_rds += 1;
            if let Some(group) = hop.rds_group {
                self.rds.take(group);
                self.hops_without_rds = 0;
            } else if self.hops_without_rds == NOW_COLUMNS * COLUMN_HOPS {
                self.rds = Display::default();
            }
        }
        let missing = COLUMN_HOPS - self.current.meters.hops as usize;
        let (now, next) = hops.split_at(hops.len().min(missing));
        self.add_to_column(now, after_gap);
        if now.len() == missing {
            if self.history.len() == Self::HISTORY_COLUMNS {
                self.history.pop_front();
            }
            self.history.push_back(std::mem::take(&mut self.current));
            self.add_to_column(next, false);
        }
    }

    fn add_to_column(&mut self, hops: &[Hop], after_gap: bool) {
        let PeakReading { peak, overshoot } = self.watch.push(hops, after_gap);
        let levels = hops.iter().map(|hop| carrier_levels(&hop.carriers));
        let (pilot, rds) = levels.fold((0.0, 0.0), |a, b| (b.0.max(a.0), b.1.max(a.1)));
        self.current = self.current.merge(&Column {
            peak,
            overshoot,
            pilot,
            rds,
            meters: self.watch.newest,
        });
    }

    fn plot(&mut self, hop: &Hop, after_gap: bool) {
        let composite = hop.composite();
        if self.plots.spectrum {
            self.spectrum.push(&composite, after_gap);
            let hard_clipped = combine(&hop.unclipped, &hop.carriers, |x, carriers| {
                x.max(-hop.room).min(hop.room) + carriers
            });
            self.hard_clipped.push(&hard_clipped, after_gap);
        }
        if self.plots.scope {
            self.scope.push(hop, after_gap);
        }
        if self.plots.audio {
            self.audio.push(hop, after_gap);
        }
        if self.plots.carrier {
            self.carrier.push(&composite, after_gap);
        }
        if self.plots.correlation {
            self.correlation.push(hop);
        }
    }

    fn recent(&self, columns: usize) -> Column {
        let recent = (self.history).range(self.history.len().saturating_sub(columns)..);
        (recent.chain([&self.current])).fold(Column::default(), Column::merge)
    }

    /// The history from the newest column back, each with its time in seconds from now.
    pub fn past(&self) -> impl Iterator<Item = (f32, &Column)> {
        let step = Self::HISTORY_SECONDS / (Self::HISTORY_COLUMNS - 1) as f32;
        (0u16..)
            .map(move |age| -step * f32::from(age))
            .zip(self.history.iter().rev())
    }

    /// The extremes of the last 0.3 s.
    pub fn now(&self) -> Column {
        self.recent(NOW_COLUMNS)
    }

    /// The extremes of the last 3 s.
    pub fn lately(&self) -> Column {
        self.recent(10 * NOW_COLUMNS)
    }

    /// The share of the last 10 s in which the clipper was at work, from 0 to 1.
    pub fn clipping_share(&self) -> f32 {
        self.recent(SHARE_COLUMNS).meters.clipping_share()
    }

    pub fn capture(&self) -> Option<&Capture> {
        self.scope.shown.as_ref()
    }

    /// Clears every hold, the count of overs and the integrated loudness.
    pub fn reset_holds(&mut self) {
        self.watch.held = MeterFrame::IDLE;
        (self.watch.peaks.highest, self.watch.peaks.overs) = (0.0, 0);
        self.spectrum.held.fill(0.0);
        self.carrier.held = RfSpectrum::default();
        self.watch.loudness = LoudnessWatch::new();
    }
}

/// The pilot's amplitude and the RDS subcarrier's peak in one hop.
///
/// Where θ is 45° or 135° the two add, and at 90° they subtract, which tells them apart.
fn carrier_levels(carriers: &Block) -> (f32, f32) {
    let mut pilot = 0.0;
    let mut rds = 0.0f32;
    for [_, rising, crest, falling] in carriers.as_chunks::<4>().0 {
        let sum = (rising + falling) * FRAC_1_SQRT_2;
        pilot += (sum + crest).abs() / 2.0;
        rds = rds.max((sum - crest).abs() / 2.0);
    }
    (pilot / (BLOCK / 4) as f32, rds)
}
