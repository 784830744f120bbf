//! An ordinary stereo output, on which `mpx152 gui` plays its monitor. It never carries a composite.

use std::any::Any;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{BufferSize, ErrorKind, StreamConfig};
use jack::contrib::ClosureProcessHandler;
use jack::{AudioOut, Control, PortFlags};
use rtrb::{Consumer, Producer, RingBuffer};

use super::host::{complaint, devices, system_host};
use super::jack::{Connection, Notices, join, owners};
use crate::device::Frame;

/// The driver's end. The clocks are not matched, so once in a long while it runs dry or over.
struct Outlet {
    frames: Consumer<Frame>,
    is_playing: bool,
}

impl Outlet {
    /// It starts once it holds two buffers, and a little for the writer's lateness.
    fn fill(&mut self, count: usize, mut write: impl FnMut(usize, Frame)) {
        self.is_playing = self.frames.slots()
            >= if self.is_playing {
                count
            } else {
                2 * count + 1024
            };
        for n in 0..count {
            let frame = self.is_playing.then(|| self.frames.pop().ok()).flatten();
            write(n, frame.unwrap_or_default());
        }
    }
}

/// Dropping it closes the device.
pub struct Loudspeakers {
    _driver: Box<dyn Any>,
    frames: Producer<Frame>,
    is_lost: Arc<AtomicBool>,
}

impl Loudspeakers {
    /// JACK's first two outputs, or the system's output of that name or ID, or else its default.
    pub fn open(on_jack: bool, name: Option<&str>, rate_hz: u32) -> Result<Self, String> {
        let (frames, consumer) = RingBuffer::new((rate_hz as usize / 4).max(3 * 8192));
        let outlet = Outlet {
            frames: consumer,
            is_playing: false,
        };
        let is_lost = Arc::<AtomicBool>::default();
        let driver = match name {
            None if on_jack => open_jack(outlet, is_lost.clone()).ok_or("did not start on JACK")?,
            _ => open_system(name, rate_hz, outlet, is_lost.clone())?,
        };
        Ok(Self {
            _driver: driver,
            frames,
            is_lost,
        })
    }

    /// False once the device is lost.
    pub fn play(&mut self, [left, right]: [&[f32]; 2]) -> bool {
        for (&left, &right) in left.iter().zip(right) {
            let _ = self.frames.push([left, right]);
        }
        !self.is_lost.load(Relaxed)
    }
}

fn open_jack(outlet: Outlet, is_lost: Arc<AtomicBool>) -> Option<Box<dyn Any>> {
    let client = join("mpx152-monitor")?;
    let (_, playback) = owners(&client, PortFlags::IS_INPUT | PortFlags::IS_PHYSICAL)
        .into_iter()
        .next()?;
    let [left, right] =
        ["left", "right"].map(|name| client.register_port(name, AudioOut::default()).ok());
    let mut ports = [left?, right?];
    let names = [ports[0].name().ok()?, ports[1].name().ok()?];
    let callback = Arc::new(Mutex::new(Some(outlet)));
    let mut connection = Connection {
        client: None,
        callback: callback.clone(),
        server_is_gone: Arc::default(),
    };
    let notices = Notices {
        news: is_lost,
        rate_hz: client.sample_rate(),
        server_is_gone: connection.server_is_gone.clone(),
    };
    let process = ClosureProcessHandler::new(move |_, scope| {
        let [left, right] = ports.each_mut().map(|port| port.as_mut_slice(scope));
        // Only closing ever competes for this.
        if let Ok(Some(outlet)) = callback.try_lock().as_deref_mut() {
            outlet.fill(left.len(), |n, frame| [left[n], right[n]] = frame);
        }
        Control::Continue
    });
    let active = connection
        .client
        .insert(client.activate_async(notices, process).ok()?);
    for (name, destination) in names.iter().zip(&playback) {
        // A patchbay may have been quicker.
        let _ = active.as_client().connect_ports_by_name(name, destination);
    }
    Some(Box::new(connection))
}

fn open_system(
    name: Option<&str>,
    rate_hz: u32,
    mut outlet: Outlet,
    is_lost: Arc<AtomicBool>,
) -> Result<Box<dyn Any>, String> {
    let is_named = |(id, device): &(String, cpal::Device)| {
        device.supports_output()
            && (Some(&id[..]) == name
                || device.description().is_ok_and(|it| Some(it.name()) == name))
    };
    let device = match name {
        Some(_) => devices()?
            .into_iter()
            .find(is_named)
            .map(|(_, device)| device),
        None => system_host()?.default_output_device(),
    };
    let config = StreamConfig {
        channels: 2,
        sample_rate: rate_hz,
        buffer_size: BufferSize::Default,
    };
    let fill = move |output: &mut [f32], _: &cpal::OutputCallbackInfo| {
        let frames = output.as_chunks_mut().0;
        outlet.fill(frames.len(), |n, frame| frames[n] = frame);
    };
    let complain = move |error: cpal::Error| {
        is_lost.fetch_or(
            !matches!(error.kind(), ErrorKind::Xrun | ErrorKind::RealtimeDenied),
            Relaxed,
        );
    };
    let device = device.ok_or("is not among this machine's outputs")?;
    let stream = device
        .build_output_stream(config, fill, complain, None)
        .map_err(|it| complaint(&it))?;
    stream.play().map_err(|it| complaint(&it))?;
    Ok(Box::new(stream))
}
