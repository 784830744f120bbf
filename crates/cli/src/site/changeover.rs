//! Judges the main source, and decides when the fallback has the air.

use super::chunk::CHUNK_S;
use super::fifo::Link;
use super::player::Heard;

/// A source that is still connected may be this late before it counts as lost.
const LATE_S: f64 = 1.0;
/// How long a source may take over its first audio.
const OPENING_S: f64 = 6.0;
/// How long it must play with sound before it is trusted again.
const STEADY_S: f64 = 6.0;
/// A pause in speech does not start that time again.
const PAUSE_S: f64 = 2.0;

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
    has_played: bool,
    has_sounded: bool,
    /// A bit for each of the latest chunks, set if it had sound.
    latest: u32,
    absent_s: f64,
    quiet_s: f64,
    steady_s: f64,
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
        let is_silent = self
            .silence_s
            .is_some_and(|limit_s| self.quiet_s >= limit_s);
        let has_paused = is_silent || self.silence_s.is_some() && self.quiet_s >= PAUSE_S;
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

pub struct Changeover {
    pub watch: Watch,
    pub has_fallback: bool,
    pub is_on_fallback: bool,
    /// None while the main source is on air with sound.
    pub trouble: Option<Trouble>,
}

impl Changeover {
    pub fn new(silence_s: Option<f64>, has_fallback: bool) -> Self {
        Self {
            watch: Watch::new(silence_s),
            has_fallback,
            is_on_fallback: false,
            trouble: Some(Trouble::Starting),
        }
    }

    /// Takes a chunk of the main source. A fallback that is `useless` is left for any sound at all.
    pub fn advance(&mut self, heard: Heard, link: &Link, is_fallback_useless: bool) {
        let found = self.watch.judge(heard, link);
        let is_back = if self.is_on_fallback && !is_fallback_useless {
            self.watch.steady_s >= STEADY_S
        } else {
            heard != Heard::Nothing
        };
        self.trouble = match (found, self.trouble.take()) {
            (Some(Trouble::Starting), _) if self.is_on_fallback => Some(Trouble::Recovering),
            // It has connected again, and is only filling its FIFO.
            (Some(Trouble::Stalled), lost @ Some(Trouble::Lost(_))) => lost,
            (None, Some(_)) if !is_back && self.is_on_fallback => Some(Trouble::Recovering),
            (None, earlier) if !is_back => earlier,
            (found, _) => found,
        };
        self.is_on_fallback =
            self.has_fallback && !matches!(self.trouble, None | Some(Trouble::Starting));
    }
}

#[cfg(test)]
mod tests {
    use Heard::{Nothing, Silence, Sound};

    use super::*;

    /// Whether the fallback is on air, and the trouble, after each stretch.
    fn follow(
        changeover: &mut Changeover,
        stretches: &[(f64, Heard, Link, bool, Option<Trouble>)],
    ) {
        for (index, (seconds, heard, link, is_on_fallback, trouble)) in stretches.iter().enumerate()
        {
            for _ in 0..(seconds / CHUNK_S) as usize {
                changeover.advance(*heard, link, false);
            }
            assert_eq!(
                (&changeover.is_on_fallback, &changeover.trouble),
                (is_on_fallback, trouble),
                "{index}"
            );
        }
    }

    #[test]
    fn the_fallback_covers_loss_and_silence_until_the_source_is_steady() {
        let lost = Some(Trouble::Lost("gone".into()));
        follow(
            &mut Changeover::new(Some(5.0), true),
            &[
                (3.0, Nothing, Link::Opening, false, Some(Trouble::Starting)),
                (1.0, Silence, Link::Up, false, Some(Trouble::Starting)),
                (0.1, Sound, Link::Up, false, None),
                (0.8, Nothing, Link::Up, false, None),
                (3.0, Sound, Link::Down("gone".into()), false, None),
                (0.1, Nothing, Link::Down("gone".into()), true, lost),
                (5.0, Sound, Link::Up, true, Some(Trouble::Recovering)),
                (1.1, Nothing, Link::Up, true, Some(Trouble::Stalled)),
                (5.0, Sound, Link::Up, true, Some(Trouble::Recovering)),
                (1.1, Sound, Link::Up, false, None),
                (2.0, Silence, Link::Up, false, None),
                (0.02, Sound, Link::Up, false, None),
                (2.88, Silence, Link::Up, false, None),
                (0.2, Silence, Link::Up, true, Some(Trouble::Silent)),
                // Nor is one short sound a programme.
                (0.1, Sound, Link::Up, true, Some(Trouble::Recovering)),
                (30.0, Silence, Link::Up, true, Some(Trouble::Silent)),
                (6.1, Sound, Link::Up, false, None),
                (0.1, Nothing, Link::Ended, true, Some(Trouble::Ended)),
            ],
        );
    }

    #[test]
    fn buffering_is_not_silence() {
        follow(
            &mut Changeover::new(Some(2.0), true),
            &[
                (2.5, Nothing, Link::Up, false, Some(Trouble::Starting)),
                (0.1, Sound, Link::Up, false, None),
            ],
        );
    }

    #[test]
    fn with_no_fallback_the_source_is_back_at_once() {
        follow(
            &mut Changeover::new(Some(1.0), false),
            &[
                (7.0, Nothing, Link::Opening, false, Some(Trouble::Stalled)),
                (2.0, Silence, Link::Up, false, Some(Trouble::Silent)),
                (0.1, Sound, Link::Up, false, None),
            ],
        );
    }
}
