//! What a running device's counters say is wrong.

use crate::alarms::{Condition, Kind, RecentEvents};

/// So many separate dropouts in the window are a fault, which then lasts until there are fewer
/// than the second.
const DROPOUTS: [usize; 2] = [5, 2];
/// The same for callbacks near their deadline.
const SLOW_CALLBACKS: [usize; 2] = [10, 3];
/// Audio may be away for this long and count only as a dropout.
const NO_AUDIO_S: f64 = 1.0;
/// The device's pace is measured over this time. Its buffer alone moves the result by under 1 %.
const PACE_S: f64 = 10.0;
const PACE_TOLERANCE: f64 = 0.04;

/// The counters at one moment.
#[derive(Clone, Copy, Default)]
pub struct Counts {
    pub now_s: f64,
    pub dropouts: u64,
    pub cut_samples: u64,
    pub slow_callbacks: u64,
    pub frames: u64,
    pub has_audio: bool,
}

#[derive(Default)]
pub struct Health {
    dropouts: RecentEvents,
    cuts: RecentEvents,
    slow_callbacks: RecentEvents,
    is_breaking_up: bool,
    is_overloaded: bool,
    heard_at_s: f64,
    /// Where the present measurement of the pace began, and the last result if it was wrong.
    pace_start: Option<Counts>,
    wrong_rate_hz: Option<f64>,
}

impl Health {
    /// For a device that has just been opened. Its dropouts so far still count.
    pub fn restart(&mut self, now_s: f64) {
        (self.heard_at_s, self.pace_start, self.wrong_rate_hz) = (now_s, None, None);
    }

    pub fn judge(&mut self, counts: Counts, rate_hz: u32) -> Vec<Condition> {
        let now_s = counts.now_s;
        self.dropouts.update(now_s, counts.dropouts);
        self.cuts.update(now_s, counts.cut_samples);
        self.slow_callbacks.update(now_s, counts.slow_callbacks);
        self.is_breaking_up = self.dropouts.events() >= DROPOUTS[usize::from(self.is_breaking_up)];
        self.is_overloaded =
            self.slow_callbacks.events() >= SLOW_CALLBACKS[usize::from(self.is_overloaded)];
        if counts.has_audio {
            self.heard_at_s = now_s;
        }
        self.measure_pace(counts, rate_hz.into());

        let dropouts = if self.is_breaking_up {
            Kind::Dropouts
        } else {
            Kind::Dropout
        };
        [
            (self.dropouts.how_often())
                .map(|often| dropouts.because(format!("the output dropped out {often}"))),
            (self.cuts.events() > 0)
                .then(|| Kind::FullScale.because("the composite was cut at full scale")),
            (self.is_overloaded)
                .then(|| Kind::Load.because("the audio thread often comes near its deadline")),
            (now_s - self.heard_at_s >= NO_AUDIO_S)
                .then(|| Kind::NoAudio.because("no audio is reaching the device")),
            self.wrong_rate_hz.map(|hz| {
                Kind::Clock.because(format!(
                    "the device takes {:.1} kHz, not {}, so the pilot is off its frequency",
                    hz / 1e3,
                    f64::from(rate_hz) / 1e3
                ))
            }),
        ]
        .into_iter()
        .flatten()
        .collect()
    }

    /// A card on an outside clock runs at that clock's rate, whatever it was opened with.
    fn measure_pace(&mut self, counts: Counts, rate_hz: f64) {
        // A dropout loses time, too.
        let start = (self
            .pace_start
            .filter(|start| start.dropouts == counts.dropouts))
        .unwrap_or(counts);
        let seconds = counts.now_s - start.now_s;
        self.pace_start = Some(if seconds < PACE_S { start } else { counts });
        if seconds >= PACE_S {
            let hz = (counts.frames - start.frames) as f64 / seconds;
            self.wrong_rate_hz = Some(hz).filter(|hz| (hz / rate_hz - 1.0).abs() > PACE_TOLERANCE);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each change in what is found over 100 s of a sound device that `spoil` changes, with its second.
    fn changes(spoil: impl Fn(&mut Counts)) -> Vec<(u64, Vec<Kind>)> {
        let mut health = Health::default();
        let mut changes = vec![(0, Vec::new())];
        for tick in 0..2000 {
            let mut counts = Counts {
                now_s: tick as f64 / 20.0,
                frames: 9600 * tick,
                has_audio: true,
                ..Counts::default()
            };
            spoil(&mut counts);
            let found = health.judge(counts, 192_000);
            changes.push((tick / 20, found.iter().map(|it| it.kind).collect()));
        }
        changes.dedup_by(|later, earlier| later.1 == earlier.1);
        changes.split_off(1)
    }

    #[test]
    fn one_stall_is_a_warning_and_repeated_dropouts_are_one_fault() {
        assert_eq!(changes(|_| {}), []);
        assert_eq!(
            changes(|it| it.dropouts = (400.0 * it.now_s).min(40.0) as u64),
            [(0, vec![Kind::Dropout]), (30, vec![])]
        );
        assert_eq!(
            changes(|it| it.dropouts = (80.0 * it.now_s).min(718.0) as u64)[..3],
            [
                (0, vec![Kind::Dropout]),
                (2, vec![Kind::Dropouts]),
                (38, vec![Kind::Dropout])
            ]
        );
        assert_eq!(
            changes(|it| it.dropouts = (it.now_s / 7.0) as u64),
            [(7, vec![Kind::Dropout]), (35, vec![Kind::Dropouts])]
        );
    }

    #[test]
    fn a_wrong_clock_a_heavy_load_and_missing_audio_are_found() {
        assert_eq!(
            changes(|it| it.frames = it.frames * 1764 / 1920),
            [(10, vec![Kind::Clock])]
        );
        assert_eq!(
            changes(|it| it.slow_callbacks = it.now_s as u64),
            [(10, vec![Kind::Load])]
        );
        assert_eq!(
            changes(|it| it.has_audio = !(5.0..9.0).contains(&it.now_s)),
            [(5, vec![Kind::NoAudio]), (9, vec![])]
        );
    }
}
