//! JACK, used directly: cpal's client has a new name in every process, and connects itself to the
//! first playback ports, which may be loudspeakers.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use jack::{
    AsyncClient, AudioOut, Client, ClientOptions, ClientStatus, Control, Frames,
    NotificationHandler, Port, ProcessHandler, ProcessScope,
};

use super::callback::{Callback, Fault, Reporter};
use super::routing::{Card, Cards, Routing, UNKNOWN_SERVER};
use super::{Driver, Failure, Stream, describe};
use crate::alarms::Kind;
use crate::device::choice::{DeviceChoice, DeviceInfo, MIN_RATE_HZ, kilohertz};
use crate::device::samples::Packing;
use crate::device::status::Inspection;
use crate::threads::lock;

pub const PREFIX: &str = "jack:";
/// The target that connects to nothing, and leaves that to a patchbay.
const UNCONNECTED: &str = "output";
const SETTLING: Duration = Duration::from_millis(500);

/// The server that libjack will connect to.
pub fn server_name() -> String {
    std::env::var("JACK_DEFAULT_SERVER").unwrap_or_else(|_| "default".into())
}

/// Held while a client is opened or closed. Closing takes two calls, and if the server ends during
/// the first, another thread's opening would free the client before the second.
static OPENING_OR_CLOSING: Mutex<()> = Mutex::new(());

pub(super) fn join(name: &str) -> Option<Client> {
    let _turn = lock(&OPENING_OR_CLOSING);
    let joined = Client::new(name, ClientOptions::NO_START_SERVER);
    joined.ok().map(|(client, _)| client)
}

/// Each device, with the ports that its channels lead to.
fn devices(client: &Client, cards: &mut Cards) -> Vec<(DeviceInfo, Vec<String>)> {
    let graph_hz = client.sample_rate();
    let device = |card: Card| {
        let id = format!("{PREFIX}{}", card.name);
        let name = format!("JACK ({})", card.name);
        let mut info = describe(id, name, card.ports.len() as u16, &[graph_hz]);
        info.other_ids = (card.aliases.iter().map(|it| format!("{PREFIX}{it}"))).collect();
        match &card.sink {
            Some(sink) => {
                if let Some(hz) = sink
                    .max_rate_hz
                    .filter(|hz| *hz < graph_hz.max(MIN_RATE_HZ))
                {
                    let rate = kilohertz(&[hz]);
                    info.refusal = Some(format!(
                        "runs at no more than {rate}, so PipeWire would resample the composite"
                    ));
                }
                info.volume = Some(sink.volume(0).text);
            }
            None => info.warning = (!card.is_jackds()).then(|| UNKNOWN_SERVER.into()),
        }
        (info, card.ports)
    };
    let unconnected = describe(
        format!("{PREFIX}{UNCONNECTED}"),
        "JACK (unconnected)".into(),
        1,
        &[graph_hz],
    );
    let cards = cards.list(client).into_iter().map(device);
    cards.chain([(unconnected, Vec::new())]).collect()
}

pub fn list() -> Vec<DeviceInfo> {
    let devices = join("mpx152-list").map(|client| devices(&client, &mut Cards::default()));
    devices.into_iter().flatten().map(|(it, _)| it).collect()
}

pub fn open(target: &str, choice: &DeviceChoice, callback: Callback) -> Result<Stream, Failure> {
    let failed = |error: jack::Error| Failure::away(choice, &format!("did not start: {error}"));
    let client =
        join("mpx152-air").ok_or_else(|| Failure::away(choice, "needs a running JACK server"))?;
    let mut cards = Cards::default();
    let (device, playback) = devices(&client, &mut cards)
        .into_iter()
        .find(|(device, _)| device.id == choice.id || device.other_ids.contains(&choice.id))
        .ok_or_else(|| Failure::away(choice, &format!("is missing: JACK has no card {target}")))?;
    let rate_hz = choice.rate_on(&device).map_err(Failure::Unfit)?;

    let port = client
        .register_port("mpx", AudioOut::default())
        .map_err(failed)?;
    let source = port.name().map_err(failed)?;
    let buffer_frames = client.buffer_size();
    let reporter = callback.reporter.clone();
    let mut connection = Connection {
        client: None,
        callback: Arc::new(Mutex::new(Some(callback))),
        server_is_gone: Arc::default(),
    };
    let notices = Notices {
        news: reporter,
        rate_hz,
        server_is_gone: connection.server_is_gone.clone(),
    };
    let process = Process {
        port,
        callback: connection.callback.clone(),
    };
    let active = connection
        .client
        .insert(client.activate_async(notices, process).map_err(failed)?);
    let routing = Routing {
        cards,
        listed: None,
        source,
        destinations: ((0..).zip(playback))
            .filter_map(|(channel, port)| choice.channels.contains(&channel).then_some(port))
            .collect(),
        rate_hz,
        is_by_label: device.id == choice.id && target != UNCONNECTED,
    };
    for destination in &routing.destinations {
        routing
            .connect(active.as_client(), destination)
            .map_err(failed)?;
    }
    for patch in &choice.patches {
        // Its program may have ended since.
        let _ = routing.connect(active.as_client(), patch);
    }
    Ok(Stream {
        driver: Box::new(Output {
            connection,
            routing,
            opened_at: Instant::now(),
        }),
        rate_hz,
        buffer_frames,
        sample_format: Packing::F32.name,
    })
}

