//! An ordinary stereo output, on which `mpx152 gui` plays its monitor. It never carries a composite.

use std::any::Any;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{BufferSize, ErrorKind, StreamConfig};
use engine::dsp::{Resampler, ResamplerSpec};
use jack::contrib::ClosureProcessHandler;
use jack::{AudioOut, Control};
use rtrb::{Consumer, Producer, RingBuffer};

use super::host::{complaint, devices, system_host};
use super::jack::{Connection, Notices, PREFIX, join};
use super::naming::{ids_of, outputs};
use super::routing::Cards;
use crate::device::DeviceChoice;
use crate::device::Frame;

/// The most frames that are resampled at a time.
const BURST: usize = 4096;
const MISSING: &str = "is not among this machine's outputs";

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

/// The writer's end, which brings the audio to the output's rate.
struct Supply {
    frames: Producer<Frame>,
    /// None if the rates are the same.
    resamplers: Option<[Resampler; 2]>,
    planes: [Vec<f32>; 2],
}

impl Supply {
    fn new(frames: Producer<Frame>, input_hz: u32, output_hz: u32) -> Self {
        let lower_hz = f64::from(input_hz.min(output_hz));
        let spec = ResamplerSpec {
            input_hz: input_hz.into(),
            output_hz: output_hz.into(),
            pass_hz: 0.4 * lower_hz,
            stop_hz: 0.6 * lower_hz,
            attenuation_db: 100.0,
        };
        let resampler = |()| Resampler::starting_full(&spec, BURST);
        Self {
            frames,
            resamplers: (input_hz != output_hz).then(|| [(); 2].map(resampler)),
            planes: Default::default(),
        }
    }

    /// What finds no room is lost.
    fn push(&mut self, input: [&[f32]; 2]) {
        let (mut audio, planes) = (input, &mut self.planes);
        if let Some(resamplers) = &mut self.resamplers {
            for ((resampler, input), plane) in resamplers.iter_mut().zip(audio).zip(&mut *planes) {
                plane.clear();
                for burst in input.chunks(BURST) {
                    resampler.extend(burst.len()).copy_from_slice(burst);
                    resampler.pull_onto(plane);
                }
            }
            audio = [&planes[0], &planes[1]];
        }
        for (&left, &right) in audio[0].iter().zip(audio[1]) {
            let _ = self.frames.push([left, right]);
        }
    }
}

const NO_JACK: &str = "did not start on JACK";

/// A running driver, and its rate.
type Opened = (Box<dyn Any>, u32);

/// Dropping it closes the device.
pub struct Loudspeakers {
    _driver: Box<dyn Any>,
    supply: Supply,
    is_lost: Arc<AtomicBool>,
    /// The names of its JACK card, if it has one.
    jack_names: Vec<String>,
}

impl Loudspeakers {
    /// The output of that name or ID, or else JACK's first two or the system's default. It will be
    /// given audio at `rate_hz`. JACK ports that carry the composite for `air` are refused.
    pub fn open(
        on_jack: bool,
        name: Option<&str>,
        rate_hz: u32,
        air: Option<&DeviceChoice>,
    ) -> Result<Self, String> {
        let (frames, consumer) = RingBuffer::new((rate_hz as usize / 4).max(3 * 8192));
        let outlet = Outlet {
            frames: consumer,
            is_playing: false,
        };
        let is_lost = Arc::<AtomicBool>::default();
        let id = name.map(|name| ids_of(name, outputs).into_iter().next().ok_or(MISSING));
        let id = id.transpose()?;
        let card = id.as_deref().and_then(|id| id.strip_prefix(PREFIX));
        let mut jack_names = Vec::new();
        let (driver, output_hz) = if card.is_some() || on_jack && id.is_none() {
            let client = join("mpx152-monitor").ok_or(NO_JACK)?;
            let found = (Cards::default().list(&client).into_iter())
                .find(|it| card.is_none_or(|card| it.names().any(|name| name == card)))
                .ok_or(NO_JACK)?;
            jack_names.extend(found.names().cloned());
            if air.is_some_and(|air| air.uses_first_ports_of(&jack_names)) {
                return Err("carries the composite, so the monitor stays silent".into());
            }
            open_jack(client, &found.ports, outlet, is_lost.clone()).ok_or(NO_JACK)?
        } else {
            open_system(id.as_deref(), rate_hz, outlet, is_lost.clone())?
        };
        Ok(Self {
            _driver: driver,
            supply: Supply::new(frames, rate_hz, output_hz),
            is_lost,
            jack_names,
        })
    }

    pub fn shares_ports_with(&self, air: &DeviceChoice) -> bool {
        air.uses_first_ports_of(&self.jack_names)
    }

    /// False once the device is lost.
    pub fn play(&mut self, audio: [&[f32]; 2]) -> bool {
        self.supply.push(audio);
        !self.is_lost.load(Relaxed)
    }
}

/// Plays on the first two of the ports `playback`.
fn open_jack(
    client: jack::Client,
    playback: &[String],
    outlet: Outlet,
    is_lost: Arc<AtomicBool>,
) -> Option<Opened> {
    let rate_hz = client.sample_rate();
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
        rate_hz,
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
    for (name, destination) in names.iter().zip(playback) {
        // A patchbay may have been quicker.
        let _ = active.as_client().connect_ports_by_name(name, destination);
    }
    Some((Box::new(connection), rate_hz))
}

fn open_system(
    id: Option<&str>,
    mut rate_hz: u32,
    mut outlet: Outlet,
    is_lost: Arc<AtomicBool>,
) -> Result<Opened, String> {
    let device = match id {
        Some(id) => (devices()?.into_iter())
            .find(|(known, device)| known == id && device.supports_output())
            .map(|(_, device)| device),
        None => system_host()?.default_output_device(),
    };
    let device = device.ok_or(MISSING)?;
    // On macOS another rate would change the whole device's, under its inputs and other programs.
    if cfg!(target_os = "macos") {
        let present = device.default_output_config();
        rate_hz = present.map_err(|it| complaint(&it))?.sample_rate();
    }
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
    let stream = device
        .build_output_stream(config, fill, complain, None)
        .map_err(|it| complaint(&it))?;
    stream.play().map_err(|it| complaint(&it))?;
    Ok((Box::new(stream), rate_hz))
}

#[cfg(test)]
mod tests {
    use testing::{Windowed, db, sine};

    use super::*;

    #[test]
    fn a_tone_keeps_its_pitch_level_and_side_on_an_output_at_any_rate() {
        for (input_hz, output_hz) in [(192_000, 44_100), (48_000, 96_000), (48_000, 48_000)] {
            let (frames, mut heard) = RingBuffer::new(output_hz as usize);
            let tone = sine(15e3, 0.5, input_hz.into(), 0.5);
            Supply::new(frames, input_hz, output_hz).push([&tone, &vec![0.0; tone.len()]]);
            let (left, right): (Vec<f32>, Vec<f32>) = std::iter::from_fn(|| heard.pop().ok())
                .map(|[left, right]| (left, right))
                .unzip();
            let level = Windowed::new(&left, output_hz.into()).tone(15e3).norm();
            assert!(db(level / 0.5).abs() < 0.01 && right.iter().all(|it| *it == 0.0));
        }
    }
}
