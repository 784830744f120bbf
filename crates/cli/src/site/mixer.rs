//! The thread that keeps the direct output's queue filled, from the source or from the fallback.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use common::alarms::SilenceRule;
use common::device::Queue;
use common::threads::{Worker, lock};
use engine::rds::Song;

use super::changeover::Changeover;
use super::chunk::{CHUNK, CHUNK_S, Chunk, SILENCE};
use super::fade::{CUT_IN_S, Fade, QUICK_S, SLOW_S};
use super::failover::{Failover, Rules};
use super::fifo::Link;
use super::journal::Journal;
use super::player::Player;
use super::slot::Slot;
use super::source::{Files, Source};
use super::watch::{Trouble, Watch};

/// The mixer runs this many times in the source's reserve, and within these bounds. Each run costs a wake-up.
const RUNS_PER_RESERVE: f64 = 12.0;
const MAX_REST_S: f64 = 0.04;
/// Silence that pushes a source's end through the queue, the encoder and the device.
const TAIL_S: f64 = Queue::LENGTH_S + 0.2;

/// What to play.
pub struct Plan {
    pub source: Source,
    pub fallback: Option<Files>,
    pub silence: SilenceRule,
    pub is_mono: bool,
}

/// What is really on air.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Airing {
    /// None while the main source is on air with sound.
    pub trouble: Option<Trouble>,
    pub is_on_fallback: bool,
    pub fallback_trouble: Option<Trouble>,
    /// While a stream's backup address is on air: its place, from 1, and what ails the first.
    pub backup: Option<(usize, Trouble)>,
    /// The file or stream on air, and its song.
    pub item: String,
    pub song: Option<Song>,
    /// The main source's buffered audio.
    pub buffer_s: f64,
    /// Its recent peaks, whether it is on air or not.
    pub peaks: [f32; 2],
    /// How often it has run dry while it was connected, and a live input has lost audio.
    pub gaps: u64,
    pub overruns: u64,
    /// How often the main source has failed after being on air.
    pub failures: u64,
    /// Set once the last of a source has been on air, with the reason if it failed.
    pub end: Option<Result<(), String>>,
}

impl Airing {
    /// Whether the main source gives nothing, and is not about to.
    pub fn has_failed(&self) -> bool {
        !matches!(
            self.trouble,
            None | Some(Trouble::Starting | Trouble::Recovering)
        )
    }

    /// Why the fallback is giving nothing, while it has the air.
    pub fn failed_fallback(&self) -> Option<&Trouble> {
        (self.fallback_trouble.as_ref())
            .filter(|it| self.is_on_fallback && **it != Trouble::Starting)
    }
}

struct Mix {
    main: Slot,
    fallback: Option<(Slot, Watch)>,
    /// What those two play.
    sources: (Source, Option<Source>),
    changeover: Changeover,
    main_fade: Fade,
    fallback_fade: Fade,
    ended_s: f64,
    airing: Airing,
}

impl Plan {
    fn rules(&self, source: &Source) -> Rules {
        Rules {
            options: source.options(),
            silence: self.silence,
            is_mono: self.is_mono,
        }
    }

    fn start(&self, source: &Source, journal: &Journal) -> Failover {
        Failover::new(source.clone().start(journal), self.rules(source), journal)
    }
}

impl Mix {
    /// Starts only the sources that are new.
    fn change(&mut self, plan: &Plan, journal: &Journal) {
        if !self.sources.0.is_same(&plan.source) {
            self.main.replace(plan.start(&plan.source, journal));
        }
        self.main.latest().set_rules(plan.rules(&plan.source));
        let spare = plan.fallback.clone().map(Source::Named);
        if let Some(source) = &spare {
            let is_new = !self.sources.1.as_ref().is_some_and(|it| it.is_same(source));
            match &mut self.fallback {
                Some((slot, watch)) if !is_new || self.fallback_fade != Fade::OUT => {
                    if is_new {
                        slot.replace(plan.start(source, journal));
                    }
                    slot.latest().set_rules(plan.rules(source));
                    watch.set_limit(plan.silence.seconds);
                }
                _ => {
                    let slot = Slot::new(plan.start(source, journal));
                    self.fallback = Some((slot, Watch::new(plan.silence.seconds)));
                    self.airing.fallback_trouble = None;
                }
            }
        }
        self.changeover.watch.set_limit(plan.silence.seconds);
        self.changeover.has_fallback = spare.is_some();
        self.sources = (plan.source.clone(), spare);
    }

