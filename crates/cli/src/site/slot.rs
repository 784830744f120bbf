//! The place of one source in the mixer. A new source takes it over by a cross-fade, once it has audio.

use std::f32::consts::FRAC_PI_2;

use super::chunk::{CHUNK, CHUNK_S, Chunk};
use super::fifo::Link;
use super::player::{Heard, Player};

const FADE_S: f64 = 0.3;
/// How long the old source covers for a new one that is still connecting.
const PATIENCE_S: f64 = 6.0;

pub struct Slot {
    pub player: Player,
    /// With how long it has been waited for.
    incoming: Option<(Player, f64)>,
    /// With its share of the air.
    outgoing: Option<(Player, f64)>,
    /// The gaps and the overruns of the sources that have gone.
    past: [u64; 2],
}

impl Slot {
    pub fn new(player: Player) -> Self {
        Self {
            player,
            incoming: None,
            outgoing: None,
            past: [0; 2],
        }
    }

    pub fn replace(&mut self, player: Player) {
        self.incoming = Some((player, 0.0));
    }

    /// The player that is to stay.
    pub fn latest(&mut self) -> &mut Player {
        self.incoming
            .as_mut()
            .map_or(&mut self.player, |it| &mut it.0)
    }

    pub fn has_ended(&self) -> bool {
        self.incoming.is_none() && self.player.has_ended()
    }

    pub fn gaps_and_overruns(&self) -> [u64; 2] {
        [
            self.past[0] + self.player.gaps,
            self.past[1] + self.player.overruns,
        ]
    }

    pub fn next(&mut self) -> (Chunk, Heard) {
        let (mut chunk, heard) = self.take_over().unwrap_or_else(|| self.player.next());
        if let Some((mut player, from)) = self.outgoing.take() {
            let to = (from - CHUNK_S / FADE_S).max(0.0);
            cross_fade(&mut chunk, &player.next().0, [from as f32, to as f32]);
            self.outgoing = (to > 0.0).then_some((player, to));
        }
        (chunk, heard)
    }

    /// The new source's first chunk, when its time has come.
    fn take_over(&mut self) -> Option<(Chunk, Heard)> {
        let (mut player, waited_s) = self.incoming.take_if(|_| self.outgoing.is_none())?;
        let first = player.next();
        let is_coming = matches!(player.link, Link::Opening | Link::Up) && waited_s < PATIENCE_S;
        if first.1 == Heard::Nothing && is_coming {
            self.incoming = Some((player, waited_s + CHUNK_S));
            return None;
        }
        self.past = self.gaps_and_overruns();
        self.outgoing = Some((std::mem::replace(&mut self.player, player), 1.0));
        Some(first)
    }
}

/// At constant power, since the two are unrelated. The shares are those of `other`.
pub fn cross_fade(chunk: &mut Chunk, other: &Chunk, [from, to]: [f32; 2]) {
    for (n, (frame, other)) in chunk.iter_mut().zip(other).enumerate() {
        let share = from + (to - from) * n as f32 / CHUNK as f32;
        let [ours, theirs] = [1.0 - share, share].map(|share| (FRAC_PI_2 * share).sin());
        *frame = [0, 1].map(|channel| ours * frame[channel] + theirs * other[channel]);
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::site::fifo::SourceFifo;
    use crate::site::silence::SilenceDetector;

    #[test]
    fn the_old_source_plays_until_the_new_one_has_audio_and_then_fades_and_is_closed() {
        let [(old, first), (new, second)] = [(); 2].map(|()| {
            let fifo = Arc::<SourceFifo>::default();
            fifo.set_size(0.1, 4.0);
            fifo.set_link(Link::Up);
            (
                fifo.clone(),
                Player::new(fifo, SilenceDetector::new(1e-5, false)),
            )
        });
        old.push(&[vec![0.5; 150_000], vec![0.5; 150_000]]);
        let mut slot = Slot::new(first);
        while slot.next().1 == Heard::Nothing {}
        slot.replace(second);
        let mut play = || {
            (0..100)
                .flat_map(|_| slot.next().0)
                .map(|it| it[0])
                .collect::<Vec<_>>()
        };
        assert!(play().iter().all(|it| *it == 0.5));
        new.push(&[vec![-0.5; 150_000], vec![-0.5; 150_000]]);
        let played = play();
        assert_eq!([played[0], played[played.len() - 1]], [0.5, -0.5]);
        assert!(played.windows(2).all(|it| (it[1] - it[0]).abs() < 1e-3));
        assert!(old.contents().is_closed && !new.contents().is_closed);
    }
}
