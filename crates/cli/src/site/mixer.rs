//! The thread that keeps the direct output's queue filled, from the source or from the fallback.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use common::alarms::SilenceRule;
use common::device::Queue;
use common::threads::{Worker, lock};
use engine::rds::Song;

use super::changeover::{Changeover, Trouble, Watch};
use super::chunk::{CHUNK, CHUNK_S, Chunk};
use super::fifo::Link;
use super::journal::Journal;
use super::player::Player;
use super::silence::SilenceDetector;
use super::slot::{Slot, cross_fade};
use super::source::{Files, Source};

/// The mixer runs this many times in the source's reserve, and within these bounds. Each run costs a wake-up.
const RUNS_PER_RESERVE: f64 = 12.0;
const MAX_REST_S: f64 = 0.04;
/// The fallback comes in quickly, since it follows dead air, and leaves by a cross-fade.
const FADE_TO_FALLBACK_S: f64 = 0.2;
const FADE_TO_SOURCE_S: f64 = 1.5;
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
    /// The fallback's share of the air, from 0 to 1.
    share: f64,
    ended_s: f64,
    airing: Airing,
}

impl Plan {
    fn detector(&self) -> SilenceDetector {
        SilenceDetector::new(self.silence.power(), self.is_mono)
    }

    fn start(&self, source: &Source, journal: &Journal) -> std::io::Result<Player> {
        Ok(Player::new(source.clone().start(journal)?, self.detector()))
    }

    /// Brings a source that plays on up to date.
    fn adjust(&self, source: &Source, player: &mut Player) {
        player.silence = self.detector();
        player.fifo.contents().options = source.options();
    }
}

impl Mix {
    /// Starts only the sources that are new. An error changes nothing.
    fn change(&mut self, plan: &Plan, journal: &Journal) -> std::io::Result<()> {
        let spare = plan.fallback.clone().map(Source::Named);
        let start = |source: Option<&Source>, running: Option<&Source>| {
            let new = source.filter(|it| !running.is_some_and(|running| running.is_same(it)));
            new.map(|it| plan.start(it, journal)).transpose()
        };
        let main = start(Some(&plan.source), Some(&self.sources.0))?;
        let fallback = start(spare.as_ref(), self.sources.1.as_ref())?;
        if let Some(player) = main {
            self.main.replace(player);
            self.ended_s = 0.0;
        }
        match (fallback, &mut self.fallback) {
            (Some(player), Some((slot, _))) if self.share > 0.0 => slot.replace(player),
            (Some(player), _) => {
                self.fallback = Some((Slot::new(player), Watch::new(plan.silence.seconds)));
                self.airing.fallback_trouble = None;
            }
            (None, _) => {}
        }
        plan.adjust(&plan.source, self.main.latest());
        if let Some((source, (slot, watch))) = spare.as_ref().zip(self.fallback.as_mut()) {
            plan.adjust(source, slot.latest());
            watch.set_limit(plan.silence.seconds);
        }
        self.changeover.watch.set_limit(plan.silence.seconds);
        self.changeover.has_fallback = spare.is_some();
        self.sources = (plan.source.clone(), spare);
        Ok(())
    }

    fn next(&mut self) -> Chunk {
        let (mut chunk, heard) = self.main.next();
        let was_well = self.changeover.trouble.is_none();
        let is_useless = !matches!(self.airing.fallback_trouble, None | Some(Trouble::Starting));
        self.changeover
            .advance(heard, &self.main.player.link, is_useless);
        let has_failed = !matches!(self.changeover.trouble, None | Some(Trouble::Ended));
        self.airing.failures += u64::from(was_well && has_failed);

        let from = self.share;
        self.share = if self.changeover.is_on_fallback {
            (from + CHUNK_S / FADE_TO_FALLBACK_S).min(1.0)
        } else {
            (from - CHUNK_S / FADE_TO_SOURCE_S).max(0.0)
        };
        // One that the plan no longer has goes once it has faded out.
        self.fallback
            .take_if(|_| self.sources.1.is_none() && from == 0.0);
        match &mut self.fallback {
            // Off air it waits where it was.
            Some((slot, watch)) if from + self.share > 0.0 => {
                let (other, heard) = slot.next();
                self.airing.fallback_trouble = watch.judge(heard, &slot.player.link);
                cross_fade(&mut chunk, &other, [from as f32, self.share as f32]);
            }
            None if self.main.has_ended() => self.ended_s += CHUNK_S,
            _ => {}
        }
        chunk
    }

    fn on_air(&self) -> &Player {
        match &self.fallback {
            Some((slot, _)) if self.changeover.is_on_fallback => &slot.player,
            _ => &self.main.player,
        }
    }

    fn report(&mut self) -> Airing {
        let (is_on_fallback, player) = (self.changeover.is_on_fallback, self.on_air());
        let [gaps, overruns] = self.main.gaps_and_overruns();
        Airing {
            trouble: self.changeover.trouble.clone(),
            is_on_fallback,
            item: player.item.clone(),
            song: (player.song.clone())
                .filter(|_| is_on_fallback || self.changeover.trouble.is_none()),
            buffer_s: self.main.player.queued_s,
            peaks: self.main.player.peaks,
            gaps,
            overruns,
            end: (self.ended_s >= TAIL_S).then(|| match &self.main.player.link {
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
    pub fn start(plan: Plan, mut queue: Queue, journal: &Journal) -> std::io::Result<Self> {
        let mut mix = Mix {
            main: Slot::new(plan.start(&plan.source, journal)?),
            fallback: None,
            sources: (plan.source.clone(), None),
            changeover: Changeover::new(plan.silence.seconds, false),
            share: 0.0,
            ended_s: 0.0,
            airing: Airing::default(),
        };
        mix.change(&plan, journal)?;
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
                    mix.main.player.jitter_buffer.fell_behind(gap_s);
                }
                for _ in 0..chunks {
                    let chunk = mix.next();
                    if mix.on_air().item != item {
                        item.clone_from(&mix.on_air().item);
                        queue.start_item();
                    }
                    queue.push(&chunk, mix.main.player.jitter_buffer.speed);
                }
                *lock(&shown) = mix.report();
                let reserve_s = mix.main.player.jitter_buffer.reserve_s;
                rest_s = (reserve_s / RUNS_PER_RESERVE).clamp(CHUNK_S, MAX_REST_S);
            }
        });
        Ok(Self {
            mix,
            airing,
            _worker: worker,
        })
    }

    /// A source that is in both plans plays on.
    pub fn change(&self, plan: Plan, journal: &Journal) -> std::io::Result<()> {
        lock(&self.mix).change(&plan, journal)
    }

    pub fn airing(&self) -> Airing {
        lock(&self.airing).clone()
    }
}
