//! Decides when the fallback has the air.

use super::fifo::Link;
use super::player::Heard;
use super::watch::{Trouble, Watch};

/// How long a live source must play with sound before it is trusted again.
const STEADY_S: f64 = 6.0;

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

    /// Takes a chunk of the main source. Unless that `must_prove` itself, the fallback is left for
    /// any sound at all.
    pub fn advance(&mut self, heard: Heard, link: &Link, must_prove: bool) {
        let found = self.watch.judge(heard, link);
        let is_back = if self.is_on_fallback && must_prove {
            self.watch.steady_s >= STEADY_S
        } else {
            heard != Heard::Nothing
        };
        self.trouble = match (found, self.trouble.take()) {
            (Some(Trouble::Starting), _) if self.is_on_fallback && !is_back => {
                Some(Trouble::Recovering)
            }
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
    use crate::site::chunk::CHUNK_S;

    /// Whether the fallback is on air, and the trouble, after each stretch.
    fn follow(
        changeover: &mut Changeover,
        stretches: &[(f64, Heard, Link, bool, Option<Trouble>)],
    ) {
        for (index, (seconds, heard, link, is_on_fallback, trouble)) in stretches.iter().enumerate()
        {
            for _ in 0..(seconds / CHUNK_S) as usize {
                changeover.advance(*heard, link, true);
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
    fn a_file_takes_over_from_the_fallback_with_its_first_chunk() {
        let mut changeover = Changeover::new(Some(1.0), true);
        follow(
            &mut changeover,
            &[(2.0, Silence, Link::Up, true, Some(Trouble::Silent))],
        );
        changeover.watch.start_again();
        changeover.advance(Silence, &Link::Up, false);
        assert!(!changeover.is_on_fallback);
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
