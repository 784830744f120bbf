//! Where a source's thread leaves its audio for the mixer, with word of how it is doing.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use common::device::{Frame, PROGRAMME_HZ};
use common::files::printable;
use common::threads::lock;
use engine::rds::Song;

use super::gap::GapKiller;
use super::journal::Journal;
use super::options::SourceOptions;
use super::source::Order;
use crate::audio::{AudioError, Converter, Planes, Reader};

/// A source that names songs and sends no audio must not fill the memory.
const MAX_MARKS: usize = 256;

/// A source keeps time if it delivers at about the pace of the clock for this long, with no pause.
const STEADY_S: f64 = 3.0;
const PAUSE_S: f64 = 1.0;

/// How a source stands. A reason is one line.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Link {
    #[default]
    Opening,
    Up,
    /// It is being tried again.
    Down(String),
    Ended,
    /// It has ended for this reason.
    Failed(String),
}

/// Something that becomes true when the audio after it is played.
#[derive(Clone, Debug, PartialEq)]
pub enum Mark {
    /// A file or a stream, by its name.
    Item(String),
    Song(Option<Song>),
}

#[derive(Default)]
pub struct Contents {
    pub frames: VecDeque<Frame>,
    pub written: u64,
    /// Each with the frame that it comes before.
    pub marks: VecDeque<(u64, Mark)>,
    pub link: Link,
    pub options: SourceOptions,
    /// The mixer takes it.
    pub order: Option<Order>,
    /// Set when nobody plays it any more. The source's thread then ends.
    pub is_closed: bool,
    /// The audio to have buffered, and the most frames. The source's thread sets them.
    pub reserve_s: f64,
    capacity: usize,
    /// How often a live input has lost audio.
    pub overruns: u64,
    /// Whether the source is known to keep time by itself, so that it cannot be made to wait.
    pub is_live: bool,
    /// The mixer clears these two: the source has had to wait, and it has connected anew.
    pub was_held_back: bool,
    pub has_rejoined: bool,
    /// When the present run of deliveries began, what had been written by then, and its latest.
    run: Option<(Instant, u64, Instant)>,
}

impl Contents {
    /// Learns whether the source is live, which cannot be told once it has filled the FIFO.
    fn note_delivery(&mut self, now: Instant) {
        let (start, written, _) = (self.run.filter(|run| (now - run.2).as_secs_f64() < PAUSE_S))
            .unwrap_or((now, self.written, now));
        let length_s = (now - start).as_secs_f64();
        self.run = Some((start, written, now)).filter(|_| length_s < STEADY_S);
        let pace = (self.written - written) as f64 / PROGRAMME_HZ / length_s;
        self.is_live |= self.run.is_none() && (0.8..1.25).contains(&pace);
    }
}

#[derive(Default)]
pub struct SourceFifo {
    contents: Mutex<Contents>,
    room: Condvar,
}

impl SourceFifo {
    /// It comes before the first audio.
    pub fn set_size(&self, reserve_s: f64, capacity_s: f64) {
        let mut contents = self.contents();
        let capacity = (capacity_s * PROGRAMME_HZ) as usize;
        (contents.reserve_s, contents.capacity) = (reserve_s, capacity);
        contents.frames.reserve(capacity);
    }

