//! A source as the mixer hears it. Of a stream's addresses, the best that has sound is on air.
//!
//! Every address that is better than the one on air is tried all the time. The worse ones are
//! connected only while the one on air is in doubt, since a backup's line may be metered.

use std::sync::Arc;

use common::alarms::SilenceRule;

use super::chunk::{CHUNK_S, Chunk, SILENCE};
use super::fade::{Fade, QUICK_S, SLOW_S};
use super::fifo::{Link, SourceFifo};
use super::journal::Journal;
use super::options::SourceOptions;
use super::player::{Heard, Player};
use super::silence::SilenceDetector;
use super::source::Address;
use super::watch::{Trouble, Watch};

/// How long a better address must have played with sound before it has the air again.
const RETURN_S: f64 = 15.0;
/// How long the worse ones stay connected after a doubt.
const LINGER_S: f64 = 30.0;

/// How a source is to be played and judged.
#[derive(Clone, Copy)]
pub struct Rules {
    pub options: SourceOptions,
    pub silence: SilenceRule,
    pub is_mono: bool,
}

impl Rules {
    fn detector(&self) -> SilenceDetector {
        SilenceDetector::new(self.silence.power(), self.is_mono)
    }
}

/// One address, or all of a source that has no others.
struct Member {
    /// From 0 for the best.
    rank: usize,
    player: Player,
    watch: Watch,
    trouble: Option<Trouble>,
    fade: Fade,
    latest: (Chunk, Heard),
}

impl Member {
    fn new(rank: usize, fifo: Arc<SourceFifo>, rules: &Rules, fade: Fade) -> Self {
        Self {
            rank,
            player: Player::new(fifo, rules.detector()),
            watch: Watch::new(rules.silence.seconds),
            trouble: None,
            fade,
            latest: (SILENCE, Heard::Nothing),
        }
    }

    /// Whether it may fail within the time that another needs to connect.
    fn is_in_doubt(&self) -> bool {
        let Player { link, queued_s, .. } = &self.player;
        let is_draining = *queued_s < self.player.jitter_buffer.reserve_s / 2.0;
        *link != Link::Up || self.watch.has_played && is_draining || self.watch.is_falling_silent()
    }
}

pub struct Failover {
    /// The best first. One of them is always on air.
    members: Vec<Member>,
    on_air: usize,
    /// Empty until the source has found that it has several.
    addresses: Vec<Address>,
    pub rules: Rules,
    journal: Journal,
    fade_s: f64,
    /// Since the one on air was last in doubt.
    calm_s: f64,
    /// Set when another address has taken the air.
    pub has_switched: bool,
    /// How often what was on air ran dry while it was connected.
    pub gaps: u64,
}

impl Failover {
    pub fn new(fifo: Arc<SourceFifo>, rules: Rules, journal: &Journal) -> Self {
        Self {
            members: vec![Member::new(0, fifo, &rules, Fade::IN)],
            on_air: 0,
            addresses: Vec::new(),
            rules,
            journal: journal.clone(),
            fade_s: QUICK_S,
            calm_s: LINGER_S,
            has_switched: false,
            gaps: 0,
        }
    }

    pub fn set_rules(&mut self, rules: Rules) {
        self.rules = rules;
        for Member { player, watch, .. } in &mut self.members {
            player.silence = rules.detector();
            player.fifo.contents().options = rules.options;
            watch.set_limit(rules.silence.seconds);
        }
    }

    fn current(&self) -> &Member {
        let found = self.members.iter().find(|it| it.rank == self.on_air);
        found.unwrap_or(&self.members[0])
    }

    /// That of the address on air.
    pub fn player(&self) -> &Player {
        &self.current().player
    }

    /// A source is not lost while one of its addresses is yet to give its first audio.
    pub fn link(&self) -> &Link {
        let is_coming = |it: &Member| {
            !it.watch.has_played && matches!(it.player.link, Link::Opening | Link::Up)
        };
        match &self.player().link {
            Link::Down(_) if self.members.iter().any(is_coming) => &Link::Opening,
            link => link,
        }
    }

    /// While a backup is on air: its place among the addresses, from 1, and what ails the first.
    pub fn backup(&self) -> Option<(usize, Trouble)> {
        let Member { trouble, watch, .. } = &self.members[0];
        let trouble = match trouble {
            None | Some(Trouble::Starting) if watch.is_falling_silent() => Trouble::Silent,
            other => other.clone().unwrap_or(Trouble::Recovering),
        };
        (self.on_air > 0).then_some((self.on_air + 1, trouble))
    }

    /// Tells of time in which the source went on and the air did not.
    pub fn fell_behind(&mut self, seconds: f64) {
        (self.members.iter_mut()).for_each(|it| it.player.jitter_buffer.fell_behind(seconds));
    }