struct Output {
    connection: Connection<Notices<Reporter>, Process, Callback>,
    routing: Routing,
    opened_at: Instant,
}

impl Driver for Output {
    fn inspect(&mut self) -> Result<Inspection, &'static str> {
        let is_alive = !self.connection.server_is_gone.load(Relaxed);
        let client = self.connection.client.as_ref().filter(|_| is_alive);
        let mut found = self
            .routing
            .inspect(client.ok_or("was lost")?.as_client())?;
        // A new connection shows only after a cycle, and a patchbay needs a moment to make one.
        if self.opened_at.elapsed() < SETTLING {
            (found.conditions)
                .retain(|it| !matches!(it.kind, Kind::Disconnected | Kind::Unpatched));
        }
        Ok(found)
    }
}

/// An active client, which is closed when dropped unless its server has gone.
///
/// Then JACK2 frees it behind our back, as soon as anything in this process opens another client.
/// Closing it too would crash the host, so we take our callback out and abandon the rest.
pub(super) struct Connection<N, P, C> {
    pub client: Option<AsyncClient<N, P>>,
    pub callback: Arc<Mutex<Option<C>>>,
    pub server_is_gone: Arc<AtomicBool>,
}

impl<N, P, C> Drop for Connection<N, P, C> {
    fn drop(&mut self) {
        lock(&self.callback).take();
        let _turn = lock(&OPENING_OR_CLOSING);
        let client = self.client.take();
        if self.server_is_gone.load(Relaxed) {
            std::mem::forget(client);
        }
    }
}

struct Process {
    port: Port<AudioOut>,
    /// The audio thread never waits for this, and only closing ever competes for it.
    callback: Arc<Mutex<Option<Callback>>>,
}

impl ProcessHandler for Process {
    fn process(&mut self, _: &Client, scope: &ProcessScope) -> Control {
        let output = self.port.as_mut_slice(scope);
        output.fill(0.0);
        if let Ok(Some(callback)) = self.callback.try_lock().as_deref_mut() {
            callback.render(output.len(), |at, composite| {
                output[at..][..composite.len()].copy_from_slice(composite);
            });
        }
        Control::Continue
    }
}

/// Takes a server's bad news by atomic stores alone.
pub(super) trait News: Send + Sync {
    fn fault(&self, fault: Fault);
    fn dropout(&self) {}
}

impl News for Reporter {
    fn fault(&self, fault: Fault) {
        self.raise(fault);
    }

    fn dropout(&self) {
        Reporter::dropout(self);
    }
}

impl News for Arc<AtomicBool> {
    fn fault(&self, _: Fault) {
        self.store(true, Relaxed);
    }
}

pub(super) struct Notices<N> {
    pub news: N,
    pub rate_hz: u32,
    pub server_is_gone: Arc<AtomicBool>,
}

impl<N: News> NotificationHandler for Notices<N> {
    // The trait asks for a body that is safe in a signal handler, as atomic stores are.
    #[allow(unsafe_code)]
    unsafe fn shutdown(&mut self, _: ClientStatus, _: &str) {
        self.server_is_gone.store(true, Relaxed);
        self.news.fault(Fault::Lost);
    }

    fn sample_rate(&mut self, _: &Client, rate_hz: Frames) -> Control {
        if rate_hz != self.rate_hz {
            self.news.fault(Fault::Changed);
        }
        Control::Continue
    }

    fn xrun(&mut self, _: &Client) -> Control {
        self.news.dropout();
        Control::Continue
    }
}
