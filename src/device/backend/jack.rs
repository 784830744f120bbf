//! JACK, used directly: cpal's client has a new name in every process, and connects itself to the
//! first playback ports, which may be loudspeakers.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use jack::{
    AsyncClient, AudioOut, Client, ClientOptions, ClientStatus, Control, Frames,
    NotificationHandler, Port, PortFlags, PortSpec, ProcessHandler, ProcessScope,
};

use super::callback::{Alarm, Callback, Fault};
use super::{Failure, Stream, describe};
use crate::device::choice::{DeviceChoice, DeviceInfo};
use crate::device::samples::DeviceSample;
use crate::threads::lock;

pub const PREFIX: &str = "jack:";
/// The target that connects to nothing, and leaves that to a patchbay.
const UNCONNECTED: &str = "output";
/// jackd's name for the card that it drives. PipeWire names each card.
const OWN_CARD: &str = "system";

/// The server that libjack will connect to.
pub fn server_name() -> String {
    std::env::var("JACK_DEFAULT_SERVER").unwrap_or_else(|_| "default".into())
}

pub(super) fn join(name: &str) -> Option<Client> {
    let joined = Client::new(name, ClientOptions::NO_START_SERVER);
    joined.ok().map(|(client, _)| client)
}

/// Each card or program that has such ports, with them, in the server's order.
pub(super) fn owners(client: &Client, flags: PortFlags) -> Vec<(String, Vec<String>)> {
    let audio = AudioOut::default();
    let mut cards: Vec<(String, Vec<String>)> = Vec::new();
    for port in client.ports(None, Some(audio.jack_port_type()), flags) {
        let owner = port.split(':').next().unwrap_or_default().to_owned();
        match cards.iter_mut().find(|(name, _)| *name == owner) {
            Some((_, ports)) => ports.push(port),
            None => cards.push((owner, vec![port])),
        }
    }
    cards
}

/// Each device, with the ports that its channels lead to.
fn devices(client: &Client) -> Vec<(DeviceInfo, Vec<String>)> {
    let cards = owners(client, PortFlags::IS_INPUT | PortFlags::IS_PHYSICAL);
    let warning = cards.iter().all(|(name, _)| name != OWN_CARD).then(|| {
        "this server may be PipeWire, which resamples unless the card runs at the graph's rate"
            .to_owned()
    });
    let device = |target: &str, name: String, channels: usize| DeviceInfo {
        warning: warning.clone(),
        ..describe(
            format!("{PREFIX}{target}"),
            name,
            channels as u16,
            &[client.sample_rate()],
        )
    };
    let unconnected = device(UNCONNECTED, "JACK (unconnected)".into(), 1);
    cards
        .into_iter()
        .map(|(card, ports)| (device(&card, format!("JACK ({card})"), ports.len()), ports))
        .chain([(unconnected, Vec::new())])
        .collect()
}

pub fn list() -> Vec<DeviceInfo> {
    let devices = join("mpx152-list").map(|client| devices(&client));
    devices.into_iter().flatten().map(|(it, _)| it).collect()
}

pub fn open(target: &str, choice: &DeviceChoice, callback: Callback) -> Result<Stream, Failure> {
    let failed = |error: jack::Error| Failure::away(choice, &format!("did not start: {error}"));
    let client =
        join("mpx152-air").ok_or_else(|| Failure::away(choice, "needs a running JACK server"))?;
    let (device, playback) = devices(&client)
        .into_iter()
        .find(|(device, _)| device.id == choice.id)
        .ok_or_else(|| Failure::away(choice, &format!("is missing: JACK has no card {target}")))?;
    let rate_hz = choice.rate_on(&device).map_err(Failure::Unfit)?;

    let port = client
        .register_port("mpx", AudioOut::default())
        .map_err(failed)?;
    let (source, buffer_frames) = (port.name().map_err(failed)?, client.buffer_size());
    let alarm = callback.alarm.clone();
    let mut connection = Connection {
        client: None,
        callback: Arc::new(Mutex::new(Some(callback))),
        server_is_gone: Arc::default(),
    };
    let notices = Notices {
        news: alarm,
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
    for (channel, destination) in (0..).zip(&playback) {
        if choice.channels.contains(&channel) {
            match active
                .as_client()
                .connect_ports_by_name(&source, destination)
            {
                // A patchbay may have been quicker.
                Ok(()) | Err(jack::Error::PortAlreadyConnected(..)) => {}
                Err(error) => return Err(failed(error)),
            }
        }
    }
    Ok(Stream {
        _driver: Box::new(connection),
        rate_hz,
        buffer_frames,
        sample_format: f32::NAME,
        warning: device.warning,
    })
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
        if self.server_is_gone.load(Relaxed) {
            std::mem::forget(self.client.take());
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

impl News for Alarm {
    fn fault(&self, fault: Fault) {
        self.raise(fault);
    }

    fn dropout(&self) {
        Alarm::dropout(self);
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
