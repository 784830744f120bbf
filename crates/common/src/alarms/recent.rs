//! How often a counter has risen lately.

use std::collections::VecDeque;

use super::kind::{Condition, Kind};

/// Rises that are closer than this are one event, as a single stall may be reported many times.
const EVENT_S: f64 = 0.5;

#[derive(Default)]
pub struct RecentEvents {
    total: u64,
    /// When each event began, and the counter's rise in it.
    events: VecDeque<(f64, u64)>,
}

impl RecentEvents {
    pub const WINDOW_S: f64 = 30.0;

    pub fn update(&mut self, now_s: f64, total: u64) {
        let rise = total.saturating_sub(std::mem::replace(&mut self.total, total));
        match self.events.back_mut() {
            _ if rise == 0 => {}
            Some((at_s, count)) if now_s - *at_s < EVENT_S => *count += rise,
            _ => self.events.push_back((now_s, rise)),
        }
        self.events
            .retain(|(at_s, _)| now_s - at_s < Self::WINDOW_S);
    }

    /// The separate events in the window.
    pub fn events(&self) -> usize {
        self.events.len()
    }

    /// For a counter of a live input's overruns.
    pub fn overruns(&self) -> Option<Condition> {
        let often = self.how_often()?;
        Some(Kind::Overruns.because(format!("the input overran, and lost audio, {often}")))
    }

    /// As in `3 times in the last 30 s`, if it has risen at all.
    pub fn how_often(&self) -> Option<String> {
        let times = match self.events.iter().map(|(_, count)| count).sum::<u64>() {
            0 => return None,
            1 => "once".into(),
            count => format!("{count} times"),
        };
        Some(format!("{times} in the last {} s", Self::WINDOW_S))
    }
}
