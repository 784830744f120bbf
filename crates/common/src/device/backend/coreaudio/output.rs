//! Lists macOS's outputs, and opens one. Core Audio takes floats, whatever the converter's format.

use cpal::traits::{DeviceTrait, StreamTrait};
use cpal::{
    BufferSize, Device, ErrorKind, StreamConfig, SupportedBufferSize,
    SupportedStreamConfigRange as Offer,
};

use super::hardware::Hardware;
use super::hog::{Hog, Owner, Switch};
use crate::alarms::Kind;
use crate::device::backend::callback::{Callback, Fault};
use crate::device::backend::host::{complaint, devices, name_of};
use crate::device::backend::{BUSY, COMMON_RATES_HZ, Driver, Failure, Stream, describe};
use crate::device::choice::{DeviceChoice, DeviceInfo};
use crate::device::samples::Packing;
use crate::device::status::Inspection;

const UNCHECKED_HELD: &str = "hog mode keeps other programs out, but the device's volume and the host's own sounds cannot be checked";
const UNCHECKED_MIXED: &str =
    "macOS mixes this output, so other sounds and its volume cannot be checked";

/// Whether this process holds a device in hog mode, as it does the one that is on air.
pub fn is_held(device: &Device) -> bool {
    let hardware = (device.id().ok()).and_then(|id| Hardware::find(&id.to_string()));
    hardware.and_then(|it| it.owner()) == Some(Owner::ThisProcess)
}

fn examine(id: &str, device: &Device) -> Result<(DeviceInfo, Vec<Offer>), cpal::Error> {
    let offers: Vec<Offer> = device.supported_output_configs()?.collect();
    let fixed = (offers.iter()).filter(|it| it.min_sample_rate() == it.max_sample_rate());
    let mut rates_hz: Vec<u32> = (fixed.map(Offer::min_sample_rate).chain(COMMON_RATES_HZ))
        .filter(|&hz| offers.iter().any(|offer| offer.contains_rate(hz)))
        .collect();
    rates_hz.sort_unstable();
    rates_hz.dedup();
    let channels = offers.iter().map(Offer::channels).max().unwrap_or(0);
    let info = DeviceInfo {
        warning: Some(UNCHECKED_HELD.into()),
        ..describe(id.into(), name_of(id, device), channels, &rates_hz)
    };
    Ok((info, offers))
}

pub fn list() -> Vec<DeviceInfo> {
    let entry = |(id, device): (String, Device)| match examine(&id, &device) {
        Ok((info, _)) => info,
        Err(error) => DeviceInfo::refused(id.clone(), name_of(&id, &device), complaint(&error)),
    };
    let all = devices().into_iter().flatten();
    all.filter(|(_, device)| device.supports_output())
        .map(entry)
        .collect()
}

/// The stream is dropped first, so that no other program gets in while it plays.
struct Output {
    _stream: cpal::Stream,
    hog: Hog<Hardware>,
}

impl Driver for Output {
    fn inspect(&mut self) -> Result<Inspection, &'static str> {
        let is_held = self.hog.owner == Some(Owner::ThisProcess);
        let refusal = || Kind::NotExclusive.because("the device refused hog mode, so it is shared");
        let unchecked = if is_held {
            UNCHECKED_HELD
        } else {
            UNCHECKED_MIXED
        };
        Ok(Inspection {
            conditions: Vec::from_iter((!is_held).then(refusal)),
            unchecked: Some(unchecked.into()),
            ..Inspection::default()
        })
    }
}

pub fn open(choice: &DeviceChoice, callback: Callback) -> Result<Stream, Failure> {
    let id = &choice.id;
    let failed = |error: cpal::Error| Failure::away(choice, &complaint(&error));
    let listed = devices().into_iter().flatten().find(|it| it.0 == *id);
    let ((_, device), hardware) = (listed.zip(Hardware::find(id)))
        .ok_or_else(|| Failure::away(choice, "is not among this machine's outputs"))?;
    let (info, offers) = examine(id, &device).map_err(failed)?;
    let rate_hz = choice.rate_on(&info).map_err(Failure::Unfit)?;

    let hog = Hog::take(hardware);
    if hog.owner == Some(Owner::Another) {
        let busy = format!("{BUSY}: another program holds it in hog mode");
        return Err(Failure::away(choice, &busy));
    }
    let wanted = match offers.first().map(Offer::buffer_size) {
        Some(&SupportedBufferSize::Range { min, max }) => choice.buffer().max(min).min(max),
        _ => choice.buffer(),
    };
    let config = StreamConfig {
        // macOS spreads a mono stream over both sides, so it gets every channel.
        channels: info.channels,
        sample_rate: rate_hz,
        buffer_size: BufferSize::Fixed(wanted),
    };
    let stream = start(&device, config, choice.channels.clone(), callback).map_err(failed)?;
    Ok(Stream {
        rate_hz,
        buffer_frames: stream.buffer_size().unwrap_or(wanted),
        sample_format: Packing::F32.name,
        driver: Box::new(Output {
            _stream: stream,
            hog,
        }),
    })
}

/// The composite goes to `channels`, and silence to the others.
fn start(
    device: &Device,
    config: StreamConfig,
    channels: Vec<u16>,
    mut callback: Callback,
) -> Result<cpal::Stream, cpal::Error> {
    let count = usize::from(config.channels);
    let reporter = callback.reporter.clone();
    let fill = move |output: &mut [f32], _: &cpal::OutputCallbackInfo| {
        output.fill(0.0);
        callback.render(output.len() / count, |at, composite| {
            for (frame, &sample) in output[at * count..].chunks_exact_mut(count).zip(composite) {
                (channels.iter()).for_each(|&channel| frame[usize::from(channel)] = sample);
            }
        });
    };
    let complain = move |error: cpal::Error| match error.kind() {
        ErrorKind::Xrun => reporter.dropout(),
        ErrorKind::RealtimeDenied => {}
        ErrorKind::DeviceChanged | ErrorKind::StreamInvalidated => reporter.raise(Fault::Changed),
        _ => reporter.raise(Fault::Lost),
    };
    let stream = device.build_output_stream(config, fill, complain, None)?;
    stream.play()?;
    Ok(stream)
}
