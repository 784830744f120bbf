//! Takes a FIFO's audio a chunk at a time, with a fade at every break.

use std::sync::Arc;

use common::control::without_records;
use common::device::{Frame, PROGRAMME_HZ};
use engine::dsp::{sanitise, vector::larger};
use engine::rds::Song;

use super::chunk::{CHUNK, CHUNK_S, Chunk, SILENCE};
use super::fifo::{Contents, Link, Mark, SourceFifo};
use super::jitter_buffer::{JitterBuffer, Step, Supply};
use super::silence::SilenceDetector;

/// What a chunk leaves of the peaks: they fall by 20 dB in half a second.
const PEAK_RELEASE: f32 = 0.955;

/// What a chunk held.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Heard {
    Nothing,
    Silence,
    Sound,
}

pub struct Player {
    pub fifo: Arc<SourceFifo>,
    pub jitter_buffer: JitterBuffer,
    pub silence: SilenceDetector,
    /// Whether the next chunk comes after a break.
    fades_in: bool,
    pub link: Link,
    pub is_live: bool,
    pub queued_s: f64,
    pub peaks: [f32; 2],
    /// How often the source has run dry while it was connected, and a live input has lost audio.
    pub gaps: u64,
    pub overruns: u64,
    /// The file or stream that is being played, and its song.
    pub item: String,
    pub song: Option<Song>,
}

impl Player {
    pub fn new(fifo: Arc<SourceFifo>, silence: SilenceDetector) -> Self {
        Self {
            fifo,
            jitter_buffer: JitterBuffer::new(0.0),
            silence,
            fades_in: false,
            link: Link::Opening,
            is_live: false,
            queued_s: 0.0,
            peaks: [0.0; 2],
            gaps: 0,
            overruns: 0,
            item: String::new(),
            song: None,
        }
    }

    pub fn has_ended(&self) -> bool {
        matches!(self.link, Link::Ended | Link::Failed(_)) && self.queued_s == 0.0
    }

    pub fn next(&mut self) -> (Chunk, Heard) {
        let fifo = self.fifo.clone();
        let mut chunk = SILENCE;
        let mut contents = fifo.contents();
        let step = self.plan(&mut contents);
        let skip = |contents: &mut Contents, seconds: f64| {
            let count = contents.frames.len().min((seconds * PROGRAMME_HZ) as usize);
            contents.frames.drain(..count);
        };
        if let Step::Start { skip_s } = step {
            skip(&mut contents, skip_s);
        }
        if step != Step::Wait {
            let count = contents.frames.len().min(CHUNK);
            let (first, second) = contents.frames.as_slices();
            let (early, late) = chunk[..count].split_at_mut(count.min(first.len()));
            early.copy_from_slice(&first[..early.len()]);
            late.copy_from_slice(&second[..late.len()]);
            contents.frames.drain(..count);
            (chunk.as_flattened_mut().iter_mut()).for_each(|sample| *sample = sanitise(*sample));
            self.take_marks(&mut contents);
        }
        match step {
            Step::Jump { skip_s } => skip(&mut contents, skip_s),
            Step::Stop => contents.frames.clear(),
            _ => {}
        }
        self.queued_s = contents.frames.len() as f64 / PROGRAMME_HZ;
        fifo.offer_room(&contents);
        drop(contents);
        self.peaks = [0, 1].map(|side| {
            let held = sanitise(PEAK_RELEASE * self.peaks[side]);
            (chunk.iter()).fold(held, |peak, frame| larger(frame[side].abs(), peak))
        });
        if step == Step::Wait {
            return (chunk, Heard::Nothing);
        }
        self.gaps += u64::from(step == Step::Stop && self.link == Link::Up);
        let heard = if self.silence.hears(&chunk) {
            Heard::Sound
        } else {
            Heard::Silence
        };
        let fades_out = matches!(step, Step::Jump { .. } | Step::Stop);
        if std::mem::replace(&mut self.fades_in, fades_out) {
            fade(chunk.iter_mut());
        }
        if fades_out && !self.has_ended() {
            fade(chunk.iter_mut().rev());
        }
        (chunk, heard)
    }

    fn plan(&mut self, contents: &mut Contents) -> Step {
        self.link.clone_from(&contents.link);
        self.is_live = contents.is_live;
        (self.jitter_buffer.reserve_s, self.overruns) = (contents.reserve_s, contents.overruns);
        // A server greets each connection with seconds that have already been heard.
        if std::mem::take(&mut contents.has_rejoined) {
            self.jitter_buffer.fell_behind(f64::INFINITY);
        }
        let supply = Supply {
            queued_s: contents.frames.len() as f64 / PROGRAMME_HZ,
            written_s: contents.written as f64 / PROGRAMME_HZ,
            is_live: contents.is_live,
            was_held_back: std::mem::take(&mut contents.was_held_back),
            is_over: matches!(self.link, Link::Ended | Link::Failed(_)),
        };
        self.jitter_buffer.step(&supply, CHUNK_S)
    }

    fn take_marks(&mut self, contents: &mut Contents) {
        let played = contents
            .written
            .saturating_sub(contents.frames.len() as u64);
        while let Some((_, mark)) = contents.marks.pop_front_if(|(at, _)| *at < played) {
            match mark {
                Mark::Item(name) if name == self.item => {}
                Mark::Item(name) => (self.item, self.song) = (name, None),
                Mark::Song(song) => self.song = song.and_then(without_records),
            }
        }
    }
}

impl Drop for Player {
    fn drop(&mut self) {
        self.fifo.close();
    }
}

fn fade<'a>(frames: impl Iterator<Item = &'a mut Frame>) {
    for (n, frame) in frames.enumerate() {
        let gain = (std::f32::consts::FRAC_PI_2 * n as f32 / CHUNK as f32)
            .sin()
            .powi(2);
        *frame = frame.map(|x| x * gain);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rig(reserve_s: f64) -> (Arc<SourceFifo>, Player) {
        let fifo = Arc::<SourceFifo>::default();
        fifo.set_size(reserve_s, 1.0);
        fifo.set_link(Link::Up);
        (
            fifo.clone(),
            Player::new(fifo, SilenceDetector::new(1e-5, false)),
        )
    }

    #[test]
    fn a_source_is_played_from_its_first_frame_to_its_last() {
        for length in [1, CHUNK, CHUNK + 1, 2 * CHUNK, 10_007] {
            let (fifo, mut player) = rig(0.5);
            fifo.push(&[vec![0.5; length], vec![0.25; length]]);
            fifo.set_link(Link::Ended);
            let mut played = Vec::new();
            while !player.has_ended() {
                played.extend(
                    player
                        .next()
                        .0
                        .into_iter()
                        .filter(|frame| *frame != [0.0; 2]),
                );
            }
            assert_eq!(played, vec![[0.5, 0.25]; length], "{length}");
        }
    }

    #[test]
    fn a_stall_has_a_fade_on_either_side_and_an_offset_is_no_sound() {
        let (fifo, mut player) = rig(0.1);
        let mut played = Vec::new();
        for _ in 0..2 {
            fifo.push(&[vec![0.5; 5000], vec![0.5; 5000]]);
            for (chunk, heard) in (0..50).map(|_| player.next()) {
                assert_ne!(heard, Heard::Sound);
                played.extend(chunk.map(|frame| frame[0]));
            }
        }
        let steps = played
            .windows(2)
            .filter(|pair| (pair[1] - pair[0]).abs() > 0.01);
        assert_eq!(steps.count(), 1, "only the very start is abrupt");
        assert_eq!(player.gaps, 2);
    }
}
