//! Lists Windows' outputs, and opens one on a thread that owns it from then on.

use std::sync::mpsc;

use wasapi::{Device, DeviceEnumerator, Direction};

use super::PREFIX;
use super::com::with_com;
use super::endpoint::Endpoint;
use super::negotiation::{Mode, Refusal, negotiate, unchecked};
use super::playback::Playback;
use crate::alarms::Kind;
use crate::device::backend::last_seen;
use crate::device::backend::{Callback, Driver, Failure, Stream, priority};
use crate::device::choice::{DeviceChoice, DeviceInfo};
use crate::device::status::Inspection;
use crate::threads::Worker;

/// Those that are plugged in, each with its ID and name.
fn devices() -> Result<Vec<(String, String, Device)>, Refusal> {
    let all = DeviceEnumerator::new()?.get_device_collection(&Direction::Render)?;
    let entry = |index| {
        let device = all.get_device_at_index(index).ok()?;
        let id = format!("{PREFIX}{}", device.get_id().ok()?);
        let name = device.get_friendlyname().unwrap_or_else(|_| id.clone());
        Some((id, name, device))
    };
    Ok((0..all.get_nbr_devices()?).filter_map(entry).collect())
}

fn examine(id: &str, name: &str, device: Device) -> Result<(Endpoint, DeviceInfo), Refusal> {
    let endpoint = Endpoint::examine(device)?;
    let info = endpoint.offer.describe(id.into(), name.into());
    last_seen::note(&info);
    Ok((endpoint, info))
}

pub fn list() -> Vec<DeviceInfo> {
    let entry = |(id, name, device): (String, String, Device)| {
        last_seen::if_busy(match examine(&id, &name, device) {
            Ok((_, info)) => info,
            Err(refusal) => DeviceInfo::refused(id, name, refusal.complaint()),
        })
    };
    with_com(|| devices().into_iter().flatten().map(entry).collect())
}

/// A running stream, and what there is to say of it.
fn start(choice: &DeviceChoice) -> Result<(Playback, Inspection), Failure> {
    let away = |refusal: Refusal| Failure::away(choice, &refusal.complaint());
    let (id, name, device) = (devices().map_err(away)?.into_iter())
        .find(|(id, ..)| *id == choice.id)
        .ok_or_else(|| Failure::away(choice, "is not among this machine's outputs"))?;
    let (endpoint, info) = examine(&id, &name, device).map_err(away)?;
    let agreement = negotiate(&endpoint.offer, &info, choice, |it| endpoint.initialise(it))?;
    let request = agreement.request;
    let denial = priority::for_this_thread(request.buffer_frames, request.format.rate_hz);
    let sharing = agreement.warning.map(|it| Kind::NotExclusive.because(it));
    let inspection = Inspection {
        conditions: sharing.into_iter().chain(denial).collect(),
        unchecked: Some(unchecked(request.mode != Mode::Shared).into()),
        ..Inspection::default()
    };
    let period_s = endpoint.offer.default_period_s;
    let playback = Playback::start(agreement.client, request, period_s, &choice.channels);
    Ok((playback.map_err(|it| away(it.into()))?, inspection))
}

struct Output {
    _thread: Worker,
    inspection: Inspection,
}

impl Driver for Output {
    fn inspect(&mut self) -> Result<Inspection, &'static str> {
        Ok(self.inspection.clone())
    }
}

pub fn open(choice: &DeviceChoice, callback: Callback) -> Result<Stream, Failure> {
    let (answer, answered) = mpsc::channel();
    let wanted = choice.clone();
    let thread = Worker::start("mpx152-wasapi", move |token| {
        with_com(|| match start(&wanted) {
            Ok((playback, inspection)) => {
                let _ = answer.send(Ok((playback.granted, inspection)));
                playback.run(callback, || token.is_wanted());
            }
            Err(failure) => _ = answer.send(Err(failure)),
        });
    });
    let (granted, inspection) =
        (answered.recv()).map_err(|_| Failure::away(choice, "did not start"))??;
    Ok(Stream {
        driver: Box::new(Output {
            _thread: thread,
            inspection,
        }),
        rate_hz: granted.format.rate_hz,
        buffer_frames: granted.buffer_frames,
        sample_format: granted.format.packing.name,
    })
}