    pub fn next(&mut self) -> (Chunk, Heard) {
        let order = self.members[0].player.fifo.contents().order.take();
        if let Some(order) = order {
            (self.members[0].rank, self.on_air) = (order.own, order.own);
            self.addresses = order.addresses;
        }
        self.connect();
        for member in &mut self.members {
            member.latest = member.player.next();
            member.trouble = member.watch.judge(member.latest.1, &member.player.link);
            let gaps = std::mem::take(&mut member.player.gaps);
            self.gaps += if member.rank == self.on_air { gaps } else { 0 };
        }
        self.choose();
        let mut mix = SILENCE;
        for it in &mut self.members {
            (it.fade).mix(&it.latest.0, it.rank == self.on_air, self.fade_s, &mut mix);
        }
        (mix, self.current().latest.1)
    }

    fn connect(&mut self) {
        self.calm_s = match self.current().is_in_doubt() {
            true => 0.0,
            false => self.calm_s + CHUNK_S,
        };
        let is_wanted = |rank| rank <= self.on_air || self.calm_s < LINGER_S;
        (self.members).retain(|it| is_wanted(it.rank) || it.fade != Fade::OUT);
        for (rank, address) in self.addresses.iter().enumerate() {
            if let Err(at) = self.members.binary_search_by_key(&rank, |it| it.rank)
                && is_wanted(rank)
            {
                let fifo = address.start(self.rules.options, &self.journal);
                (self.members).insert(at, Member::new(rank, fifo, &self.rules, Fade::OUT));
            }
        }
    }

    fn choose(&mut self) {
        let has_failed = self.current().watch.is_failing();
        let is_fit = |it: &&Member| {
            let has_returned = it.rank < self.on_air && it.watch.steady_s >= RETURN_S;
            it.watch.has_sound() && (has_failed || has_returned)
        };
        if let Some(rank) = self.members.iter().find(is_fit).map(|it| it.rank) {
            self.fade_s = if has_failed { QUICK_S } else { SLOW_S };
            (self.on_air, self.has_switched) = (rank, true);
        }
    }
}

#[cfg(test)]
mod tests {
    use testing::sine;

    use super::*;
    use crate::site::chunk::CHUNK;

    /// Plays two addresses that send tones of these amplitudes, or nothing.
    fn play(failover: &mut Failover, seconds: f64, amplitudes: [Option<f64>; 2]) -> Vec<f32> {
        let mut played = Vec::new();
        for _ in 0..(seconds / CHUNK_S) as usize {
            for (member, amplitude) in failover.members.iter().zip(amplitudes) {
                let fifo = &member.player.fifo;
                fifo.set_link(amplitude.map_or(Link::Down("gone".into()), |_| Link::Up));
                if let Some(amplitude) = amplitude {
                    fifo.push(
                        &[(); 2].map(|()| sine(100.0, amplitude, 48e3, 0.02)[..CHUNK].to_vec()),
                    );
                }
            }
            played.extend(failover.next().0.map(|frame| frame[0]));
        }
        played
    }

    #[test]
    fn the_best_address_with_sound_is_on_air_and_a_better_one_must_prove_itself() {
        let [first, second] = [(); 2].map(|()| {
            let fifo = Arc::<SourceFifo>::default();
            fifo.set_size(0.2, 4.0);
            fifo
        });
        let rules = Rules {
            options: SourceOptions::default(),
            silence: SilenceRule::ATTENDED,
            is_mono: false,
        };
        let mut failover = Failover::new(first, rules, &Journal::default());
        (failover.members).push(Member::new(1, second, &rules, Fade::OUT));
        failover.calm_s = 0.0;
        let (loud, quiet, silent) = (Some(0.5), Some(0.25), Some(0.0));
        let lost = Trouble::Lost("gone".into());
        for (seconds, amplitudes, backup, peak) in [
            (2.0, [loud, quiet], None, 0.5),
            (1.0, [None, quiet], Some(lost), 0.25),
            (14.0, [loud, quiet], Some(Trouble::Recovering), 0.25),
            (4.0, [loud, quiet], None, 0.5),
            (4.0, [silent, quiet], None, 0.0),
            (60.0, [silent, quiet], Some(Trouble::Silent), 0.25),
            // With nothing else to play, the first is back at once.
            (1.0, [loud, None], None, 0.5),
        ] {
            let played = play(&mut failover, seconds, amplitudes);
            let end = played
                .iter()
                .rev()
                .take(CHUNK)
                .fold(0.0, |most, x| x.max(most));
            assert_eq!(failover.backup().map(|it| it.1), backup, "{amplitudes:?}");
            assert!((end - peak).abs() < 0.01, "{amplitudes:?}: {end}");
            assert!(played.windows(2).all(|it| (it[1] - it[0]).abs() < 0.02));
        }
        play(&mut failover, LINGER_S + 1.0, [loud, quiet]);
        assert_eq!(failover.members.len(), 1);
    }
}
