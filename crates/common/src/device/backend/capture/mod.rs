//! Live input, from a sound card or from JACK.

mod jack;
mod system;

use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::{Duration, Instant};

use engine::dsp::sanitise;
use rtrb::{Consumer, Producer, RingBuffer};
use serde::{Deserialize, Serialize};

use super::callback::Fault;
use super::jack::News;
use super::naming::ids_of;
use crate::device::Frame;

/// A running input delivers far more often than this.
const PATIENCE: Duration = Duration::from_secs(2);

/// An input of this machine.
#[derive(Clone, Debug, PartialEq)]
pub struct InputInfo {
    pub id: String,
    pub name: String,
}

/// Where live audio comes from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct InputChoice {
    /// Its ID or name as listed, or `default` for the system's own.
    pub id: String,
    /// Left and right, from zero. An input with only one channel gives it for the first two.
    pub channels: [u16; 2],
    /// Zero stands for the device's own, or on ALSA the nearest to 48 kHz. JACK keeps its own rate
    /// and buffer.
    pub rate_hz: u32,
    pub buffer_frames: u32,
}

impl Default for InputChoice {
    fn default() -> Self {
        Self {
            id: "default".into(),
            channels: [0, 1],
            rate_hz: 0,
            buffer_frames: 512,
        }
    }
}

impl InputChoice {
    pub fn is_on_jack(&self) -> bool {
        self.id.starts_with(super::jack::PREFIX)
    }

    /// The two channels to take, of an input that has `count`.
    fn among(&self, count: usize) -> Result<[usize; 2], String> {
        match self.channels.map(usize::from) {
            [0, 1] if count == 1 => Ok([0, 0]),
            [left, right] if left.max(right) < count => Ok([left, right]),
            [left, right] => Err(format!(
                "has no channel {}: it has {count}",
                left.max(right) + 1
            )),
        }
    }
}

/// Every input. It waits for the drivers.
pub fn list_inputs() -> Vec<InputInfo> {
    [jack::list(), system::list()].concat()
}

/// Hears left and right on the driver's thread, so it must be as well behaved.
pub type Listener = Box<dyn FnMut([&[f32]; 2]) + Send>;

/// What a driver's threads have to tell.
#[derive(Default)]
struct Troubles {
    is_lost: AtomicBool,
    overruns: AtomicU64,
}

impl News for Arc<Troubles> {
    fn fault(&self, _: Fault) {
        self.is_lost.store(true, Relaxed);
    }

    fn dropout(&self) {
        self.overruns.fetch_add(1, Relaxed);
    }
}

/// The driver's end of the ring.
struct Intake {
    troubles: Arc<Troubles>,
    /// Whether the last audio found no room, so that one gap counts once.
    was_full: bool,
    ring: Producer<Frame>,
    listener: Listener,
    planes: [Vec<f32>; 2],
}

impl Intake {
    const BLOCK: usize = 8192;

    /// What finds no room is lost.
    fn take(&mut self, mut frames: impl ExactSizeIterator<Item = Frame>) {
        let is_full = self.ring.slots() < frames.len();
        if !std::mem::replace(&mut self.was_full, is_full) && is_full {
            self.troubles.dropout();
        }
        while frames.len() > 0 {
            let count = frames.len().min(Self::BLOCK);
            for (n, frame) in frames
                .by_ref()
                .take(count)
                .map(|frame| frame.map(sanitise))
                .enumerate()
            {
                [self.planes[0][n], self.planes[1][n]] = frame;
                let _ = self.ring.push(frame);
            }
            (self.listener)(self.planes.each_ref().map(|plane| &plane[..count]));
        }
    }
}

/// A running input. Dropping it closes the device.
pub struct Capture {
    _driver: Box<dyn Any>,
    pub rate_hz: u32,
    pub is_on_jack: bool,
    frames: Consumer<Frame>,
    troubles: Arc<Troubles>,
    heard_at: Instant,
}

impl Capture {
    /// An error is in words that follow the input's name.
    pub fn open(choice: &InputChoice) -> Result<Self, String> {
        Self::open_for(choice, |_| Box::new(|_| {}))
    }

    /// With a listener, which is made once the rate is known.
    pub fn open_for(
        choice: &InputChoice,
        listener: impl FnOnce(u32) -> Listener,
    ) -> Result<Self, String> {
        // A second at 192 kHz.
        let (ring, frames) = RingBuffer::new(192_000);
        let troubles = Arc::<Troubles>::default();
        let intake = |rate_hz| Intake {
            troubles: troubles.clone(),
            was_full: false,
            ring,
            listener: listener(rate_hz),
            planes: [(); 2].map(|()| vec![0.0; Intake::BLOCK]),
        };
        let list = || Vec::from_iter(list_inputs().into_iter().map(|it| (it.id, it.name)));
        let named = (choice.id != InputChoice::default().id).then(|| ids_of(&choice.id, list));
        let id = named.iter().flatten().next().unwrap_or(&choice.id);
        let (driver, rate_hz) = match id.strip_prefix(super::jack::PREFIX) {
            Some(target) => jack::open(target, choice, intake, &troubles),
            None => system::open(id, choice, intake),
        }?;
        Ok(Self {
            _driver: driver,
            is_on_jack: id.starts_with(super::jack::PREFIX),
            rate_hz,
            frames,
            troubles,
            heard_at: Instant::now(),
        })
    }

    /// How often audio has been lost since the last call.
    pub fn take_overruns(&self) -> u64 {
        self.troubles.overruns.swap(0, Relaxed)
    }

    /// Replaces left and right with what has come, up to `most` frames. It does not wait. After an
    /// error the input must be opened again.
    pub fn read(&mut self, planes: &mut [Vec<f32>; 2], most: usize) -> Result<(), String> {
        planes.iter_mut().for_each(Vec::clear);
        for [left, right] in (0..most).map_while(|_| self.frames.pop().ok()) {
            planes[0].push(left);
            planes[1].push(right);
        }
        if self.troubles.is_lost.load(Relaxed) {
            return Err("was lost".into());
        } else if !planes[0].is_empty() {
            self.heard_at = Instant::now();
        } else if self.heard_at.elapsed() > PATIENCE {
            return Err("has stopped".into());
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_gap_in_a_full_ring_counts_once() {
        let (ring, mut frames) = RingBuffer::new(100);
        let troubles = Arc::<Troubles>::default();
        let mut intake = Intake {
            troubles: troubles.clone(),
            was_full: false,
            ring,
            listener: Box::new(|_| {}),
            planes: [(); 2].map(|()| vec![0.0; Intake::BLOCK]),
        };
        for _ in 0..5 {
            (0..4).for_each(|_| intake.take([[0.5; 2]; 60].into_iter()));
            while frames.pop().is_ok() {}
        }
        assert_eq!(troubles.overruns.load(Relaxed), 5);
    }
}
