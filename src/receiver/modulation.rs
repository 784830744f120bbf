//! The modulation monitor: every hop of a running encoder, reduced to what an engineer reads.

use std::collections::VecDeque;
use std::f32::consts::FRAC_1_SQRT_2;

use super::peak_watch::PeakReading;
use super::scope::{Capture, Scope};
use super::{Extremes, LiveCarrier, LiveSpectrum, LoudnessWatch, PeakWatch, RfSpectrum};
use crate::dsp::{BLOCK, Block, combine};
use crate::encoder::Hop;
use crate::encoder::signal::HOP_SECONDS;
use crate::rds::Display;

const COLUMN_HOPS: usize = (0.05 / HOP_SECONDS) as usize;
/// Columns that make up a reading of "now": long enough for the eye to catch a single peak.
const NOW_COLUMNS: usize = 6;
/// Columns over which the share of time clipping is taken: 10 s.
const SHARE_COLUMNS: usize = 200;

/// The extremes of 50 ms. Levels are 1.0 at 100 % or full scale, and reductions are positive.
#[derive(Clone, Copy, Debug, Default)]
pub struct Column {
    pub peak: f32,
    /// A peak that was over, as a multiple of the threshold at its time.
    pub overshoot: Option<f32>,
    pub threshold: f32,
    pub nmr: Option<f32>,
    pub clip_db: f32,
    pub mix_db: f32,
    pub treble_db: f32,
    pub side_db: f32,
    pub power_db: f32,
    pub input: [f32; 2],
    pub pilot: f32,
    pub rds: f32,
    pub sidechain: f32,
    clipping_hops: usize,
    hops: usize,
}

fn higher(a: Option<f32>, b: Option<f32>) -> Option<f32> {
    [a, b].into_iter().flatten().reduce(f32::max)
}

impl Column {
    fn of(hops: &[Hop], PeakReading { peak, overshoot }: PeakReading) -> Self {
        let mut extremes = Extremes::new();
        extremes.push(hops);
        let [mix_db, treble_db, side_db, power_db] = extremes.reductions_db();
        let mut column = Self {
            peak,
            overshoot,
            clip_db: extremes.clip_db(),
            mix_db,
            treble_db,
            side_db,
            power_db,
            clipping_hops: extremes.clipping_hops as usize,
            hops: hops.len(),
            ..Self::default()
        };
        for hop in hops {
            let (pilot, rds) = carrier_levels(&hop.carriers);
            (column.pilot, column.rds) = (column.pilot.max(pilot), column.rds.max(rds));
            column.threshold = column.threshold.max(hop.threshold);
            column.sidechain = column.sidechain.max(hop.sidechain_peak);
            column.input = [0, 1].map(|side| column.input[side].max(hop.input_peaks[side]));
        }
        column.nmr = hops.last().and_then(|hop| hop.nmr);
        column
    }

    fn merge(self, other: &Self) -> Self {
        Self {
            peak: self.peak.max(other.peak),
            overshoot: higher(self.overshoot, other.overshoot),
            threshold: self.threshold.max(other.threshold),
            nmr: higher(self.nmr, other.nmr),
            clip_db: self.clip_db.max(other.clip_db),
            mix_db: self.mix_db.max(other.mix_db),
            treble_db: self.treble_db.max(other.treble_db),
            side_db: self.side_db.max(other.side_db),
            power_db: self.power_db.max(other.power_db),
            input: [0, 1].map(|channel| self.input[channel].max(other.input[channel])),
            pilot: self.pilot.max(other.pilot),
            rds: self.rds.max(other.rds),
            sidechain: self.sidechain.max(other.sidechain),
            clipping_hops: self.clipping_hops + other.clipping_hops,
            hops: self.hops + other.hops,
        }
    }
}

