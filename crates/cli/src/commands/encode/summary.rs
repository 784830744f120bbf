//! The closing lines of `encode`.

use common::alarms::{InputMonitor, SilenceRule};
use engine::dsp::Block;
use engine::encoder::{Hop, Probe};
use engine::receiver::EncoderWatch;

/// Any less would be printed as 0.0.
const MIN_REDUCTION_DB: f32 = 0.05;

/// How loud it was and how hard peak control worked.
pub struct Summary {
    pub watch: EncoderWatch,
    pub input: InputMonitor,
}

impl Summary {
    pub fn new() -> Self {
        Self {
            watch: EncoderWatch::new(),
            input: InputMonitor::new(SilenceRule::ATTENDED),
        }
    }
}

impl Probe for Summary {
    fn hops(&mut self, hops: &[Hop], _removed: &[Block]) {
        self.watch.push(hops, false);
        self.input.push(hops);
    }
}

impl std::fmt::Display for Summary {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (loudness, held) = (&self.watch.loudness, &self.watch.held);
        if let (Some(input), Some(air)) = (loudness.input.integrated(), loudness.air.integrated()) {
            write!(f, "Loudness {input:.1} LUFS in, {air:.1} LUFS on air")?;
            let (lowest, highest) = (held.min_agc_db, held.max_agc_db);
            if [lowest, highest] != [0.0; 2] {
                write!(f, "; AGC gain {lowest:+.1} to {highest:+.1} dB")?;
            }
            writeln!(f, ".")?;
        }
        write!(
            f,
            "True peak {:.1} %. Clipping {:.1} % of the time, at most {:.1} dB",
            100.0 * self.watch.peaks.highest,
            100.0 * held.clipping_share(),
            held.clip_db()
        )?;
        let reductions = [
            ("mix", held.mix_db()),
            ("treble", held.treble_db()),
            ("L-R", held.side_db()),
            ("power", held.power_db()),
        ];
        for (name, db) in reductions.iter().filter(|(_, db)| *db > MIN_REDUCTION_DB) {
            write!(f, "; {name} limited by up to {db:.1} dB")?;
        }
        if reductions.iter().all(|(_, db)| *db <= MIN_REDUCTION_DB) {
            write!(f, "; no limiting")?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use engine::encoder::{Config, Encoder};
    use engine::settings::Settings;

    use super::*;

    /// The default clipper lets nothing past, so the over is added behind it.
    #[test]
    fn an_over_is_measured_after_the_true_peak_has_reached_the_threshold() {
        let [left, right] = testing::programme(48e3, 0.5);
        let mut encoder = Encoder::new(&Config::new(48e3, 152e3), &Settings::default());
        let (mut summary, mut composite) = (Summary::new(), vec![0.0; 76_000]);
        encoder.process([&left, &right], None, &mut composite, &mut summary);
        assert!(summary.to_string().contains("True peak 100.0 %"));
        assert_eq!(summary.watch.peaks.overs, 0);
        encoder.process([&left, &right], None, &mut composite, &mut |hop: &Hop| {
            let audio = hop.audio.map(|x| 1.2 * x);
            summary.hops(&[Hop { audio, ..*hop }], &[]);
        });
        assert!(summary.watch.peaks.highest > 1.15 && summary.watch.peaks.overs > 0);
    }
}
