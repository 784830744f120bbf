//! The device's end of the ring. It reads at the speed that clock recovery asks for.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use atomic_float::AtomicF64;
use engine::dsp::Vectors;
use engine::dsp::vector::vectorised;
use engine::settings::Settings;
use rtrb::Consumer;

use super::clock::{Demand, Follower, Plan};
use super::varispeed::Varispeed;
use super::{Frame, PROGRAMME_HZ};

/// One call of the host. It is sent after its audio, which is not read without it.
#[derive(Clone, Copy)]
pub struct Arrival {
    /// Frames written so far, this block included.
    pub written: u64,
    pub at_s: f64,
    /// Whether audio was left out ahead of this block.
    pub after_gap: bool,
}

/// What applies from a certain frame on.
#[derive(Clone, Copy)]
pub struct Change {
    pub frame: u64,
    pub event: Event,
}

#[derive(Clone, Copy)]
pub enum Event {
    Settings(Settings),
    NewItem,
}

#[allow(
    clippy::large_enum_variant,
    reason = "there is one, and it is not moved"
)]
pub enum Feeder {
    Host {
        follower: Follower,
        arrivals: Consumer<Arrival>,
    },
    /// Its writer keeps the ring filled, and says how fast to read.
    Queue {
        speed: Arc<AtomicF64>,
        is_playing: bool,
    },
}

pub struct Inlet {
    input_hz: f64,
    vectors: Vectors,
    audio: Consumer<Frame>,
    changes: Consumer<Change>,
    source: Feeder,
    varispeed: Varispeed,
    written: u64,
    read: u64,
    settings: Option<Settings>,
    /// Set when a new item has been reached, for the reader to clear.
    pub has_new_item: bool,
}

impl Inlet {
    pub fn new(
        input_hz: f64,
        audio: Consumer<Frame>,
        changes: Consumer<Change>,
        source: Feeder,
    ) -> Self {
        Self {
            input_hz,
            vectors: Vectors::detect(),
            audio,
            changes,
            source,
            varispeed: Varispeed::new(input_hz),
            written: 0,
            read: 0,
            settings: None,
            has_new_item: false,
        }
    }

    /// Forgets what was learnt on another device, or on this one before it was lost.
    pub fn restart(&mut self) {
        match &mut self.source {
            Feeder::Host { follower, .. } => *follower = Follower::new(),
            Feeder::Queue { is_playing, .. } => *is_playing = false,
        }
    }

    /// Whether the next frame is the very first of the source.
    pub fn is_at_start(&self) -> bool {
        self.read == 0
    }

    /// The settings that came with the next frame, if the source sends any.
    pub fn settings(&self) -> Option<&Settings> {
        self.settings.as_ref()
    }

    /// Decides on a callback of `frames` at the programme rate, and skips what must go.
    pub fn plan(&mut self, now_s: f64, frames: usize) -> Plan {
        let frame_s = self.input_hz.recip();
        let demand = |written: u64| Demand {
            now_s,
            length_s: frames as f64 / PROGRAMME_HZ,
            read_s: (self.read as f64 + self.varispeed.phase()) * frame_s,
            written_s: written as f64 * frame_s,
        };
        let mut plan = match &mut self.source {
            Feeder::Host { follower, arrivals } => {
                // The count is taken first, so that a bounce cannot keep this loop running.
                for arrival in (0..arrivals.slots()).map_while(|_| arrivals.pop().ok()) {
                    if arrival.after_gap {
                        follower.doubt();
                    }
                    let [from_s, to_s] =
                        [self.written, arrival.written].map(|n| n as f64 * frame_s);
                    follower.arrive(from_s, to_s, arrival.at_s);
                    self.written = arrival.written;
                }
                follower.plan(&demand(self.written))
            }
            Feeder::Queue { speed, is_playing } => {
                self.written = self.read + self.audio.slots() as u64;
                let demand = demand(self.written);
                let was_playing = std::mem::replace(is_playing, demand.can_be_met());
                Plan {
                    speed: is_playing.then(|| speed.load(Relaxed)),
                    dropout: was_playing && !*is_playing,
                    wait_s: demand.queued_s(),
                    ..Plan::default()
                }
            }
        };
        let skipped = ((plan.skip_s * self.input_hz) as u64).min(self.written - self.read);
        if let Ok(chunk) = self.audio.read_chunk(skipped as usize) {
            chunk.commit_all();
            self.read += skipped;
        }
        self.take_changes();
        // A source that has been closed has ended, which is no fault.
        plan.dropout &= !self.audio.is_abandoned();
        plan.wait_s += self.varispeed.delay() as f64 * frame_s;
        plan
    }

    /// Fills the start of `output`, up to the next change, and returns how far.
    pub fn read(&mut self, speed: f64, output: &mut [Frame]) -> usize {
        let due = self.next_change();
        let mut count = 0;
        if self.varispeed.is_in_step(speed) && due == u64::MAX {
            count = output.len();
            let (taken, lacking) = self.audio.pop_partial_slice(output);
            self.read += taken.len() as u64;
            lacking.fill(Frame::default());
            self.varispeed.pass(output);
        }
        vectorised!(self.vectors, simd => for frame in &mut output[count..] {
            *frame = self.varispeed.next(simd, speed, || {
                let frame = self.audio.pop().ok();
                self.read += u64::from(frame.is_some());
                frame.unwrap_or_default()
            });
            count += 1;
            if self.read >= due {
                break;
            }
        });
        self.written = self.written.max(self.read);
        self.take_changes();
        count
    }

    /// How many frames will have been read when the next change reaches the resampler's output.
    fn next_change(&self) -> u64 {
        let delay = self.varispeed.delay() as u64;
        self.changes
            .peek()
            .map_or(u64::MAX, |change| change.frame + delay)
    }

    fn take_changes(&mut self) {
        while self.next_change() <= self.read {
            match self.changes.pop().map(|change| change.event) {
                Ok(Event::Settings(settings)) => self.settings = Some(settings),
                Ok(Event::NewItem) => self.has_new_item = true,
                Err(_) => break,
            }
        }
    }
}
