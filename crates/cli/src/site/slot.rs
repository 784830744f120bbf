//! The place of one source in the mixer. A new source takes it over by a cross-fade, once it has audio.

use super::chunk::{CHUNK_S, Chunk, SILENCE};
use super::fade::{CUT_IN_S, Fade, QUICK_S};
use super::failover::Failover;
use super::fifo::Link;
use super::player::Heard;

/// How long the old source covers for a new one that is still connecting.
const PATIENCE_S: f64 = 6.0;
/// For one that is live and silent, it covers until that would count as dead air, or this much longer.
const MAX_SILENCE_S: f64 = 60.0;

pub struct Slot {
    pub source: Failover,
    fade: Fade,
    /// With how long it has been waited for.
    incoming: Option<(Failover, f64)>,
    outgoing: Option<(Failover, Fade)>,
    /// The gaps and the overruns of the sources that have gone.
    past: [u64; 2],
}

impl Slot {
    pub fn new(source: Failover) -> Self {
        Self {
            source,
            fade: Fade::IN,
            incoming: None,
            outgoing: None,
            past: [0; 2],
        }
    }

    pub fn replace(&mut self, source: Failover) {
        self.incoming = Some((source, 0.0));
    }

    /// The source that is to stay.
    pub fn latest(&mut self) -> &mut Failover {
        self.incoming
            .as_mut()
            .map_or(&mut self.source, |it| &mut it.0)
    }

    pub fn has_ended(&self) -> bool {
        self.incoming.is_none() && self.source.player().has_ended()
    }

    pub fn gaps_and_overruns(&self) -> [u64; 2] {
        [
            self.past[0] + self.source.gaps,
            self.past[1] + self.source.player().overruns,
        ]
    }

    pub fn next(&mut self) -> (Chunk, Heard) {
        let (chunk, heard) = self.take_over().unwrap_or_else(|| self.source.next());
        let is_live = self.source.player().is_live;
        let mut mix = SILENCE;
        (self.fade).mix(
            &chunk,
            true,
            if is_live { QUICK_S } else { CUT_IN_S },
            &mut mix,
        );
        if let Some((source, fade)) = &mut self.outgoing {
            fade.mix(&source.next().0, false, QUICK_S, &mut mix);
        }
        self.outgoing.take_if(|it| it.1 == Fade::OUT);
        (mix, heard)
    }

    /// The new source's first chunk, when its time has come.
    fn take_over(&mut self) -> Option<(Chunk, Heard)> {
        let (mut source, waited_s) = self.incoming.take_if(|_| self.outgoing.is_none())?;
        let first = source.next();
        let is_awaited = match first.1 {
            Heard::Nothing => matches!(source.link(), Link::Opening | Link::Up),
            // It may yet turn to a backup address.
            Heard::Silence => source.player().is_live,
            Heard::Sound => false,
        };
        let silence_s = (source.rules.silence.seconds).filter(|_| first.1 == Heard::Silence);
        if is_awaited && waited_s < PATIENCE_S + silence_s.unwrap_or(0.0).min(MAX_SILENCE_S) {
            self.incoming = Some((source, waited_s + CHUNK_S));
            return None;
        }
        self.past = self.gaps_and_overruns();
        source.has_switched = true;
        let fade = std::mem::replace(&mut self.fade, Fade::OUT);
        self.outgoing = Some((std::mem::replace(&mut self.source, source), fade));
        Some(first)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use common::alarms::SilenceRule;

    use super::*;
    use crate::site::Journal;
    use crate::site::failover::Rules;
    use crate::site::fifo::SourceFifo;

    #[test]
    fn the_old_source_plays_until_the_new_one_has_audio_and_then_fades_and_is_closed() {
        let [(old, first), (new, second)] = [(); 2].map(|()| {
            let fifo = Arc::<SourceFifo>::default();
            fifo.set_size(0.1, 4.0);
            fifo.set_link(Link::Up);
            let rules = Rules {
                options: Default::default(),
                silence: SilenceRule::ATTENDED,
                is_mono: false,
            };
            (
                fifo.clone(),
                Failover::new(fifo, rules, &Journal::default()),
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
