//! The source's end of the ring: a [`Feed`] for a host, a [`Queue`] for a source that the device paces.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use atomic_float::AtomicF64;
use engine::dsp::sanitise;
use engine::encoder::INPUT_RATES_HZ;
use engine::settings::Settings;
use rtrb::{Producer, RingBuffer};

use super::clock::{self, Follower};
use super::inlet::{Arrival, Change, Event, Feeder, Inlet};
use super::status::Gauges;
use super::{Frame, PROGRAMME_HZ};

/// Audio that a host's ring holds, besides two blocks.
const CAPACITY_S: f64 = 1.0;
/// A block that is declared longer than this is never sent in real time.
const MAX_BLOCK_S: f64 = 2.0;
/// Enough for automation to split a host's longest buffer into single frames.
const EVENTS: usize = 8192;

fn supported(input_hz: f64) -> f64 {
    // Unlike `clamp`, this also replaces NaN.
    input_hz
        .max(*INPUT_RATES_HZ.start())
        .min(*INPUT_RATES_HZ.end())
}

/// Writes as much of `input` as there is room for, and returns how many frames that was.
fn write(ring: &mut Producer<Frame>, [left, right]: [&[f32]; 2]) -> usize {
    let frames = left.iter().zip(right);
    ring.write_chunk_uninit(frames.len().min(ring.slots()))
        .map_or(0, |chunk| {
            chunk.fill_from_iter(frames.map(|(&left, &right)| [sanitise(left), sanitise(right)]))
        })
}

/// Takes a host's audio to the direct output.
pub struct Feed {
    gauges: Arc<Gauges>,
    audio: Producer<Frame>,
    arrivals: Producer<Arrival>,
    changes: Producer<Change>,
    written: u64,
    sent: Option<Settings>,
    /// Whether audio has been left out since the last arrival.
    gap: bool,
}

impl Feed {
    pub(super) fn new(input_hz: f64, largest_block: usize, gauges: Arc<Gauges>) -> (Self, Inlet) {
        let input_hz = supported(input_hz);
        let block = largest_block.min((MAX_BLOCK_S * input_hz) as usize);
        let (audio, audio_out) = RingBuffer::new((CAPACITY_S * input_hz) as usize + 2 * block);
        let (arrivals, arrivals_out) = RingBuffer::new(EVENTS);
        let (changes, changes_out) = RingBuffer::new(EVENTS);
        let source = Feeder::Host {
            follower: Follower::new(),
            arrivals: arrivals_out,
        };
        let feed = Self {
            gauges,
            audio,
            arrivals,
            changes,
            written: 0,
            sent: None,
            gap: false,
        };
        (feed, Inlet::new(input_hz, audio_out, changes_out, source))
    }

    /// Sends left and right, with the settings that apply from their first frame. It is safe on
    /// an audio thread.
    pub fn push(&mut self, input: [&[f32]; 2], settings: &Settings) {
        if self.gauges.listening.load(Relaxed) {
            self.push_at(input, settings, clock::now_s());
        } else {
            self.gap = true;
        }
    }

    pub(super) fn push_at(&mut self, input: [&[f32]; 2], settings: &Settings, at_s: f64) {
        let frames = input[0].len().min(input[1].len());
        if frames == 0 {
            return;
        }
        if self.arrivals.is_full() || self.audio.slots() < frames {
            self.gap = true;
            return;
        }
        let change = Change {
            frame: self.written,
            event: Event::Settings(*settings),
        };
        // A change that finds no room goes with a later block.
        if self.sent != Some(*settings) && self.changes.push(change).is_ok() {
            self.sent = Some(*settings);
        }
        self.written += write(&mut self.audio, input) as u64;
        let arrival = Arrival {
            written: self.written,
            at_s,
            after_gap: self.gap,
        };
        self.gap = self.arrivals.push(arrival).is_err();
    }
}

/// Takes audio at [`PROGRAMME_HZ`] from a thread that fills it whenever there is room.
pub struct Queue {
    audio: Producer<Frame>,
    changes: Producer<Change>,
    written: u64,
    speed: Arc<AtomicF64>,
}

impl Queue {
    /// Several of the largest buffers, so that the writing thread may be late.
    pub const LENGTH_S: f64 = 0.3;

    pub(super) fn new() -> (Self, Inlet) {
        let (audio, audio_out) = RingBuffer::new((Self::LENGTH_S * PROGRAMME_HZ) as usize);
        let (changes, changes_out) = RingBuffer::new(4);
        let speed = Arc::new(AtomicF64::new(1.0));
        let source = Feeder::Queue {
            speed: speed.clone(),
            is_playing: false,
        };
        let inlet = Inlet::new(PROGRAMME_HZ, audio_out, changes_out, source);
        let queue = Self {
            audio,
            changes,
            written: 0,
            speed,
        };
        (queue, inlet)
    }

    /// Tells the AGC that the next frame begins a new item.
    pub fn start_item(&mut self) {
        let (frame, event) = (self.written, Event::NewItem);
        // If there is no room, several items have only just begun.
        let _ = self.changes.push(Change { frame, event });
    }

    /// How many frames would fit.
    pub fn room(&self) -> usize {
        self.audio.slots()
    }

    /// Takes as many frames as there is room for. All that is queued is then read at `speed`.
    pub fn push(&mut self, frames: &[Frame], speed: f64) {
        self.speed.store(speed, Relaxed);
        if let Ok(chunk) = self.audio.write_chunk_uninit(frames.len().min(self.room())) {
            let frames = frames.iter().map(|frame| frame.map(sanitise));
            self.written += chunk.fill_from_iter(frames) as u64;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_item_reaches_the_reader_with_its_first_frame() {
        let (mut queue, mut inlet) = Queue::new();
        queue.push(&[[0.0; 2]; 1000], 1.0);
        queue.start_item();
        queue.push(&[[0.5; 2]; 1000], 1.0);
        let mut frames = [[1.0; 2]; 1500];
        let count = inlet.read(1.0, &mut frames);
        // The resampler rings on both sides of the step.
        assert!(inlet.has_new_item && frames[count - 1][0].abs() < 0.05);
        inlet.read(1.0, &mut frames[..1]);
        assert!((frames[0][0] - 0.5).abs() < 0.05);
    }
}