    fn next(&mut self) -> Chunk {
        let (chunk, heard) = self.main.next();
        let source = &mut self.main.source;
        if std::mem::take(&mut source.has_switched) {
            self.changeover.watch.start_again();
        }
        let was_well = self.changeover.trouble.is_none();
        let is_covered = matches!(self.airing.fallback_trouble, None | Some(Trouble::Starting));
        // A file that played under the fallback to prove itself would lose its start.
        let is_live = source.player().is_live;
        (self.changeover).advance(heard, source.link(), is_live && is_covered);
        let has_failed = !matches!(self.changeover.trouble, None | Some(Trouble::Ended));
        self.airing.failures += u64::from(was_well && has_failed);

        let is_on_fallback = self.changeover.is_on_fallback;
        let [main_s, fallback_s] = match is_live {
            _ if is_on_fallback => [QUICK_S; 2],
            true => [SLOW_S; 2],
            false => [CUT_IN_S, QUICK_S],
        };
        let mut mix = SILENCE;
        (self.main_fade).mix(&chunk, !is_on_fallback, main_s, &mut mix);
        let is_heard = is_on_fallback || self.fallback_fade != Fade::OUT;
        // One that the plan no longer has goes once it has faded out.
        (self.fallback).take_if(|_| self.sources.1.is_none() && !is_heard);
        // Off air it waits where it was.
        if let Some((slot, watch)) = self.fallback.as_mut().filter(|_| is_heard) {
            let (other, heard) = slot.next();
            self.airing.fallback_trouble = watch.judge(heard, slot.source.link());
            (self.fallback_fade).mix(&other, is_on_fallback, fallback_s, &mut mix);
        }
        let is_over = self.fallback.is_none() && self.main.has_ended();
        self.ended_s = if is_over { self.ended_s + CHUNK_S } else { 0.0 };
        mix
    }

    fn on_air(&self) -> &Player {
        match &self.fallback {
            Some((slot, _)) if self.changeover.is_on_fallback => slot.source.player(),
            _ => self.main.source.player(),
        }
    }

    fn report(&mut self) -> Airing {
        let (is_on_fallback, player) = (self.changeover.is_on_fallback, self.on_air());
        let [gaps, overruns] = self.main.gaps_and_overruns();
        let main = self.main.source.player();
        Airing {
            trouble: self.changeover.trouble.clone(),
            is_on_fallback,
            backup: (self.main.source.backup()).filter(|_| !is_on_fallback),
            item: player.item.clone(),
            song: (player.song.clone())
                .filter(|_| is_on_fallback || self.changeover.trouble.is_none()),
            buffer_s: main.queued_s,
            peaks: main.peaks,
            gaps,
            overruns,
            end: (self.ended_s >= TAIL_S).then(|| match &main.link {
                Link::Failed(reason) => Err(reason.clone()),
                _ => Ok(()),
            }),
            ..self.airing.clone()
        }
    }
}

/// Stops when dropped, and closes its sources.
pub struct Mixer {
    mix: Arc<Mutex<Mix>>,
    airing: Arc<Mutex<Airing>>,
    _worker: Worker,
}

impl Mixer {
    pub fn start(plan: Plan, mut queue: Queue, journal: &Journal) -> Self {
        let mut mix = Mix {
            main: Slot::new(plan.start(&plan.source, journal)),
            fallback: None,
            sources: (plan.source.clone(), None),
            changeover: Changeover::new(plan.silence.seconds, false),
            main_fade: Fade::IN,
            fallback_fade: Fade::OUT,
            ended_s: 0.0,
            airing: Airing::default(),
        };
        mix.change(&plan, journal);
        let airing = Arc::new(Mutex::new(mix.report()));
        let shown = airing.clone();
        let mix = Arc::new(Mutex::new(mix));
        let mixed = mix.clone();
        let worker = Worker::start("mpx152-mixer", move |token| {
            let mut mixed_at = Instant::now();
            let mut item = String::new();
            let mut rest_s = CHUNK_S;
            while token.sleep(Duration::from_secs_f64(rest_s)) {
                let chunks = queue.room() / CHUNK;
                if chunks == 0 {
                    continue;
                }
                let mut mix = lock(&mixed);
                // The device was away, or the whole process was held up.
                let gap_s = std::mem::replace(&mut mixed_at, Instant::now())
                    .elapsed()
                    .as_secs_f64();
                if gap_s > Queue::LENGTH_S {
                    mix.main.source.fell_behind(gap_s);
                }
                for _ in 0..chunks {
                    let chunk = mix.next();
                    if mix.on_air().item != item {
                        item.clone_from(&mix.on_air().item);
                        queue.start_item();
                    }
                    queue.push(&chunk, mix.main.source.player().jitter_buffer.speed);
                }
                *lock(&shown) = mix.report();
                let reserve_s = mix.main.source.player().jitter_buffer.reserve_s;
                rest_s = (reserve_s / RUNS_PER_RESERVE).clamp(CHUNK_S, MAX_REST_S);
            }
        });
        Self {
            mix,
            airing,
            _worker: worker,
        }
    }

    /// A source that is in both plans plays on.
    pub fn change(&self, plan: Plan, journal: &Journal) {
        lock(&self.mix).change(&plan, journal);
    }

    pub fn airing(&self) -> Airing {
        lock(&self.airing).clone()
    }
}
