//! Judges one source, from what the mixer hears of it.

use super::chunk::CHUNK_S;
use super::fifo::Link;
use super::player::Heard;

/// A source that is still connected may be this late before it counts as lost.
const LATE_S: f64 = 1.0;
/// How long a source may take over its first audio.
const OPENING_S: f64 = 6.0;
/// A pause in speech does not end a steady run.
const PAUSE_S: f64 = 2.0;
/// This long before a silence reaches its limit, a backup is connected, and then put on air.
const CONNECTING_S: f64 = 8.0;
const SWITCHING_S: f64 = 0.2;

/// Fewer than this in a third of a second is the tick of a dead link.
const MIN_SOUND_CHUNKS: u32 = 5;

/// Why a source is giving no programme.
#[derive(Clone, Debug, PartialEq)]
pub enum Trouble {
    Starting,
    Lost(String),
    Stalled,
    Silent,
    Ended,
    /// It is back, but has not been steady for long enough.
    Recovering,
}

impl Trouble {
    /// In words that follow "the source".
    pub fn words(&self) -> String {
        match self {
            Self::Starting => "is starting".into(),
            Self::Lost(reason) => format!("is lost: {reason}"),
            Self::Stalled => "is sending no audio".into(),
            Self::Silent => "is silent".into(),
            Self::Ended => "has ended".into(),
            Self::Recovering => "is back, and still recovering".into(),
        }
    }
}

/// Watches one source.
pub struct Watch {
    /// How long it may be silent, if there is a limit.
    silence_s: Option<f64>,
    pub has_played: bool,
    has_sounded: bool,
    /// A bit for each of the latest chunks, set if it had sound.
    latest: u32,
    absent_s: f64,
    quiet_s: f64,
    /// How long it has played with no gap and no long pause.
    pub steady_s: f64,
}

impl Watch {
    pub fn new(silence_s: Option<f64>) -> Self {
        Self {
            silence_s,
            has_played: false,
            has_sounded: silence_s.is_none(),
            latest: 0,
            absent_s: 0.0,
            quiet_s: 0.0,
            steady_s: 0.0,
        }
    }

    pub fn set_limit(&mut self, silence_s: Option<f64>) {
        self.silence_s = silence_s;
        self.has_sounded |= silence_s.is_none();
    }

    /// Another source has taken its place, and owes nothing to its silence or its steadiness.
    pub fn start_again(&mut self) {
        (self.quiet_s, self.steady_s) = (0.0, 0.0);
    }

    fn has_been_quiet(&self, seconds: impl Fn(f64) -> f64) -> bool {
        (self.silence_s).is_some_and(|limit_s| self.quiet_s >= seconds(limit_s))
    }

    pub fn is_falling_silent(&self) -> bool {
        self.has_been_quiet(|limit_s| (limit_s - CONNECTING_S).max(limit_s / 6.0))
    }

    /// Whether it gives nothing, or is about to count as silent.
    pub fn is_failing(&self) -> bool {
        self.absent_s > 0.0 || self.has_been_quiet(|limit_s| limit_s - SWITCHING_S)
    }

    pub fn has_sound(&self) -> bool {
        let has_paused = self.has_been_quiet(|limit_s| PAUSE_S.min(limit_s / 2.0));
        self.has_played && self.has_sounded && self.absent_s == 0.0 && !has_paused
    }

    /// Takes a chunk, and says what is wrong, if anything.
    pub fn judge(&mut self, heard: Heard, link: &Link) -> Option<Trouble> {
        let count = |goes_on: bool, so_far_s: f64| if goes_on { so_far_s + CHUNK_S } else { 0.0 };
        let is_absent = heard == Heard::Nothing;
        self.has_played |= !is_absent;
        self.latest = (self.latest << 1) | u32::from(heard == Heard::Sound);
        let has_sound = heard == Heard::Sound && self.latest.count_ones() >= MIN_SOUND_CHUNKS;
        self.has_sounded |= has_sound;
        self.absent_s = count(is_absent, self.absent_s);
        // Time spent buffering is not silence.
        if !is_absent {
            self.quiet_s = count(!has_sound, self.quiet_s);
        }
        let is_silent = self.has_been_quiet(|limit_s| limit_s);
        let has_paused = self.has_been_quiet(|limit_s| limit_s.min(PAUSE_S));
        self.steady_s = count(!is_absent && !has_paused, self.steady_s);
        match link {
            _ if !is_absent && is_silent => Some(Trouble::Silent),
            _ if !is_absent => (!self.has_sounded).then_some(Trouble::Starting),
            Link::Down(reason) | Link::Failed(reason) => Some(Trouble::Lost(reason.clone())),
            Link::Ended if self.has_played => Some(Trouble::Ended),
            _ if !self.has_played && self.absent_s < OPENING_S => Some(Trouble::Starting),
            _ => (self.absent_s >= LATE_S).then_some(Trouble::Stalled),
        }
    }
}