    pub fn contents(&self) -> MutexGuard<'_, Contents> {
        lock(&self.contents)
    }

    /// Wakes the source, once it has room for enough to be worth that.
    pub fn offer_room(&self, contents: &Contents) {
        if contents.capacity - contents.frames.len() >= PROGRAMME_HZ as usize / 4 {
            self.room.notify_one();
        }
    }

    pub fn close(&self) {
        self.contents().is_closed = true;
        self.room.notify_one();
    }

    pub fn set_link(&self, link: Link) {
        self.contents().link = link;
    }

    /// For the audio that comes next.
    pub fn mark(&self, mark: Mark) {
        let at = self.contents().written;
        self.mark_at(at, mark);
    }

    pub fn mark_at(&self, at: u64, mark: Mark) {
        let mut contents = self.contents();
        if contents.marks.len() == MAX_MARKS {
            contents.marks.pop_front();
        }
        let place = contents.marks.partition_point(|it| it.0 <= at);
        contents.marks.insert(place, (at, mark));
    }

    /// Waits for room for all of it.
    pub fn push(&self, [left, right]: &Planes) {
        let mut frames = left.iter().zip(right).map(|(&left, &right)| [left, right]);
        let mut contents = self.contents();
        while !contents.is_closed {
            let count = frames.len().min(contents.capacity - contents.frames.len());
            contents.frames.extend(frames.by_ref().take(count));
            contents.written += count as u64;
            if frames.len() == 0 {
                return contents.note_delivery(Instant::now());
            }
            (contents.was_held_back, contents.run) = (true, None);
            contents = (self.room.wait(contents)).unwrap_or_else(PoisonError::into_inner);
        }
    }
}

/// A source's hold on its FIFO. One converter serves all its items, so they join without a seam.
pub struct Loader {
    pub fifo: Arc<SourceFifo>,
    pub journal: Journal,
    pub gap_killer: GapKiller,
    converter: Converter,
    planes: Planes,
}

impl Loader {
    pub fn new(fifo: Arc<SourceFifo>, journal: Journal) -> Self {
        Self {
            fifo,
            journal,
            gap_killer: GapKiller::default(),
            converter: Converter::new(PROGRAMME_HZ as u32),
            planes: Planes::default(),
        }
    }

    pub fn options(&self) -> SourceOptions {
        self.fifo.contents().options
    }

    pub fn is_closed(&self) -> bool {
        self.fifo.contents().is_closed
    }

    /// Waits for a reload to bring such options, or for the source to be closed.
    pub fn wait_until(&self, is_met: impl Fn(SourceOptions) -> bool) {
        while !self.is_closed() && !is_met(self.options()) {
            std::thread::sleep(Duration::from_millis(100));
        }
    }

    pub fn begin(&self, name: &str) {
        self.fifo.mark(Mark::Item(printable(name)));
        self.fifo.set_link(Link::Up);
    }

    /// Loads an input to its end, and calls `after_block` as it goes.
    pub fn load(
        &mut self,
        mut reader: Reader,
        mut after_block: impl FnMut(),
    ) -> Result<(), AudioError> {
        loop {
            let goes_on = reader.read_through(&mut self.converter, &mut self.planes);
            if let song @ Some(_) = reader.take_song() {
                self.fifo.mark(Mark::Song(song));
            }
            reader
                .take_warnings()
                .iter()
                .for_each(|it| self.journal.warn(it));
            self.hand_over();
            after_block();
            if self.is_closed() || !goes_on? {
                return Ok(());
            }
        }
    }

    pub fn load_block(&mut self, rate_hz: u32, [left, right]: &Planes) {
        self.converter
            .push(rate_hz, [left, right], &mut self.planes);
        self.hand_over();
    }

    /// Loads what the converter holds back, since nothing follows on from it.
    pub fn break_off(&mut self, link: Link) {
        self.converter.flush(&mut self.planes);
        self.hand_over();
        self.fifo.set_link(link);
    }

    fn hand_over(&mut self) {
        if !self.gap_killer.skips(&self.planes) {
            self.fifo.push(&self.planes);
        }
        self.planes.iter_mut().for_each(Vec::clear);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_steady_pace_shows_a_source_to_be_live() {
        for (interval_s, each_s, is_live) in
            [(0.1, 0.1, true), (0.1, 0.5, false), (5.0, 5.0, false)]
        {
            let mut contents = Contents::default();
            let start = Instant::now();
            for step in 0..40 {
                contents.written += (each_s * PROGRAMME_HZ) as u64;
                contents
                    .note_delivery(start + step * std::time::Duration::from_secs_f64(interval_s));
            }
            assert_eq!(contents.is_live, is_live, "{each_s} s every {interval_s} s");
        }
    }
}
