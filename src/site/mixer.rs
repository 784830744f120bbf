//! The thread that keeps the direct output's queue filled, from the source or from the fallback.

use std::f32::consts::FRAC_PI_2;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::changeover::{Changeover, Trouble, Watch};
use super::fifo::Link;
use super::journal::Journal;
use super::player::{CHUNK, CHUNK_S, Chunk, Player};
use super::silence::SilenceDetector;
use super::source::{Files, Source};
use crate::alarms::SilenceRule;
use crate::device::Queue;
use crate::rds::Song;
use crate::threads::{Worker, lock};

const TICK: Duration = Duration::from_millis(10);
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
    main: Player,
    fallback: Option<(Player, Watch)>,
    changeover: Changeover,
    /// The fallback's share of the air, from 0 to 1.
    share: f64,
    ended_s: f64,
    airing: Airing,
}

impl Mix {
    fn next(&mut self) -> Chunk {
        let (mut chunk, heard) = self.main.next();
        let was_well = self.changeover.trouble.is_none();
        let is_useless = !matches!(self.airing.fallback_trouble, None | Some(Trouble::Starting));
        self.changeover.advance(heard, &self.main.link, is_useless);
        let has_failed = !matches!(self.changeover.trouble, None | Some(Trouble::Ended));
        self.airing.failures += u64::from(was_well && has_failed);

        let from = self.share;
        self.share = if self.changeover.is_on_fallback {
            (from + CHUNK_S / FADE_TO_FALLBACK_S).min(1.0)
        } else {
            (from - CHUNK_S / FADE_TO_SOURCE_S).max(0.0)
        };
        match &mut self.fallback {
            // Off air it waits where it was.
            Some((player, watch)) if from + self.share > 0.0 => {
                let (other, heard) = player.next();
                self.airing.fallback_trouble = watch.judge(heard, &player.link);
                cross_fade(&mut chunk, &other, [from as f32, self.share as f32]);
            }
            None if self.main.has_ended() => self.ended_s += CHUNK_S,
            _ => {}
        }
        chunk
    }

    fn report(&mut self) -> Airing {
        let is_on_fallback = self.changeover.is_on_fallback;
        let player = match &self.fallback {
            Some((player, _)) if is_on_fallback => player,
            _ => &self.main,
        };
        Airing {
            trouble: self.changeover.trouble.clone(),
            is_on_fallback,
            item: player.item.clone(),
            song: (player.song.clone())
                .filter(|_| is_on_fallback || self.changeover.trouble.is_none()),
            buffer_s: self.main.queued_s,
            peaks: self.main.peaks,
            gaps: self.main.gaps,
            overruns: self.main.overruns,
            end: (self.ended_s >= TAIL_S).then(|| match &self.main.link {
                Link::Failed(reason) => Err(reason.clone()),
                _ => Ok(()),
            }),
            ..self.airing.clone()
        }
    }
}

/// At constant power, since the two are unrelated.
fn cross_fade(chunk: &mut Chunk, other: &Chunk, [from, to]: [f32; 2]) {
    for (n, (frame, other)) in chunk.iter_mut().zip(other).enumerate() {
        let share = from + (to - from) * n as f32 / CHUNK as f32;
        let [ours, theirs] = [1.0 - share, share].map(|share| (FRAC_PI_2 * share).sin());
        *frame = [0, 1].map(|channel| ours * frame[channel] + theirs * other[channel]);
    }
}

/// Stops when dropped. The sources' threads last as long as the process.
pub struct Mixer {
    airing: Arc<Mutex<Airing>>,
    _worker: Worker,
}

impl Mixer {
    pub fn start(plan: Plan, mut queue: Queue, journal: &Journal) -> std::io::Result<Self> {
        let start = |source: Source| {
            let silence = SilenceDetector::new(plan.silence.power(), plan.is_mono);
            source.start(journal).map(|fifo| Player::new(fifo, silence))
        };
        let fallback = (plan.fallback)
            .map(|files| {
                start(Source::Named {
                    files,
                    is_covered: true,
                })
            })
            .transpose()?;
        let mut mix = Mix {
            main: start(plan.source)?,
            changeover: Changeover::new(plan.silence.seconds, fallback.is_some()),
            fallback: fallback.map(|player| (player, Watch::new(plan.silence.seconds))),
            share: 0.0,
            ended_s: 0.0,
            airing: Airing::default(),
        };
        let airing = Arc::new(Mutex::new(mix.report()));
        let shown = airing.clone();
        let worker = Worker::start("mpx152-mixer", move |token| {
            let mut mixed_at = Instant::now();
            while token.sleep(TICK) {
                let chunks = queue.room() / CHUNK;
                if chunks == 0 {
                    continue;
                }
                // The device was away, or the whole process was held up.
                let gap_s = std::mem::replace(&mut mixed_at, Instant::now())
                    .elapsed()
                    .as_secs_f64();
                if gap_s > Queue::LENGTH_S {
                    mix.main.jitter_buffer.fell_behind(gap_s);
                }
                for _ in 0..chunks {
                    queue.push(&mix.next(), mix.main.jitter_buffer.speed);
                }
                *lock(&shown) = mix.report();
            }
        });
        Ok(Self {
            airing,
            _worker: worker,
        })
    }

    pub fn airing(&self) -> Airing {
        lock(&self.airing).clone()
    }
}
