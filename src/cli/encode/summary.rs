//! The closing lines of `encode`.

use crate::alarms::{InputMonitor, SilenceRule};
use crate::encoder::{CLIPPING_DB, Hop, Probe};
use crate::receiver::{LoudnessWatch, PeakWatch};
use crate::settings::{Clipper, Settings, TestSignal, db_to_gain};

/// That of the true peak, as it is printed.
const LAST_DIGIT: f32 = 1e-3;

/// How loud it was and how hard peak control worked.
pub struct Summary {
    /// The threshold, if the clipper holds the true peak to it.
    held_at: f32,
    clipping_factor: f32,
    hops: u64,
    clipping_hops: u64,
    deepest_clip: f32,
    lowest_gains: [f32; 4],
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
            clipping_factor: db_to_gain(CLIPPING_DB),
            hops: 0,
            clipping_hops: 0,
            deepest_clip: 1.0,
            lowest_gains: [1.0; 4],
            peaks: PeakWatch::new(),
            loudness: LoudnessWatch::new(),
            agc_db: [0.0; 2],
            input: InputMonitor::new(SilenceRule::ATTENDED),
        }
    }
}

impl Probe for Summary {
    fn hop(&mut self, hop: &Hop) {
        let clip = hop.clip_factor;
        // The clean clipper measures every hop itself, and lets none past the threshold. So once
        // that has been reached, a second look at the same hops could not change the figure.
        if self.peaks.highest < self.held_at - 0.4 * LAST_DIGIT {
            self.peaks.push(hop, false);
        }
        self.input.push(hop);
        self.loudness.push(hop);
        self.agc_db = [
            self.agc_db[0].min(hop.agc_db),
            self.agc_db[1].max(hop.agc_db),
        ];
        self.hops += 1;
        self.clipping_hops += u64::from(clip > self.clipping_factor);
        self.deepest_clip = self.deepest_clip.max(clip);
        for (lowest, gain) in self.lowest_gains.iter_mut().zip([
            hop.mix_gain,
            hop.treble_gain,
            hop.side_gain.max(1e-3),
            hop.power_gain,
        ]) {
            *lowest = lowest.min(gain);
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
        let share = 100.0 * self.clipping_hops as f64 / self.hops.max(1) as f64;
        write!(
            f,
            "True peak {:.1} %. Clipping {share:.1} % of the time, at most {:.1} dB",
            100.0 * self.peaks.highest,
            20.0 * self.deepest_clip.log10()
        )?;
        for (name, gain) in ["mix", "treble", "L-R", "power"]
            .iter()
            .zip(self.lowest_gains)
            .filter(|(_, gain)| *gain < 0.995)
        {
            write!(
                f,
                "; {name} limited by up to {:.1} dB",
                -20.0 * gain.log10()
            )?;
        }
        if self.lowest_gains.iter().all(|gain| *gain >= 0.995) {
            write!(f, "; no limiting")?;
        }
        Ok(())
    }
}
