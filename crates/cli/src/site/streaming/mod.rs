//! The stereo output and an ideal radio, as streams for listeners.
//!
//! ```text
//! the device's thread │ this thread                           │ the server's thread
//! StreamTap → ring    → Renderer → Encoder → a queue for each → Container → socket
//! ```
//!
//! Each step runs only while someone listens, and none waits for the next.

mod codec;
mod signal;
mod tap;

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll};
use std::time::Duration;

use common::device::Frame;
use common::metering::Tap;
use common::threads::{Worker, lock};
use hyper::body::Bytes;
use tokio::sync::mpsc::error::TrySendError;
use tokio::sync::{Notify, mpsc};

pub use self::codec::Codec;
use self::codec::{Container, Encoder, PACKET_FRAMES, RATE_HZ};
use self::signal::Renderer;
pub use self::signal::Signal;
use self::tap::{Outlet, StreamTap};
use super::journal::Journal;

pub const MAX_LISTENERS: usize = 64;
/// A listener that is 5 s behind is dropped.
const QUEUED_PACKETS: usize = 5 * RATE_HZ as usize / PACKET_FRAMES;
const TICK: Duration = Duration::from_millis(30);
/// A new listener wakes the thread.
const IDLE: Duration = Duration::from_secs(3600);

/// One of the streams.
pub type Mount = (Signal, Codec);

#[derive(Clone, Copy, Default)]
pub struct Audience {
    pub listeners: usize,
    /// How many have been dropped for falling behind.
    pub dropped: u64,
}

struct Listener {
    mount: Mount,
    queue: mpsc::Sender<Bytes>,
    hang_up: Arc<Notify>,
}

#[derive(Default)]
struct Listeners {
    all: Vec<Listener>,
    dropped: u64,
}

impl Listeners {
    /// With no `packet` the codec has failed, and its listeners' streams end.
    fn send(&mut self, mount: Mount, packet: Option<Bytes>) {
        self.all.retain(|listener| {
            if listener.mount != mount {
                return true;
            }
            let sent = packet.clone().map(|it| listener.queue.try_send(it));
            if let Some(Err(TrySendError::Full(_))) = sent {
                listener.hang_up.notify_one();
                self.dropped += 1;
            }
            matches!(sent, Some(Ok(())))
        });
    }
}

/// One listener's stream.
pub struct Subscription {
    header: Option<Bytes>,
    container: Container,
    queue: mpsc::Receiver<Bytes>,
}

impl Subscription {
    pub fn poll_next(&mut self, context: &mut Context<'_>) -> Poll<Option<Bytes>> {
        if self.header.is_some() {
            return Poll::Ready(self.header.take());
        }
        let next = self.queue.poll_recv(context);
        next.map(|packet| Some(self.container.wrap(packet?, PACKET_FRAMES)))
    }
}

/// A signal that has listeners.
struct Feed {
    renderer: Renderer,
    /// Short of a whole packet.
    frames: Vec<Frame>,
    encoders: Vec<(Codec, Option<Encoder>)>,
}

/// Brings a signal's listeners up to date. It makes the `feed` for the first, and drops it after the last.
fn serve(signal: Signal, feed: &mut Option<Feed>, outlet: &Outlet, listeners: &Mutex<Listeners>) {
    let is_taken =
        |codec: &Codec| (lock(listeners).all.iter()).any(|it| it.mount == (signal, *codec));
    let codecs: Vec<Codec> = [Codec::Wav, Codec::Opus]
        .into_iter()
        .filter(is_taken)
        .collect();
    if codecs.is_empty() {
        *feed = None;
        return signal.order(outlet, false);
    }
    let feed = feed.get_or_insert_with(|| {
        (lock(&outlet.rings).iter_mut()).for_each(|rings| signal.discard(rings));
        signal.order(outlet, true);
        Feed {
            renderer: Renderer::new(signal),
            frames: Vec::new(),
            encoders: Vec::new(),
        }
    });
    feed.encoders.retain(|(codec, _)| codecs.contains(codec));
    for codec in codecs {
        if feed.encoders.iter().all(|it| it.0 != codec) {
            feed.encoders.push((codec, Encoder::new(codec)));
        }
    }
    if let Some(rings) = &mut *lock(&outlet.rings) {
        feed.renderer.render(rings, &mut feed.frames);
    }
    let (packets, rest) = feed.frames.as_chunks();
    for frames in packets {
        for (codec, encoder) in &mut feed.encoders {
            let packet = encoder.as_mut().and_then(|it| it.encode(frames));
            lock(listeners).send((signal, *codec), packet);
        }
    }
    feed.frames = rest.to_vec();
}

/// Stops when dropped.
pub struct Streaming {
    outlet: Arc<Outlet>,
    listeners: Arc<Mutex<Listeners>>,
    worker: Worker,
}

impl Streaming {
    pub fn start(journal: Journal) -> Self {
        let (outlet, listeners) = (Arc::<Outlet>::default(), Arc::<Mutex<Listeners>>::default());
        let shared = (outlet.clone(), listeners.clone());
        let worker = Worker::start("mpx152-streams", move |token| {
            let (outlet, listeners) = shared;
            let mut feeds = [(Signal::Stereo, None), (Signal::Radio, None)];
            let pause =
                |feeds: &[(Signal, Option<Feed>)]| match feeds.iter().any(|it| it.1.is_some()) {
                    true => TICK,
                    false => IDLE,
                };
            while token.sleep(pause(&feeds)) {
                lock(&listeners).all.retain(|it| !it.queue.is_closed());
                for (signal, feed) in &mut feeds {
                    serve(*signal, feed, &outlet, &listeners);
                }
                if outlet.has_overrun.swap(false, Relaxed) {
                    journal.warn(
                        "the machine was too busy for the listeners' streams, and they lost audio",
                    );
                }
            }
        });
        Self {
            outlet,
            listeners,
            worker,
        }
    }

    /// The probe for a new encoder on air, in place of the last.
    pub fn tap(&self, meters: Tap) -> StreamTap {
        StreamTap::new(self.outlet.clone(), meters)
    }

    /// None if there is no room. `hang_up` is notified if the listener falls behind.
    pub fn subscribe(&self, mount: Mount, hang_up: Arc<Notify>) -> Option<Subscription> {
        let listeners = &mut lock(&self.listeners).all;
        if listeners.len() >= MAX_LISTENERS {
            return None;
        }
        let (sender, queue) = mpsc::channel(QUEUED_PACKETS);
        listeners.push(Listener {
            mount,
            queue: sender,
            hang_up,
        });
        self.worker.wake();
        let (container, header) = Container::new(mount.1);
        Some(Subscription {
            header: Some(header),
            container,
            queue,
        })
    }

    pub fn audience(&self) -> Audience {
        let listeners = lock(&self.listeners);
        Audience {
            listeners: listeners.all.len(),
            dropped: listeners.dropped,
        }
    }
}
