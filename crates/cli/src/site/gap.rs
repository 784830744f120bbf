//! Cuts a long silence in a list of tracks short, as before a hidden track.

use common::alarms::SilenceRule;
use common::device::PROGRAMME_HZ;

use crate::audio::Planes;

/// The silence that is kept ends this long before it would be dead air, or after two thirds of that time.
const MARGIN_S: f64 = 2.0;

/// For one round of a list. A list that has no sound at all is played as it is, and raises its alarm.
#[derive(Default)]
pub struct GapKiller {
    pub rule: Option<SilenceRule>,
    /// None until there has been sound.
    quiet_s: Option<f64>,
}

fn variance(samples: &[f32]) -> f32 {
    let count = samples.len().max(1) as f32;
    let mean = samples.iter().sum::<f32>() / count;
    samples.iter().map(|it| (it - mean).powi(2)).sum::<f32>() / count
}

impl GapKiller {
    /// Whether this block is to be left out.
    pub fn skips(&mut self, planes: &Planes) -> bool {
        let Some((rule, dead_s)) = self.rule.and_then(|rule| Some((rule, rule.seconds?))) else {
            return false;
        };
        self.quiet_s = if planes.iter().any(|it| variance(it) > rule.power()) {
            Some(0.0)
        } else {
            self.quiet_s
                .map(|it| it + planes[0].len() as f64 / PROGRAMME_HZ)
        };
        self.quiet_s > Some((dead_s - MARGIN_S).max(dead_s * 2.0 / 3.0))
    }
}

#[cfg(test)]
mod tests {
    use testing::sine;

    use super::*;

    #[test]
    fn only_silence_that_follows_sound_and_nears_the_limit_is_skipped() {
        let rule = SilenceRule {
            seconds: Some(15.0),
            ..SilenceRule::ATTENDED
        };
        let mut killer = GapKiller {
            rule: Some(rule),
            quiet_s: None,
        };
        let mut kept_of_30_s = |amplitude| {
            let second = [(); 2].map(|()| sine(100.0, amplitude, PROGRAMME_HZ, 1.0));
            (0..30).filter(|_| !killer.skips(&second)).count()
        };
        assert_eq!(
            [0.0, 0.1, 0.001, 0.1].map(&mut kept_of_30_s),
            [30, 30, 13, 30]
        );
    }
}