pub struct Modulation {
    /// The highest peak and the overs since the last reset.
    pub peaks: PeakWatch,
    pub loudness: LoudnessWatch,
    current: Column,
    scope: Scope,
    /// Newest last, up to [`Modulation::HISTORY_COLUMNS`].
    history: VecDeque<Column>,
    /// The extremes since the last reset.
    pub held: Column,
    /// What a radio shows, and the hops since its last group.
    pub rds: Display,
    hops_without_rds: usize,
    pub spectrum: LiveSpectrum,
    /// The spectrum that a hard clipper would have made of the same audio.
    pub hard_clipped: LiveSpectrum,
    pub carrier: Option<LiveCarrier>,
    /// Whether the spectra and the scope run. They are costly, and only the editor has a use for them.
    pub has_plots: bool,
    had_plots: bool,
}

impl Modulation {
    const HISTORY_COLUMNS: usize = 400;
    pub const HISTORY_SECONDS: f32 = 20.0;

    pub fn new() -> Self {
        Self {
            peaks: PeakWatch::new(),
            loudness: LoudnessWatch::new(),
            current: Column::default(),
            scope: Scope::default(),
            history: VecDeque::new(),
            held: Column::default(),
            rds: Display::default(),
            hops_without_rds: 0,
            spectrum: LiveSpectrum::new(),
            hard_clipped: LiveSpectrum::new(),
            carrier: None,
            has_plots: false,
            had_plots: false,
        }
    }

    /// Takes a batch of hops. `after_gap` says that they do not follow on from the last.
    pub fn push(&mut self, hops: &[Hop], after_gap: bool) {
        let had_plots = std::mem::replace(&mut self.had_plots, self.has_plots);
        for (index, hop) in hops.iter().enumerate() {
            if self.has_plots {
                self.plot(hop, index == 0 && (after_gap || !had_plots));
            }
            self.hops_without_rds += 1;
            if let Some(group) = hop.rds_group {
                self.rds.take(group);
                self.hops_without_rds = 0;
            } else if self.hops_without_rds == NOW_COLUMNS * COLUMN_HOPS {
                self.rds = Display::default();
            }
        }
        self.loudness.push(hops);

        let (now, next) = hops.split_at(hops.len().min(COLUMN_HOPS - self.current.hops));
        self.add_to_column(now, after_gap);
        if self.current.hops == COLUMN_HOPS {
            if self.history.len() == Self::HISTORY_COLUMNS {
                self.history.pop_front();
            }
            self.history.push_back(std::mem::take(&mut self.current));
            self.add_to_column(next, false);
        }
    }

    fn add_to_column(&mut self, hops: &[Hop], after_gap: bool) {
        let column = Column::of(hops, self.peaks.push(hops, after_gap));
        (self.current, self.held) = (self.current.merge(&column), self.held.merge(&column));
    }

    fn plot(&mut self, hop: &Hop, after_gap: bool) {
        let composite = hop.composite();
        self.spectrum.push(&composite, after_gap);
        self.hard_clipped.push(
            &combine(&hop.unclipped, &hop.carriers, |x, carriers| {
                x.max(-hop.room).min(hop.room) + carriers
            }),
            after_gap,
        );
        self.scope.push(hop, after_gap);
        if let Some(carrier) = &mut self.carrier {
            carrier.push(&composite, after_gap);
        }
    }

    fn recent(&self, columns: usize) -> Column {
        self.history
            .iter()
            .rev()
            .take(columns)
            .fold(self.current, Column::merge)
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
        let recent = self.recent(SHARE_COLUMNS);
        recent.clipping_hops as f32 / recent.hops.max(1) as f32
    }

    pub fn capture(&self) -> Option<&Capture> {
        self.scope.shown.as_ref()
    }

    /// Clears every hold and the count of overs.
    pub fn reset_holds(&mut self) {
        (self.held, self.peaks.highest, self.peaks.overs) = (Column::default(), 0.0, 0);
        self.spectrum.held.fill(0.0);
        if let Some(carrier) = &mut self.carrier {
            carrier.held = RfSpectrum::default();
        }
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
