//! The closing lines of `encode`.

use crate::alarms::{InputMonitor, SilenceRule};
use crate::dsp::Block;
use crate::encoder::{Hop, Probe};
use crate::receiver::{Extremes, LoudnessWatch, PeakWatch};
use crate::settings::{Clipper, Settings, TestSignal};

/// That of the true peak, as it is printed.
const LAST_DIGIT: f32 = 1e-3;
/// Any less would be printed as 0.0.
const MIN_REDUCTION_DB: f32 = 0.05;

/// How loud it was and how hard peak control worked.
pub struct Summary {
    /// The threshold, if the clipper holds the true peak to it.
    held_at: f32,
    extremes: Extremes,
    pub peaks: PeakWatch,
    loudness: LoudnessWatch,
    /// The AGC's lowest and highest gain.
    agc_db: [f32; 2],
    pub input: InputMonitor,
}

impl Summary {
    pub fn new(settings: &Settings) -> Self {
        let is_held = settings.clipper == Clipper::Clean && settings.test_signal == TestSignal::Off;
        Self {
            held_at: if is_held {
                settings.threshold / 100.0
            } else {
                f32::INFINITY
            },
            extremes: Extremes::new(),
            peaks: PeakWatch::new(),
            loudness: LoudnessWatch::new(),
            agc_db: [0.0; 2],
            input: InputMonitor::new(SilenceRule::ATTENDED),
        }
    }
}

impl Probe for Summary {
    fn hops(&mut self, hops: &[Hop], _removed: &[Block]) {
        // The clean clipper measures every hop itself, and lets none past the threshold. So once
        // that has been reached, a second look at the same hops could not change the figure.
        if self.peaks.highest < self.held_at - 0.4 * LAST_DIGIT {
            self.peaks.push(hops, false);
        }
        self.input.push(hops);
        self.loudness.push(hops);
        self.extremes.push(hops);
        for &Hop { agc_db, .. } in hops {
            self.agc_db = [self.agc_db[0].min(agc_db), self.agc_db[1].max(agc_db)];
        }
    }
}

impl std::fmt::Display for Summary {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [input, air] = [&self.loudness.input, &self.loudness.air].map(|it| it.integrated());
        if let (Some(input), Some(air)) = (input, air) {
            write!(f, "Loudness {input:.1} LUFS in, {air:.1} LUFS on air")?;
            if let [lowest, highest] = self.agc_db
                && lowest < highest
            {
                write!(f, "; AGC gain {lowest:+.1} to {highest:+.1} dB")?;
            }
            writeln!(f, ".")?;
        }
        let extremes = &self.extremes;
        let share = 100.0 * extremes.clipping_hops as f64 / extremes.hops.max(1) as f64;
        write!(
            f,
            "True peak {:.1} %. Clipping {share:.1} % of the time, at most {:.1} dB",
            100.0 * self.peaks.highest,
            extremes.clip_db()
        )?;
        let reductions_db = extremes.reductions_db();
        for (name, db) in ["mix", "treble", "L-R", "power"].iter().zip(reductions_db) {
            if db > MIN_REDUCTION_DB {
                write!(f, "; {name} limited by up to {db:.1} dB")?;
            }
        }
        if reductions_db.iter().all(|db| *db <= MIN_REDUCTION_DB) {
            write!(f, "; no limiting")?;
        }
        Ok(())
    }
}
